/* The fixed limits of updates. docs/consistency.md states them. */
#pragma once

enum {
	LIMIT_BOOK_OBJECTS = 250000, /* with a history; past it, the older half is forgotten */
	LIMIT_UPDATE_REPLICAS = 1 << 16, /* pairs of object and node under way at once */
	LIMIT_UPDATE_NODE_OPERATIONS = 8,
	LIMIT_UPDATE_OPERATIONS = 256,
	LIMIT_UPDATE_LINE = 16 << 20, /* of a request to the controller */
	LIMIT_UPDATE_CLIENTS = 64,
};
