/* Metrics in Prometheus's text format (0.0.4), and a server for them on a libevent loop. */
#pragma once

#include <sys/socket.h>

#include "common/buffer.h"
#include "common/error.h"

struct event_base;

enum metric_kind {
	METRIC_COUNTER, /* its name ends in _total */
	METRIC_GAUGE,
};

/* A page being written. Starts as { 0 }. */
struct metrics {
	struct buffer text;
	const char *family;
};

/* Starts a family, whose samples follow. `name` must last until the next family starts. */
void metrics_begin(struct metrics *page, const char *name, enum metric_kind kind, const char *help);

/* `labels` is NULL, or names and values in turn: METRIC_LABELS("node", node->name). */
void metrics_add(struct metrics *page, const char *const *labels, double value);
#define METRIC_LABELS(...) ((const char *const[]){ __VA_ARGS__, NULL })

/* A whole family of one sample. */
void metrics_counter(struct metrics *page, const char *name, const char *help, double value);
void metrics_gauge(struct metrics *page, const char *name, const char *help, double value);

struct metrics_address {
	const char *text; /* what was parsed */
	struct sockaddr_storage socket;
	int length;
};

/* "9100", which means 127.0.0.1:9100, "198.18.0.1:9100" or "[::]:9100". */
int metrics_address_parse(const char *text, struct metrics_address *address, struct error *err);

/* Runs on the loop for each GET /metrics. */
typedef void metrics_writer(struct metrics *page, void *context);

/* The program must ignore SIGPIPE. */
struct metrics_server *metrics_server_open(struct event_base *base,
					   const struct metrics_address *address,
					   metrics_writer *write_page, void *context,
					   struct error *err);
void metrics_server_close(struct metrics_server *server);
