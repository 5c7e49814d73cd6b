/*
 * Each connection has one deadline. They stand in one dense array that is swept in slices, so a
 * packet moves its deadline with a single store, and no burst waits for a long sweep.
 */
#include "dataplane/tcp/internal.h"

/* After this many resends the path may be dropping large segments in silence (RFC 4821). */
#define RESENDS_TO_SHRINK 2

void tcp_set_deadline(struct tcp *tcp, const struct connection *connection)
{
	uint32_t *deadline = &tcp->connections.deadlines[connection - tcp->connections.entries];

	if (tcp_is_owed(connection))
		*deadline = connection->resend_ms + (TCP_RESEND_MS << connection->resends);
	else if (connection->unread.length || connection->closing)
		*deadline = connection->progress_ms + tcp->head_ms;
	else
		*deadline = connection->progress_ms + tcp->idle_ms;
}

static void resend(struct tcp *tcp, struct connection *connection)
{
	if (connection->resends >= RESENDS_TO_SHRINK && connection->window)
		connection->mss = MIN(connection->mss, segment_safe_mss(connection->flow.family));
	connection->resends = MIN(connection->resends + 1, TCP_RESEND_DOUBLINGS);
	tcp_rewind(tcp, connection);
	if (!connection->window)
		tcp_probe_window(tcp, connection);
	tcp_transmit(tcp, connection);
}

static void expire(struct tcp *tcp, struct connection *connection)
{
	bool owed = tcp_is_owed(connection);

	if (owed && tcp->wire->now.ms - connection->progress_ms < tcp->send_ms) {
		resend(tcp, connection);
		return;
	}
	tcp_count(tcp, TCP_TIMED_OUT);
	if (owed) {
		tcp_reset(tcp, connection);
	} else if (connection->closing) {
		/* The client has all of its answer, but keeps its own half open. */
		tcp_release(tcp, connection);
	} else {
		tcp_close(tcp, connection);
		tcp_transmit(tcp, connection);
	}
}

void tcp_tick(struct tcp *tcp)
{
	struct connection_table *table = &tcp->connections;
	uint32_t now = tcp->wire->now.ms;
	uint64_t elapsed = MIN(now - tcp->swept_ms, TCP_SWEEP_MS);

	tcp->swept_ms = now;
	for (size_t left = howmany(table->reached * elapsed, TCP_SWEEP_MS); left; left--) {
		uint32_t at = tcp->sweep_at =
			tcp->sweep_at < table->reached ? tcp->sweep_at + 1 : 1;

		if (LIKELY((int32_t)(now - table->deadlines[at]) < 0))
			continue;
		if (connection_is_free(&table->entries[at]))
			table->deadlines[at] = now + INT32_MAX / 2;
		else
			expire(tcp, &table->entries[at]);
	}
}
