/*
 * Reads YAML into structs, as tables of fields describe it. The walk keeps the path of the key
 * that it is in, so a reader only has to give the reason for an error.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <yaml.h>

#include "common/buffer.h"
#include "common/error.h"
#include "common/memory.h"
#include "common/text.h"

struct schema {
	const char *file;
	yaml_document_t document;
	struct buffer path; /* "nodes[2].clients[0]" */
	struct arena *arena; /* owns all that is read */
	struct error *err;
};

typedef int schema_reader(struct schema *schema, const yaml_node_t *value, void *out);

struct field {
	const char *key; /* NULL ends a table */
	size_t offset;
	schema_reader *read; /* either this, */
	const struct field *fields; /* or the table of a nested mapping */
	bool required;
};

/* A key without a value leaves its field as it was, so defaults are set beforehand. */
int schema_read_document(const char *file, struct span text, const struct field *fields, void *out,
			 struct arena *arena, struct error *err);
int schema_read_mapping(struct schema *schema, const yaml_node_t *value, const struct field *fields,
			void *out);

/* For a mapping whose keys the user chooses. */
typedef int schema_pair_reader(struct schema *schema, const char *key, const yaml_node_t *value,
			       void *out);
int schema_read_pairs(struct schema *schema, const yaml_node_t *value, schema_pair_reader *read,
		      void *out);

/* Returns an array of *count items, or NULL. A single value counts as a list of one. */
void *schema_read_list(struct schema *schema, const yaml_node_t *value, schema_reader *read_item,
		       size_t item_size, size_t *count);

/* NULL if the value is a list or a mapping. The text lives only as long as the document. */
const char *schema_scalar(struct schema *schema, const yaml_node_t *value);

size_t schema_line(const yaml_node_t *value);

/* Puts file, line and key in front of the reason that schema->err already holds. Returns -1. */
int schema_place(struct schema *schema, const yaml_node_t *value);

#define schema_fail(schema, value, ...) \
	(error_write((schema)->err, __VA_ARGS__), schema_place(schema, value), error_result())
