/* Segments that leave. Replies stay queued until acknowledged, so a resend has the same bytes. */
#include "dataplane/tcp/internal.h"

/* Stalled connections are reset once less than this part of the chunks is free. */
#define CHUNK_RESERVE 8

static void append(struct tcp *tcp, struct connection *connection, struct queue *queue,
		   const struct span *parts, size_t count)
{
	if (UNLIKELY(tcp->chunks.free_count < tcp->chunks.count / CHUNK_RESERVE))
		tcp_evict_hoarder(tcp, connection);
	if (UNLIKELY(!queue_append(&tcp->chunks, queue, parts, count)))
		connection->broken = connection->closing = true;
}

void tcp_hold(struct tcp *tcp, struct connection *connection, struct span bytes)
{
	/* Only a request's first bytes are progress, or a slow drip would never time out. */
	if (!connection->unread.length)
		connection->progress_ms = tcp->wire->now.ms;
	append(tcp, connection, &connection->unread, &bytes, 1);
}

static void start_owing(struct tcp *tcp, struct connection *connection)
{
	if (!tcp_is_owed(connection))
		connection->progress_ms = connection->resend_ms = tcp->wire->now.ms;
}

void tcp_write(struct tcp *tcp, struct connection *connection, const struct span *parts,
	       size_t count)
{
	start_owing(tcp, connection);
	append(tcp, connection, &connection->unacked, parts, count);
}

void tcp_close(struct tcp *tcp, struct connection *connection)
{
	start_owing(tcp, connection);
	queue_clear(&tcp->chunks, &connection->unread);
	connection->closing = true;
}

/* Every segment acknowledges all that has come, and tells the window. */
static struct segment_fields acknowledge(const struct tcp *tcp, struct connection *connection,
					 uint32_t offset)
{
	connection->ack_due = false;
	connection->was_full = connection->unacked.length >= tcp->backlog;
	return (struct segment_fields){
		.seq = connection->snd_una + offset,
		.ack = connection->rcv_nxt,
		.window = connection->was_full ? 0 : TCP_WINDOW,
		.flags = RTE_TCP_ACK_FLAG,
	};
}

static void send_bare(struct tcp *tcp, struct connection *connection, uint32_t offset,
		      uint8_t flags)
{
	struct segment_fields fields = acknowledge(tcp, connection, offset);

	fields.flags |= flags;
	segment_send(tcp->wire, &connection->flow, &connection->link, &fields);
}

/* Returns whether there may be more to send. */
static bool send_next(struct tcp *tcp, struct connection *connection)
{
	size_t allowed = MIN(connection->window, connection->burst * connection->mss);
	size_t sent = connection->sent, written = connection->unacked.length;
	size_t end = MAX(sent, MIN(MIN(written, allowed), sent + connection->mss));
	bool fin = end == written && connection->closing && !connection->fin_acked;
	struct segment_fields fields;
	struct frame *frame;

	if (end == sent && !fin)
		return false;
	frame = wire_take_frame(tcp->wire);
	if (UNLIKELY(!frame))
		return false;

	fields = acknowledge(tcp, connection, sent);
	fields.data_length = (uint16_t)(end - sent);
	fields.flags |= (fin ? RTE_TCP_FIN_FLAG : 0) | (end == written ? RTE_TCP_PSH_FLAG : 0);
	queue_copy(&tcp->chunks, &connection->unacked, sent, end - sent,
		   segment_data_at(frame, &connection->flow, &connection->link));
	segment_write(frame, &connection->flow, &connection->link, &fields, tcp->wire->fills_sums);
	connection->sent = (uint16_t)(end + fin);
	connection->most_sent = MAX(connection->most_sent, connection->sent);
	return end < written;
}

void tcp_transmit(struct tcp *tcp, struct connection *connection)
{
	if (UNLIKELY(connection->broken)) {
		tcp_count(tcp, TCP_EVICTED);
		tcp_reset(tcp, connection);
		return;
	}
	if (connection->peer_closed && !connection->closing)
		tcp_close(tcp, connection);

	while (send_next(tcp, connection))
		;
	if (connection->ack_due ||
	    UNLIKELY(connection->was_full && connection->unacked.length < tcp->backlog))
		send_bare(tcp, connection, connection->most_sent, 0);

	/* No TIME-WAIT: cookies tell one connection on a port from the next. */
	if (connection->fin_acked && connection->peer_closed)
		tcp_release(tcp, connection);
	else
		tcp_set_deadline(tcp, connection);
}

void tcp_rewind(struct tcp *tcp, struct connection *connection)
{
	tcp_count(tcp, TCP_RESENT);
	connection->sent = 0;
	connection->burst = 1;
	connection->resend_ms = tcp->wire->now.ms;
}

void tcp_probe_window(struct tcp *tcp, struct connection *connection)
{
	/* A number that it has had already, as in a keep-alive. */
	send_bare(tcp, connection, (uint32_t)-1, 0);
}

void tcp_reset(struct tcp *tcp, struct connection *connection)
{
	tcp_count(tcp, TCP_RESETS_OUT);
	send_bare(tcp, connection, connection->most_sent, RTE_TCP_RST_FLAG);
	tcp_release(tcp, connection);
}
