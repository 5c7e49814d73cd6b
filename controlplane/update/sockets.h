/* A notice_sender for routers on this host. */
#pragma once

#include "common/options.h"
#include "controlplane/update/notice.h"

struct event_base;

struct sockets {
	struct event_base *base;
	const struct word_list *paths;
	double patience;
	struct notice *notice;

	struct socket_call *calls; /* as the paths */
	size_t pending;
	bool has_failed;
	struct error failure;
};

/* The members up to `notice` are set, and the rest are zero. */
void sockets_send(struct sockets *sockets, bool excludes, json_t *objects);
/* Calls under way end unanswered. */
void sockets_free(struct sockets *sockets);
