/* A thread that accepts and serves connections on sockets of its own. */
#pragma once

#include <openssl/types.h>

#include "dataplane/engine/notes.h"
#include "dataplane/publisher.h"

struct listener_options {
	const struct publisher *publisher;
	const struct endpoint_list *plain, *secure;
	const struct site_limits *limits;
	SSL_CTX *tls;
	size_t descriptors; /* that its connections may take */
	enum cpu_vectors vectors;
	bool samples;
};

struct socket_listener;

/* A negative `cpu` leaves the thread where its creator may run. */
struct socket_listener *socket_listener_start(const struct listener_options *options, int cpu,
					      struct error *err);
void socket_listener_stop(struct socket_listener *listener);

const struct counters *socket_listener_counters(const struct socket_listener *listener);
struct notes *socket_listener_notes(struct socket_listener *listener);
