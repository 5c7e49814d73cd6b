/* A roll-out's stages, carried out in the store. Each prunes the plans that it leaves behind. */
#pragma once

#include "controlplane/fleet/stages.h"

struct release_offer {
	uint64_t plan;
	struct span bytes;
	bool is_wide; /* no canary goes first */
	bool compresses; /* see roster_takes_zstd() */
	/* If given, the offer replaces only this plan, and is not made twice. */
	const uint64_t *replaces;
};

/* `fence` and `head` are as for head_change(). */
int releases_publish(const struct link *link, uint64_t fence, const struct release_offer *offer,
		     struct head *head, struct error *err);
/* Logs the step, if it was still due. */
int releases_step(const struct link *link, uint64_t fence, const struct stage_step *step,
		  struct head *head, struct error *err);
int releases_roll_back(const struct link *link, struct head *head, struct error *err);
