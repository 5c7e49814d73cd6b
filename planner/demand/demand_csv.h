/* The demand file: CSV with the columns leaf, object, rate and, optionally, size. */
#pragma once

#include "config/site/site.h"
#include "planner/demand/demand.h"

/* Rows for the same leaf and key add up. An error reads "file:line: reason". */
struct demand *demand_csv_load(const struct site *site, const char *path, struct error *err);
