/* What the kernel does for an address, on a port that has no kernel: ARP, discovery and ping. */
#pragma once

#include "dataplane/net/listeners.h"
#include "dataplane/net/wire.h"

enum drop host_answer_arp(struct wire *wire, const struct listeners *listeners,
			  const struct packet *packet);

/* The message has passed icmp_check(). */
enum drop host_answer_icmp(struct wire *wire, const struct listeners *listeners,
			   const struct packet *packet);
