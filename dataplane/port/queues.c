#include "dataplane/port/queues.h"

#include <errno.h>
#include <rte_ethdev.h>
#include <string.h>

#include "dataplane/port/eal_log.h"

#define RX_SUMS (RTE_ETH_RX_OFFLOAD_IPV4_CKSUM | RTE_ETH_RX_OFFLOAD_TCP_CKSUM)
#define TX_SUMS (RTE_ETH_TX_OFFLOAD_IPV4_CKSUM | RTE_ETH_TX_OFFLOAD_TCP_CKSUM)
#define RSS_FLOWS (RTE_ETH_RSS_IP | RTE_ETH_RSS_TCP | RTE_ETH_RSS_UDP)

static int refuse_step(const char *step, int result, struct error *err)
{
	error_write(err, "cannot %s: %s", step, rte_strerror(-result));
	return eal_log_explain(err);
}

static int count_check(const struct port *port, const struct rte_eth_dev_info *info,
		       struct error *err)
{
	unsigned int most = MIN(info->max_rx_queues, info->max_tx_queues);
	bool af_packet = strcmp(port->driver, "net_af_packet") == 0;

	/* It spreads frames over all its sockets, read or not. */
	if (af_packet && most != port->queue_count)
		return error_set(err, "every worker needs one queue pair; give it qpairs=%zu",
				 port->queue_count);
	if (most < port->queue_count)
		return error_set(err,
				 "it has %u queue pairs, and --cores asks for %zu; name fewer "
				 "CPUs, or give the device more queues",
				 most, port->queue_count);
	return 0;
}

static int port_configure(struct port *port, const struct rte_eth_dev_info *info, bool hardware,
			  struct error *err)
{
	struct rte_eth_conf conf = { 0 };
	uint64_t flows = info->flow_type_rss_offloads & RSS_FLOWS;

	/* A virtual device's offloads are software, and slower than the router's own sums. */
	port->checks_sums = hardware && (info->rx_offload_capa & RX_SUMS) == RX_SUMS;
	port->fills_sums = hardware && (info->tx_offload_capa & TX_SUMS) == TX_SUMS;
	conf.rxmode.offloads = port->checks_sums ? RX_SUMS : 0;
	conf.txmode.offloads = port->fills_sums ? TX_SUMS : 0;
	/* Without RSS it is the peer, or the kernel, that keeps a connection on one queue. */
	if (port->queue_count > 1 && flows) {
		conf.rxmode.mq_mode = RTE_ETH_MQ_RX_RSS;
		conf.rx_adv_conf.rss_conf.rss_hf = flows;
	}

	int result = rte_eth_dev_configure(port->id, port->queue_count, port->queue_count, &conf);

	return result < 0 ? refuse_step("configure the port", result, err) : 0;
}

/* The AF_XDP driver fails with EINVAL whatever the cause, which it leaves in errno. */
static int rx_queue_set_up(struct port *port, uint16_t index, uint16_t descriptors,
			   struct queue_plan plan, struct error *err)
{
	struct port_queue *queue = &port->queues[index];
	unsigned int socket = rte_lcore_to_socket_id(queue->lcore);

	queue->pool = pool_create(index, plan.mbufs, plan.layout, (int)socket, err);
	if (!queue->pool)
		return -1;
	eal_log_forget();
	errno = 0;

	int result =
		rte_eth_rx_queue_setup(port->id, index, descriptors, socket, NULL, queue->pool);

	if (result == 0)
		return 0;
	if (plan.layout == POOL_FOR_XDP && errno == EBUSY)
		return error_set(err,
				 "busy: another program has an AF_XDP socket on queue %u; stop it "
				 "(ss --xdp -p names it)",
				 index);
	if (plan.layout == POOL_FOR_XDP && errno)
		result = -errno;
	return refuse_step("set up a receive queue", result, err);
}

int queues_set_up(struct port *port, struct queue_plan plan, struct error *err)
{
	uint16_t rx = plan.layout == POOL_FOR_XDP ? QUEUE_XDP_DESCRIPTORS : QUEUE_DESCRIPTORS;
	uint16_t tx = rx;
	struct rte_eth_dev_info info;
	int result = rte_eth_dev_info_get(port->id, &info);

	if (result < 0)
		return refuse_step("ask what the port can do", result, err);
	port->driver = info.driver_name;
	if (count_check(port, &info, err) < 0 ||
	    port_configure(port, &info, plan.layout == POOL_FOR_DMA, err) < 0)
		return -1;
	result = rte_eth_dev_adjust_nb_rx_tx_desc(port->id, &rx, &tx);
	if (result < 0)
		return refuse_step("size the queues", result, err);

	for (size_t i = 0; i < port->queue_count; i++) {
		if (rx_queue_set_up(port, i, rx, plan, err) < 0)
			return -1;
		result = rte_eth_tx_queue_setup(
			port->id, i, tx, rte_lcore_to_socket_id(port->queues[i].lcore), NULL);
		if (result < 0)
			return refuse_step("set up a send queue", result, err);
	}
	return 0;
}
