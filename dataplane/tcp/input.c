/* Segments that arrive (RFC 9293, 3.10.7, with the checks of RFC 5961). */
#include "dataplane/tcp/internal.h"

/* How far behind a sequence number may lie and still be a duplicate, not a stranger. */
#define OLD_NUMBERS 65535
#define DUPLICATE_ACKS_TO_RESEND 3
/* No path is believed to be narrower than this (RFC 791, RFC 8200). */
#define LEAST_MTU(family) ((family) == IP_V4 ? 296U : 1280U)

static uint16_t own_mss(const struct tcp *tcp, const struct flow *flow)
{
	return segment_mss_of_mtu(flow->family, MIN(tcp->wire->mtu, FRAME_MTU));
}

static bool takes_numbers(const struct segment *segment)
{
	return segment->data.length || segment->flags & RTE_TCP_FIN_FLAG;
}

/* Data in a SYN is left for the client to send again, after the handshake. */
static void receive_syn(struct tcp *tcp, const struct segment *syn, struct connection *old)
{
	if (old)
		old->saw_syn = true;
	tcp_count(tcp, TCP_SYNS);
	/* A SYN with no MSS gets none, so a forged one never draws more bytes than it had. */
	segment_send(tcp->wire, &syn->flow, &syn->link,
		     &(struct segment_fields){
			     .seq = cookie_make(&tcp->keys, syn, tcp->wire->now.unix_seconds),
			     .ack = syn->seq + 1,
			     .window = TCP_WINDOW,
			     .mss = syn->mss ? own_mss(tcp, &syn->flow) : 0,
			     .flags = RTE_TCP_SYN_FLAG | RTE_TCP_ACK_FLAG,
		     });
}

static void receive_reset(struct tcp *tcp, const struct segment *segment,
			  struct connection *connection)
{
	uint32_t ahead = segment->seq - connection->rcv_nxt;

	if (!ahead) {
		tcp_count(tcp, TCP_RESETS_IN);
		tcp_release(tcp, connection);
		return;
	}
	wire_count_drop(tcp->wire, DROP_OUT_OF_WINDOW);
	if (ahead < TCP_WINDOW) {
		/* A real client answers with a reset that has the exact number. */
		connection->ack_due = true;
		tcp_transmit(tcp, connection);
	}
}

static void receive_unusual(struct tcp *tcp, const struct segment *segment,
			    struct connection *connection)
{
	uint8_t flags = segment->flags &
			(RTE_TCP_SYN_FLAG | RTE_TCP_RST_FLAG | RTE_TCP_ACK_FLAG | RTE_TCP_FIN_FLAG);

	if (flags == RTE_TCP_SYN_FLAG)
		receive_syn(tcp, segment, connection);
	else if (connection && flags & RTE_TCP_RST_FLAG)
		receive_reset(tcp, segment, connection);
	else
		wire_count_drop(tcp->wire, DROP_STRAY);
}

static struct connection *open_connection(struct tcp *tcp, const struct segment *segment,
					  uint16_t mss)
{
	struct connection *connection =
		connection_add(&tcp->connections, &segment->flow, segment->hash);

	if (UNLIKELY(!connection)) {
		tcp_evict_oldest(tcp);
		connection = connection_add(&tcp->connections, &segment->flow, segment->hash);
	}
	connection->rcv_nxt = segment->seq;
	connection->snd_una = segment->ack;
	connection->cookie = segment->ack - 1;
	connection->progress_ms = tcp->wire->now.ms;
	connection->mss = MIN(mss, own_mss(tcp, &segment->flow));
	connection->burst = TCP_BURST;
	tcp_count(tcp, TCP_ACCEPTED);
	return connection;
}

/* The bare ACK that ends a handshake needs nothing: the first data proves the same. */
static struct connection *receive_first(struct tcp *tcp, const struct segment *segment)
{
	enum cookie_verdict verdict;
	uint16_t mss;

	if (!takes_numbers(segment))
		return NULL;
	verdict = cookie_check(&tcp->keys, segment, tcp->wire->now.unix_seconds, &mss);
	if (LIKELY(verdict == COOKIE_VALID))
		return open_connection(tcp, segment, mss);
	if (verdict == COOKIE_EARLY) {
		wire_count_drop(tcp->wire, DROP_OUT_OF_ORDER);
		return NULL;
	}
	wire_count_drop(tcp->wire, DROP_NO_HANDSHAKE);
	tcp_count(tcp, TCP_RESETS_OUT);
	segment_send(tcp->wire, &segment->flow, &segment->link,
		     &(struct segment_fields){ .seq = segment->ack, .flags = RTE_TCP_RST_FLAG });
	return NULL;
}

static bool belongs(const struct connection *connection, const struct segment *segment)
{
	return segment->seq - connection->rcv_nxt + OLD_NUMBERS <= OLD_NUMBERS + TCP_WINDOW &&
	       segment->ack - connection->snd_una + OLD_NUMBERS <=
		       (uint32_t)OLD_NUMBERS + connection->most_sent;
}

/*
 * A segment that does not fit its flow's connection may open the next one on the same port. A late
 * duplicate could open an earlier one again, so it may only replace a connection whose client has
 * sent a new SYN, or has never acknowledged a byte.
 */
