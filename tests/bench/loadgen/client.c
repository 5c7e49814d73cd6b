#include "tests/bench/loadgen/client.h"

#include <stdlib.h>

#include "common/clock.h"
#include "common/log.h"
#include "common/memory.h"
#include "common/random.h"
#include "tests/bench/loadgen/reply.h"
#include "tests/bench/loadgen/segment.h"

#define RESEND_TICKS 4
#define GIVE_UP_TICKS (12 * RESEND_TICKS)
/* A prime, so that it falls on every kind of segment in turn. */
#define CHECKSUM_ONE_IN 17
#define EPHEMERAL_PORTS 0x8000
#define METHOD "GET "
#define HEAD_TAIL " HTTP/1.1\r\nHost: cdn.test\r\n"
#define TAIL_ROOM 48

enum state {
	STATE_CLOSED,
	STATE_OPENING, /* a SYN is in flight */
	STATE_ASKING, /* a request */
	STATE_CLOSING, /* a FIN */
};

struct connection {
	struct object object;
	rte_be32_t address;
	rte_be16_t port; /* its low bits are the connection's index */
	uint8_t leaf;
	uint8_t state;
	uint32_t seq; /* where the segment in flight starts, */
	uint32_t seq_end; /* and ends */
	uint32_t ack;
	uint8_t ticks; /* since that segment was first sent */
	bool fin_received;
};

struct clients {
	struct client_options options;
	struct link *link;
	struct workload *workload;
	struct segment_template template;
	char tail[TAIL_ROOM]; /* of a request: what follows the target */
	size_t tail_length;
	uint32_t request_sums[2]; /* of method and tail, around a target of even or odd length */
	size_t location_hint;
	unsigned int until_checksum;
	bool winding_down;
	struct random random;
	struct client_counts counts;
	struct connection connections[CLIENT_MAX_CONNECTIONS];
};

/* Returns where options and data go, or NULL if the segment is lost. */
static ALWAYS_INLINE char *send_segment(struct clients *clients,
					const struct connection *connection, struct segment segment)
{
	struct rte_mbuf *frame = link_next_frame(clients->link);

	if (UNLIKELY(!frame))
		return NULL;
	segment.address = connection->address;
	segment.port = connection->port;
	segment.ack = connection->ack;
	return segment_write(frame, &clients->template, &segment);
}

static void send_flags(struct clients *clients, const struct connection *connection, uint8_t flags)
{
	send_segment(clients, connection,
		     (struct segment){ .seq = connection->seq, .flags = flags | RTE_TCP_ACK_FLAG });
}

static void send_syn(struct clients *clients, struct connection *connection)
{
	static const uint8_t mss_1460[] = { 2, 4, 1460 >> 8, 1460 & 0xff };
	char *out =
		send_segment(clients, connection,
			     (struct segment){ .seq = connection->seq,
					       .flags = RTE_TCP_SYN_FLAG,
					       .option_bytes = sizeof(mss_1460),
					       .length = sizeof(mss_1460),
					       .sum = rte_raw_cksum(mss_1460, sizeof(mss_1460)) });

	connection->seq_end = connection->seq + 1;
	if (out)
		memcpy(out, mss_1460, sizeof(mss_1460));
}

static void send_request(struct clients *clients, struct connection *connection)
{
	const struct object *object = &connection->object;
	const size_t method = sizeof(METHOD) - 1;
	const struct segment segment = {
		.seq = connection->seq,
		.flags = RTE_TCP_ACK_FLAG | RTE_TCP_PSH_FLAG,
		.length = method + object->length + clients->tail_length,
		.sum = object->sum + clients->request_sums[object->length & 1],
	};
	char *out = send_segment(clients, connection, segment);

	connection->seq_end = connection->seq + segment.length;
	if (UNLIKELY(!out))
		return;
	/* Copies of a fixed size are quicker, and the buffer has room for what they spill. */
	memcpy(out, METHOD, method);
	memcpy(out + method, object->target, sizeof(object->target));
	memcpy(out + method + object->length, clients->tail, sizeof(clients->tail));
}

