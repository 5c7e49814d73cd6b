#include "tests/unit/dataplane/rig.h"

#include <stdlib.h>

#include "common/buffer.h"

#define LINK RTE_ETHER_HDR_LEN
#define TCP_HEADER 20
#define UDP_HEADER 8
#define TICK_MS 4

static const uint8_t ends_v4[8] = { 198, 19, 0, 1, 198, 18, 0, 80 };
static const uint8_t ends_v6[32] = {
	0x20, 1, 0xd, 0xb8, 0, 1, [15] = 1, 0x20, 1, 0xd, 0xb8, [31] = 0x80
};

static void put(uint8_t *at, uint32_t value, size_t size)
{
	while (size--) {
		at[size] = (uint8_t)value;
		value >>= 8;
	}
}

static uint32_t get(const uint8_t *at, size_t size)
{
	uint32_t value = 0;

	while (size--)
		value = value << 8 | *at++;
	return value;
}

uint16_t naive_sum(uint32_t sum, const uint8_t *bytes, size_t length)
{
	for (size_t i = 0; i < length; i++)
		sum += i % 2 ? bytes[i] : bytes[i] << 8;
	while (sum >> 16)
		sum = (sum & 0xffff) + (sum >> 16);
	return (uint16_t)sum;
}

/* The addresses end where the TCP header starts. */
static uint16_t tcp_sum(const uint8_t *tcp, size_t length, bool v4)
{
	size_t ends = v4 ? sizeof(ends_v4) : sizeof(ends_v6);

	return naive_sum(IPPROTO_TCP + length, tcp - ends, ends + length);
}

static uint8_t *build_ip(uint8_t *frame, bool v4, uint8_t protocol, size_t length)
{
	uint8_t *ip = frame + LINK;

	put(ip - 2, v4 ? RTE_ETHER_TYPE_IPV4 : RTE_ETHER_TYPE_IPV6, 2);
	ip[0] = v4 ? 0x45 : 0x60;
	if (!v4) {
		put(ip + 4, length << 16 | protocol << 8 | 64, 4);
		return mempcpy(ip + 8, ends_v6, sizeof(ends_v6));
	}
	put(ip + 2, 20 + length, 2);
	put(ip + 8, 64 << 8 | protocol, 2);
	memcpy(ip + 12, ends_v4, sizeof(ends_v4));
	put(ip + 10, ~naive_sum(0, ip, 20), 2);
	return ip + 20;
}

size_t rig_build_frame(const struct test_segment *segment, uint8_t frame[RIG_FRAME])
{
	size_t header = TCP_HEADER + (segment->mss ? 4 : 0), length = header + segment->length;
	bool v4 = segment->family == IP_V4;
	uint8_t *tcp = build_ip(memset(frame, 0, RIG_FRAME), v4, IPPROTO_TCP, length);

	put(tcp, (uint32_t)segment->port << 16 | 80, 4);
	put(tcp + 4, segment->seq, 4);
	put(tcp + 8, segment->ack, 4);
	put(tcp + 12, header / 4 << 12 | segment->flags, 2);
	put(tcp + 14, segment->window, 2);
	put(tcp + TCP_HEADER, segment->mss ? 0x0204U << 16 | segment->mss : 0, 4);
	memcpy(tcp + header, segment->data, segment->length);
	put(tcp + 16, ~tcp_sum(tcp, length, v4), 2);
	return tcp + length - frame;
}

size_t rig_build_datagram(enum ip_family family, struct span payload, uint8_t frame[RIG_FRAME])
{
	size_t length = UDP_HEADER + payload.length;
	bool v4 = family == IP_V4;
	uint8_t *udp = build_ip(memset(frame, 0, RIG_FRAME), v4, IPPROTO_UDP, length);
	size_t ends = v4 ? sizeof(ends_v4) : sizeof(ends_v6);

	put(udp, 1000 << 16 | 11211, 4);
	put(udp + 4, length, 2);
	memcpy(udp + UDP_HEADER, payload.data, payload.length);
	put(udp + 6,
	    (uint16_t)~naive_sum(IPPROTO_UDP + length, udp - ends, ends + length) ?: 0xffff, 2);
	return udp + length - frame;
}

/* NULL if the frame is not TCP. */
static const uint8_t *ip_of_segment(const struct frame *frame)
{
	const uint8_t *ip = frame->data + LINK;

	while (get(ip - 2, 2) == RTE_ETHER_TYPE_VLAN || get(ip - 2, 2) == RTE_ETHER_TYPE_QINQ)
		ip += sizeof(struct rte_vlan_hdr);
	if (get(ip - 2, 2) == RTE_ETHER_TYPE_ARP)
		return NULL;
	return ip[ip[0] >> 4 == 4 ? 9 : 6] == IPPROTO_TCP ? ip : NULL;
}

static void read_frame(const struct frame *frame, struct test_segment *segment)
{
	const uint8_t *ip = ip_of_segment(frame);
	bool v4 = ip[0] == 0x45;
	const uint8_t *tcp = ip + (v4 ? 20 : 40);
	size_t length = frame->data + frame->length - tcp, header = 4UL * (tcp[12] >> 4);

	assert_int_equal(v4 ? get(ip + 2, 2) - 20 : get(ip + 4, 2), length);
	assert_true(!v4 || naive_sum(0, ip, 20) == 0xffff);
	assert_int_equal(tcp_sum(tcp, length, v4), 0xffff);
	assert_int_equal(get(tcp, 2), 80);
	*segment = (struct test_segment){
		.family = v4 ? IP_V4 : IP_V6,
		.port = get(tcp + 2, 2),
		.seq = get(tcp + 4, 4),
		.ack = get(tcp + 8, 4),
		.flags = tcp[13],
		.window = get(tcp + 14, 2),
		.mss = header > TCP_HEADER ? get(tcp + TCP_HEADER + 2, 2) : 0,
		.length = length - header,
	};
	memcpy(segment->data, tcp + header, segment->length);
}

