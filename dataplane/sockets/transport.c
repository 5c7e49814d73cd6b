#include "dataplane/sockets/transport.h"

#include <errno.h>
#include <limits.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <openssl/err.h>
#include <openssl/ssl.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "common/bind_advice.h"

static int bind_endpoint(int fd, const struct endpoint *endpoint)
{
	struct sockaddr_in6 v6 = { AF_INET6, .sin6_port = htons(endpoint->port) };
	struct sockaddr_in v4 = { AF_INET, .sin_port = htons(endpoint->port) };
	const int on = 1;

	/* Every thread has its own socket on the port, and the kernel deals connections out. */
	setsockopt(fd, SOL_SOCKET, SO_REUSEPORT, &on, sizeof(on));
	setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &on, sizeof(on));
	setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &on, sizeof(on));
	setsockopt(fd, IPPROTO_TCP, TCP_DEFER_ACCEPT, &on, sizeof(on));
	if (endpoint->address.family == IP_V4) {
		memcpy(&v4.sin_addr, endpoint->address.bytes, sizeof(v4.sin_addr));
		return bind(fd, (struct sockaddr *)&v4, sizeof(v4));
	}
	setsockopt(fd, IPPROTO_IPV6, IPV6_V6ONLY, &on, sizeof(on));
	memcpy(&v6.sin6_addr, endpoint->address.bytes, sizeof(v6.sin6_addr));
	return bind(fd, (struct sockaddr *)&v6, sizeof(v6));
}

int transport_listen(const struct endpoint *endpoint, struct error *err)
{
	int fd = socket(endpoint->address.family == IP_V4 ? AF_INET : AF_INET6,
			SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	char text[ADDRESS_TEXT];
	int cause;

	if (fd >= 0 && bind_endpoint(fd, endpoint) == 0 && listen(fd, SOMAXCONN) == 0)
		return fd;
	cause = errno;
	if (fd >= 0)
		close(fd);
	return error_set(err, "cannot listen on %s: %s%s", endpoint_format(endpoint, text),
			 strerror(cause), bind_advice(cause));
}

/* OpenSSL's queue of errors is left empty, as its next call on this thread needs it. */
static ssize_t tls_outcome(const SSL *ssl, int result)
{
	if (result > 0)
		return result;
	switch (SSL_get_error(ssl, result)) {
	case SSL_ERROR_WANT_READ:
		return TRANSPORT_WANTS_READ;
	case SSL_ERROR_WANT_WRITE:
		return TRANSPORT_WANTS_WRITE;
	case SSL_ERROR_ZERO_RETURN:
		return TRANSPORT_ENDED;
	default:
		ERR_clear_error();
		return TRANSPORT_BROKEN;
	}
}

static ssize_t plain_outcome(ssize_t result, ssize_t wait)
{
	if (result >= 0)
		return result;
	return errno == EAGAIN || errno == EINTR ? wait : TRANSPORT_BROKEN;
}

ssize_t transport_shake_hands(const struct transport *transport)
{
	return tls_outcome(transport->ssl, SSL_accept(transport->ssl));
}

ssize_t transport_read(const struct transport *transport, char *bytes, size_t room)
{
	if (transport->ssl)
		return tls_outcome(transport->ssl, SSL_read(transport->ssl, bytes, (int)room));
	return plain_outcome(read(transport->fd, bytes, room), TRANSPORT_WANTS_READ);
}

ssize_t transport_write(const struct transport *transport, struct span bytes)
{
	if (transport->ssl)
		return tls_outcome(transport->ssl, SSL_write(transport->ssl, bytes.data,
							     (int)MIN(bytes.length, INT_MAX)));
	return plain_outcome(send(transport->fd, bytes.data, bytes.length, MSG_NOSIGNAL),
			     TRANSPORT_WANTS_WRITE);
}

bool transport_has_unread(const struct transport *transport)
{
	return transport->ssl && SSL_has_pending(transport->ssl);
}

/* A closure alert goes first, if it can (RFC 9112, 9.8). After a fatal error none is tried. */
static void end_tls(struct transport *transport)
{
	if (transport->ssl && SSL_is_init_finished(transport->ssl) &&
	    SSL_shutdown(transport->ssl) < 0)
		ERR_clear_error();
	SSL_free(transport->ssl);
	transport->ssl = NULL;
}

void transport_end(struct transport *transport)
{
	end_tls(transport);
	shutdown(transport->fd, SHUT_WR);
}

void transport_close(struct transport *transport)
{
	end_tls(transport);
	close(transport->fd);
}
