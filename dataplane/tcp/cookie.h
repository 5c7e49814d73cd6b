/*
 * SYN cookies: our first sequence number proves a handshake, so none needs state. Its bits are
 *
 *	| period: 1 | MSS: 3 | check plus the client's first number: 16 | check: 12 |
 *
 * The checks are SipHash of the flow and the MSS, under the period's key. Adding the client's
 * number means that no later segment of a window can pass for the first. The plain check tells
 * such a segment, which has only overtaken the first, from a stranger that must be reset.
 */
#pragma once

#include <stdint.h>

#include "dataplane/tcp/segment.h"

/* A cookie holds for the rest of its period and all of the next. */
#define COOKIE_PERIOD_SECONDS 64

struct cookie_secret {
	uint8_t bytes[16];
};

/*
 * Each period has a key of its own, derived one way from the secret. So routers that share a secret
 * and a clock change keys together, and a key that is guessed says nothing of the next.
 * Starts as { secret }.
 */
struct cookie_keys {
	struct cookie_secret secret;
	uint32_t period; /* counted from 1 */
	struct cookie_secret by_parity[2]; /* of that period and the one before */
};

enum cookie_verdict {
	COOKIE_VALID,
	COOKIE_EARLY, /* the handshake may be real, but this is not the first segment after it */
	COOKIE_INVALID,
};

uint32_t cookie_make(struct cookie_keys *keys, const struct segment *syn, uint32_t unix_seconds);

/* Sets *mss to the client's, rounded down. */
enum cookie_verdict cookie_check(struct cookie_keys *keys, const struct segment *segment,
				 uint32_t unix_seconds, uint16_t *mss);
