/* The limits of reading and estimating demand. docs/logs.md states them. */
#pragma once

enum {
	LIMIT_DEMAND_PAIRS = 20 * 1000 * 1000, /* of leaf and object, unless the caller says */
	LIMIT_DEMAND_KEY_BYTES = 256, /* the mean for each pair that is allowed */
	LIMIT_CSV_TITLE_ROWS = 20, /* above the header */
	LIMIT_LOG_TRIAL_LINES = 10000, /* in which a log must show a known format */
};

/* Seconds since 1970: the end of the year 9999. */
#define LIMIT_DEMAND_TIME 253402300799LL
/* The requests that one count or one line stands for. */
#define LIMIT_DEMAND_REQUESTS 1e15
