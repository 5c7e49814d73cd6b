/* Many HTTP clients, each with one TCP connection and one request in flight. */
#pragma once

#include "tests/bench/loadgen/link.h"
#include "tests/bench/loadgen/workload.h"

#define CLIENT_MAX_CONNECTIONS 4096
/* The time between calls of clients_tick(). */
#define CLIENT_TICK_SECONDS 0.05

struct client_options {
	struct rte_ether_addr mac; /* the service's */
	rte_be32_t address;
	rte_be16_t port;
	size_t connections; /* a power of two */
	bool keep_alive; /* or else a new connection for each request */
};

struct client_counts {
	uint64_t answered; /* requests with the right reply */
	uint64_t closed; /* connections that went from SYN to both FINs */
	uint64_t wrong; /* bad replies, checksums and frames */
	uint64_t lost; /* connections reset or given up */
	uint64_t resent;
	uint64_t stray; /* duplicates, and segments for a connection that is gone */
};

/* Queues every client's SYN. The link and the workload must outlive the clients. */
struct clients *clients_start(const struct client_options *options, struct link *link,
			      struct workload *workload);
void clients_free(struct clients *clients);

/* Takes one frame, which stays the caller's, and queues what follows from it. */
void clients_receive(struct clients *clients, const struct rte_mbuf *frame);
/* Resends what has gone unanswered. */
void clients_tick(struct clients *clients);
/* From now on, each client closes after its reply. Returns how many have yet to. */
size_t clients_wind_down(struct clients *clients);
struct client_counts clients_counts(const struct clients *clients);
