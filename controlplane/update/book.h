/*
 * What is remembered of each object's updates: when they came, and which nodes may still have an
 * old version. On disk it is a journal of JSON lines, in which an object's last line counts.
 */
#pragma once

#include <jansson.h>

#include "config/site/site.h"
#include "controlplane/controller/state.h"
#include "planner/consistency/lifetime.h"
#include "planner/demand/tally.h"

struct book_entry {
	struct lifetime_history history;
	/* NULL once the update is over. Empty while only the routers are yet to hear of that. */
	struct node_set *stale;
	bool is_guarded; /* every router is known to exclude the stale nodes */
	bool is_active; /* a change has it */
	bool is_inherited; /* `stale` has grown since that change began, so it admits no node */
};

struct book {
	const struct site *site;
	struct state *state;
	struct node_set caches;
	struct tally keys; /* only its objects, which stand as the entries do */
	struct book_entry *entries;
	size_t count, capacity, open_count, room;

	struct buffer unwritten;
	size_t lines;
	bool must_rewrite; /* the file is missing, or may end within a line */
};

/* Also after a failure, book_close() follows. A zeroed book may be closed. */
int book_open(struct book *book, const struct site *site, struct state *state, struct error *err);
void book_close(struct book *book);

/* NULL if there is none. An entry stays in its place until the next book_claim(). */
struct book_entry *book_find(const struct book *book, struct span key);
struct book_entry *book_claim(struct book *book, struct span key);

static inline struct span book_key(const struct book *book, const struct book_entry *entry)
{
	return book->keys.objects[entry - book->entries].key;
}

/* Those of the names that are caches. One that has left the site stays excluded, which is safe. */
struct node_set book_find_caches(const struct book *book, const json_t *names);

/* Copies `stale`, which is NULL to end the update, and notes the entry for book_write(). */
void book_set(struct book *book, struct book_entry *entry, const struct node_set *stale);

/* What fails to be written is written by the next call. */
int book_write(struct book *book, bool is_durable, struct error *err);

/* If the book is full, forgets the older half of the objects whose updates are over. */
void book_prune(struct book *book);
