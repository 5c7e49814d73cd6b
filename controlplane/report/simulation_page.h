/* The page of `treeline simulate --html`. */
#pragma once

#include "planner/simulate/comparison.h"

/* `source` begins a sentence, and says where the traffic came from. */
int simulation_page_write(const char *path, const struct comparison *comparison, const char *source,
			  struct error *err);
