/* The fields of JSON, CSV and W3C logs, and the names that they go by. */
#pragma once

#include "common/error.h"
#include "common/text.h"
#include "planner/demand/input/lines.h"

enum log_field {
	LOG_FIELD_NONE,
	LOG_FIELD_TIME,
	LOG_FIELD_DATE,
	LOG_FIELD_CLIENT,
	LOG_FIELD_LEAF,
	LOG_FIELD_METHOD,
	LOG_FIELD_HOST,
	LOG_FIELD_URL,
	LOG_FIELD_QUERY,
	LOG_FIELD_REQUEST,
	LOG_FIELD_KEY,
	LOG_FIELD_STATUS,
	LOG_FIELD_SIZE,
	LOG_FIELD_RANGE,
	LOG_FIELD_WEIGHT,
	LOG_FIELDS
};

#define LOG_NAME_LIMIT 128

/* What the user calls each field, in place of the usual names. Starts as { 0 }. */
struct log_names {
	const char *of[LOG_FIELDS];
};

/* Reads "FIELD=NAME", and borrows it. */
int log_names_add(struct log_names *names, const char *text, struct error *err);

/* Of several names for one field in a line, the lowest rank wins. */
struct log_meaning {
	struct span name;
	uint8_t field; /* enum log_field */
	uint8_t rank;
};

#define LOG_DICTIONARY_SLOTS 512

struct log_dictionary {
	struct log_meaning slots[LOG_DICTIONARY_SLOTS];
	const struct log_names *names; /* may be NULL */
};

void log_dictionary_init(struct log_dictionary *dictionary, const struct log_names *names);
/* In any letter case. An unknown name has LOG_FIELD_NONE. */
const struct log_meaning *log_dictionary_find(const struct log_dictionary *dictionary,
					      struct span name);

const char *log_field_name(enum log_field field);
