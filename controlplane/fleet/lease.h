/*
 * One controller's claim to lead. The holder raises a counter in the head, and another takes over
 * once it has itself watched that counter stand still for a lease. No two clocks are compared.
 */
#pragma once

#include "controlplane/fleet/store/head.h"

struct lease {
	char name[FLEET_NAME_SIZE];
	uint64_t token;
	double seconds;
	struct head_lease seen;
	double seen_since;
};

void lease_prepare(struct lease *lease, const char *name, double seconds);

/* Renews or takes the lease in `head`, if it may. `now` is from after the head was read. */
enum head_edit lease_claim(struct lease *lease, struct head *head, double now);

/* One claim in the store. *good_until is when to stop leading, on clock_seconds(), or 0. */
int lease_renew(struct lease *lease, const struct link *link, struct head *head, double *good_until,
		struct error *err);
/* Lets the next controller in at once. */
void lease_give_up(const struct lease *lease, const struct link *link);
