#include "dataplane/sockets/sockets.h"

#include <openssl/ssl.h>
#include <stdlib.h>
#include <sys/resource.h>

/* One descriptor in so many is kept from clients, for commands, probes and files. */
#define SPARE_ONE_IN 4

/* OpenSSL calls this in every handshake, also for a client that names no server. */
static int choose_certificate(SSL *ssl, int *alert UNUSED, void *context)
{
	const char *name = SSL_get_servername(ssl, TLSEXT_NAMETYPE_host_name);
	struct sockets *sockets = context;
	bool chosen;

	pthread_mutex_lock(&sockets->lock);
	chosen = SSL_set_SSL_CTX(ssl, certificates_choose(sockets->certificates, name)) != NULL;
	pthread_mutex_unlock(&sockets->lock);
	return chosen ? SSL_TLSEXT_ERR_OK : SSL_TLSEXT_ERR_ALERT_FATAL;
}

static size_t descriptors_for_clients(void)
{
	struct rlimit files = { RLIM_INFINITY, RLIM_INFINITY };

	getrlimit(RLIMIT_NOFILE, &files);
	return files.rlim_cur - files.rlim_cur / SPARE_ONE_IN;
}

static int start_listeners(struct sockets *sockets, const struct sockets_options *options,
			   struct error *err)
{
	struct listener_options each = options->listener;
	size_t count = MAX(options->cpu_count, 1);

	each.descriptors = MAX(descriptors_for_clients() / count, 1);
	each.tls = sockets->front = certificates_new_context();
	if (!sockets->front)
		return error_set(err, "cannot set OpenSSL up");
	SSL_CTX_set_tlsext_servername_callback(sockets->front, choose_certificate);
	SSL_CTX_set_tlsext_servername_arg(sockets->front, sockets);

	sockets->listeners = mem_alloc(count, sizeof(struct socket_listener *));
	for (size_t i = 0; i < count; i++) {
		sockets->listeners[i] = socket_listener_start(
			&each, options->cpu_count ? (int)options->cpus[i] : -1, err);
		if (!sockets->listeners[i])
			return -1;
		sockets->listener_count++;
	}
	return 0;
}

struct sockets *sockets_start(const struct sockets_options *options,
			      struct certificates *certificates, struct error *err)
{
	struct sockets *sockets = mem_alloc(1, sizeof(*sockets));

	pthread_mutex_init(&sockets->lock, NULL);
	sockets->certificates = certificates;
	if (start_listeners(sockets, options, err) == 0)
		return sockets;
	sockets_stop(sockets);
	return NULL;
}

void sockets_stop(struct sockets *sockets)
{
	if (!sockets)
		return;
	while (sockets->listener_count)
		socket_listener_stop(sockets->listeners[--sockets->listener_count]);
	free(sockets->listeners);
	SSL_CTX_free(sockets->front);
	certificates_free(sockets->certificates);
	pthread_mutex_destroy(&sockets->lock);
	free(sockets);
}

void sockets_set_certificates(struct sockets *sockets, struct certificates *certificates)
{
	struct certificates *old = sockets->certificates;

	pthread_mutex_lock(&sockets->lock);
	sockets->certificates = certificates;
	pthread_mutex_unlock(&sockets->lock);
	certificates_free(old);
}
