/* Turns a prober's results into the nodes' states. */
#pragma once

#include "dataplane/router.h"

/* Starts probing a site, on any thread. *health is NULL if the site asks for no checks. */
int health_open(const struct site *site, struct health **health, struct error *err);
/* Starts heeding the results, once that site is the router's. */
void health_follow(struct health *health, struct router *router);
void health_close(struct health *health);
