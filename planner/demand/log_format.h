/* What every format of access log says about a request, and the parser of each format. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "common/text.h"

struct log_entry {
	struct span client, method, target;
	int64_t time; /* seconds since 1970, UTC */
	unsigned int status;
	uint64_t bytes; /* of the reply's body; 0 if the log gives none */
};

/*
 * The common log format, with anything after it. The entry points into `line`, or into `scratch`,
 * which is as long as the line.
 */
bool log_common_parse(struct span line, struct log_entry *entry, char *scratch);
