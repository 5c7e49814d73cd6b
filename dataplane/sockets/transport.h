/* A non-blocking socket, with TLS on it or without. */
#pragma once

#include <openssl/types.h>
#include <stdbool.h>
#include <sys/types.h>

#include "config/address.h"

/* What the calls return in place of a count. */
enum {
	TRANSPORT_ENDED = 0,
	TRANSPORT_BROKEN = -1,
	TRANSPORT_WANTS_READ = -2,
	TRANSPORT_WANTS_WRITE = -3,
};

struct transport {
	int fd;
	SSL *ssl; /* NULL for plain HTTP */
};

/* A listening socket, which other threads may have too. */
int transport_listen(const struct endpoint *endpoint, struct error *err);

/* Returns 1 once TLS is set up. */
ssize_t transport_shake_hands(const struct transport *transport);
ssize_t transport_read(const struct transport *transport, char *bytes, size_t room);
/* After a wait, call it again with the same bytes first. */
ssize_t transport_write(const struct transport *transport, struct span bytes);

/* Whether bytes have left the socket but not been read, so that no event will announce them. */
bool transport_has_unread(const struct transport *transport);

/* Sends no more. What is read from now on is raw, and fit only to be thrown away. */
void transport_end(struct transport *transport);
void transport_close(struct transport *transport);
