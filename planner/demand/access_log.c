#include "planner/demand/access_log.h"

#include <stdlib.h>

#include "planner/demand/lines.h"
#include "planner/demand/log_format.h"
#include "planner/demand/tally.h"
#include "routing/client_table.h"

#define NOT_SKIPPED LOG_SKIP_KINDS

struct scanner {
	const struct site *site;
	struct client_table clients;
	struct span host; /* for a target that names none */
	log_visitor *visit;
	void *context;
	char target[LINES_LIMIT];
	char key[LIMIT_KEY];
};

struct counter {
	struct tally tally;
	int64_t first, last;
};

const char *log_skip_reason(enum log_skip kind)
{
	static const char *const reasons[LOG_SKIP_KINDS] = {
		[LOG_SKIP_FORMAT] = "not in the common or combined format",
		[LOG_SKIP_LENGTH] = "longer than 64 KiB",
		[LOG_SKIP_METHOD] = "with a method other than GET and HEAD",
		[LOG_SKIP_STATUS] = "with a status of 400 or above",
		[LOG_SKIP_TARGET] = "with a target that is too long, or neither path nor URL",
		[LOG_SKIP_HOST] = "with no host, which key.host needs (name one in http.hosts)",
		[LOG_SKIP_CLIENT_NAME] = "whose client is not an address (use --log LEAF=FILE)",
		[LOG_SKIP_CLIENT_PREFIX] = "whose client is in no node's prefixes",
	};

	return reasons[kind];
}

static enum log_skip find_leaf(const struct scanner *scanner, struct span client, node_id *leaf)
{
	struct address address;

	if (!address_parse(client, &address))
		return LOG_SKIP_CLIENT_NAME;
	*leaf = client_table_find(&scanner->clients, address.family, address.bytes);
	return *leaf == NODE_ORIGIN ? LOG_SKIP_CLIENT_PREFIX : NOT_SKIPPED;
}

/* request->leaf comes in as the log's own. */
static enum log_skip read_request(struct scanner *scanner, struct span line,
				  struct log_request *request)
{
	const struct key_rules *rules = &scanner->site->key;
	struct log_entry entry;
	bool is_get;

	if (!log_common_parse(line, &entry, scanner->target))
		return LOG_SKIP_FORMAT;
	is_get = span_is(entry.method, "GET");
	if (!is_get && !span_is(entry.method, "HEAD"))
		return LOG_SKIP_METHOD;
	if (entry.status >= 400)
		return LOG_SKIP_STATUS;
	request->key = key_of_target(rules, scanner->host, entry.target, scanner->key);
	if (!request->key.length)
		return LOG_SKIP_TARGET;
	if (rules->host && request->key.data[0] == '/')
		return LOG_SKIP_HOST;

	request->time = entry.time;
	request->size = is_get && entry.status != 304 ? entry.bytes : 0;
	request->is_whole = request->size && entry.status != 206;
	return request->leaf == NODE_NONE ? find_leaf(scanner, entry.client, &request->leaf)
					  : NOT_SKIPPED;
}

static int scan_lines(struct scanner *scanner, struct access_log *log, struct lines *lines,
		      struct error *err)
{
	enum line_result result;
	struct span line;

	while ((result = lines_next(lines, &line, err)) > LINE_END) {
		struct log_request request = { .leaf = log->leaf };
		enum log_skip skip = LOG_SKIP_LENGTH;

		if (result == LINE_READ && !line.length)
			continue;
		if (result == LINE_READ)
			skip = read_request(scanner, line, &request);
		if (skip != NOT_SKIPPED) {
			if (!log->skipped[skip].count++)
				log->skipped[skip].first_line = lines->number;
			continue;
		}
		log->requests++;
		if (scanner->visit(&request, scanner->context, err) < 0)
			return error_prefix(err, "%s:%zu", lines->path, lines->number);
	}
	return result;
}

static int check_mostly_parsed(const struct access_log *log, const char *path, struct error *err)
{
	size_t total = log->requests;

	for (enum log_skip kind = 0; kind < LOG_SKIP_KINDS; kind++)
		total += log->skipped[kind].count;
	for (enum log_skip kind = 0; kind <= LOG_SKIP_LENGTH; kind++)
		if (2 * log->skipped[kind].count > total)
			return error_set(err, "%s:%zu: %zu of %zu lines are %s", path,
					 log->skipped[kind].first_line, log->skipped[kind].count,
					 total, log_skip_reason(kind));
	return 0;
}

static int scan_file(struct scanner *scanner, struct access_log *log, struct error *err)
{
	struct lines lines;
	int result;

	*log = (struct access_log){ .path = log->path, .leaf = log->leaf };
	if (lines_open(&lines, log->path, err) < 0)
		return -1;
	result = scan_lines(scanner, log, &lines, err);
	if (result == 0)
		result = check_mostly_parsed(log, lines.path, err);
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

static int count_request(const struct log_request *request, void *context, struct error *err)
{
	struct counter *counter = context;
	int index = tally_intern(&counter->tally, request->key, err);
	struct demand_object *object;

	if (index < 0)
		return -1;
	object = &counter->tally.objects[index];
	object->size = MAX(object->size, request->size);
	object->has_size |= request->is_whole;
	counter->first = MIN(counter->first, request->time);
	counter->last = MAX(counter->last, request->time);
	return MIN(tally_count(&counter->tally, (uint32_t)index, request->leaf, 1, err), 0);
}

struct demand *access_log_load(const struct site *site, struct access_log *logs, size_t log_count,
			       struct error *err)
{
	struct counter counter = { .first = INT64_MAX, .last = INT64_MIN };
	int result = access_log_scan(site, logs, log_count, count_request, &counter, err);

	if (result == 0 && !counter.tally.object_count)
		result = error_set(err, "%s%s: no request counts, so there is no demand",
				   logs[0].path, log_count > 1 ? " and the other logs" : "");
	if (result < 0) {
		tally_free(&counter.tally);
		return NULL;
	}
	/* A time stamp stands for a whole second. */
	return tally_finish(&counter.tally, (double)(counter.last - counter.first + 1));
}
