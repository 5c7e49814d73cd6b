#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "common/file.h"
#include "common/hash.h"
#include "config/plan/file.h"
#include "config/plan/layout.h"

/* Reading past the end yields zeros and is remembered, so a section is checked once, at its end. */
struct cursor {
	struct span rest;
	bool overrun;
	struct plan_stream *objects; /* where their section goes */
};

static struct span take(struct cursor *cursor, size_t length)
{
	struct span taken = { cursor->rest.data, length };

	if (length > cursor->rest.length) {
		cursor->overrun = true;
		return (struct span){ taken.data, 0 };
	}
	cursor->rest = (struct span){ taken.data + length, cursor->rest.length - length };
	return taken;
}

static void *take_into(struct cursor *cursor, void *out, size_t length)
{
	struct span taken = take(cursor, length);

	return memcpy(out, taken.data, taken.length);
}

#define TAKE(cursor, type) (*(type *)take_into(cursor, &(type){ 0 }, sizeof(type)))

static const char *take_text(struct cursor *cursor, struct plan *plan)
{
	struct span text = take(cursor, TAKE(cursor, uint8_t));

	return arena_strndup(&plan->arena, text.data, text.length);
}

static int take_summary(struct cursor *cursor, struct plan *plan, struct error *err UNUSED)
{
	struct plan_summary *summary = &plan->summary;

	summary->algorithm = take_text(cursor, plan);
	summary->budget.unit = TAKE(cursor, uint8_t);
	summary->budget.value = TAKE(cursor, uint64_t);
	summary->cost = TAKE(cursor, double);
	summary->bound = TAKE(cursor, double);
	summary->rate = TAKE(cursor, double);
	return 0;
}

static int take_key_rules(struct cursor *cursor, struct plan *plan, struct error *err UNUSED)
{
	plan->key.host = TAKE(cursor, uint8_t);
	plan->key.query = TAKE(cursor, uint8_t);
	plan->key.name_count = TAKE(cursor, uint8_t);
	plan->key.names = arena_alloc(&plan->arena, plan->key.name_count, sizeof(char *));
	for (size_t i = 0; i < plan->key.name_count; i++)
		plan->key.names[i] = take_text(cursor, plan);
	return 0;
}

static int take_nodes(struct cursor *cursor, struct plan *plan, struct error *err)
{
	plan->node_count = TAKE(cursor, uint16_t);
	if (plan->node_count > LIMIT_NODES + 1)
		return error_set(err, "more than %d nodes", LIMIT_NODES);
	plan->nodes = arena_alloc(&plan->arena, plan->node_count, sizeof(*plan->nodes));
	for (size_t id = 0; id < plan->node_count; id++) {
		struct plan_node *node = &plan->nodes[id];
		struct span order;

		node->name = take_text(cursor, plan);
		node->parent = TAKE(cursor, uint16_t);
		node->is_leaf = TAKE(cursor, uint8_t);
		node->load = TAKE(cursor, double);
		order = take(cursor, TAKE(cursor, uint16_t) * sizeof(node_id));
		node->order = memcpy(arena_alloc(&plan->arena, order.length, 1), order.data,
				     order.length);
		node->order_length = order.length / sizeof(node_id);
	}
	return 0;
}

static int take_objects(struct cursor *cursor, struct plan *plan UNUSED, struct error *err)
{
	size_t count = TAKE(cursor, uint32_t);

	if (count >
	    MIN(cursor->rest.length / sizeof(struct plan_object_record), LIMIT_PLAN_OBJECTS))
		return error_set(err, "it counts more objects than it holds");
	return plan_stream_frame(cursor->objects, count, take(cursor, cursor->rest.length), err);
}

static const struct section {
	const char *tag;
	int (*take)(struct cursor *cursor, struct plan *plan, struct error *err);
} sections[] = {
	{ PLAN_TAG_SUMMARY, take_summary },
	{ PLAN_TAG_KEY_RULES, take_key_rules },
	{ PLAN_TAG_NODES, take_nodes },
	{ PLAN_TAG_OBJECTS, take_objects },
};

/* Sections that this version does not know are additions that it may pass over. */
static int take_section(struct span file, const struct section *section, struct plan *plan,
			struct plan_stream *objects, struct error *err)
{
	struct cursor found = { .objects = objects };

	for (struct cursor all = { .rest = file }; all.rest.length;) {
		struct span tag = take(&all, PLAN_TAG_SIZE);
		struct span body = take(&all, TAKE(&all, uint64_t));

		if (all.overrun)
			return error_set(err, "a section runs past the end");
		if (!span_is(tag, section->tag))
			continue;
		if (found.rest.data)
			return error_set(err, "section %s comes twice", section->tag);
		found.rest = body;
	}
	if (!found.rest.data)
		return error_set(err, "section %s is missing", section->tag);
	if (section->take(&found, plan, err) < 0)
		return -1;
	if (found.overrun || found.rest.length)
		return error_set(err, "section %s has the wrong length", section->tag);
	return 0;
}

