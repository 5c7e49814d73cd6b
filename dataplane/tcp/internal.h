/* What the responder's input, output and timer need of each other. */
#pragma once

#include "dataplane/tcp/tcp.h"

static inline void tcp_count(struct tcp *tcp, enum tcp_event event)
{
	counter_add(&tcp->wire->counters.tcp[event], 1);
}

/* Whether the client still has bytes or a FIN to acknowledge. */
static inline bool tcp_is_owed(const struct connection *connection)
{
	return connection->unacked.length || (connection->closing && !connection->fin_acked);
}

/* output.c */

/* The next tcp_transmit() starts again from the first unacknowledged byte, with one segment. */
void tcp_rewind(struct tcp *tcp, struct connection *connection);
/* Makes a client whose window is shut say what it is now. */
void tcp_probe_window(struct tcp *tcp, struct connection *connection);
void tcp_reset(struct tcp *tcp, struct connection *connection);

/* tcp.c */

void tcp_release(struct tcp *tcp, struct connection *connection);
/* Resets a connection that has long made no progress, to make room for another. */
void tcp_evict_oldest(struct tcp *tcp);
/* The same for one that holds chunks, if one is soon found. It is never `spared`. */
void tcp_evict_hoarder(struct tcp *tcp, const struct connection *spared);

/* timer.c */

void tcp_set_deadline(struct tcp *tcp, const struct connection *connection);
