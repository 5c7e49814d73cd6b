#include "planner/demand/access_log.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "planner/demand/estimate/batch.h"
#include "planner/demand/limits.h"
#include "planner/demand/log/client.h"
#include "planner/demand/log/format.h"
#include "routing/client_table.h"

#define NOT_SKIPPED LOG_SKIP_KINDS

struct scanner {
	const struct site *site;
	struct client_table clients;
	struct span host; /* for a target that names none */
	log_visitor *visit;
	void *context;
	struct log_parser parser;
	char cause[LOG_CAUSE_TEXT]; /* the first that the parser gave for this file */
	size_t cause_line;
	char key[LIMIT_KEY];
};

const char *log_skip_reason(enum log_skip kind)
{
	static const char *const reasons[LOG_SKIP_KINDS] = {
		[LOG_SKIP_FORMAT] = "not in a known format",
		[LOG_SKIP_LENGTH] = "longer than 64 KiB",
		[LOG_SKIP_METHOD] = "with a method other than GET and HEAD",
		[LOG_SKIP_STATUS] = "with no reply or a status of 400 or above",
		[LOG_SKIP_TARGET] = "with a target that is too long, or neither path nor URL",
		[LOG_SKIP_HOST] = "with no host, which key.host needs (name one in http.hosts)",
		[LOG_SKIP_CLIENT_NAME] = "whose client is not an address (use --log LEAF=FILE)",
		[LOG_SKIP_CLIENT_PREFIX] = "whose client is in no node's prefixes",
		[LOG_SKIP_LEAF] = "whose leaf is no node of the site",
	};

	return reasons[kind];
}

static node_id find_named_leaf(const struct site *site, struct span text)
{
	char name[LIMIT_NODE_NAME + 1] = "";

	if (text.length > LIMIT_NODE_NAME)
		return NODE_NONE;
	memcpy(name, text.data, text.length);
	return site_find_node(site, name);
}

static enum log_skip find_leaf(const struct scanner *scanner, const struct log_entry *entry,
			       node_id *leaf)
{
	struct address address;

	if (entry->leaf.length) {
		*leaf = find_named_leaf(scanner->site, entry->leaf);
		if (*leaf != NODE_NONE && *leaf != NODE_ORIGIN)
			return NOT_SKIPPED;
	}
	if (!log_client_parse(entry->client, &address))
		return entry->leaf.length ? LOG_SKIP_LEAF : LOG_SKIP_CLIENT_NAME;
	*leaf = client_table_find(&scanner->clients, address.family, address.bytes);
	return *leaf == NODE_ORIGIN ? LOG_SKIP_CLIENT_PREFIX : NOT_SKIPPED;
}

/* No request that a router takes has one. Eight bytes at a time, the last ones overlapping. */
static bool has_control_byte(struct span text)
{
	const uint64_t ones = UINT64_MAX / 0xff;
	uint64_t word = ' ' * ones, found = 0;

	for (size_t at = 0; at < text.length; at += sizeof(word)) {
		if (text.length < sizeof(word))
			memcpy(&word, text.data, text.length);
		else
			memcpy(&word, text.data + MIN(at, text.length - sizeof(word)),
			       sizeof(word));
		found |= (word - ' ' * ones) & ~word;
	}
	return found & 0x80 * ones;
}

static enum log_skip find_key(struct scanner *scanner, const struct log_entry *entry,
			      struct span *key)
{
	const struct key_rules *rules = &scanner->site->key;
	struct span host = entry->host.length ? entry->host : scanner->host;

	*key = entry->is_key ? key_of_name(rules, entry->target, scanner->key)
			     : key_of_target(rules, host, entry->target, scanner->key);
	if (!key->length || has_control_byte(*key))
		return LOG_SKIP_TARGET;
	return rules->host && !entry->is_key && key->data[0] == '/' ? LOG_SKIP_HOST : NOT_SKIPPED;
}

/* Only these replies carry the object: the body of a redirect, say, is a page about it. */
static void find_size(const struct log_entry *entry, bool is_get, struct log_request *request)
{
	bool is_object = entry->status == 200 || entry->status == 203;
	bool is_range = entry->status == 206;

	if (is_range && entry->full_size) {
		request->size = entry->full_size;
		request->is_whole = true;
	} else if (is_get && (is_object || is_range)) {
		request->size = entry->bytes;
		request->is_whole = is_object && entry->bytes;
	}
}

static bool is_method(struct span method, const char *name)
{
	return method.length == strlen(name) &&
	       (memcmp(method.data, name, strlen(name)) == 0 || span_is_any_case(method, name));
}

/* request->leaf comes in as the log's own. */
static enum log_skip make_request(struct scanner *scanner, const struct log_entry *entry,
				  struct log_request *request)
{
	bool is_get = is_method(entry->method, "GET");
	enum log_skip skip;

	if (!is_get && !is_method(entry->method, "HEAD"))
		return LOG_SKIP_METHOD;
	if (entry->status < 100 || entry->status >= 400)
		return LOG_SKIP_STATUS;
	skip = find_key(scanner, entry, &request->key);
	if (skip != NOT_SKIPPED)
		return skip;
	request->time = entry->time;
	request->weight = entry->weight;
	find_size(entry, is_get, request);
	return request->leaf == NODE_NONE ? find_leaf(scanner, entry, &request->leaf) : NOT_SKIPPED;
}

static size_t count_unparsed(const struct access_log *log)
{
	return log->skipped[LOG_SKIP_FORMAT].count + log->skipped[LOG_SKIP_LENGTH].count;
}

