/* What the controller decides and does: one line each on standard output. */
#pragma once

#include <jansson.h>
#include <stdbool.h>

#include "common/macros.h"

/* Prints the sentence, or with `json` the members under "event": `name`. Frees the members. */
void event_print(bool json, const char *name, json_t *members, const char *format, ...)
	PRINTF_LIKE(4);
