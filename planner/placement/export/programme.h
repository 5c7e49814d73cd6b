/* A mixed integer programme to be minimised, and the two file formats that solvers read. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "common/buffer.h"

#define PROGRAMME_NAME 32

struct programme_row {
	char name[PROGRAMME_NAME];
	double limit;
	bool is_equality; /* else it is at most the limit */
};

/* Never negative. */
struct programme_column {
	char name[PROGRAMME_NAME];
	double cost;
	bool is_binary;
};

struct programme_entry {
	size_t row, column;
	double value;
};

/* Starts as { 0 }. */
struct programme {
	struct buffer notes; /* whole lines, which become comments */
	struct programme_row *rows;
	struct programme_column *columns;
	struct programme_entry *entries;
	size_t row_count, column_count, entry_count;
	size_t row_capacity, column_capacity, entry_capacity;
};

void programme_free(struct programme *programme);

/* These return its index. The format gives its name. */
size_t programme_add_row(struct programme *programme, bool is_equality, double limit,
			 const char *format, ...) PRINTF_LIKE(4);
size_t programme_add_column(struct programme *programme, bool is_binary, double cost,
			    const char *format, ...) PRINTF_LIKE(4);
void programme_add_entry(struct programme *programme, size_t row, size_t column, double value);

/* CPLEX's LP format, and free MPS. Both sort the entries, and need a column and an entry. */
void programme_write_lp(struct programme *programme, struct buffer *text);
void programme_write_mps(struct programme *programme, struct buffer *text);
