#include "dataplane/worker.h"

#include <rte_ethdev.h>
#include <rte_launch.h>
#include <rte_mbuf.h>
#include <stdlib.h>
#include <time.h>

/* A full ring is tried this often before frames are dropped. */
#define SEND_TRIES 64
/* An idle worker polls on for a while, then sleeps for longer and longer. */
#define IDLE_PAUSES 32
#define IDLE_SPIN_MS 20
#define IDLE_NAP_NS_PER_MS 1000
#define IDLE_LONGEST_NAP_NS 500000

struct worker {
	uint16_t port, queue;
	unsigned int lcore;
	struct rte_mempool *pool;
	struct engine *engine;
	const struct kernel *kernel;
	const struct publisher *publisher;
	bool checks_sums, busy_poll;
	bool stopping;
};

/* Field by field: a struct built aside is stored in pieces and copied whole, which stalls. */
static void frame_describe(struct frame *frame, struct rte_mbuf *mbuf, bool sums_checked)
{
	frame->data = rte_pktmbuf_mtod(mbuf, uint8_t *);
	frame->buffer = mbuf;
	frame->length = mbuf->data_len;
	frame->sums_checked = sums_checked;
	frame->sums_from = 0;
}

static size_t allocate_frames(void *context, struct frame *frames, size_t count)
{
	const struct worker *worker = context;
	struct rte_mbuf *mbufs[BURST];

	count = MIN(count, BURST);
	if (rte_pktmbuf_alloc_bulk(worker->pool, mbufs, count) < 0)
		return 0;
	for (size_t i = 0; i < count; i++)
		frame_describe(&frames[i], mbufs[i], false);
	return count;
}

static void release_frames(void *context UNUSED, const struct frame *frames, size_t count)
{
	for (size_t i = 0; i < count; i++)
		rte_pktmbuf_free(frames[i].buffer);
}

static void ask_for_sums(struct rte_mbuf *mbuf, const struct frame *frame)
{
	bool v4 = frame->data[frame->sums_from] >> 4 == 4;

	mbuf->tx_offload = rte_mbuf_tx_offload(frame->sums_from,
					       ip_header_length(v4 ? IP_V4 : IP_V6), 0, 0, 0, 0, 0);
	mbuf->ol_flags = RTE_MBUF_F_TX_TCP_CKSUM |
			 (v4 ? RTE_MBUF_F_TX_IPV4 | RTE_MBUF_F_TX_IP_CKSUM : RTE_MBUF_F_TX_IPV6);
}

static void send_frames(void *context, const struct frame *frames, size_t count)
{
	const struct worker *worker = context;
	struct counters *counters = &worker->engine->wire.counters;
	struct rte_mbuf *mbufs[ARRAY_SIZE(worker->engine->wire.outbox.ready)];
	size_t sent = 0;

	for (size_t i = 0; i < count; i++) {
		struct rte_mbuf *mbuf = mbufs[i] = frames[i].buffer;

		mbuf->data_off = (uint16_t)(frames[i].data - (uint8_t *)mbuf->buf_addr);
		mbuf->pkt_len = mbuf->data_len = frames[i].length;
		mbuf->ol_flags = 0;
		if (frames[i].sums_from)
			ask_for_sums(mbuf, &frames[i]);
	}
	for (size_t tries = 0; sent < count && tries < SEND_TRIES; tries++)
		sent += rte_eth_tx_burst(worker->port, worker->queue, mbufs + sent, count - sent);
	counter_add(&counters->tx, sent);
	if (UNLIKELY(sent < count)) {
		counter_add(&counters->dropped[DROP_TX_FULL], count - sent);
		rte_pktmbuf_free_bulk(mbufs + sent, count - sent);
	}
}

static bool hand_over(void *context, const uint8_t *packet, size_t length)
{
	return kernel_send(((const struct worker *)context)->kernel, packet, length);
}

static bool has_good_sums(const struct rte_mbuf *mbuf)
{
	return (mbuf->ol_flags & RTE_MBUF_F_RX_L4_CKSUM_MASK) == RTE_MBUF_F_RX_L4_CKSUM_GOOD &&
	       (mbuf->ol_flags & RTE_MBUF_F_RX_IP_CKSUM_MASK) != RTE_MBUF_F_RX_IP_CKSUM_BAD;
}

