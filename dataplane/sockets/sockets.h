/*
 * Serving through the kernel's TCP: HTTPS always, and plain HTTP on a router with no port. It
 * answers from the same snapshot, parser and reply parts as the workers do.
 */
#pragma once

#include <pthread.h>

#include "dataplane/sockets/certificates.h"
#include "dataplane/sockets/listener.h"

struct sockets_options {
	struct listener_options listener; /* but for `tls` and `descriptors` */
	const unsigned int *cpus; /* one thread on each; with none, one thread that is not pinned */
	size_t cpu_count;
};

struct sockets {
	pthread_mutex_t lock; /* over `certificates`, which a handshake reads once */
	struct certificates *certificates;
	SSL_CTX *front; /* where every connection starts; it holds the keys of the tickets */
	struct socket_listener **listeners;
	size_t listener_count;
};

/* Takes the certificates, also when it fails. A snapshot must have been published. */
struct sockets *sockets_start(const struct sockets_options *options,
			      struct certificates *certificates, struct error *err);
void sockets_stop(struct sockets *sockets);

/* Takes them. Open connections go on, and tickets from before stay valid. */
void sockets_set_certificates(struct sockets *sockets, struct certificates *certificates);