static int check_frame(struct span bytes, uint64_t *id, struct error *err)
{
	struct plan_header header;

	if (!bytes.length)
		return error_set(err, "the plan is empty");
	if (memcmp(bytes.data, PLAN_MAGIC, MIN(bytes.length, sizeof(header.magic))) != 0)
		return error_set(err, "not a Treeline plan; 'treeline plan --out' writes one");
	if (bytes.length < sizeof(header) + sizeof(*id))
		return error_set(err, "the plan is cut short: only %zu bytes", bytes.length);

	memcpy(&header, bytes.data, sizeof(header));
	if (header.version > PLAN_VERSION)
		return error_set(err,
				 "the plan has format version %u, newer than the %d that this "
				 "Treeline reads; upgrade it",
				 header.version, PLAN_VERSION);
	if (header.length > bytes.length)
		return error_set(err, "the plan is cut short: %zu of %" PRIu64 " bytes",
				 bytes.length, header.length);
	if (header.length < bytes.length)
		return error_set(err, "the plan is corrupt: %zu bytes where it states %" PRIu64,
				 bytes.length, header.length);

	memcpy(id, bytes.data + bytes.length - sizeof(*id), sizeof(*id));
	if (!header.version || *id != XXH3_64bits(bytes.data, bytes.length - sizeof(*id)))
		return error_set(err, "the plan is corrupt: its checksum does not match");
	return 0;
}

static int check_objects(struct plan *plan, struct plan_stream *stream, struct error *err)
{
	const struct plan_object *objects;
	struct span before = { 0 };

	for (size_t count, number = 0; (count = plan_stream_next(stream, &objects));) {
		for (size_t i = 0; i < count; i++, number++) {
			const char *fault = plan_fault_of_object(plan, &objects[i], before);

			if (fault)
				return error_set(err, "object %zu: %s", number, fault);
			plan_count_copies(plan, &objects[i]);
			before = objects[i].key;
		}
	}
	return 0;
}

static int fill_plan(struct span bytes, struct plan *plan, struct plan_stream *stream,
		     struct error *err)
{
	struct span body;

	if (check_frame(bytes, &plan->id, err) < 0)
		return -1;
	body = (struct span){ bytes.data + sizeof(struct plan_header),
			      bytes.length - sizeof(struct plan_header) - sizeof(plan->id) };
	for (size_t i = 0; i < ARRAY_SIZE(sections); i++)
		if (take_section(body, &sections[i], plan, stream, err) < 0)
			return error_prefix(err, "the plan cannot be read");
	if (plan_validate(plan, err) < 0 || check_objects(plan, stream, err) < 0)
		return error_prefix(err, "the plan is corrupt");
	return 0;
}

struct plan *plan_stream_open(struct plan_stream *stream, struct span bytes, struct error *err)
{
	struct plan *plan = mem_alloc(1, sizeof(*plan));

	*stream = (struct plan_stream){ 0 };
	if (fill_plan(bytes, plan, stream, err) < 0) {
		plan_free(plan);
		return NULL;
	}
	return plan;
}

static int keep_objects(struct plan *plan, struct plan_stream *stream, struct error *err)
{
	const struct plan_object *objects;

	static_assert(sizeof(struct plan_object_record) >= 2 * ARENA_ALIGN,
		      "a record is larger than the padding of its key and holders");
	plan->objects = calloc(stream->count + 1, sizeof(*plan->objects));
	if (!plan->objects || arena_reserve(&plan->object_arena, stream->records.length) < 0)
		return error_set(err, "the plan cannot be read: out of memory for %zu objects",
				 stream->count);
	mem_expect_filling(plan->objects, stream->count * sizeof(*plan->objects));
	plan->object_capacity = stream->count + 1;
	for (size_t count; (count = plan_stream_next(stream, &objects));)
		for (size_t i = 0; i < count; i++)
			plan_copy_object(plan, &objects[i]);
	return 0;
}

struct plan *plan_decode(struct span bytes, struct error *err)
{
	struct plan_stream stream;
	struct plan *plan = plan_stream_open(&stream, bytes, err);

	if (plan && keep_objects(plan, &stream, err) < 0) {
		plan_free(plan);
		plan = NULL;
	}
	plan_stream_close(&stream);
	return plan;
}

struct plan *plan_load(const char *path, struct error *err)
{
	struct buffer bytes = { 0 };
	struct plan *plan;

	if (file_read(path, LIMIT_PLAN_BYTES, &bytes, err) < 0)
		return NULL;
	plan = plan_decode((struct span){ bytes.data, bytes.length }, err);
	if (!plan)
		error_write_prefix(err, "%s", path);
	buffer_free(&bytes);
	return plan;
}