/* The engine then finds the packet cut short, and its buffer is fit to carry a reply. */
static void drop_chained_buffers(struct rte_mbuf *mbuf)
{
	rte_pktmbuf_free(mbuf->next);
	mbuf->next = NULL;
	mbuf->nb_segs = 1;
}

static size_t receive_frames(const struct worker *worker, struct frame *frames)
{
	struct rte_mbuf *mbufs[BURST];
	size_t count = rte_eth_rx_burst(worker->port, worker->queue, mbufs, BURST);

	for (size_t i = 0; i < count; i++) {
		if (UNLIKELY(mbufs[i]->nb_segs > 1))
			drop_chained_buffers(mbufs[i]);
		frame_describe(&frames[i], mbufs[i],
			       worker->checks_sums && has_good_sums(mbufs[i]));
		__builtin_prefetch(frames[i].data);
	}
	return count;
}

static void nap(uint32_t idle_ms)
{
	struct timespec length = { 0,
				   MIN((long)idle_ms * IDLE_NAP_NS_PER_MS, IDLE_LONGEST_NAP_NS) };

	publisher_pause();
	nanosleep(&length, NULL);
	publisher_resume();
}

/* A tight poll takes cycles from the core's other thread, and the ring's lines from its writer. */
static void yield_to_sibling(void)
{
	for (size_t i = 0; i < IDLE_PAUSES; i++)
		rte_pause();
}

static int run(void *context)
{
	struct worker *worker = context;
	struct moment now = { 0 };
	uint32_t busy_ms = 0;

	publisher_join();
	while (!__atomic_load_n(&worker->stopping, __ATOMIC_RELAXED)) {
		struct frame frames[BURST];
		size_t count = receive_frames(worker, frames);

		moment_update(&now);
		engine_run(worker->engine, publisher_read(worker->publisher), frames, count, now);
		if (count)
			busy_ms = now.ms;
		else if (!worker->busy_poll && now.ms - busy_ms > IDLE_SPIN_MS)
			nap(now.ms - busy_ms);
		else
			yield_to_sibling();
	}
	publisher_leave();
	return 0;
}

static struct engine *create_engine(const struct worker_options *options, struct worker *worker,
				    struct error *err)
{
	const struct port *port = options->port;

	return engine_create(
		&(struct engine_options){
			.io = { allocate_frames, send_frames, release_frames, hand_over, worker },
			.mac = port->mac,
			.mtu = port->mtu,
			.fills_sums = port->fills_sums,
			.is_host = !port->shared,
			.asks_neighbours = !port->shared && worker->queue == 0,
			.samples = options->samples,
			.vectors = options->vectors,
			.secret = options->secret,
			.limits = options->limits,
		},
		err);
}

struct worker *worker_start(const struct worker_options *options, uint16_t queue, struct error *err)
{
	struct worker *worker = mem_alloc(1, sizeof(*worker));
	rte_cpuset_t own_cpus, worker_cpus = rte_lcore_cpuset(options->port->queues[queue].lcore);

	*worker = (struct worker){
		.port = options->port->id,
		.queue = queue,
		.lcore = options->port->queues[queue].lcore,
		.pool = options->port->queues[queue].pool,
		.kernel = options->kernel,
		.publisher = options->publisher,
		.checks_sums = options->port->checks_sums,
		.busy_poll = options->busy_poll,
	};
	/* Made on the worker's own CPU, so that its pages come from that CPU's NUMA node. */
	sched_getaffinity(0, sizeof(own_cpus), &own_cpus);
	sched_setaffinity(0, sizeof(worker_cpus), &worker_cpus);
	worker->engine = create_engine(options, worker, err);
	sched_setaffinity(0, sizeof(own_cpus), &own_cpus);
	if (worker->engine && rte_eal_remote_launch(run, worker, worker->lcore) == 0)
		return worker;
	if (worker->engine)
		error_write(err, "cannot start the worker of queue %u", queue);
	engine_free(worker->engine);
	free(worker);
	return NULL;
}

void worker_stop(struct worker *worker)
{
	__atomic_store_n(&worker->stopping, true, __ATOMIC_RELAXED);
	rte_eal_wait_lcore(worker->lcore);
	engine_free(worker->engine);
	free(worker);
}

const struct counters *worker_counters(const struct worker *worker)
{
	return &worker->engine->wire.counters;
}

struct notes *worker_notes(const struct worker *worker)
{
	return &worker->engine->notes;
}
