/*
 * What was asked for, where and when: the input of estimate_demand(). It takes about 110 bytes for
 * each pair of leaf and object, and the keys, however many requests there are.
 */
#pragma once

#include "common/buffer.h"
#include "config/site/site.h"
#include "planner/demand/estimate/timeline.h"
#include "planner/demand/tally.h"

struct history_limits {
	size_t pairs; /* 0 means LIMIT_DEMAND_PAIRS; keys get LIMIT_DEMAND_KEY_BYTES for each */
	bool forgets; /* at the limit, the old and light quarter goes; else adding fails */
	/*
	 * Seconds to look back, at least; 0 keeps all. Time is resolved to about a hundredth of
	 * what is kept, so a history that runs for ever needs one: two weeks, or a dozen
	 * half-lives.
	 */
	int64_t window;
	bool keeps_only_totals; /* in the tally: smaller and faster, but nothing can be estimated */
};

/* Starts as { 0 } or { .limits = ... }, and ends in history_free(). */
struct history {
	struct history_limits limits;
	struct tally tally; /* a row's amount is all that was ever added to it */
	struct timeline timeline; /* has the tally's rows */
};

struct history_count {
	int64_t time; /* seconds since 1970, or since any start; in any order */
	node_id leaf;
	struct span key; /* is copied */
	double requests;
	uint64_t size; /* the least that the object's size can be, or 0; the largest is kept */
	bool is_whole; /* `size` is that of a whole reply */
};

/* Fails on a time or number out of range, and at the limit unless the history forgets. */
int history_add(struct history *history, const struct history_count *count, struct error *err);

/* Whether this much more fits. Once adding has failed at a limit, not even nothing does. */
bool history_has_room(const struct history *history, size_t pairs, size_t key_bytes);

/*
 * Says that requests were being counted at `time`, even if there were none. Rates are taken over
 * the time from the first such second to the last, so call it when counting in batches begins.
 */
void history_watch(struct history *history, int64_t time);

/* Replaces what is known of an object's size. False if the history has no such object. */
bool history_set_size(struct history *history, struct span key, uint64_t size);

/* Appends a versioned, checksummed form that names its leaves. */
void history_save(const struct history *history, const struct site *site, struct buffer *bytes);
/*
 * Fills an empty history, within its own limits. Leaves that the site lacks are left out, so saving
 * and restoring also carries a history over to a changed site. On failure it is empty again.
 */
int history_restore(struct history *history, const struct site *site, struct span bytes,
		    struct error *err);

/* Leaves it empty, with its limits. */
void history_free(struct history *history);
