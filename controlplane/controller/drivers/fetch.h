/* HTTP requests by libcurl on a libevent loop. Bodies are counted and thrown away. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "common/error.h"

struct event_base;

struct fetch_reply {
	const char *failure; /* NULL if a whole reply came */
	bool is_timeout;
	long status; /* 0 if not even its head did */
	int64_t length; /* of the body, or as a HEAD's reply gives it; else -1 */
	bool is_miss; /* by X-Cache */
	bool is_private; /* no shared cache may keep it */
	/* What a fence found: no copy, one that it has purged, or one that is being renewed. */
	bool is_fence_clear, is_fence_purged, is_fence_busy;
};

typedef void fetch_done(void *context, const struct fetch_reply *reply);

/* A request fails after `timeout` seconds without a byte. */
struct fetcher *fetcher_open(struct event_base *base, double timeout, struct error *err);
/* Requests under way end with no call of `done`. */
void fetcher_close(struct fetcher *fetcher);

/*
 * Sends the URL's path and query byte for byte, follows no redirect, and uses no proxy. `header` is
 * one more line, or NULL.
 */
void fetch_start(struct fetcher *fetcher, const char *method, const char *url, const char *header,
		 fetch_done *done, void *context);
