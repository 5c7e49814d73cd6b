/* The controller's fixed limits. docs/controller.md states them. */
#pragma once

enum {
	LIMIT_OPERATIONS = 64, /* under way at once */
	LIMIT_NODE_OPERATIONS = 4,
	LIMIT_OPERATION_BYTES = 4096, /* the least that a warm-up or check takes of the rate */
	LIMIT_RETRY_SECONDS = 300, /* between two attempts */
	LIMIT_COMPLAINTS = 10, /* lines about failed operations, in each interval */

	LIMIT_SIZE_QUESTIONS = 20000, /* to the origin, in one round */
	LIMIT_SIZE_OPERATIONS = 8,
	LIMIT_SIZE_FAILURES = 16, /* in a row, after which a round asks no more */
	LIMIT_REFUSED_OBJECTS = 1 << 18,

	LIMIT_MEMCACHED_KEY = 250,
	LIMIT_MEMCACHED_VALUE = 128 << 20,

	LIMIT_REPLY_LINE = 1 << 30, /* from a router */
	LIMIT_LOAD_SECONDS = 300, /* for a router to take a plan */
};