static size_t count_lines(const struct access_log *log)
{
	size_t total = log->requests;

	for (enum log_skip kind = 0; kind < LOG_SKIP_KINDS; kind++)
		total += log->skipped[kind].count;
	return total;
}

static int refuse_unparsed(const struct scanner *scanner, const struct access_log *log,
			   const char *path, struct error *err)
{
	static const char known[] = "those are common, combined, Squid, HAProxy, W3C, JSON lines, "
				    "and CSV or TSV under a header (see --log-field)";
	size_t unknown = log->skipped[LOG_SKIP_FORMAT].count;

	if (2 * unknown < count_unparsed(log))
		return error_set(err, "%s:%zu: %zu of %zu lines are %s", path,
				 log->skipped[LOG_SKIP_LENGTH].first_line,
				 log->skipped[LOG_SKIP_LENGTH].count, count_lines(log),
				 log_skip_reason(LOG_SKIP_LENGTH));
	return error_set(err, "%s:%zu: %zu of %zu lines are %s: %s", path,
			 scanner->cause_line ? scanner->cause_line
					     : log->skipped[LOG_SKIP_FORMAT].first_line,
			 unknown, count_lines(log), log_skip_reason(LOG_SKIP_FORMAT),
			 scanner->cause_line ? scanner->cause : known);
}

/* Fails at once on a file that starts with nothing but lines that cannot be parsed. */
static int skip_line(struct scanner *scanner, struct access_log *log, const struct lines *lines,
		     enum log_skip kind, struct error *err)
{
	if (!log->skipped[kind].count++)
		log->skipped[kind].first_line = lines->number;
	if (kind == LOG_SKIP_FORMAT && !scanner->cause_line && scanner->parser.cause[0]) {
		memcpy(scanner->cause, scanner->parser.cause, LOG_CAUSE_TEXT);
		scanner->cause_line = lines->number;
	}
	if (count_unparsed(log) == LIMIT_LOG_TRIAL_LINES &&
	    count_lines(log) == LIMIT_LOG_TRIAL_LINES)
		return refuse_unparsed(scanner, log, lines->path, err);
	return 0;
}

static int scan_line(struct scanner *scanner, struct access_log *log, const struct lines *lines,
		     struct span line, struct error *err)
{
	struct log_request request = { .leaf = log->leaf };
	struct log_entry entry;
	enum log_line kind = log_parser_read(&scanner->parser, line, &entry);
	enum log_skip skip;

	if (kind == LOG_LINE_HEADER)
		return 0;
	skip = kind == LOG_LINE_ENTRY ? make_request(scanner, &entry, &request) : LOG_SKIP_FORMAT;
	if (skip != NOT_SKIPPED)
		return skip_line(scanner, log, lines, skip, err);
	log->requests++;
	log->without_status += entry.lacks_status;
	if (scanner->visit(&request, scanner->context, err) < 0)
		return error_prefix(err, "%s:%zu", lines->path, lines->number);
	return 0;
}

static int scan_lines(struct scanner *scanner, struct access_log *log, struct lines *lines,
		      struct error *err)
{
	enum line_result result;
	struct span line;

	while ((result = lines_next(lines, &line, err)) > LINE_END)
		if ((result == LINE_READ
			     ? scan_line(scanner, log, lines, line, err)
			     : skip_line(scanner, log, lines, LOG_SKIP_LENGTH, err)) < 0)
			return -1;
	if (result == LINE_END && 2 * count_unparsed(log) > count_lines(log))
		return refuse_unparsed(scanner, log, lines->path, err);
	return result;
}

static int scan_file(struct scanner *scanner, struct access_log *log, struct error *err)
{
	struct lines lines;
	int result;

	*log = (struct access_log){ .path = log->path, .leaf = log->leaf, .names = log->names };
	if (lines_open(&lines, log->path, err) < 0)
		return -1;
	log_parser_start(&scanner->parser, log->names);
	scanner->cause_line = 0;
	result = scan_lines(scanner, log, &lines, err);
	lines_close(&lines);
	return result;
}

int access_log_scan(const struct site *site, struct access_log *logs, size_t log_count,
		    log_visitor *visit, void *context, struct error *err)
{
	struct scanner *scanner = mem_alloc(1, sizeof(*scanner));
	int result = 0;

	scanner->site = site;
	scanner->host = span_of(site->http.hosts.count == 1 ? site->http.hosts.items[0] : "");
	scanner->visit = visit;
	scanner->context = context;
	client_table_init(&scanner->clients, site);
	for (size_t i = 0; i < log_count && result == 0; i++)
		result = scan_file(scanner, &logs[i], err);
	client_table_free(&scanner->clients);
	free(scanner);
	return result;
}

static int count_request(const struct log_request *request, void *batch, struct error *err)
{
	struct history_count count = {
		.time = request->time,
		.leaf = request->leaf,
		.key = request->key,
		.requests = request->weight,
		.size = request->size,
		.is_whole = request->is_whole,
	};

	return history_batch_add(batch, &count, err);
}

int access_log_read(const struct site *site, struct access_log *logs, size_t log_count,
		    struct history *history, struct error *err)
{
	struct history_batch batch = { .history = history };

	if (access_log_scan(site, logs, log_count, count_request, &batch, err) < 0 ||
	    history_batch_flush(&batch, err) < 0)
		return -1;
	if (!history->tally.row_count)
		return error_set(err, "%s%s: no request counts, so there is no demand",
				 logs[0].path, log_count > 1 ? " and the other logs" : "");
	return 0;
}
