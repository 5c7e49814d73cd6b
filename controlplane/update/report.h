/* What treeline update prints. */
#pragma once

#include <jansson.h>
#include <stdbool.h>

/* Takes "objects" and "errors", and frees them. Returns the exit status. */
int update_report(json_t *report, bool json);
