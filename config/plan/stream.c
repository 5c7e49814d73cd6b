#include "config/plan/stream.h"

#include <stdlib.h>
#include <string.h>

#include "config/plan/layout.h"

static size_t lists_bytes(const struct plan_object_record *record)
{
	return record->holder_count * sizeof(node_id) +
	       record->share_count * sizeof(struct plan_share);
}

int plan_stream_frame(struct plan_stream *stream, size_t count, struct span bytes,
		      struct error *err)
{
	struct plan_object_record record;
	size_t at = 0, longest = 0;

	for (size_t i = 0; i < count && at <= bytes.length; i++) {
		record = (struct plan_object_record){ 0 };
		if (bytes.length - at >= sizeof(record))
			memcpy(&record, bytes.data + at, sizeof(record));
		at += sizeof(record) + record.key_length + lists_bytes(&record);
		longest = MAX(longest, lists_bytes(&record));
	}
	if (at != bytes.length)
		return error_set(err, "section " PLAN_TAG_OBJECTS " has the wrong length");
	*stream = (struct plan_stream){ count, .records = bytes };
	stream->lists = malloc(MIN(PLAN_STREAM_BATCH * longest, bytes.length) +
			       (size_t)PLAN_STREAM_BATCH * ARENA_ALIGN);
	return stream->lists ? 0 : error_set(err, "out of memory for %zu objects", count);
}

void plan_stream_close(struct plan_stream *stream)
{
	free(stream->lists);
}

/* Returns where the next object's lists go. */
static char *unpack(struct plan_stream *stream, struct plan_object *object, char *lists)
{
	const char *key = stream->records.data + stream->offset + sizeof(struct plan_object_record);
	struct plan_object_record record;
	size_t holder_bytes;
	char *shares;

	memcpy(&record, key - sizeof(record), sizeof(record));
	holder_bytes = record.holder_count * sizeof(node_id);
	shares = lists + roundup(holder_bytes, ARENA_ALIGN);
	memcpy(lists, key + record.key_length, holder_bytes);
	if (record.share_count)
		memcpy(shares, key + record.key_length + holder_bytes,
		       lists_bytes(&record) - holder_bytes);
	*object = (struct plan_object){
		.key = { key, record.key_length },
		.size = record.size,
		.holders = (const void *)lists,
		.shares = (const void *)shares,
		.holder_count = record.holder_count,
		.share_count = record.share_count,
		.rate = record.rate,
	};
	stream->offset += sizeof(record) + record.key_length + lists_bytes(&record);
	return shares + lists_bytes(&record) - holder_bytes;
}

size_t plan_stream_next(struct plan_stream *stream, const struct plan_object **objects)
{
	size_t count = MIN(PLAN_STREAM_BATCH, stream->count - stream->given);
	char *lists = stream->lists;

	*objects = stream->objects ? stream->objects + stream->given : stream->batch;
	for (size_t i = 0; i < count && !stream->objects; i++)
		lists = unpack(stream, &stream->batch[i], lists);
	stream->given += count;
	if (!count)
		stream->given = stream->offset = 0;
	return count;
}
