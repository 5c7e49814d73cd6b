/* The responder's memory: taken once, and won back from stalled connections when it runs short. */
#include "dataplane/tcp/internal.h"

#define EVICT_CANDIDATES 16
#define EVICT_SEARCH 256
/* Deadlines are compared on a clock that wraps. */
#define LONGEST_MS (1U << 30)

int tcp_init(struct tcp *tcp, struct wire *wire, const struct site_limits *limits,
	     const struct cookie_secret *secret, struct error *err)
{
	*tcp = (struct tcp){
		.wire = wire,
		.keys = { *secret },
		.idle_ms = (uint32_t)MIN(limits->idle_timeout * 1000, LONGEST_MS),
		.head_ms = (uint32_t)MIN(limits->head_timeout * 1000, LONGEST_MS),
		.send_ms = (uint32_t)MIN(limits->send_timeout * 1000, LONGEST_MS),
		.backlog = (uint32_t)MIN(limits->backlog.value, INT32_MAX),
	};
	if (connection_table_init(&tcp->connections, limits->connections,
				  XXH3_64bits(secret, sizeof(*secret))) < 0)
		return error_set(err, "limits.connections: out of memory");
	if (chunk_pool_init(&tcp->chunks, limits->buffers.value) < 0) {
		connection_table_free(&tcp->connections);
		return error_set(err, "limits.buffers: out of memory");
	}
	return 0;
}

void tcp_free(struct tcp *tcp)
{
	chunk_pool_free(&tcp->chunks);
	connection_table_free(&tcp->connections);
}

void tcp_release(struct tcp *tcp, struct connection *connection)
{
	queue_clear(&tcp->chunks, &connection->unacked);
	queue_clear(&tcp->chunks, &connection->unread);
	connection_remove(&tcp->connections, connection);
	tcp_count(tcp, TCP_RELEASED);
}

/* The oldest of a few is nearly the oldest of all, and costs the packet path no list. */
static void evict(struct tcp *tcp, const struct connection *spared, bool must_hold_chunks)
{
	struct connection_table *table = &tcp->connections;
	struct connection *oldest = NULL;
	size_t candidates = 0;

	for (size_t i = 0; i < MIN(EVICT_SEARCH, table->reached) && candidates < EVICT_CANDIDATES;
	     i++) {
		struct connection *next;

		tcp->evict_at = tcp->evict_at % table->reached + 1;
		next = &table->entries[tcp->evict_at];
		if (next == spared || connection_is_free(next) ||
		    (must_hold_chunks && !next->unacked.length && !next->unread.length))
			continue;
		candidates++;
		if (!oldest || (int32_t)(next->progress_ms - oldest->progress_ms) < 0)
			oldest = next;
	}
	if (oldest) {
		tcp_count(tcp, TCP_EVICTED);
		tcp_reset(tcp, oldest);
	}
}

void tcp_evict_oldest(struct tcp *tcp)
{
	evict(tcp, NULL, false);
}

void tcp_evict_hoarder(struct tcp *tcp, const struct connection *spared)
{
	evict(tcp, spared, true);
}