/* Sends, or sends again, the segment that the state has in flight. */
static void transmit(struct clients *clients, struct connection *connection)
{
	if (connection->state == STATE_ASKING) {
		send_request(clients, connection);
	} else if (connection->state == STATE_OPENING) {
		send_syn(clients, connection);
	} else {
		connection->seq_end = connection->seq + 1;
		send_flags(clients, connection, RTE_TCP_FIN_FLAG);
	}
}

static void enter(struct clients *clients, struct connection *connection, enum state state)
{
	connection->state = state;
	connection->ticks = 0;
	if (state == STATE_ASKING)
		connection->object = *workload_next(clients->workload);
	transmit(clients, connection);
}

/* Gives the place to a new client, with a leaf, address and port of its own. */
static void reopen(struct clients *clients, struct connection *connection)
{
	size_t index = (size_t)(connection - clients->connections);
	size_t leaf = random_below(&clients->random, clients->workload->leaf_count);
	struct address_range range = clients->workload->leaves[leaf];
	uint64_t bits = random_next(&clients->random);

	*connection = (struct connection){
		.address =
			rte_cpu_to_be_32(range.first + random_below(&clients->random, range.count)),
		.port = rte_cpu_to_be_16(EPHEMERAL_PORTS | index |
					 (uint16_t)(bits * clients->options.connections)),
		.leaf = leaf,
		.seq = bits >> 32,
	};
	if (!clients->winding_down)
		enter(clients, connection, STATE_OPENING);
}

static void check_reply(struct clients *clients, const struct connection *connection,
			struct span reply)
{
	const struct object *object = &connection->object;
	struct span base = clients->workload->nodes[object->nodes[connection->leaf]];
	struct span target = { object->target, object->length };

	if (LIKELY(reply_redirects_to(reply, base, target, &clients->location_hint)))
		clients->counts.answered++;
	else if (!clients->counts.wrong++)
		log_error("expected a 302 to %.*s%.*s, not:\n%.*s", SPAN_ARGS(base),
			  SPAN_ARGS(target), SPAN_ARGS(reply));
}

static void take_syn(struct clients *clients, struct connection *connection, uint32_t seq)
{
	connection->seq = connection->seq_end;
	connection->ack = seq + 1;
	/* The request could carry this ACK, but a kernel's TCP sends it alone. */
	send_flags(clients, connection, 0);
	enter(clients, connection, STATE_ASKING);
}

static void take_reply(struct clients *clients, struct connection *connection, struct span reply,
		       bool fin)
{
	bool go_on = clients->options.keep_alive && !fin && !clients->winding_down;

	check_reply(clients, connection, reply);
	connection->seq = connection->seq_end;
	connection->ack += reply.length + fin;
	connection->fin_received = fin;
	enter(clients, connection, go_on ? STATE_ASKING : STATE_CLOSING);
}

/* Our FIN is acknowledged. The service's came with the reply, comes now, or is still to come. */
static void take_close(struct clients *clients, struct connection *connection, bool fin)
{
	if (fin && !connection->fin_received) {
		connection->seq = connection->seq_end;
		connection->ack++;
		send_flags(clients, connection, 0);
	} else if (!connection->fin_received) {
		return;
	}
	clients->counts.closed++;
	reopen(clients, connection);
}

static void take_reset(struct clients *clients, struct connection *connection)
{
	/* A service that keeps no TIME-WAIT may reset a FIN that it has acknowledged before. */
	if (connection->state != STATE_CLOSING || connection->ticks < RESEND_TICKS)
		clients->counts.lost++;
	reopen(clients, connection);
}

