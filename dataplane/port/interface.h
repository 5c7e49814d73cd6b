/* What the kernel says of one of its network interfaces. */
#pragma once

#include <net/if.h>
#include <stdbool.h>

#include "common/error.h"

struct interface {
	char name[IF_NAMESIZE];
	char driver[32]; /* empty if it does not say */
	unsigned int index;
	unsigned int mtu;
	bool ethernet, up, promiscuous;
	/* Channels, as ethtool -l shows them. Frames arrive on both kinds. */
	unsigned int combined, max_combined;
	unsigned int rx_only;
};

/* The error does not repeat the name. */
int interface_read(const char *name, struct interface *interface, struct error *err);
