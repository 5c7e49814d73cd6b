/* An engine with no port: tests hand it frames and the time, and read what it sends. */
#pragma once

#include "dataplane/engine/engine.h"
#include "tests/unit/support.h"

#define RIG_FRAME (FRAME_LINK_MAX + FRAME_MTU)
#define RIG_SENT 4096
/* Between the status line and the date of the redirect for "/o" + anything, from any client. */
#define RIG_LOCATION "HTTP/1.1 302 Found\r\nLocation: http://origin.test"

/* A TCP segment, either way. The client's address follows from the family. */
struct test_segment {
	enum ip_family family;
	uint16_t port, window, mss;
	uint32_t seq, ack;
	uint8_t flags;
	size_t length;
	char data[FRAME_MTU];
};

struct rig {
	struct site_tables *site;
	struct plan_tables *plan;
	struct hop_table *hops; /* each node is a neighbour, whose MAC starts with its number */
	struct snapshot *snapshot;
	struct engine *engine;
	struct counters *counters;
	uint64_t ms;
	long buffers_out;

	/* Checked as they are sent. Tests empty it by setting the count. */
	struct test_segment sent[RIG_SENT];
	size_t sent_count;
	/* If set, it gets the frames that are not TCP. Without it, they fail the test. */
	void (*on_other_frame)(const struct frame *frame);
};

/* `more` is appended to the site file, whose one node has every client. */
struct rig *rig_create(const char *more);
/* These two fail the test if a buffer was lost. */
void rig_take_buffers_back(struct rig *rig);
void rig_free(struct rig *rig);

/* One burst. */
void rig_deliver(struct rig *rig, const struct test_segment *segments, size_t count);
void rig_deliver_frame(struct rig *rig, const uint8_t *bytes, size_t length);
void rig_wait(struct rig *rig, uint32_t ms);
/* The same in one step. */
void rig_jump(struct rig *rig, uint32_t ms);

/* These share no code with the engine. */
size_t rig_build_frame(const struct test_segment *segment, uint8_t frame[RIG_FRAME]);
size_t rig_build_datagram(enum ip_family family, struct span payload, uint8_t frame[RIG_FRAME]);
uint16_t naive_sum(uint32_t sum, const uint8_t *bytes, size_t length);
