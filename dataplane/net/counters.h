/* What a worker counts. Only it writes them; any thread may read them with counter_read(). */
#pragma once

#include <stdint.h>

#include "common/limits.h"

enum drop {
	DROP_NONE,
	DROP_TRUNCATED,
	DROP_BAD_HEADER,
	DROP_BAD_CHECKSUM,
	DROP_BAD_SOURCE,
	DROP_FRAGMENT,
	DROP_NOT_OURS,
	DROP_STRAY,
	DROP_NO_HANDSHAKE,
	DROP_OUT_OF_ORDER,
	DROP_OUT_OF_WINDOW,
	DROP_BACKLOG,
	DROP_UNKNOWN_CLIENT,
	DROP_BAD_REQUEST,
	DROP_TOO_BIG,
	DROP_NO_NEXT_HOP,
	DROP_NO_BUFFER,
	DROP_TX_FULL,
	DROP_COUNT,
};

enum tcp_event {
	TCP_SYNS,
	TCP_ACCEPTED,
	TCP_RELEASED,
	TCP_RESENT,
	TCP_TIMED_OUT,
	TCP_EVICTED,
	TCP_RESETS_IN,
	TCP_RESETS_OUT,
	TCP_TOO_BIG,
	TCP_TLS_HANDSHAKES,
	TCP_TLS_RESUMED,
	TCP_TLS_FAILED,
	TCP_EVENT_COUNT,
};

/* The answers that send nobody to a cache. */
enum http_answer {
	HTTP_OPTIONS,
	HTTP_TO_ORIGIN,
	HTTP_BAD_REQUEST,
	HTTP_TARGET_TOO_LONG,
	HTTP_HEAD_TOO_LONG,
	HTTP_ANSWER_COUNT,
};

/* Nothing but uint64_t, so that counters_add() can take it for an array. */
struct counters {
	uint64_t rx, tx;
	uint64_t redirected, forwarded;
	uint64_t all_down; /* sent to the origin only because no node for it was usable */
	uint64_t dropped[DROP_COUNT];
	uint64_t tcp[TCP_EVENT_COUNT];
	uint64_t http[HTTP_ANSWER_COUNT];
	/* A new site may number its nodes anew, so it counts in the other bank. */
	uint64_t nodes[2][LIMIT_NODES + 1];
};

/* Their names in `treeline ctl stats`. */
extern const char *const drop_names[DROP_COUNT];
extern const char *const tcp_event_names[TCP_EVENT_COUNT];
extern const char *const http_answer_names[HTTP_ANSWER_COUNT];

/* NOLINTNEXTLINE(readability-non-const-parameter): the builtin writes through it */
static inline void counter_add(uint64_t *counter, uint64_t amount)
{
	__atomic_store_n(counter, *counter + amount, __ATOMIC_RELAXED);
}

static inline uint64_t counter_read(const uint64_t *counter)
{
	return __atomic_load_n(counter, __ATOMIC_RELAXED);
}

void counters_add(struct counters *total, const struct counters *live);
