#include "tests/bench/loadgen/link.h"

#include <rte_eal.h>
#include <rte_errno.h>
#include <rte_ethdev.h>
#include <rte_random.h>
#include <stdlib.h>
#include <unistd.h>

#include "common/buffer.h"
#include "common/clock.h"
#include "common/memory.h"

#define POOL_FRAMES (LINK_BACKLOG + 1023)
#define POOL_CACHE 256
#define JOIN_SECONDS 10
/*
 * The client lays out the rings. A slot takes a whole Ethernet frame in an odd number of cache
 * lines: at memif's default of 2,048 bytes, all frames compete for the same few cache sets.
 */
#define RING_LAYOUT "rsize=10,bsize=1600"

static int start_dpdk(const char *socket, unsigned int cpu, struct error *err)
{
	struct buffer device = { 0 }, cores = { 0 };
	int result;

	buffer_printf(&device, "--vdev=net_memif0,role=client,socket-abstract=no,socket=%s,%s",
		      socket, RING_LAYOUT);
	buffer_printf(&cores, "--lcores=0@%u", cpu);
	char *words[] = {
		"treeline-loadgen", "--no-huge",	   "-m256",    "--no-pci", "--no-shconf",
		"--no-telemetry",   "--log-level=*:error", cores.data, device.data
	};

	rte_openlog_stream(stderr);
	result = rte_eal_init(ARRAY_SIZE(words), words);
	buffer_free(&device);
	buffer_free(&cores);
	if (result < 0)
		return error_set(err, "DPDK: %s", rte_strerror(rte_errno));
	return 0;
}

static int start_port(struct link *link, struct error *err)
{
	const struct rte_eth_conf settings = { 0 };

	link->pool = rte_pktmbuf_pool_create("frames", POOL_FRAMES, POOL_CACHE, 0,
					     RTE_MBUF_DEFAULT_BUF_SIZE, SOCKET_ID_ANY);
	if (!link->pool)
		return error_set(err, "buffers: %s", rte_strerror(rte_errno));
	if (rte_eth_dev_configure(link->port, 1, 1, &settings) < 0 ||
	    rte_eth_rx_queue_setup(link->port, 0, 0, SOCKET_ID_ANY, NULL, link->pool) < 0 ||
	    rte_eth_tx_queue_setup(link->port, 0, 0, SOCKET_ID_ANY, NULL) < 0 ||
	    rte_eth_macaddr_get(link->port, &link->mac) < 0 || rte_eth_dev_start(link->port) < 0)
		return error_set(err, "cannot connect to a memif server there");
	return 0;
}

static int wait_until_up(const struct link *link, struct error *err)
{
	double deadline = clock_seconds() + JOIN_SECONDS;
	struct rte_eth_link state;

	while (rte_eth_link_get_nowait(link->port, &state) < 0 || !state.link_status) {
		if (clock_seconds() > deadline)
			return error_set(err, "the link is not up after %d s", JOIN_SECONDS);
		usleep(1000);
	}
	return 0;
}

struct link *link_open(const char *socket, unsigned int cpu, struct error *err)
{
	struct link *link;

	if (start_dpdk(socket, cpu, err) < 0)
		return NULL;
	link = mem_alloc(1, sizeof(*link));
	if (start_port(link, err) < 0 || wait_until_up(link, err) < 0) {
		error_write_prefix(err, "%s", socket);
		link_close(link);
		return NULL;
	}
	return link;
}

void link_close(struct link *link)
{
	rte_eth_dev_stop(link->port);
	rte_eth_dev_close(link->port);
	rte_eal_cleanup();
	free(link);
}

/* Returns how many frames are left. */
static size_t lose_some(const struct link *link, struct rte_mbuf **frames, size_t count)
{
	size_t kept = 0;

	if (LIKELY(!link->lose_one_in))
		return count;
	for (size_t at = 0; at < count; at++) {
		if (rte_rand_max(link->lose_one_in))
			frames[kept++] = frames[at];
		else
			rte_pktmbuf_free(frames[at]);
	}
	return kept;
}

size_t link_receive(struct link *link, struct rte_mbuf **frames)
{
	size_t count = rte_eth_rx_burst(link->port, 0, frames, LINK_BURST);

	link->received += count;
	return lose_some(link, frames, count);
}

void link_flush(struct link *link)
{
	size_t sent;

	link->waiting = lose_some(link, link->backlog, link->waiting);
	if (!link->waiting)
		return;
	sent = rte_eth_tx_burst(link->port, 0, link->backlog, (uint16_t)link->waiting);
	link->sent += sent;
	link->waiting -= sent;
	memmove(link->backlog, link->backlog + sent, link->waiting * sizeof(struct rte_mbuf *));
}
