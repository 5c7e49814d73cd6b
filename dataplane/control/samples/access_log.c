#include "dataplane/control/samples/access_log.h"

#include <stdlib.h>
#include <time.h>

#include "common/log.h"
#include "config/control.h"
#include "dataplane/control/lane.h"
#include "dataplane/control/limits.h"
#include "dataplane/control/samples/log_file.h"

/* The loop only copies samples, and the lane spells them out. */
struct entry {
	struct timespec time;
	const char *leaf, *node;
	size_t size; /* with the sample that follows, and padding */
};

struct batch {
	struct buffer entries;
	uint64_t count;
};

struct access_log {
	struct job job;
	struct lane *lane;
	uint32_t one_in;
	struct random random;
	struct batch gathering;
	struct access_log_counts counts;
	bool is_writing, is_failing;

	/* The lane's, while is_writing. */
	struct batch writing;
	struct log_file file;
	uint64_t lines_written;
	struct error err;
};

void access_log_add(struct access_log *log, const struct sample *sample, const char *leaf,
		    const char *node)
{
	size_t length =
		sizeof(*sample) + sample->key_length + sample->host_length + sample->target_length;
	size_t size = roundup(sizeof(struct entry) + length, alignof(struct entry));
	struct entry *entry;

	if (random_below(&log->random, log->one_in))
		return;
	if (log->gathering.entries.length + size > LIMIT_ACCESS_LOG_BACKLOG) {
		log->counts.dropped++;
		return;
	}
	entry = (struct entry *)buffer_extend(&log->gathering.entries, size);
	*entry = (struct entry){ .leaf = leaf, .node = node, .size = size };
	clock_gettime(CLOCK_REALTIME, &entry->time);
	memcpy(entry + 1, sample, length);
	log->gathering.count++;
}

static bool is_plain(struct span text)
{
	for (const char *c = text.data; c < text.data + text.length; c++)
		if (*c < ' ' || *c > '~' || *c == '"' || *c == '\\')
			return false;
	return true;
}

static void put_text(struct buffer *line, const char *name, struct span text)
{
	json_t *value;
	char *escaped;

	if (is_plain(text)) {
		buffer_printf(line, ",\"%s\":\"%.*s\"", name, SPAN_ARGS(text));
		return;
	}
	value = control_text(text);
	escaped = json_dumps(value, JSON_ENCODE_ANY);
	buffer_printf(line, ",\"%s\":%s", name, escaped ? escaped : "null");
	free(escaped);
	json_decref(value);
}

static void put_request(struct buffer *line, const struct sample *sample)
{
	struct span key = { sample->text, sample->key_length };
	struct span host = { key.data + key.length, sample->host_length };

	if (sample->service == SERVICE_DATAGRAM) {
		put_text(line, "key", key);
		return;
	}
	put_text(line, "method", span_of(sample->is_head ? "HEAD" : "GET"));
	put_text(line, "host", host);
	put_text(line, "path", (struct span){ host.data + host.length, sample->target_length });
	buffer_printf(line, ",\"status\":302");
}

static void put_line(struct buffer *line, const struct entry *entry, uint32_t one_in)
{
	const struct sample *sample = (const void *)(entry + 1);
	char second[32], client[ADDRESS_TEXT];
	struct tm parts;

	strftime(second, sizeof(second), "%FT%T", gmtime_r(&entry->time.tv_sec, &parts));
	buffer_printf(line, "{\"time\":\"%s.%03ldZ\",\"client\":\"%s\"", second,
		      entry->time.tv_nsec / 1000000, address_format(&sample->client, client));
	put_request(line, sample);
	buffer_printf(line, ",\"weight\":%lu", (uint64_t)sample->weight * one_in);
	if (entry->leaf)
		put_text(line, "leaf", span_of(entry->leaf));
	else
		buffer_printf(line, ",\"leaf\":null");
	put_text(line, "node", span_of(entry->node));
	buffer_printf(line, ",\"reason\":\"%s\"}\n", reason_names[sample->reason]);
}

static void write_batch(struct job *job)
{
	struct access_log *log = (struct access_log *)job;
	struct buffer *entries = &log->writing.entries, lines = { 0 };
	const struct entry *entry;
	size_t written;

	for (size_t at = 0; at < entries->length; at += entry->size) {
		entry = (const void *)(entries->data + at);
		put_line(&lines, entry, log->one_in);
	}
	log->lines_written = log->writing.count;
	if (log_file_write(&log->file, (struct span){ lines.data, lines.length }, &written,
			   &log->err) < 0)
		for (size_t at = written; at < lines.length; at++)
			log->lines_written -= lines.data[at] == '\n';
	buffer_free(&lines);
	buffer_free(entries);
}

static void finish_batch(struct job *job)
{
	struct access_log *log = (struct access_log *)job;
	uint64_t dropped = log->writing.count - log->lines_written;

	if (dropped && !log->is_failing)
		log_warning("dropping lines of the access log: %s", log->err.text);
	if (!dropped && log->is_failing)
		log_info("the access log is written again");
	log->is_failing = dropped;
	log->counts.written += log->lines_written;
	log->counts.dropped += dropped;
	log->is_writing = false;
	access_log_flush(log);
}

void access_log_flush(struct access_log *log)
{
	if (log->is_writing || !log->gathering.count)
		return;
	log->writing = log->gathering;
	log->gathering = (struct batch){ 0 };
	log->is_writing = true;
	lane_submit(log->lane, &log->job);
}

struct access_log_counts access_log_counts(const struct access_log *log)
{
	return log->counts;
}

struct access_log *access_log_open(struct event_base *loop, const char *path, uint32_t one_in,
				   struct error *err)
{
	struct access_log *log = mem_alloc(1, sizeof(*log));

	*log = (struct access_log){ { .work = write_batch, .finish = finish_batch },
				    .one_in = one_in,
				    .file = { path, .fd = -1 } };
	if (log_file_follow(&log->file, err) == 0)
		log->lane = lane_open(loop, "access-log", err);
	if (log->lane)
		return log;
	access_log_close(log);
	return NULL;
}

void access_log_close(struct access_log *log)
{
	if (!log)
		return;
	access_log_flush(log);
	lane_close(log->lane);
	log_file_close(&log->file);
	free(log);
}
