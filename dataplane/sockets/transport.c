#include "dataplane/sockets/transport.h"

#include <errno.h>
#include <limits.h>
#include <openssl/err.h>
#include <openssl/ssl.h>
#include <sys/socket.h>
#include <unistd.h>

#include "common/macros.h"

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

void transport_end(struct transport *transport)
{
	if (transport->ssl && SSL_is_init_finished(transport->ssl) &&
	    SSL_shutdown(transport->ssl) < 0)
		ERR_clear_error();
	SSL_free(transport->ssl);
	transport->ssl = NULL;
	shutdown(transport->fd, SHUT_WR);
}

void transport_close(struct transport *transport)
{
	SSL_free(transport->ssl);
	close(transport->fd);
}
