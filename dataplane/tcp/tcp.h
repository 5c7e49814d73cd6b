/*
 * A TCP responder for short requests and short replies. It never opens a connection, and keeps no
 * state until a client that holds a cookie sends data. It takes bytes only in order, and sends no
 * more than an initial window at once, so it needs neither reassembly nor SACK nor scaling.
 *
 * For each segment the protocol above calls tcp_receive(). If that gives a connection, it reads
 * the new bytes, may call tcp_write() and tcp_close(), and ends with tcp_transmit().
 */
#pragma once

#include "common/error.h"
#include "config/site/site.h"
#include "dataplane/tcp/connection.h"
#include "dataplane/tcp/cookie.h"

/* What a client may send ahead. */
#define TCP_WINDOW 32768
/* Segments in flight: the initial window of RFC 6928, and never more. */
#define TCP_BURST 10
/* Above a delayed ACK and a long round trip. A client that resends is answered at once. */
#define TCP_RESEND_MS 400
#define TCP_RESEND_DOUBLINGS 4
/* Every deadline is looked at this often. */
#define TCP_SWEEP_MS 32

struct tcp {
	struct wire *wire;
	struct connection_table connections;
	struct chunk_pool chunks;
	struct cookie_keys keys;
	uint32_t idle_ms, head_ms, send_ms;
	uint32_t backlog; /* with this many bytes unacknowledged, a connection takes no more */
	uint32_t swept_ms;
	uint32_t sweep_at, evict_at; /* where the timer and the search for a victim go on from */
};

int tcp_init(struct tcp *tcp, struct wire *wire, const struct site_limits *limits,
	     const struct cookie_secret *secret, struct error *err);
void tcp_free(struct tcp *tcp);

/* The two steps of fetching a segment's connection into the cache, one in each early stage. */
static inline void tcp_prefetch_chain(const struct tcp *tcp, struct segment *segment)
{
	segment->hash = connection_hash(&tcp->connections, &segment->flow);
	__builtin_prefetch(connection_chain(&tcp->connections, segment->hash));
}

static inline void tcp_prefetch_connection(const struct tcp *tcp, const struct segment *segment)
{
	const struct connection *first =
		&tcp->connections.entries[*connection_chain(&tcp->connections, segment->hash)];

	__builtin_prefetch(&first->flow, 1);
	__builtin_prefetch(&first->unread, 1);
}

/* NULL if the segment has been dealt with. Otherwise *data is its new bytes, perhaps none. */
struct connection *tcp_receive(struct tcp *tcp, const struct segment *segment, struct span *data);

/* Keeps bytes in connection->unread, until the rest of their request comes. */
void tcp_hold(struct tcp *tcp, struct connection *connection, struct span bytes);
void tcp_write(struct tcp *tcp, struct connection *connection, const struct span *parts,
	       size_t count);
/* A FIN follows what has been written. Later input is acknowledged and thrown away. */
void tcp_close(struct tcp *tcp, struct connection *connection);
/* Sends what is due. The connection may be gone afterwards. */
void tcp_transmit(struct tcp *tcp, struct connection *connection);

/* Takes an ICMP "too big" that reports `mtu`. */
enum drop tcp_shrink(struct tcp *tcp, const struct packet *icmp, uint32_t mtu);

/* Resends and times out, by the wire's clock. Call it every few milliseconds. */
void tcp_tick(struct tcp *tcp);
