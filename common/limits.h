/* Every fixed limit of the product. docs/site-file.md and docs/plan-format.md state them. */
#pragma once

enum {
	/* Sites */
	LIMIT_NODES = 4096, /* not counting the origin */
	LIMIT_NODE_NAME = 63,
	LIMIT_URL = 1024,
	LIMIT_HOST = 255,
	LIMIT_LISTENERS = 64, /* for each protocol */
	LIMIT_HEADER_TEXT = 2048, /* configured headers of one reply */
	LIMIT_SITE_BYTES = 64 << 20,
	LIMIT_SITE_VALUES = 1 << 21, /* keys count too, and an alias as all that it repeats */
	LIMIT_SITE_TEXT = 1024, /* of one value */
	LIMIT_SITE_KEYS = 256, /* of one mapping */
	LIMIT_SITE_DEPTH = 16,
	LIMIT_SITE_ANCHORS = 1 << 16,
	LIMIT_CLIENT_BLOCKS = 1 << 19, /* that prefixes divide; each takes 1 KiB in a router */
	LIMIT_QUERY_NAMES = 255,
	LIMIT_QUERY_NAME = 255,

	/* Requests */
	LIMIT_HTTP_HEAD = 16 << 10,
	LIMIT_HTTP_TARGET = 8 << 10,
	LIMIT_KEY = LIMIT_HOST + 1 + LIMIT_HTTP_TARGET,

	/* Control socket */
	LIMIT_CONTROL_LINE = 64 << 10,
	LIMIT_CONTROL_CLIENTS = 64,
	LIMIT_CONTROL_IDLE_SECONDS = 30,
};

#define LIMIT_PLAN_OBJECTS (1U << 30)
#define LIMIT_PLAN_BYTES (16ULL << 30)
