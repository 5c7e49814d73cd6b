/* The routers of a fleet, as their agents last reported them. */
#pragma once

#include "controlplane/fleet/store/head.h"

/* What an agent says. */
struct report {
	bool is_up; /* its router answers */
	bool takes_zstd; /* in the pieces of a plan */
	uint64_t plan; /* 0 if it has none */
	uint64_t version; /* 0 if that plan is not from the fleet */
	uint64_t highest; /* that it ever served; it takes no lower one */
	uint64_t refused; /* a version, or 0 */
	uint64_t store, exclusions; /* the serial that it has applied */
	char trouble[256]; /* why it refused, or what else is wrong; or empty */
	json_t *down, *drained; /* names of nodes; either may be NULL */
};

json_t *report_format(const struct report *report);
void report_free(struct report *report);
bool report_has_drained(const struct report *report, const char *node);

struct member {
	char name[FLEET_NAME_SIZE];
	double heard, last_up; /* on clock_seconds() */
	struct report report;
};

/* Starts as { .silence = the lease }. */
struct roster {
	double silence; /* after which a router is not waited for */
	double deaf_until; /* the listener was cut off itself, so silence proves nothing yet */
	struct member **members; /* in the order of their names; each stays where it is */
	size_t count, capacity;
};

void roster_free(struct roster *roster);
const struct member *roster_find(const struct roster *roster, const char *name);

/* Returns whether it told anything new. One that is unreadable, or older, is left out. */
bool roster_note(struct roster *roster, const char *name, struct span report, double heard);
/* Notes all that has come to a subscription, after waiting that long for the first. */
bool roster_gather(struct roster *roster, natsSubscription *reports, double seconds);
/* Notes the last report of every router, from the store. */
int roster_load(struct roster *roster, const struct link *link, struct error *err);

/* Whether there are routers, and all can read compressed pieces: a silent one may be back. */
bool roster_takes_zstd(const struct roster *roster);

static inline bool roster_hears(const struct roster *roster, const struct member *member,
				double now)
{
	return now - member->heard < roster->silence;
}

/* Whether it is taken to be serving clients, so that changes wait for it. */
static inline bool roster_awaits(const struct roster *roster, const struct member *member,
				 double now)
{
	return member->report.is_up &&
	       (roster_hears(roster, member, now) || now < roster->deaf_until);
}
