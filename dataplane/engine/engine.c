#include "dataplane/engine/engine.h"

#include "dataplane/net/discovery.h"
#include "dataplane/net/host.h"
#include "dataplane/net/icmp.h"

struct engine *engine_create(const struct engine_options *options, struct error *err)
{
	/* Whole pages, so that no two workers share a cache line. */
	struct engine *engine = pages_alloc(sizeof(*engine));

	if (!engine) {
		error_write(err, "out of memory");
		return NULL;
	}
	/* Touched now, so that no packet waits for a page fault. */
	memset(engine, 0, sizeof(*engine));
	engine->is_host = options->is_host;
	engine->asks_neighbours = options->asks_neighbours;
	sampler_init(&engine->sampler, options->samples ? &engine->notes : NULL, (uintptr_t)engine);
	engine->forwarder.wire = &engine->wire;
	engine->forwarder.sampler = engine->http.answerer.sampler = &engine->sampler;
	engine->wire.mac = options->mac;
	engine->wire.mtu = options->mtu;
	engine->wire.fills_sums = options->fills_sums;
	engine->wire.outbox.io = options->io;
	engine->http.answerer.parse = http_parser_for(options->vectors);
	engine->http.answerer.counters = &engine->wire.counters;
	if (tcp_init(&engine->http.tcp, &engine->wire, options->limits, &options->secret, err) <
	    0) {
		pages_free(engine, sizeof(*engine));
		return NULL;
	}
	return engine;
}

void engine_free(struct engine *engine)
{
	if (!engine)
		return;
	outbox_trim(&engine->wire.outbox, 0);
	tcp_free(&engine->http.tcp);
	pages_free(engine, sizeof(*engine));
}

static bool hear_neighbour(struct engine *engine, const struct snapshot *snapshot,
			   const struct packet *packet)
{
	struct neighbour_note heard, *note;

	if (!snapshot->hops || !discovery_hear(snapshot->hops, packet, &heard))
		return false;
	note = notes_open(&engine->notes, NOTE_NEIGHBOUR, sizeof(*note));
	if (note) {
		*note = heard;
		notes_commit(&engine->notes);
	}
	return true;
}

static enum drop answer_as_host(struct engine *engine, const struct snapshot *snapshot,
				const struct packet *packet)
{
	bool was_heard = hear_neighbour(engine, snapshot, packet);
	enum drop fault = (packet->family == IP_NONE ? host_answer_arp : host_answer_icmp)(
		&engine->wire, &snapshot->site->listeners, packet);

	return was_heard ? DROP_NONE : fault;
}

/* ARP and ICMP are rare, and are answered on the spot. */
static enum drop answer_control(struct engine *engine, const struct snapshot *snapshot,
				const struct packet *packet)
{
	if (packet->family != IP_NONE) {
		enum drop fault = packet->protocol == icmp_protocol(packet->family)
					  ? icmp_check(packet)
					  : DROP_NOT_OURS;

		if (fault)
			return fault;
		if (icmp_reported_mtu(packet))
			return tcp_shrink(&engine->http.tcp, packet, icmp_reported_mtu(packet));
	}
	return engine->is_host ? answer_as_host(engine, snapshot, packet) : DROP_NOT_OURS;
}

static void discard(struct engine *engine, const struct frame *frame, enum drop fault)
{
	if (fault)
		wire_count_drop(&engine->wire, fault);
	outbox_recycle(&engine->wire.outbox, frame);
}

/* The protocol that admits a frame owns it. */
static __attribute__((noinline)) void
admit_any(struct engine *engine, const struct snapshot *snapshot, const struct frame *frame)
{
	struct packet packet;
	enum drop fault = packet_parse(&packet, frame);

	if (fault) {
		discard(engine, frame, fault);
		return;
	}
	if (packet.protocol == IPPROTO_TCP) {
		fault = http_server_admit(&engine->http, snapshot, &packet);
	} else if (packet.protocol == IPPROTO_UDP) {
		fault = forwarder_admit(&engine->forwarder, snapshot, &packet);
	} else {
		discard(engine, frame, answer_control(engine, snapshot, &packet));
		return;
	}
	if (UNLIKELY(fault))
		discard(engine, frame, fault);
}

/* UDP over IPv4 with no tag and no option. */
static inline bool is_plain_datagram(const struct frame *frame)
{
	const struct rte_ether_hdr *link = (const void *)frame->data;
	const struct rte_ipv4_hdr *ip = (const void *)(link + 1);

	return frame->length >= sizeof(*link) + sizeof(*ip) &&
	       link->ether_type == RTE_BE16(RTE_ETHER_TYPE_IPV4) &&
	       ip->version_ihl == RTE_IPV4_VHL_DEF && ip->next_proto_id == IPPROTO_UDP;
}

/*
 * The first stage: parse and hash. A plain datagram takes the same code as any other, but inlined
 * where the compiler knows its offsets, and can keep the packet in registers.
 */
static ALWAYS_INLINE void admit(struct engine *engine, const struct snapshot *snapshot,
				const struct frame *frame)
{
	struct packet packet;
	enum drop fault;

	if (!is_plain_datagram(frame)) {
		admit_any(engine, snapshot, frame);
		return;
	}
	fault = packet_parse(&packet, frame);
	if (LIKELY(!fault))
		fault = forwarder_admit(&engine->forwarder, snapshot, &packet);
	if (UNLIKELY(fault))
		discard(engine, frame, fault);
}

static __attribute__((flatten)) void admit_all(struct engine *engine,
					       const struct snapshot *snapshot,
					       const struct frame *frames, size_t count)
{
	for (size_t i = 0; i < count; i++)
		admit(engine, snapshot, &frames[i]);
}

static void tick(struct engine *engine, const struct snapshot *snapshot)
{
	uint32_t now = engine->wire.now.ms;

	tcp_tick(&engine->http.tcp);
	sampler_tick(&engine->sampler, now);
	if (engine->asks_neighbours && snapshot->hops &&
	    now - engine->asked_ms >= DISCOVERY_ROUND_MS) {
		engine->asked_ms = now;
		discovery_ask(&engine->wire, snapshot->hops, engine->ask_round++);
	}
}

void engine_run(struct engine *engine, const struct snapshot *snapshot, const struct frame *frames,
		size_t count, struct moment now)
{
	bool ticked = now.ms != engine->wire.now.ms;

	engine->wire.now = now;
	counter_add(&engine->wire.counters.rx, count);
	admit_all(engine, snapshot, frames, count);
	forwarder_finish(&engine->forwarder, snapshot);
	http_server_finish(&engine->http, snapshot);
	if (ticked)
		tick(engine, snapshot);
	outbox_flush(&engine->wire.outbox);
}
