/* Storage, counted in bytes ("800GB") or in copies ("45"). */
#pragma once

#include <stdint.h>

#include "common/error.h"

#define AMOUNT_TEXT 32

/* Plan files store these numbers. */
enum amount_unit {
	AMOUNT_UNSET = 0,
	AMOUNT_COPIES = 1,
	AMOUNT_BYTES = 2,
};

struct amount {
	enum amount_unit unit;
	uint64_t value;
};

int amount_parse(const char *text, struct amount *amount, struct error *err);
/* For people: "45 copies", "1.25 GB". */
const char *amount_format(struct amount amount, char text[AMOUNT_TEXT]);
const char *amount_unit_name(enum amount_unit unit);
