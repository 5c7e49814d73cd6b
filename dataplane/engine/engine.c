#include "dataplane/engine/engine.h"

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
	engine->is_host = options->is_host;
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

/* ARP and ICMP are rare, and are answered on the spot. */
static enum drop answer_control(struct engine *engine, const struct snapshot *snapshot,
				const struct packet *packet)
{
	const struct listeners *listeners = &snapshot->site->listeners;
	enum drop fault;
	uint32_t mtu;

	if (packet->family == IP_NONE)
		return engine->is_host ? host_answer_arp(&engine->wire, listeners, packet)
				       : DROP_NOT_OURS;
	if (packet->protocol != icmp_protocol(packet->family))
		return DROP_NOT_OURS;
	fault = icmp_check(packet);
	if (fault)
		return fault;
	mtu = icmp_reported_mtu(packet);
	if (mtu)
		return tcp_shrink(&engine->http.tcp, packet, mtu);
	return engine->is_host ? host_answer_icmp(&engine->wire, listeners, packet) : DROP_NOT_OURS;
}

/* The first stage: parse, hash and prefetch. The protocol that admits a frame owns it. */
static inline void admit(struct engine *engine, const struct snapshot *snapshot,
			 const struct frame *frame)
{
	struct packet packet;
	enum drop fault = packet_parse(&packet, frame);

	if (LIKELY(!fault && packet.protocol == IPPROTO_TCP)) {
		fault = http_server_admit(&engine->http, snapshot, &packet);
		if (LIKELY(!fault))
			return;
	} else if (!fault) {
		fault = answer_control(engine, snapshot, &packet);
	}
	if (fault)
		wire_count_drop(&engine->wire, fault);
	outbox_recycle(&engine->wire.outbox, frame);
}

void engine_run(struct engine *engine, const struct snapshot *snapshot, const struct frame *frames,
		size_t count, struct moment now)
{
	bool ticked = now.ms != engine->wire.now.ms;

	engine->wire.now = now;
	counter_add(&engine->wire.counters.rx, count);
	for (size_t i = 0; i < count; i++)
		admit(engine, snapshot, &frames[i]);
	http_server_finish(&engine->http, snapshot);
	if (ticked)
		tcp_tick(&engine->http.tcp);
	outbox_flush(&engine->wire.outbox);
}
