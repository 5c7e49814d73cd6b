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
