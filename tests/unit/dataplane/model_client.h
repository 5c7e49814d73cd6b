/* A plain TCP client for simulations. It fails the test if the router breaks a rule of TCP. */
#pragma once

#include "common/buffer.h"
#include "tests/unit/dataplane/rig.h"

struct model_client {
	/* Set before model_client_start(). */
	enum ip_family family;
	uint16_t port, mss;
	uint16_t piece; /* the most that it sends in one segment */
	uint16_t room; /* its window, when that is open */
	uint32_t isn;
	struct buffer request;
	bool half_closes; /* a FIN follows the request at once, not the router's FIN */
	void (*send)(void *context, const struct test_segment *segment);
	void *context;

	struct buffer received;
	bool established, got_fin, was_reset;
	uint32_t irs;
	uint16_t window, peer_window;
	size_t acked, sent; /* of the request, with its FIN */
	size_t offered; /* the furthest that its window has reached */
	uint64_t resend_at;
};

void model_client_start(struct model_client *client, uint64_t now);
void model_client_receive(struct model_client *client, const struct test_segment *segment,
			  uint64_t now);
void model_client_tick(struct model_client *client, uint64_t now);
/* Opens or shuts its window, and says so. */
void model_client_set_reading(struct model_client *client, bool reading);
bool model_client_is_done(const struct model_client *client);
