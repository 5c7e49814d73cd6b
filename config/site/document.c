#include "config/site/document.h"

#include <jansson.h>
#include <string.h>

#include "common/limits.h"
#include "config/site/source.h"

/* A long text weighs as much as several values. */
#define BYTES_PER_VALUE 64

/* A list or mapping whose end has not come yet. */
struct frame {
	int node;
	int key; /* waits for its value; 0 if none does */
	size_t weight_before;
	json_t *anchor; /* a reference of its own to an entry of `anchors`, or NULL */
};

struct loader {
	const char *file;
	struct buffer text;
	yaml_parser_t parser;
	yaml_event_t event;
	yaml_document_t *document;
	json_t *anchors; /* name: [node, weight]; the weight is added once the node is whole */
	size_t weight; /* values so far, with every alias spelled out */
	struct frame frames[LIMIT_SITE_DEPTH];
	size_t depth;
	struct error *err;
};

#define refuse(loader, ...)                                    \
	(error_write((loader)->err, __VA_ARGS__),              \
	 error_prefix((loader)->err, "%s:%zu", (loader)->file, \
		      (loader)->event.start_mark.line + 1))

bool document_is_null(const yaml_node_t *value)
{
	const char *text;

	if (value->type != YAML_SCALAR_NODE || value->data.scalar.style != YAML_PLAIN_SCALAR_STYLE)
		return false;
	text = (const char *)value->data.scalar.value;
	return !*text || strcmp(text, "~") == 0 || strcasecmp(text, "null") == 0;
}

static const char *key_of(yaml_document_t *document, const yaml_node_pair_t *pair)
{
	const yaml_node_t *name = yaml_document_get_node(document, pair->key);

	return name->type == YAML_SCALAR_NODE ? (const char *)name->data.scalar.value : NULL;
}

const yaml_node_pair_t *document_find_pair(yaml_document_t *document, const yaml_node_t *mapping,
					   const char *key)
{
	for (const yaml_node_pair_t *pair = mapping->data.mapping.pairs.start;
	     pair < mapping->data.mapping.pairs.top; pair++) {
		const char *name = key_of(document, pair);

		if (name && strcmp(name, key) == 0)
			return pair;
	}
	return NULL;
}

static yaml_node_t *node_at(struct loader *loader, int index)
{
	return yaml_document_get_node(loader->document, index);
}

static size_t line_of_offset(const char *text, size_t offset)
{
	size_t line = 1;

	for (size_t at = 0; at < offset && text[at]; at++)
		line += text[at] == '\n';
	return line;
}

/* The usual reason why a line is not YAML. */
static const char *hint_for_line(char *text, size_t line)
{
	const char *start = text, *previous = text;

	for (; line > 1 && *text; text++) {
		if (*text != '\n')
			continue;
		line--;
		previous = start;
		start = text + 1;
	}
	*strchrnul(text, '\n') = '\0';
	if (strchr(text, '\t'))
		return "; indent with spaces, not tabs";
	if (strstr(text, "```"))
		return "; remove the Markdown fence";
	/* A false dash reads as text, so the parser only stumbles on the next line. */
	if (source_find_lookalike(previous))
		return "; a curly quote, a long dash or the like on this line or the one before "
		       "must be typed in ASCII";
	if (strstr(text, "]:") || strstr(text, "{host}"))
		return "; a value with brackets or braces needs quotes";
	return "";
}

static int refuse_syntax(struct loader *loader)
{
	const yaml_parser_t *parser = &loader->parser;
	const char *problem = parser->problem ? parser->problem : "out of memory";
	size_t line = parser->problem_mark.line + 1;
	const char *hint;

	if (parser->error == YAML_READER_ERROR)
		return error_set(loader->err, "%s:%zu: not text: %s", loader->file,
				 line_of_offset(loader->text.data, parser->problem_offset),
				 problem);
	hint = hint_for_line(loader->text.data, line);
	if (parser->context && !*hint)
		return error_set(loader->err, "%s:%zu: not YAML: %s, %s from line %zu",
				 loader->file, line, problem, parser->context,
				 parser->context_mark.line + 1);
	return error_set(loader->err, "%s:%zu: not YAML: %s%s", loader->file, line, problem, hint);
}

