/* Lengths of time as people type them. */
#pragma once

#include <stdbool.h>

/* "30", "30s", "250ms", "5m", "2h" or "7d": above zero. */
bool duration_parse(const char *text, double *seconds);
