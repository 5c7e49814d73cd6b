/*
 * A history as bytes, little-endian:
 *
 *	"TLHISTRY", u32 version, i64 first, i64 end, i64 starts[16]
 *	u32 nodes, each:   u32 length, name
 *	u32 objects, each: u32 length, key, u64 size, u8 has_size
 *	u32 pairs, each:   u32 object, u16 node, u16 mask of periods, f32 count for each bit
 *	u64 XXH3 of all the above
 */
#include <stdlib.h>
#include <string.h>

#include "common/hash.h"
#include "planner/demand/estimate/history.h"
#include "planner/demand/limits.h"

#define MAGIC "TLHISTRY"
#define VERSION 1

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "numbers are copied as they are");
_Static_assert(TIMELINE_PERIODS == 16, "the periods are part of the format");

struct reader {
	struct span rest;
	bool is_broken; /* stays set, and all that is then read is zero */
	struct timeline times;
	node_id *leaves;
	struct demand_object *objects;
	size_t leaf_count, object_count;
};

static void put_number(struct buffer *bytes, uint64_t number, size_t size)
{
	buffer_append(bytes, &number, size);
}

static void put_text(struct buffer *bytes, struct span text)
{
	put_number(bytes, text.length, 4);
	buffer_append(bytes, text.data, text.length);
}

static void put_pair(struct buffer *bytes, const struct history *history, size_t row)
{
	float counts[TIMELINE_PERIODS];
	size_t used = 0, mask = 0;

	for (size_t i = 0; i < TIMELINE_PERIODS; i++) {
		if (history->timeline.counts[i][row] == 0)
			continue;
		counts[used++] = history->timeline.counts[i][row];
		mask |= 1U << i;
	}
	put_number(bytes, history->tally.rows[row].object, 4);
	put_number(bytes, history->tally.rows[row].leaf, 2);
	put_number(bytes, mask, 2);
	buffer_append(bytes, counts, used * sizeof(*counts));
}

void history_save(const struct history *history, const struct site *site, struct buffer *bytes)
{
	const struct tally *tally = &history->tally;
	size_t start = bytes->length;

	buffer_append(bytes, MAGIC, strlen(MAGIC));
	put_number(bytes, VERSION, 4);
	put_number(bytes, (uint64_t)history->timeline.first, 8);
	put_number(bytes, (uint64_t)history->timeline.end, 8);
	buffer_append(bytes, history->timeline.starts, sizeof(history->timeline.starts));
	put_number(bytes, site->node_count, 4);
	for (size_t i = 0; i < site->node_count; i++)
		put_text(bytes, span_of(site->nodes[i].name));
	put_number(bytes, tally->object_count, 4);
	for (size_t i = 0; i < tally->object_count; i++) {
		put_text(bytes, tally->objects[i].key);
		put_number(bytes, tally->objects[i].size, 8);
		put_number(bytes, tally->objects[i].has_size, 1);
	}
	put_number(bytes, tally->row_count, 4);
	for (size_t i = 0; i < tally->row_count; i++)
		put_pair(bytes, history, i);
	put_number(bytes, hash_span((struct span){ bytes->data + start, bytes->length - start }, 0),
		   8);
}

static struct span take(struct reader *reader, size_t length)
{
	struct span taken = { reader->rest.data, length };

	reader->is_broken |= length > reader->rest.length;
	if (reader->is_broken)
		return span_of("");
	reader->rest = (struct span){ taken.data + length, reader->rest.length - length };
	return taken;
}

static uint64_t take_number(struct reader *reader, size_t size, uint64_t most)
{
	struct span bytes = take(reader, size);
	uint64_t number = 0;

	memcpy(&number, bytes.data, bytes.length);
	reader->is_broken |= number > most;
	return reader->is_broken ? 0 : number;
}

static void take_times(struct reader *reader)
{
	reader->times.first = (int64_t)take_number(reader, 8, LIMIT_DEMAND_TIME);
	reader->times.end = (int64_t)take_number(reader, 8, LIMIT_DEMAND_TIME + 1);
	for (size_t i = 0; i < TIMELINE_PERIODS; i++)
		reader->times.starts[i] = (int64_t)take_number(reader, 8, UINT64_MAX);
}

