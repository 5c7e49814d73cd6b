/*
 * Frames and TCP. The input is a script of raw frames, pauses, and segments whose numbers are
 * relative to what the router last sent, so that conversations get past the cookie.
 */
#include "dataplane/net/icmp.h"
#include "tests/fuzz/fuzz.h"
#include "tests/unit/dataplane/rig.h"

#define PORTS 8
#define FIRST_PORT 1000

enum step {
	STEP_SEGMENT,
	STEP_FRAME,
	STEP_PAUSE,
	STEP_TOO_BIG,
	STEP_COUNT,
};

static struct rig *rig;
static struct {
	uint32_t seq, ack;
} next[PORTS];

static void check_other_frame(const struct frame *frame)
{
	struct packet packet = { 0 };

	assert_true(frame->length <= RIG_FRAME);
	assert_int_equal(packet_parse(&packet, frame), DROP_NONE);
	if (packet.family != IP_NONE && packet.protocol == icmp_protocol(packet.family))
		assert_int_equal(icmp_check(&packet), DROP_NONE);
}

static void hear_replies(void)
{
	for (size_t i = 0; i < rig->sent_count; i++) {
		const struct test_segment *sent = &rig->sent[i];

		next[sent->port % PORTS].seq = sent->ack;
		next[sent->port % PORTS].ack =
			sent->seq + sent->length +
			!!(sent->flags & (RTE_TCP_SYN_FLAG | RTE_TCP_FIN_FLAG));
	}
	rig->sent_count = 0;
}

static void send_segment(struct span *script)
{
	static struct test_segment segment;
	size_t which = fuzz_take_number(script, 1) % PORTS, repeats;
	struct span data;

	segment.family = which % 2 ? IP_V6 : IP_V4;
	segment.port = FIRST_PORT + which;
	segment.flags = fuzz_take_number(script, 1);
	segment.seq = next[which].seq + (int16_t)fuzz_take_number(script, 2);
	segment.ack = next[which].ack + (int16_t)fuzz_take_number(script, 2);
	segment.window = fuzz_take_number(script, 2);
	segment.mss = segment.flags & RTE_TCP_SYN_FLAG ? segment.window : 0;
	repeats = fuzz_take_number(script, 1) % 64;
	data = fuzz_take(script, fuzz_take_number(script, 2) % 1400);
	segment.length = data.length;
	memcpy(segment.data, data.data, data.length);
	do {
		rig_deliver(rig, &segment, 1);
		hear_replies();
		segment.seq += segment.length;
	} while (repeats--);
}

/* Mutation would hardly ever keep the sums right. Parsing here also catches reads past the end. */
static void mend_sums(uint8_t *bytes, size_t length)
{
	const struct frame frame = { bytes, .length = length, .sums_checked = true };
	struct packet packet;
	struct segment segment;
	uint8_t *ip, *field;
	uint64_t sum = 0;
	size_t offset;

	if (packet_parse(&packet, &frame) || packet.family == IP_NONE)
		return;
	segment_parse(&segment, &packet, &rig->site->listeners, &rig->engine->wire);
	segment_parse_quote(&segment.flow, &segment.seq, &packet);
	ip = bytes + packet.link_length;
	if (packet.family == IP_V4) {
		field = memset(ip + offsetof(struct rte_ipv4_hdr, hdr_checksum), 0, 2);
		memcpy(field, &(uint16_t){ htons(~naive_sum(0, ip, packet.body - ip)) }, 2);
	}
	offset = packet.protocol == IPPROTO_TCP ? 16 : packet.protocol == IPPROTO_UDP ? 6 : 2;
	if (packet.body_length < offset + 2)
		return;
	field = memset(packet.body + offset, 0, 2);
	if (packet.protocol != IPPROTO_ICMP)
		sum = ip_pseudo_sum(&packet.source, &packet.destination, packet.protocol,
				    packet.body_length);
	sum = checksum_bytes(sum, packet.body, packet.body_length);
	memcpy(field, &(uint16_t){ checksum_finish(sum) }, 2);
}

static void send_frame(struct span *script)
{
	bool mends = fuzz_take_number(script, 1);
	struct span bytes = fuzz_copy(fuzz_take(script, fuzz_take_number(script, 2) % RIG_FRAME));

	if (mends)
		mend_sums((uint8_t *)bytes.data, bytes.length);
	rig_deliver_frame(rig, (const uint8_t *)bytes.data, bytes.length);
	free((void *)bytes.data);
}

/* About the last byte that the first port was sent. */
static void send_too_big(struct span *script)
{
	const struct flow flow = { .client.bytes = { 198, 19, 0, 1 },
				   .service.bytes = { 198, 18, 0, 80 },
				   RTE_BE16(FIRST_PORT),
				   RTE_BE16(80),
				   IP_V4 };
	uint8_t quote[RIG_FRAME] = { 0 };
	struct frame frame = { .data = quote };

	segment_write(&frame, &flow, &(struct link){ .length = sizeof(struct icmp_header) },
		      &(struct segment_fields){ .seq = next[0].ack - 1 }, false);
	tcp_shrink(&rig->engine->http.tcp,
		   &(struct packet){ .body = quote, frame.length, .family = IP_V4 },
		   fuzz_take_number(script, 2));
	rig_jump(rig, 0);
}

static void take_step(struct span *script)
{
	switch (fuzz_take_number(script, 1) % STEP_COUNT) {
	case STEP_SEGMENT:
		send_segment(script);
		break;
	case STEP_FRAME:
		send_frame(script);
		break;
	case STEP_PAUSE:
		rig_jump(rig, fuzz_take_number(script, 2));
		break;
	default:
		send_too_big(script);
	}
	hear_replies();
}

void fuzz_one(struct span input)
{
	const struct tcp *tcp;

	if (!rig)
		rig = rig_create("limits: {connections: 4, buffers: 1MB}");
	rig->on_other_frame = check_other_frame;
	tcp = &rig->engine->http.tcp;
	memset(next, 0, sizeof(next));
	while (input.length)
		take_step(&input);

	/* Whatever happened, silence gives everything back. */
	for (size_t i = 0; i < 3; i++)
		rig_jump(rig, COOKIE_PERIOD_SECONDS * 1000);
	rig->sent_count = 0;
	assert_int_equal(rig->counters->tcp[TCP_RELEASED], rig->counters->tcp[TCP_ACCEPTED]);
	assert_int_equal(tcp->chunks.free_count, tcp->chunks.count);
	rig_take_buffers_back(rig);
}
