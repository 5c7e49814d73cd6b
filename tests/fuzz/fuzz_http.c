/* HTTP: both parsers agree, and a stream draws the same replies however it is cut. */
#include "common/buffer.h"
#include "tests/fuzz/fuzz.h"
#include "tests/unit/dataplane/rig.h"

#define WHOLE 1400

static struct rig *rig;

static void compare_parsers(struct span text)
{
	struct http_request narrow, wide;
	enum http_verdict verdict = http_parser_for(CPU_SSE2)(text, &narrow);

	assert_int_equal(http_parser_for(cpu_best_vectors())(text, &wide), verdict);
	if (verdict != HTTP_PARSED)
		return;
	assert_true(narrow.length == wide.length && narrow.length <= text.length);
	assert_true(narrow.method == wide.method && narrow.persistence == wide.persistence);
	assert_true(narrow.path.data == wide.path.data && narrow.path.length == wide.path.length);
	assert_true(narrow.host.data == wide.host.data && narrow.host.length == wide.host.length);
	text.length = narrow.length - 1;
	assert_int_equal(http_parser_for(CPU_SSE2)(text, &narrow), HTTP_INCOMPLETE);
}

/* Sends the segment, and acknowledges all that it draws. */
static void exchange(struct test_segment *segment, struct buffer *replies)
{
	for (bool more = true; more; rig->sent_count = 0) {
		more = false;
		rig_deliver(rig, segment, 1);
		segment->seq += segment->length;
		segment->length = 0;
		for (size_t i = 0; i < rig->sent_count; i++) {
			assert_int_equal(rig->sent[i].flags & RTE_TCP_RST_FLAG, 0);
			buffer_append(replies, rig->sent[i].data, rig->sent[i].length);
			segment->ack += rig->sent[i].length;
			more |= rig->sent[i].length > 0;
		}
	}
}

static struct buffer converse(struct span stream, size_t piece)
{
	struct test_segment segment = { IP_V4, 1000, UINT16_MAX, WHOLE, .flags = RTE_TCP_SYN_FLAG };
	struct buffer replies = { 0 };

	rig_deliver(rig, &segment, 1);
	segment = (struct test_segment){ IP_V4,
					 1000,
					 UINT16_MAX,
					 .seq = 1,
					 .ack = rig->sent[0].seq + 1,
					 .flags = RTE_TCP_ACK_FLAG };
	rig->sent_count = 0;
	buffer_extend(&replies, 0);
	while (stream.length) {
		struct span data = fuzz_take(&stream, piece);

		memcpy(segment.data, data.data, data.length);
		segment.length = data.length;
		exchange(&segment, &replies);
	}
	segment.flags = RTE_TCP_RST_FLAG;
	rig_deliver(rig, &segment, 1);
	return replies;
}

/* Nothing that a client sends may become a line of its own, or change the host. */
static void check_lines(const struct buffer *replies)
{
	static const char *const starts[] = {
		"\r\n",	   "HTTP/1.1 ",	      "Location: http://origin.test/", "Date: ",
		"Allow: ", "Cache-Control: ", "Content-Length: 0\r\n",	       "Connection: ",
	};

	for (const char *line = replies->data; line < replies->data + replies->length;) {
		size_t length = strcspn(line, "\r\n"), kind = 0;

		assert_memory_equal(line + length, "\r\n", 2);
		while (strncmp(line, starts[kind], strlen(starts[kind])) != 0)
			assert_true(++kind < ARRAY_SIZE(starts));
		line += length + 2;
	}
}

void fuzz_one(struct span input)
{
	size_t piece = 1 + fuzz_take_number(&input, 1) + input.length / 64;
	struct buffer stream = { 0 }, whole, cut;

	if (!rig)
		rig = rig_create("limits: {connections: 4, buffers: 1MB}");
	compare_parsers(input);

	/* A long head that is cut is not looked at until it ends. */
	buffer_append(&stream, input.data, input.length);
	buffer_printf(&stream, "\n\n");
	whole = converse((struct span){ stream.data, stream.length }, WHOLE);
	cut = converse((struct span){ stream.data, stream.length }, MIN(piece, WHOLE));
	check_lines(&whole);
	assert_string_equal(cut.data, whole.data);
	buffer_free(&cut);
	buffer_free(&whole);
	buffer_free(&stream);
	rig_take_buffers_back(rig);
}
