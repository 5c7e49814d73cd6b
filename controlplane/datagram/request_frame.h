/* One request as an Ethernet frame, as short as it can be and with every checksum right. */
#pragma once

#include <net/ethernet.h>

#include "config/address.h"

#define REQUEST_KEY_MAX 250 /* memcached's */
#define REQUEST_FRAME_MAX 384

enum request_protocol {
	REQUEST_MEMCACHED, /* a get */
	REQUEST_HTTP, /* a SYN: what follows one depends on the answer, so no capture can hold it */
};

struct request {
	enum request_protocol protocol;
	struct ether_addr router_mac;
	struct endpoint client, service;
	struct span key;
	uint32_t serial; /* the request id, or the sequence number */
};

/* Whether memcached's text protocol can name it. */
bool request_key_is_valid(struct span key);

/* Returns the frame's length. */
size_t request_frame_build(const struct request *request, uint8_t frame[REQUEST_FRAME_MAX]);
