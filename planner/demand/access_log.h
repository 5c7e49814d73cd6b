/* Access logs: the requests in them that count, as a stream or as demand. */
#pragma once

#include "config/site/site.h"
#include "planner/demand/demand.h"
#include "planner/demand/estimate/history.h"
#include "planner/demand/log/fields.h"

enum log_skip {
	/* The line could not be used. */
	LOG_SKIP_FORMAT,
	LOG_SKIP_LENGTH,
	/* Normal in any log. */
	LOG_SKIP_METHOD,
	LOG_SKIP_STATUS,
	/* The request does not fit the site. */
	LOG_SKIP_TARGET,
	LOG_SKIP_HOST,
	LOG_SKIP_CLIENT_NAME,
	LOG_SKIP_CLIENT_PREFIX,
	LOG_SKIP_LEAF,
	LOG_SKIP_KINDS
};

struct access_log {
	const char *path;
	node_id leaf; /* of every request; NODE_NONE finds it by the client's address */
	const struct log_names *names; /* NULL for the usual ones */

	/* Counted by reading. Blank lines, headers and comments are not counted at all. */
	size_t requests; /* in lines, whatever their weights */
	size_t without_status; /* of those; they are taken as answered with 200 */
	struct {
		size_t count, first_line;
	} skipped[LOG_SKIP_KINDS];
};

/* A GET or HEAD that was answered below 400. */
struct log_request {
	struct span key; /* holds only during the call */
	node_id leaf;
	int64_t time; /* seconds since 1970; lines may be out of order */
	uint64_t size; /* the least that the object's size can be */
	bool is_whole; /* the reply had the whole object */
	double weight; /* the requests that the line stands for: 1 unless the log is a sample */
};

typedef int log_visitor(const struct log_request *request, void *context, struct error *err);

/* Calls `visit` for each request, file by file. Fails if most lines of a file cannot be parsed. */
int access_log_scan(const struct site *site, struct access_log *logs, size_t log_count,
		    log_visitor *visit, void *context, struct error *err);

/* Adds every request to the history. Fails if no request counts. */
int access_log_read(const struct site *site, struct access_log *logs, size_t log_count,
		    struct history *history, struct error *err);

/* Completes "skipped 3 lines ...". */
const char *log_skip_reason(enum log_skip kind);
