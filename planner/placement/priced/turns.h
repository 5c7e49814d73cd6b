/*
 * Placing by turns: the method of multipliers, a few objects at a time.
 *
 * At one set of prices all objects pick the same cheapest peer and overfill it, and raising its
 * price only sends them all to the next. So here a price follows its limit's use: it is a base
 * price, plus a slope times the excess. The objects take turns to choose again, each at the prices
 * that the others leave it, and after each sweep of the ranking the prices become the base.
 */
#pragma once

#include "planner/placement/priced/dual.h"

/*
 * Starts from the dual's prices, and improves them. Returns the copies of the best sweep, which may
 * exceed the limits a little. The caller frees them.
 */
struct copies turns_place(struct pass *pass, struct dual *dual);