/* Buffers are as small as the engine may assume, and dirty. */
static size_t allocate_frames(void *context, struct frame *frames, size_t count)
{
	const size_t size = FRAME_HEADROOM + RIG_FRAME;

	for (size_t i = 0; i < count; i++) {
		uint8_t *buffer = memset(mem_resize(NULL, 1, size), 0xa5, size);

		frames[i] = (struct frame){ buffer + FRAME_HEADROOM, .buffer = buffer };
	}
	((struct rig *)context)->buffers_out += (long)count;
	return count;
}

static void release_frames(void *context, const struct frame *frames, size_t count)
{
	for (size_t i = 0; i < count; i++)
		free(frames[i].buffer);
	((struct rig *)context)->buffers_out -= (long)count;
}

static void send_frames(void *context, const struct frame *frames, size_t count)
{
	struct rig *rig = context;

	assert_true(rig->sent_count + count <= RIG_SENT);
	for (size_t i = 0; i < count; i++) {
		if (ip_of_segment(&frames[i]))
			read_frame(&frames[i], &rig->sent[rig->sent_count++]);
		else if (rig->on_other_frame)
			rig->on_other_frame(&frames[i]);
		else
			fail_msg("a frame that is not TCP");
	}
	release_frames(context, frames, count);
}

static const char site_text[] =
	"origin: {url: 'http://origin.test', address: 198.18.9.1}\n"
	"nodes: [{name: a, url: 'http://a.test', address: '2001:db8:9::2',\n"
	"         clients: [198.19.0.0/16, '2001:db8:1::/48']}]\n"
	"listen: {http: ['198.18.0.80:80', '[2001:db8::80]:80'],\n"
	"         memcached: ['198.18.0.80:11211', '[2001:db8::80]:11211']}\n";

static struct hop_table *make_hops(const struct site *site)
{
	struct hop_table *table = hop_table_create(site->node_count);

	for (size_t id = 0; id < site->node_count; id++) {
		const struct address *address = &site->nodes[id].address;

		hop_init(&table->hops[id], address, address, FRAME_MTU);
		table->hops[id].exit = HOP_NEIGHBOUR;
		table->hops[id].macs[0] = (uint8_t)id;
		table->queries[table->query_count++].address = *address;
	}
	return table;
}

struct rig *rig_create(const char *more)
{
	struct rig *rig = mem_alloc(1, sizeof(*rig));
	struct buffer yaml = { 0 };
	struct error err;

	buffer_printf(&yaml, "%s%s", site_text, more);
	rig->site = site_tables_create(site_from(yaml.data));
	rig->plan = plan_tables_create(plan_create(rig->site->site), 1, cpu_best_vectors(), &err);
	rig->hops = make_hops(rig->site->site);
	rig->snapshot = snapshot_create(
		&(struct snapshot_parts){ rig->site, rig->plan, true, .hops = rig->hops });
	rig->engine = engine_create(
		&(struct engine_options){
			.io = { allocate_frames, send_frames, release_frames, .context = rig },
			.mtu = FRAME_MTU,
			.is_host = true,
			.vectors = cpu_best_vectors(),
			.secret = { "a test's secret" },
			.limits = &rig->site->site->limits,
		},
		&err);
	rig->counters = &rig->engine->wire.counters;
	/* The engine's clock wraps a second in. */
	rig->ms = UINT32_MAX - 1000;
	buffer_free(&yaml);
	return rig;
}

void rig_take_buffers_back(struct rig *rig)
{
	outbox_trim(&rig->engine->wire.outbox, 0);
	assert_int_equal(rig->buffers_out, 0);
}

void rig_free(struct rig *rig)
{
	engine_free(rig->engine);
	assert_int_equal(rig->buffers_out, 0);
	snapshot_free(rig->snapshot);
	hop_table_free(rig->hops);
	plan_tables_free(rig->plan);
	site_tables_free(rig->site);
	free(rig);
}

static void run(struct rig *rig, const struct frame *frames, size_t count)
{
	engine_run(rig->engine, rig->snapshot, frames, count,
		   (struct moment){ (uint32_t)rig->ms, (uint32_t)(rig->ms / 1000) });
}

void rig_deliver(struct rig *rig, const struct test_segment *segments, size_t count)
{
	struct frame frames[BURST];

	allocate_frames(rig, frames, count);
	for (size_t i = 0; i < count; i++)
		frames[i].length = rig_build_frame(&segments[i], frames[i].data);
	run(rig, frames, count);
}

void rig_deliver_frame(struct rig *rig, const uint8_t *bytes, size_t length)
{
	struct frame frame;

	allocate_frames(rig, &frame, 1);
	memcpy(frame.data, bytes, length);
	frame.length = length;
	run(rig, &frame, 1);
}

void rig_jump(struct rig *rig, uint32_t ms)
{
	rig->ms += ms;
	run(rig, NULL, 0);
}

void rig_wait(struct rig *rig, uint32_t ms)
{
	for (uint64_t end = rig->ms + ms; rig->ms < end;)
		rig_jump(rig, MIN(end - rig->ms, TICK_MS));
}
