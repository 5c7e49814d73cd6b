/* A worker's connections: a fixed array, found by the hash of their flow. */
#pragma once

#include <assert.h>
#include <stdalign.h>

#include "common/hash.h"
#include "dataplane/tcp/queue.h"
#include "dataplane/tcp/segment.h"

struct connection {
	alignas(CACHE_LINE) struct flow flow; /* its family is IP_NONE while the entry is free */
	uint32_t next; /* in its hash chain, or among the free */
	uint32_t rcv_nxt;
	uint32_t snd_una; /* the number of the first byte in `unacked` */
	struct queue unacked; /* written, whether sent or not; a FIN counts as one byte after it */

	struct queue unread; /* the start of a request that has not ended yet */
	uint32_t cookie;
	uint32_t progress_ms; /* when a request last began or ended, or bytes were acknowledged */
	uint32_t resend_ms; /* when the resend timer started */
	uint16_t sent, most_sent; /* bytes past snd_una: of this attempt, and of any */
	uint16_t window, mss;
	struct link link;
	uint8_t burst; /* segments that may be in flight */
	uint8_t resends, duplicate_acks;

	bool ack_due : 1;
	bool closing : 1; /* our FIN follows `unacked` */
	bool fin_acked : 1;
	bool peer_closed : 1;
	bool broken : 1; /* bytes were lost for want of memory, so it must be reset */
	bool saw_syn : 1; /* its client may be using the port again */
	bool was_full : 1; /* the last window that it was told of was zero */

	/* For the protocol above. */
	uint8_t blank_line;
	uint32_t requests;
};

static_assert(sizeof(struct connection) == 2UL * CACHE_LINE, "a connection is two cache lines");

struct connection_table {
	struct connection *entries; /* entry 0 is never used, so that index 0 means none */
	uint32_t *deadlines; /* by entry, in ms; apart from them, so the timer reads little */
	uint32_t *chains;
	uint32_t chain_mask;
	uint32_t capacity;
	uint32_t reached; /* no entry past this one has been used yet */
	uint32_t first_free;
	uint64_t seed;
};

/* Returns -1 if memory is short. */
int connection_table_init(struct connection_table *table, size_t capacity, uint64_t seed);
void connection_table_free(struct connection_table *table);

/* A zeroed connection with its flow set, or NULL if the table is full. */
struct connection *connection_add(struct connection_table *table, const struct flow *flow,
				  uint32_t hash);
void connection_remove(struct connection_table *table, struct connection *connection);

static inline bool connection_is_free(const struct connection *connection)
{
	return connection->flow.family == IP_NONE;
}

static inline uint32_t connection_hash(const struct connection_table *table,
				       const struct flow *flow)
{
	return (uint32_t)XXH3_64bits_withSeed(flow, sizeof(*flow), table->seed);
}

static inline uint32_t *connection_chain(const struct connection_table *table, uint32_t hash)
{
	return &table->chains[hash & table->chain_mask];
}

static inline struct connection *connection_find(const struct connection_table *table,
						 const struct flow *flow, uint32_t hash)
{
	for (uint32_t at = *connection_chain(table, hash); at; at = table->entries[at].next)
		if (memcmp(&table->entries[at].flow, flow, sizeof(*flow)) == 0)
			return &table->entries[at];
	return NULL;
}
