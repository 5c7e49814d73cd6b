#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "common/file.h"
#include "common/hash.h"
#include "config/plan/file.h"
#include "config/plan/layout.h"

#define PUT(bytes, type, value) buffer_append(bytes, &(type){ value }, sizeof(type))

static void put_text(struct buffer *bytes, const char *text)
{
	size_t length = strnlen(text, UINT8_MAX);

	PUT(bytes, uint8_t, length);
	buffer_append(bytes, text, length);
}

static void put_summary(struct buffer *bytes, const struct plan *plan)
{
	const struct plan_summary *summary = &plan->summary;

	put_text(bytes, summary->algorithm);
	PUT(bytes, uint8_t, summary->budget.unit);
	PUT(bytes, uint64_t, summary->budget.value);
	PUT(bytes, double, summary->cost);
	PUT(bytes, double, isnan(summary->bound) ? NAN : summary->bound);
	PUT(bytes, double, summary->rate);
}

static void put_key_rules(struct buffer *bytes, const struct plan *plan)
{
	PUT(bytes, uint8_t, plan->key.host);
	PUT(bytes, uint8_t, plan->key.query);
	PUT(bytes, uint8_t, plan->key.name_count);
	for (size_t i = 0; i < plan->key.name_count; i++)
		put_text(bytes, plan->key.names[i]);
}

static void put_nodes(struct buffer *bytes, const struct plan *plan)
{
	PUT(bytes, uint16_t, plan->node_count);
	for (size_t id = 0; id < plan->node_count; id++) {
		const struct plan_node *node = &plan->nodes[id];

		put_text(bytes, node->name);
		PUT(bytes, uint16_t, node->parent);
		PUT(bytes, uint8_t, node->is_leaf);
		PUT(bytes, double, node->load);
		PUT(bytes, uint16_t, node->order_length);
		buffer_append(bytes, node->order, node->order_length * sizeof(node_id));
	}
}

static void put_objects(struct buffer *bytes, const struct plan *plan)
{
	PUT(bytes, uint32_t, plan->object_count);
	for (size_t i = 0; i < plan->object_count; i++) {
		const struct plan_object *object = &plan->objects[i];
		const struct plan_object_record record = {
			.key_length = object->key.length,
			.holder_count = object->holder_count,
			.share_count = object->share_count,
			.size = object->size,
			.rate = object->rate,
		};

		buffer_append(bytes, &record, sizeof(record));
		buffer_append(bytes, object->key.data, object->key.length);
		buffer_append(bytes, object->holders, object->holder_count * sizeof(node_id));
		buffer_append(bytes, object->shares, object->share_count * sizeof(*object->shares));
	}
}

static void put_section(struct buffer *bytes, const char *tag, const struct plan *plan,
			void (*put_body)(struct buffer *, const struct plan *))
{
	uint64_t start, length;

	buffer_append(bytes, tag, PLAN_TAG_SIZE);
	buffer_extend(bytes, sizeof(length));
	start = bytes->length;
	put_body(bytes, plan);
	length = bytes->length - start;
	memcpy(bytes->data + start - sizeof(length), &length, sizeof(length));
}

int plan_encode(struct plan *plan, struct buffer *bytes, struct error *err)
{
	struct plan_header header = { PLAN_MAGIC, PLAN_VERSION, 0 };

	if (plan_validate(plan, err) < 0)
		return error_prefix(err, "the plan is not sound");

	buffer_extend(bytes, sizeof(header));
	put_section(bytes, PLAN_TAG_SUMMARY, plan, put_summary);
	put_section(bytes, PLAN_TAG_KEY_RULES, plan, put_key_rules);
	put_section(bytes, PLAN_TAG_NODES, plan, put_nodes);
	put_section(bytes, PLAN_TAG_OBJECTS, plan, put_objects);
	header.length = bytes->length + sizeof(plan->id);
	memcpy(bytes->data, &header, sizeof(header));

	plan->id = XXH3_64bits(bytes->data, bytes->length);
	PUT(bytes, uint64_t, plan->id);
	return 0;
}

int plan_save(struct plan *plan, const char *path, struct error *err)
{
	struct buffer bytes = { 0 };
	int result = plan_encode(plan, &bytes, err);

	if (result == 0)
		result = file_replace(path, bytes.data, bytes.length, err);
	buffer_free(&bytes);
	return result;
}

const char *plan_id_format(uint64_t id, char text[PLAN_ID_TEXT])
{
	snprintf(text, PLAN_ID_TEXT, "%016" PRIx64, id);
	return text;
}