static void take_leaves(struct reader *reader, const struct site *site)
{
	reader->leaf_count = take_number(reader, 4, LIMIT_NODES + 1);
	reader->leaves = mem_alloc(reader->leaf_count, sizeof(*reader->leaves));
	for (size_t i = 0; i < reader->leaf_count; i++) {
		struct span text = take(reader, take_number(reader, 4, LIMIT_NODE_NAME));
		char name[LIMIT_NODE_NAME + 1] = "";

		memcpy(name, text.data, text.length);
		reader->leaves[i] = site_find_node(site, name);
	}
}

static void take_objects(struct reader *reader)
{
	const size_t least_bytes = 4 + 8 + 1;

	reader->object_count = take_number(reader, 4, reader->rest.length / least_bytes);
	reader->objects = mem_alloc(reader->object_count, sizeof(*reader->objects));
	for (size_t i = 0; i < reader->object_count; i++) {
		reader->objects[i].key = take(reader, take_number(reader, 4, LIMIT_KEY));
		reader->objects[i].size = take_number(reader, 8, TALLY_SIZE_LIMIT);
		reader->objects[i].has_size = take_number(reader, 1, 1);
	}
}

/* Counts are added as any others are, so the limits of this history hold, whatever the old were. */
static int take_pair(struct reader *reader, struct history *history, struct error *err)
{
	size_t object = take_number(reader, 4, UINT32_MAX),
	       leaf = take_number(reader, 2, UINT16_MAX);
	size_t mask = take_number(reader, 2, UINT16_MAX);

	reader->is_broken |= object >= reader->object_count || leaf >= reader->leaf_count;
	for (; mask && !reader->is_broken; mask &= mask - 1) {
		uint32_t bits = (uint32_t)take_number(reader, 4, UINT32_MAX);
		struct history_count count = {
			.time = MAX(reader->times.starts[__builtin_ctzl(mask)],
				    reader->times.first),
			.leaf = reader->leaves[leaf],
			.key = reader->objects[object].key,
			.size = reader->objects[object].size,
			.is_whole = reader->objects[object].has_size,
		};
		float requests;

		memcpy(&requests, &bits, sizeof(requests));
		count.requests = requests;
		if (count.leaf != NODE_NONE && history_add(history, &count, err) < 0)
			return -1;
	}
	return 0;
}

static int take_history(struct reader *reader, struct history *history, const struct site *site,
			struct error *err)
{
	take_times(reader);
	take_leaves(reader, site);
	take_objects(reader);
	if (reader->times.end) {
		history_watch(history, reader->times.first);
		history_watch(history, reader->times.end - 1);
	}
	for (size_t left = take_number(reader, 4, UINT32_MAX); left && !reader->is_broken; left--)
		if (take_pair(reader, history, err) < 0)
			return -1;
	if (reader->is_broken || reader->rest.length)
		return error_set(err, "the demand history is malformed");
	return 0;
}

int history_restore(struct history *history, const struct site *site, struct span bytes,
		    struct error *err)
{
	struct reader reader = { .rest = bytes };
	uint64_t version, checksum;
	int result;

	if (!span_is(take(&reader, strlen(MAGIC)), MAGIC))
		return error_set(err, "not a demand history");
	version = take_number(&reader, 4, UINT32_MAX);
	if (reader.is_broken || reader.rest.length < sizeof(checksum))
		return error_set(err, "the demand history is cut short");
	if (version != VERSION)
		return error_set(err,
				 "the demand history has version %u, and this program reads %u",
				 (unsigned int)version, VERSION);
	bytes.length -= sizeof(checksum);
	reader.rest.length -= sizeof(checksum);
	memcpy(&checksum, bytes.data + bytes.length, sizeof(checksum));
	if (checksum != hash_span(bytes, 0))
		return error_set(err, "the demand history is damaged: its checksum is wrong");

	result = take_history(&reader, history, site, err);
	free(reader.leaves);
	free(reader.objects);
	if (result < 0)
		history_free(history);
	return result;
}
