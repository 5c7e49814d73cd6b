#include "config/site/schema.h"

#include <string.h>

#include "common/limits.h"
#include "config/site/document.h"
#include "config/site/source.h"

size_t schema_line(const yaml_node_t *value)
{
	return value->start_mark.line + 1;
}

int schema_place(struct schema *schema, const yaml_node_t *value)
{
	if (schema->path.length)
		error_write_prefix(schema->err, "%s", schema->path.data);
	return error_prefix(schema->err, "%s:%zu", schema->file, schema_line(value));
}

static const char *kind_of(const yaml_node_t *value)
{
	if (value->type == YAML_SCALAR_NODE)
		return "a single value";
	return value->type == YAML_SEQUENCE_NODE ? "a list" : "keys and values";
}

const char *schema_scalar(struct schema *schema, const yaml_node_t *value)
{
	const char *text, *lookalike;

	if (value->type != YAML_SCALAR_NODE) {
		schema_fail(schema, value, "expected a single value, found %s", kind_of(value));
		return NULL;
	}
	text = (const char *)value->data.scalar.value;
	if (strlen(text) != value->data.scalar.length) {
		schema_fail(schema, value, "holds a NUL character");
		return NULL;
	}
	if (value->data.scalar.length > LIMIT_SITE_TEXT) {
		schema_fail(schema, value, "\"%.40s...\" is longer than %d bytes", text,
			    LIMIT_SITE_TEXT);
		return NULL;
	}
	lookalike = source_find_lookalike(text);
	if (lookalike) {
		schema_fail(schema, value, "\"%.100s\" holds %s; type it in ASCII", text,
			    lookalike);
		return NULL;
	}
	return text;
}

static const yaml_node_t *node_at(struct schema *schema, int index)
{
	return yaml_document_get_node(&schema->document, index);
}

typedef int pair_visitor(struct schema *schema, const yaml_node_t *name, const yaml_node_t *value,
			 void *context);

static int visit_pairs(struct schema *schema, const yaml_node_t *mapping, pair_visitor *visit,
		       void *context)
{
	size_t outer = schema->path.length;

	if (mapping->type != YAML_MAPPING_NODE)
		return schema_fail(schema, mapping, "expected keys and values, found %s",
				   kind_of(mapping));
	for (const yaml_node_pair_t *pair = mapping->data.mapping.pairs.start;
	     pair < mapping->data.mapping.pairs.top; pair++) {
		const yaml_node_t *name = node_at(schema, pair->key);
		const char *key = schema_scalar(schema, name);
		const yaml_node_pair_t *first =
			key ? document_find_pair(&schema->document, mapping, key) : NULL;

		if (!first)
			return -1;
		buffer_printf(&schema->path, "%s%.100s", outer ? "." : "", key);
		if (first != pair)
			return schema_fail(schema, name, "duplicate key, first given on line %zu",
					   schema_line(node_at(schema, first->key)));
		if (visit(schema, name, node_at(schema, pair->value), context) < 0)
			return -1;
		buffer_truncate(&schema->path, outer);
	}
	return 0;
}

struct free_walk {
	schema_pair_reader *read;
	void *out;
};

static int visit_free_pair(struct schema *schema, const yaml_node_t *name, const yaml_node_t *value,
			   void *context)
{
	const struct free_walk *walk = context;

	return walk->read(schema, (const char *)name->data.scalar.value, value, walk->out);
}

int schema_read_pairs(struct schema *schema, const yaml_node_t *value, schema_pair_reader *read,
		      void *out)
{
	return visit_pairs(schema, value, visit_free_pair, &(struct free_walk){ read, out });
}

static int refuse_unknown_key(struct schema *schema, const yaml_node_t *name,
			      const struct field *fields)
{
	struct guess guess = { .typed = (const char *)name->data.scalar.value };
	struct buffer known = { 0 };

	for (const struct field *field = fields; field->key; field++) {
		guess_offer(&guess, field->key);
		buffer_printf(&known, "%s%s", field == fields ? "; the keys here are " : ", ",
			      field->key);
	}
	schema_fail(schema, name, "unknown key%s", guess.nearest ? guess_hint(&guess) : known.data);
	buffer_free(&known);
	return -1;
}

struct table_walk {
	const struct field *fields;
	char *out;
};

static int visit_field(struct schema *schema, const yaml_node_t *name, const yaml_node_t *value,
		       void *context)
{
	const struct table_walk *walk = context;
	const struct field *field = walk->fields;

	while (field->key && strcmp(field->key, (const char *)name->data.scalar.value) != 0)
		field++;
	if (!field->key)
		return refuse_unknown_key(schema, name, walk->fields);
	if (document_is_null(value))
		return field->required ? schema_fail(schema, name, "needs a value") : 0;
	if (field->fields)
		return schema_read_mapping(schema, value, field->fields, walk->out + field->offset);
	return field->read(schema, value, walk->out + field->offset);
}

int schema_read_mapping(struct schema *schema, const yaml_node_t *value, const struct field *fields,
			void *out)
{
	if (visit_pairs(schema, value, visit_field, &(struct table_walk){ fields, out }) < 0)
		return -1;
	for (const struct field *field = fields; field->key; field++)
		if (field->required && !document_find_pair(&schema->document, value, field->key))
			return schema_fail(schema, value, "the key \"%s\" is missing", field->key);
	return 0;
}

void *schema_read_list(struct schema *schema, const yaml_node_t *value, schema_reader *read_item,
		       size_t item_size, size_t *count)
{
	bool is_list = value->type == YAML_SEQUENCE_NODE;
	size_t outer = schema->path.length;
	char *items;

	*count = is_list ? value->data.sequence.items.top - value->data.sequence.items.start : 1;
	items = arena_alloc(schema->arena, *count, item_size);
	if (!is_list)
		return read_item(schema, value, items) < 0 ? NULL : items;

	for (size_t i = 0; i < *count; i++) {
		buffer_printf(&schema->path, "[%zu]", i);
		if (read_item(schema, node_at(schema, value->data.sequence.items.start[i]),
			      items + i * item_size) < 0)
			return NULL;
		buffer_truncate(&schema->path, outer);
	}
	return items;
}

static int read_root(struct schema *schema, const struct field *fields, void *out)
{
	const yaml_node_t *root = yaml_document_get_root_node(&schema->document);

	if (!root || document_is_null(root))
		return error_set(schema->err, "%s:1: the file is empty", schema->file);
	return schema_read_mapping(schema, root, fields, out);
}

int schema_read_document(const char *file, struct span text, const struct field *fields, void *out,
			 struct arena *arena, struct error *err)
{
	struct schema schema = { .file = file, .arena = arena, .err = err };
	int result;

	if (document_load(file, text, &schema.document, err) < 0)
		return -1;
	result = read_root(&schema, fields, out);
	yaml_document_delete(&schema.document);
	buffer_free(&schema.path);
	return result;
}
