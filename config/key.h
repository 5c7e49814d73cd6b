/*
 * The object key: the one spelling of a request that log readers, plans and routers agree on.
 *
 *	[host] path [ "?" query ]
 *
 * Escapes of unreserved characters are decoded and the others put in upper case (RFC 3986, 6.2.2).
 * The host is in lower case, with no port. Making a key of a key changes nothing.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "common/limits.h"
#include "common/text.h"

/* Plan files store these numbers. */
enum key_query {
	KEY_QUERY_IGNORE = 0,
	KEY_QUERY_KEEP = 1,
	KEY_QUERY_NAMES = 2, /* only the named parameters, in the order of `names` */
};

struct key_rules {
	bool host;
	enum key_query query;
	const char **names; /* distinct, and spelled as key_normalise() does */
	size_t name_count;
};

/*
 * The key of a request target, in origin form ("/a?b") or absolute form ("http://h/a?b"), which
 * overrides `host`. The result points into `target` or `scratch`. It is empty if the target is in
 * neither form, or if it or the host is over its limit.
 */
struct span key_of_target(const struct key_rules *rules, struct span host, struct span target,
			  char scratch[LIMIT_KEY]);

/*
 * The key of an object as a person names it: a target, "host/path" where hosts count, or any other
 * text, which stands as it is (a memcached key). Empty if it is too long.
 */
struct span key_of_name(const struct key_rules *rules, struct span name, char scratch[LIMIT_KEY]);

/* Writes `text` with its escapes as a key has them, never longer, and returns the end. */
char *key_normalise(char *out, struct span text);

bool key_rules_equal(const struct key_rules *a, const struct key_rules *b);
