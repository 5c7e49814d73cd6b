/* memcached: a datagram leaves as it came, and reaches a cache only if it is a plain get. */
#include "tests/fuzz/fuzz.h"
#include "tests/unit/dataplane/rig.h"

#define HEADER 8
#define LONGEST 1400

static uint8_t sent[RIG_FRAME];
static size_t sent_length;
static node_id reached;

static void check_frame(const struct frame *frame)
{
	size_t inner = sent_length - RTE_ETHER_HDR_LEN;

	assert_int_equal(reached, NODE_NONE);
	assert_memory_equal(frame->data + frame->length - inner, sent + RTE_ETHER_HDR_LEN, inner);
	reached = frame->data[0];
}

static bool naive_is_get(struct span payload)
{
	struct span header = fuzz_take(&payload, HEADER);
	size_t key = 0, keys = 0;

	if (memcmp(header.data + 2, "\0\0\0\1", 4) != 0 || !span_is(fuzz_take(&payload, 4), "get "))
		return false;
	while (!span_is(payload, "\n") && !span_is(payload, "\r\n")) {
		uint32_t c = fuzz_take_number(&payload, 1);

		key = c == ' ' ? 0 : key + 1;
		keys += key == 1;
		if (c < ' ' || c == 0x7f || key > 250)
			return false;
	}
	return keys;
}

void fuzz_one(struct span input)
{
	static struct rig *rig;
	enum ip_family family = fuzz_take_number(&input, 1) % 2 ? IP_V6 : IP_V4;
	struct span payload = fuzz_take(&input, LONGEST);

	if (!rig)
		rig = rig_create("plan: {unplanned: {policy: rendezvous, nodes: [a]}}");
	rig->on_other_frame = check_frame;
	reached = NODE_NONE;
	sent_length = rig_build_datagram(family, payload, sent);
	rig_deliver_frame(rig, sent, sent_length);
	rig_take_buffers_back(rig);
	if (payload.length <= HEADER)
		assert_int_equal(reached, NODE_NONE);
	else
		assert_int_equal(reached, naive_is_get(payload) ? 1 : NODE_ORIGIN);
}