static int add_pair(struct loader *loader, int mapping, int key, int value)
{
	const yaml_node_t *node = node_at(loader, mapping);

	if (node->data.mapping.pairs.top - node->data.mapping.pairs.start == LIMIT_SITE_KEYS)
		return refuse(loader, "more than %d keys in one mapping", LIMIT_SITE_KEYS);
	if (!yaml_document_append_mapping_pair(loader->document, mapping, key, value))
		return refuse(loader, "out of memory");
	return 0;
}

/* Hands a whole node to the list or mapping that is open. */
static int attach(struct loader *loader, int node)
{
	struct frame *frame;
	int key;

	if (loader->weight > LIMIT_SITE_VALUES)
		return refuse(loader, "more than %d values, counting all that aliases repeat",
			      LIMIT_SITE_VALUES);
	if (!loader->depth)
		return 0;
	frame = &loader->frames[loader->depth - 1];
	if (node_at(loader, frame->node)->type == YAML_SEQUENCE_NODE)
		return yaml_document_append_sequence_item(loader->document, frame->node, node)
			       ? 0
			       : refuse(loader, "out of memory");
	key = frame->key;
	frame->key = key ? 0 : node;
	return key ? add_pair(loader, frame->node, key, node) : 0;
}

static int merge_mapping(struct loader *loader, int into, int from)
{
	const yaml_node_t *source = node_at(loader, from);

	if (source->type != YAML_MAPPING_NODE)
		return error_set(loader->err, "%s:%zu: \"<<\" merges only keys and values",
				 loader->file, node_at(loader, into)->start_mark.line + 1);
	for (const yaml_node_pair_t *pair = source->data.mapping.pairs.start;
	     pair < source->data.mapping.pairs.top; pair++) {
		const char *key = key_of(loader->document, pair);

		if (key && document_find_pair(loader->document, node_at(loader, into), key))
			continue;
		if (add_pair(loader, into, pair->key, pair->value) < 0)
			return -1;
	}
	return 0;
}

/* A mapping's own keys win over merged ones, and an earlier source over a later one. */
static int apply_merge_key(struct loader *loader, int into)
{
	yaml_node_t *mapping = node_at(loader, into);
	const yaml_node_pair_t *pair = document_find_pair(loader->document, mapping, "<<");
	const yaml_node_t *list;
	int from;

	if (!pair)
		return 0;
	from = pair->value;
	memmove((void *)pair, pair + 1, (--mapping->data.mapping.pairs.top - pair) * sizeof(*pair));
	list = node_at(loader, from);
	if (list->type != YAML_SEQUENCE_NODE)
		return merge_mapping(loader, into, from);
	for (const int *item = list->data.sequence.items.start;
	     item < list->data.sequence.items.top; item++)
		if (merge_mapping(loader, into, *item) < 0)
			return -1;
	return 0;
}

static int close_node(struct loader *loader)
{
	const struct frame *frame = &loader->frames[--loader->depth];

	if (frame->anchor)
		json_array_append_new(frame->anchor,
				      json_integer((long)(loader->weight - frame->weight_before)));
	json_decref(frame->anchor);
	if (node_at(loader, frame->node)->type == YAML_MAPPING_NODE &&
	    apply_merge_key(loader, frame->node) < 0)
		return -1;
	return attach(loader, frame->node);
}

static int open_node(struct loader *loader, int node, const yaml_char_t *anchor)
{
	struct frame frame = { .node = node, .weight_before = loader->weight++ };

	if (!node)
		return refuse(loader, "out of memory");
	node_at(loader, node)->start_mark = loader->event.start_mark;
	if (!loader->depth && node != 1 && !document_is_null(node_at(loader, node)))
		return refuse(loader, "a second document; the file must hold one");
	if (loader->depth == LIMIT_SITE_DEPTH)
		return refuse(loader, "nested more than %d levels deep", LIMIT_SITE_DEPTH);
	if (anchor) {
		frame.anchor = json_pack("[i]", node);
		json_object_set(loader->anchors, (const char *)anchor, frame.anchor);
	}
	if (json_object_size(loader->anchors) > LIMIT_SITE_ANCHORS) {
		json_decref(frame.anchor);
		return refuse(loader, "more than %d anchors", LIMIT_SITE_ANCHORS);
	}
	loader->frames[loader->depth++] = frame;
	return 0;
}

