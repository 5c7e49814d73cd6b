/*
 * Takes load off the nodes that have too much, along the cheapest chains of full nodes to one with
 * room: successive shortest paths, with the tolls as potentials. Once its effort is spent, the rest
 * goes straight to a holder with room. The origin always has some.
 */
#pragma once

#include "planner/placement/priced/routes.h"

void relieve_overloads(struct routes *routes);
