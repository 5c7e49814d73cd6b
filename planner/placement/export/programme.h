/* A mixed integer programme to be minimised, and the two file formats that solvers read. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "common/buffer.h"

#define PROGRAMME_NAME 32

/* A constraint or a variable. No variable is negative. */
struct programme_vector {
	char name[PROGRAMME_NAME];
	enum programme_kind {
		PROGRAMME_AT_MOST,
		PROGRAMME_EQUAL,
		PROGRAMME_REAL,
		PROGRAMME_BINARY,
	} kind;
	double value; /* a row's limit, or a column's cost */
};

struct programme_vectors {
	struct programme_vector *items;
	size_t count, capacity;
};

struct programme_entry {
	size_t row, column;
	double value;
};

/* Starts as { 0 }. */
struct programme {
	struct buffer notes; /* whole lines, which become comments */
	struct programme_vectors rows, columns;
	struct programme_entry *entries;
	size_t entry_count, entry_capacity;
};

void programme_free(struct programme *programme);

/* Adds a row or a column, as its kind says, and returns its index. The format gives its name. */
size_t programme_add(struct programme *programme, enum programme_kind kind, double value,
		     const char *format, ...) PRINTF_LIKE(4);
void programme_add_entry(struct programme *programme, size_t row, size_t column, double value);

/* CPLEX's LP format, and free MPS. Both sort the entries, and need a column and an entry. */
void programme_write_lp(struct programme *programme, struct buffer *text);
void programme_write_mps(struct programme *programme, struct buffer *text);
