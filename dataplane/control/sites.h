/* Reading the site file, at the start and again. A reload applies whole, or changes nothing. */
#pragma once

#include "dataplane/router.h"

struct site_tables *sites_load(const struct arguments *arguments, struct error *err);

/* As the command `reload`, for a signal: the outcome goes only to the log. */
void sites_reload(struct router *router);
