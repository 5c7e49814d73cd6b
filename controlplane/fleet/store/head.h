/*
 * The head: all that the fleet agrees on, as one value in the key-value store. It changes only by
 * compare-and-set. Since the lease is a part of it, no write can slip in between a leader's look at
 * the lease and its own write: that is the fence.
 */
#pragma once

#include "controlplane/fleet/store/parcel.h"

struct head_lease {
	char holder[FLEET_NAME_SIZE]; /* for people */
	uint64_t token; /* of the holding process; 0 if the lease is free */
	uint64_t term, beat;
};

/* Versions only rise. A rollback is an old plan under a new version. */
struct release {
	uint64_t version; /* 0 is no release */
	uint64_t plan;
	struct parcel parcel;
};

struct head_canaries {
	char names[SITE_FLEET_CANARIES][FLEET_NAME_SIZE];
	size_t count;
};

/* The last roll-out, if it was stopped. */
struct head_failure {
	uint64_t plan; /* 0 if it was not */
	char router[FLEET_NAME_SIZE];
	char cause[256];
};

/* The first batch is the whole set as it once was, and each further one raises the serial. */
struct head_exclusions {
	uint64_t serial;
	struct parcel batches[LIMIT_FLEET_BATCHES];
	size_t count;
};

/* Starts as { 0 }, which is also the head of a new fleet. */
struct head {
	uint64_t revision; /* the store's; 0 if it has no head */
	uint64_t store; /* random: tells a store that was wiped from one that is behind */
	struct head_lease lease;

	uint64_t version; /* the last that was given out */
	struct release stable, previous;
	struct release candidate; /* being rolled out */
	struct head_canaries canaries;
	bool is_wide; /* the candidate is for every router */
	struct head_failure failure;

	json_t *drains; /* {node: whether drained}, or NULL; replaced, never changed */
	struct head_exclusions exclusions;
};

void head_free(struct head *head);
/* Frees what `to` held. */
void head_copy(struct head *to, const struct head *from);

json_t *head_format(const struct head *head);
/* Into a head that is { 0 }. */
int head_parse(struct span text, struct head *head, struct error *err);

/* Replaces *head on success. With `creates`, makes the fleet's streams if there are none. */
int head_read(const struct link *link, bool creates, struct head *head, struct error *err);

/*
 * A head may be older than one that was read before it. From a server that is cut off, it then
 * stands still; from a store that was restored from a backup, it moves on. Returns whether it is
 * the latter. `known` is the newest revision before this read, and *past starts as 0.
 */
bool head_is_restored(const struct head *fresh, uint64_t known, uint64_t *past);

enum head_edit {
	HEAD_REFUSED = -1,
	HEAD_KEPT,
	HEAD_RENEWED, /* nothing that routers need to hear of */
	HEAD_CHANGED,
};

/* Runs anew, on the newer head, whenever another writer came first. */
typedef enum head_edit head_editor(struct head *head, void *context, struct error *err);

/* For an operator's changes, which need no lease. */
#define HEAD_UNFENCED 0

/*
 * Changes the head, if the lease is held with the token `fence`. On success *head is the result.
 * After a failure the change may have been made all the same, so it must be safe to repeat.
 */
int head_change(const struct link *link, uint64_t fence, head_editor *edit, void *context,
		struct head *head, struct error *err);
