/*
 * cycle_buffers INTERFACE PEER MBUFS: receives a frame into every buffer of a port's pool and sends
 * it back out, checking the bytes both ways. PEER is the other end of the veth INTERFACE.
 *
 * Traffic cannot do this to a router, which keeps reusing the few buffers that it freed last.
 */
#include <linux/if_packet.h>
#include <net/if.h>
#include <netinet/in.h>
#include <rte_ethdev.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <time.h>

#include "common/log.h"
#include "common/memory.h"
#include "dataplane/port/port.h"

#define PATIENCE_SECONDS 20
#define FRAME_SIZE 1514
#define SERIAL_AT 38

struct cycle {
	struct port *port;
	int peer;
	/* Received and not yet sent, by serial number. Holding them drains the pool. */
	struct rte_mbuf **held;
	uint32_t received, sent;
};

static void require(bool condition, const char *what, uint32_t serial)
{
	if (condition)
		return;
	log_error("frame %u: %s", serial, what);
	exit(EXIT_FAILED);
}

/* Just enough of TCP to 198.18.0.80:80 for the XDP program. */
static void frame_fill(uint8_t frame[FRAME_SIZE], uint32_t serial)
{
	static const uint8_t head[SERIAL_AT] = {
		[12] = 8, [14] = 0x45, [23] = IPPROTO_TCP, [30] = 198, 18, 0, 80, [37] = 80,
	};

	memset(frame, (int)serial, FRAME_SIZE);
	memcpy(frame, head, sizeof(head));
	memcpy(frame + SERIAL_AT, &serial, sizeof(serial));
}

static int peer_open(const char *name)
{
	struct sockaddr_ll address = { .sll_family = AF_PACKET,
				       .sll_protocol = htons(RTE_ETHER_TYPE_IPV4),
				       .sll_ifindex = (int)if_nametoindex(name) };
	struct timeval patience = { .tv_sec = PATIENCE_SECONDS };
	int fd = socket(AF_PACKET, SOCK_RAW, 0);

	require(fd >= 0 && bind(fd, (struct sockaddr *)&address, sizeof(address)) == 0 &&
			setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof(patience)) == 0,
		"cannot open the peer", 0);
	return fd;
}

static void receive_one(struct cycle *cycle)
{
	uint32_t serial = cycle->received++;
	time_t deadline = time(NULL) + PATIENCE_SECONDS;
	uint8_t frame[FRAME_SIZE];

	frame_fill(frame, serial);
	require(send(cycle->peer, frame, sizeof(frame), 0) == FRAME_SIZE, "not sent", serial);
	while (!rte_eth_rx_burst(cycle->port->id, 0, &cycle->held[serial], 1))
		require(time(NULL) < deadline, "never reached the port", serial);
}

static void send_one(struct cycle *cycle)
{
	uint32_t serial = cycle->sent++;
	uint8_t expected[FRAME_SIZE], echo[FRAME_SIZE];
	struct rte_mbuf *buffer = cycle->held[serial];

	frame_fill(expected, serial);
	require(rte_eth_tx_burst(cycle->port->id, 0, &buffer, 1) == 1, "refused", serial);
	require(recv(cycle->peer, echo, sizeof(echo), 0) == FRAME_SIZE, "never came back", serial);
	require(memcmp(echo, expected, FRAME_SIZE) == 0, "came back changed", serial);
}

static int address_compare(const void *a, const void *b)
{
	return memcmp(a, b, sizeof(void *));
}

/* Returns how many different buffers made the trip. */
static size_t cycle_run(struct cycle *cycle)
{
	const struct rte_mempool *pool = cycle->port->queues[0].pool;
	uint32_t frames = 2 * pool->size;
	size_t different = 0;

	cycle->held = mem_alloc(frames, sizeof(void *));
	while (cycle->sent < frames) {
		if (cycle->received < frames && !rte_mempool_empty(pool))
			receive_one(cycle);
		else
			send_one(cycle);
	}
	qsort(cycle->held, frames, sizeof(void *), address_compare);
	for (uint32_t i = 0; i < frames; i++)
		different += i == 0 || cycle->held[i] != cycle->held[i - 1];
	free(cycle->held);
	return different;
}

int main(int argc, char **argv)
{
	struct endpoint service = { { IP_V4, { 198, 18, 0, 80 } }, 80 };
	struct site_listen listen = { .http = { &service, 1 } };
	unsigned int core = sched_getcpu();
	struct error err;
	uint64_t mbufs;

	if (argc != 4 || !text_to_u64(argv[3], &mbufs)) {
		log_error("usage: cycle_buffers INTERFACE PEER MBUFS");
		return EXIT_USAGE;
	}

	struct port_options options = { .interface = argv[1],
					.cores = &core,
					.core_count = 1,
					.mbufs = mbufs,
					.listen = &listen };
	struct cycle cycle = { .peer = peer_open(argv[2]), .port = port_open(&options, &err) };

	require(cycle.port != NULL, err.text, 0);
	printf("{\"buffers\": %zu, \"huge_pages\": %s}\n", cycle_run(&cycle),
	       cycle.port->huge_pages ? "true" : "false");
	port_close(cycle.port);
	return EXIT_DONE;
}
