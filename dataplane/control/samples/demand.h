/* The requests since the last reset, by leaf and object, for the command `demand`. */
#pragma once

#include "dataplane/engine/sampler.h"

struct demand_window;

struct demand_window *demand_window_open(void);
void demand_window_free(struct demand_window *window);

/* `leaf` must be at the same place for the same leaf, for as long as the router runs. */
void demand_window_count(struct demand_window *window, const char *leaf,
			 const struct sample *sample);