static struct connection *receive_stranger(struct tcp *tcp, const struct segment *segment,
					   struct connection *old)
{
	bool may_replace = old->saw_syn || old->snd_una == old->cookie + 1;
	enum cookie_verdict verdict = COOKIE_INVALID;
	uint16_t mss;

	if (may_replace && segment->ack - 1 != old->cookie)
		verdict = cookie_check(&tcp->keys, segment, tcp->wire->now.unix_seconds, &mss);
	if (verdict == COOKIE_VALID) {
		tcp_release(tcp, old);
		return receive_first(tcp, segment);
	}
	wire_count_drop(tcp->wire, DROP_OUT_OF_WINDOW);
	/* Answering a bare ACK could start two ends acknowledging each other for ever. */
	if (takes_numbers(segment)) {
		old->ack_due = true;
		tcp_transmit(tcp, old);
	}
	return NULL;
}

static void take_progress(struct tcp *tcp, struct connection *connection, uint32_t acked)
{
	connection->fin_acked |= acked > connection->unacked.length;
	queue_consume(&tcp->chunks, &connection->unacked, MIN(acked, connection->unacked.length));
	connection->snd_una += acked;
	connection->sent -= MIN(acked, connection->sent);
	connection->most_sent -= acked;
	connection->burst = MIN(connection->burst + 1, TCP_BURST);
	connection->resends = connection->duplicate_acks = 0;
	connection->progress_ms = connection->resend_ms = tcp->wire->now.ms;
}

static void take_ack(struct tcp *tcp, struct connection *connection, const struct segment *segment)
{
	int32_t acked = (int32_t)(segment->ack - connection->snd_una);
	bool is_duplicate;

	/* A late or repeated segment tells an old window. */
	if (UNLIKELY(acked < 0 || (!acked && (int32_t)(segment->seq - connection->rcv_nxt) < 0)))
		return;
	is_duplicate = !acked && connection->sent && !takes_numbers(segment) &&
		       segment->window == connection->window;
	connection->window = segment->window;
	if (acked)
		take_progress(tcp, connection, (uint32_t)acked);
	else if (is_duplicate && ++connection->duplicate_acks == DUPLICATE_ACKS_TO_RESEND)
		tcp_rewind(tcp, connection);
}

static struct span take_data(struct tcp *tcp, struct connection *connection,
			     const struct segment *segment)
{
	int32_t known = (int32_t)(connection->rcv_nxt - segment->seq);
	bool fin = segment->flags & RTE_TCP_FIN_FLAG;
	struct span data = { segment->data.data, 0 };

	/* A bare segment with an old number is a keep-alive or a window probe. */
	connection->ack_due |= takes_numbers(segment) || known > 0;
	if (!takes_numbers(segment))
		return data;
	if (UNLIKELY(known < 0)) {
		wire_count_drop(tcp->wire, DROP_OUT_OF_ORDER);
		return data;
	}
	if (UNLIKELY((size_t)known >= segment->data.length + fin || connection->peer_closed)) {
		/* The client missed our acknowledgement, and so the reply that carried it. */
		if (connection->sent)
			tcp_rewind(tcp, connection);
		return data;
	}
	if (UNLIKELY(connection->unacked.length >= tcp->backlog)) {
		wire_count_drop(tcp->wire, DROP_BACKLOG);
		return data;
	}

	data = (struct span){ segment->data.data + known, segment->data.length - known };
	connection->rcv_nxt += data.length + fin;
	connection->peer_closed = fin;
	connection->link = segment->link;
	if (connection->closing)
		data.length = 0;
	return data;
}

struct connection *tcp_receive(struct tcp *tcp, const struct segment *segment, struct span *data)
{
	struct connection *connection =
		connection_find(&tcp->connections, &segment->flow, segment->hash);

	if ((segment->flags & (RTE_TCP_SYN_FLAG | RTE_TCP_RST_FLAG | RTE_TCP_ACK_FLAG)) !=
	    RTE_TCP_ACK_FLAG) {
		receive_unusual(tcp, segment, connection);
		return NULL;
	}
	if (!connection)
		connection = receive_first(tcp, segment);
	else if (UNLIKELY(!belongs(connection, segment)))
		connection = receive_stranger(tcp, segment, connection);
	if (!connection)
		return NULL;

	take_ack(tcp, connection, segment);
	*data = take_data(tcp, connection, segment);
	return connection;
}

enum drop tcp_shrink(struct tcp *tcp, const struct packet *icmp, uint32_t mtu)
{
	struct connection *connection;
	struct flow flow;
	uint32_t seq;
	enum drop fault = segment_parse_quote(&flow, &seq, icmp);
	uint16_t mss;

	if (fault)
		return fault;
	connection = connection_find(&tcp->connections, &flow,
				     connection_hash(&tcp->connections, &flow));
	/* Only someone on the path knows the number of a segment in flight (RFC 5927). */
	if (!connection || seq - connection->snd_una >= connection->most_sent)
		return DROP_STRAY;
	mss = segment_mss_of_mtu(flow.family, MIN(MAX(mtu, LEAST_MTU(flow.family)), FRAME_MTU));
	if (mss >= connection->mss)
		return DROP_STRAY;

	tcp_count(tcp, TCP_TOO_BIG);
	connection->mss = mss;
	connection->sent = 0;
	tcp_transmit(tcp, connection);
	return DROP_NONE;
}