static void take_segment(struct clients *clients, struct connection *connection,
			 const struct headers *in, struct span data)
{
	uint8_t flags = in->tcp.tcp_flags;
	uint32_t seq = rte_be_to_cpu_32(in->tcp.sent_seq);
	bool acked = flags & RTE_TCP_ACK_FLAG &&
		     rte_be_to_cpu_32(in->tcp.recv_ack) == connection->seq_end;
	bool in_order = acked && seq == connection->ack;

	if (UNLIKELY(flags & RTE_TCP_RST_FLAG))
		take_reset(clients, connection);
	else if (connection->state == STATE_ASKING && in_order && data.length)
		take_reply(clients, connection, data, flags & RTE_TCP_FIN_FLAG);
	else if (connection->state == STATE_OPENING && acked && flags & RTE_TCP_SYN_FLAG)
		take_syn(clients, connection, seq);
	else if (connection->state == STATE_CLOSING && in_order && !data.length)
		take_close(clients, connection, flags & RTE_TCP_FIN_FLAG);
	else
		clients->counts.stray++;
}

static bool passes_spot_check(struct clients *clients, const struct headers *in)
{
	if (LIKELY(clients->until_checksum--))
		return true;
	clients->until_checksum = CHECKSUM_ONE_IN - 1;
	return segment_sums_hold(in);
}

void clients_receive(struct clients *clients, const struct rte_mbuf *frame)
{
	struct span data;
	const struct headers *in = segment_read(frame, &clients->template, &data);
	struct connection *connection;

	if (UNLIKELY(!in || !passes_spot_check(clients, in))) {
		if (!clients->counts.wrong++)
			log_error("a frame is not the service's TCP, or its checksum is bad");
		return;
	}
	connection = &clients->connections[rte_be_to_cpu_16(in->tcp.dst_port) &
					   (clients->options.connections - 1)];
	if (LIKELY(connection->state != STATE_CLOSED && connection->port == in->tcp.dst_port &&
		   connection->address == in->ip.dst_addr))
		take_segment(clients, connection, in, data);
	else
		clients->counts.stray++;
}

void clients_tick(struct clients *clients)
{
	for (size_t index = 0; index < clients->options.connections; index++) {
		struct connection *connection = &clients->connections[index];

		if (connection->state == STATE_CLOSED || ++connection->ticks % RESEND_TICKS)
			continue;
		if (connection->ticks < GIVE_UP_TICKS) {
			clients->counts.resent++;
			transmit(clients, connection);
			continue;
		}
		clients->counts.lost++;
		send_flags(clients, connection, RTE_TCP_RST_FLAG);
		reopen(clients, connection);
	}
}

size_t clients_wind_down(struct clients *clients)
{
	size_t open = 0;

	clients->winding_down = true;
	for (size_t index = 0; index < clients->options.connections; index++)
		open += clients->connections[index].state != STATE_CLOSED;
	return open;
}

struct client_counts clients_counts(const struct clients *clients)
{
	return clients->counts;
}

static void prepare_request(struct clients *clients)
{
	const char *tail = clients->options.keep_alive ? HEAD_TAIL "\r\n"
						       : HEAD_TAIL "Connection: close\r\n\r\n";
	uint32_t method_sum = rte_raw_cksum(METHOD, sizeof(METHOD) - 1);
	uint16_t tail_sum = rte_raw_cksum(tail, strlen(tail));

	clients->tail_length = strlen(tail);
	memcpy(clients->tail, tail, clients->tail_length);
	clients->request_sums[0] = method_sum + tail_sum;
	clients->request_sums[1] = method_sum + rte_bswap16(tail_sum);
}

struct clients *clients_start(const struct client_options *options, struct link *link,
			      struct workload *workload)
{
	const struct rte_ether_hdr ether = { options->mac, link->mac,
					     RTE_BE16(RTE_ETHER_TYPE_IPV4) };
	struct clients *clients = mem_alloc(1, sizeof(*clients));

	clients->options = *options;
	clients->link = link;
	clients->workload = workload;
	/* Not a fixed seed: the service may still hold connections of the run before. */
	clients->random.state = random_mix((uint64_t)(clock_seconds() * 1e6));
	segment_template_init(&clients->template, &ether, options->address, options->port);
	prepare_request(clients);
	for (size_t index = 0; index < options->connections; index++)
		reopen(clients, &clients->connections[index]);
	return clients;
}

void clients_free(struct clients *clients)
{
	free(clients);
}