static int take_scalar(struct loader *loader)
{
	const yaml_event_t *event = &loader->event;
	int node =
		yaml_document_add_scalar(loader->document, NULL, event->data.scalar.value,
					 (int)event->data.scalar.length, event->data.scalar.style);

	if (open_node(loader, node, event->data.scalar.anchor) < 0)
		return -1;
	loader->weight += event->data.scalar.length / BYTES_PER_VALUE;
	return close_node(loader);
}

static int take_alias(struct loader *loader)
{
	const char *name = (const char *)loader->event.data.alias.anchor;
	const json_t *anchor = json_object_get(loader->anchors, name);

	if (!anchor)
		return refuse(loader, "the alias *%.100s has no anchor before it", name);
	if (json_array_size(anchor) < 2)
		return refuse(loader, "the alias *%.100s stands inside its own anchor", name);
	loader->weight += json_integer_value(json_array_get(anchor, 1));
	return attach(loader, (int)json_integer_value(json_array_get(anchor, 0)));
}

static int take_event(struct loader *loader)
{
	const yaml_event_t *event = &loader->event;

	switch (event->type) {
	case YAML_SCALAR_EVENT:
		return take_scalar(loader);
	case YAML_ALIAS_EVENT:
		return take_alias(loader);
	case YAML_SEQUENCE_START_EVENT:
		return open_node(
			loader,
			yaml_document_add_sequence(loader->document, NULL, YAML_ANY_SEQUENCE_STYLE),
			event->data.sequence_start.anchor);
	case YAML_MAPPING_START_EVENT:
		return open_node(
			loader,
			yaml_document_add_mapping(loader->document, NULL, YAML_ANY_MAPPING_STYLE),
			event->data.mapping_start.anchor);
	case YAML_SEQUENCE_END_EVENT:
	case YAML_MAPPING_END_EVENT:
		return close_node(loader);
	default:
		return 0;
	}
}

static int take_events(struct loader *loader)
{
	/* libyaml compares each of these with all before it, and a site has no use for them. */
	const char *directive = strstr(loader->text.data, "\n%TAG");
	int result = 0;

	if (directive)
		return error_set(
			loader->err, "%s:%zu: a site file has no %%TAG directives", loader->file,
			line_of_offset(loader->text.data, directive + 1 - loader->text.data));
	yaml_parser_set_input_string(&loader->parser, (const unsigned char *)loader->text.data,
				     loader->text.length);
	for (bool more = true; more && result == 0;) {
		if (!yaml_parser_parse(&loader->parser, &loader->event))
			return refuse_syntax(loader);
		more = loader->event.type != YAML_STREAM_END_EVENT;
		result = take_event(loader);
		yaml_event_delete(&loader->event);
	}
	return result;
}

int document_load(const char *file, struct span bytes, yaml_document_t *document, struct error *err)
{
	struct loader loader = { .file = file, .document = document, .err = err };
	int result = source_decode(file, bytes, &loader.text, err);

	memset(document, 0, sizeof(*document));
	loader.anchors = json_object();
	if (result == 0 && (!yaml_parser_initialize(&loader.parser) ||
			    !yaml_document_initialize(document, NULL, NULL, NULL, 1, 1)))
		result = error_set(err, "%s: out of memory", file);
	if (result == 0)
		result = take_events(&loader);
	if (result < 0)
		yaml_document_delete(document);
	while (loader.depth)
		json_decref(loader.frames[--loader.depth].anchor);
	json_decref(loader.anchors);
	yaml_parser_delete(&loader.parser);
	buffer_free(&loader.text);
	return result;
}
