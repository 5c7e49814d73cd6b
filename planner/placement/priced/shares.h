/*
 * From flows to what a router can follow. Each leaf's order, by distance plus toll, carries most of
 * them. What is left goes by shares of the densest objects, so that few objects need any.
 */
#pragma once

#include "planner/placement/layout.h"
#include "planner/placement/priced/routes.h"

/* Fills an empty layout with the copies that serve anything. Uses up the flows' rates. */
void shares_fill_layout(struct routes *routes, const double *prices, struct layout *layout);
