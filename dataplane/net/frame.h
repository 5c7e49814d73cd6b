/* An Ethernet frame in a buffer that the packet path knows nothing else about. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#define BURST 32
/* The largest IP packet that the router builds, whatever the port could carry. */
#define FRAME_MTU 1500
/* A MAC header with two VLAN tags. Every buffer has room for it and FRAME_MTU from `data` on. */
#define FRAME_LINK_MAX 22
/* A received frame also has this much room in front, for an outer IP header. */
#define FRAME_HEADROOM 40

struct frame {
	uint8_t *data;
	void *buffer;
	uint16_t length;
	bool sums_checked; /* in: the port found its checksums right */
	uint8_t sums_from; /* out: where the IP header starts if the port must fill them, else 0 */
};
