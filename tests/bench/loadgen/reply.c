#include "tests/bench/loadgen/reply.h"

#include <string.h>

#include "common/macros.h"

#define LITERAL(text) ((struct span){ text, sizeof(text) - 1 })

/* Steps over `expected` if it stands at *at, which must lie within the reply or at its end. */
static ALWAYS_INLINE bool take(struct span reply, size_t *at, struct span expected)
{
	if (expected.length > reply.length - *at ||
	    memcmp(reply.data + *at, expected.data, expected.length) != 0)
		return false;
	*at += expected.length;
	return true;
}

static bool find_location(struct span reply, size_t *at, size_t *hint)
{
	const struct span name = LITERAL("\r\nLocation: ");
	const char *found;

	*at = MIN(*hint, reply.length);
	if (LIKELY(take(reply, at, name)))
		return true;
	found = memmem(reply.data, reply.length, name.data, name.length);
	if (!found)
		return false;
	*hint = (size_t)(found - reply.data);
	*at = *hint + name.length;
	return true;
}

bool reply_redirects_to(struct span reply, struct span base, struct span target, size_t *hint)
{
	const struct span blank_line = LITERAL("\r\n\r\n");
	size_t at = 0;

	if (!take(reply, &at, LITERAL("HTTP/1.1 302 ")) || !find_location(reply, &at, hint) ||
	    !take(reply, &at, base) || !take(reply, &at, target) ||
	    !take(reply, &at, LITERAL("\r\n")))
		return false;
	at = reply.length - blank_line.length;
	return take(reply, &at, blank_line);
}
