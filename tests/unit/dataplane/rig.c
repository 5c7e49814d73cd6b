#include "tests/unit/dataplane/rig.h"

#include <stdlib.h>

#include "common/buffer.h"

#define LINK RTE_ETHER_HDR_LEN
#define TCP_HEADER 20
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

static uint8_t *build_ip(uint8_t *frame, bool v4, size_t length)
{
	uint8_t *ip = frame + LINK;

	put(ip - 2, v4 ? RTE_ETHER_TYPE_IPV4 : RTE_ETHER_TYPE_IPV6, 2);
	ip[0] = v4 ? 0x45 : 0x60;
	if (!v4) {
		put(ip + 4, length << 16 | IPPROTO_TCP << 8 | 64, 4);
		return mempcpy(ip + 8, ends_v6, sizeof(ends_v6));
	}
	put(ip + 2, 20 + length, 2);
	put(ip + 8, 64 << 8 | IPPROTO_TCP, 2);
	memcpy(ip + 12, ends_v4, sizeof(ends_v4));
	put(ip + 10, ~naive_sum(0, ip, 20), 2);
	return ip + 20;
}

size_t rig_build_frame(const struct test_segment *segment, uint8_t frame[RIG_FRAME])
{
	size_t header = TCP_HEADER + (segment->mss ? 4 : 0), length = header + segment->length;
	bool v4 = segment->family == IP_V4;
	uint8_t *tcp = build_ip(memset(frame, 0, RIG_FRAME), v4, length);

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

static void read_frame(const struct frame *frame, struct test_segment *segment)
{
	const uint8_t *ip = frame->data + LINK;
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
	for (size_t i = 0; i < count; i++) {
		uint8_t *buffer = memset(mem_alloc(1, RIG_FRAME), 0xa5, RIG_FRAME);

		frames[i] = (struct frame){ buffer, .buffer = buffer };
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
	for (size_t i = 0; i < count; i++)
		read_frame(&frames[i], &rig->sent[rig->sent_count++]);
	release_frames(context, frames, count);
}

struct rig *rig_create(const char *more)
{
	struct rig *rig = mem_alloc(1, sizeof(*rig));
	struct buffer yaml = { 0 };
	struct error err;

	buffer_printf(&yaml, "origin: {url: 'http://origin.test'}\nnodes: [{name: a}]\n%s\n%s",
		      "listen: {http: ['198.18.0.80:80', '[2001:db8::80]:80']}", more);
	rig->site = site_tables_create(site_from(yaml.data));
	rig->plan = plan_tables_create(plan_create(rig->site->site), 1, cpu_best_vectors(), &err);
	rig->snapshot = snapshot_create(&(struct snapshot_parts){ rig->site, .plan = rig->plan });
	rig->engine = engine_create(
		&(struct engine_options){
			.io = { allocate_frames, send_frames, release_frames, .context = rig },
			.mtu = FRAME_MTU,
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

void rig_free(struct rig *rig)
{
	engine_free(rig->engine);
	assert_int_equal(rig->buffers_out, 0);
	snapshot_free(rig->snapshot);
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

void rig_wait(struct rig *rig, uint32_t ms)
{
	for (uint64_t end = rig->ms + ms; rig->ms < end;) {
		rig->ms = MIN(end, rig->ms + TICK_MS);
		run(rig, NULL, 0);
	}
}
