#include "dataplane/sockets/certificates.h"

#include <openssl/err.h>
#include <openssl/ssl.h>
#include <openssl/x509v3.h>
#include <stdlib.h>
#include <string.h>

/* TLS 1.2 is held to forward secrecy and AEAD, as TLS 1.3 is by itself. */
#define TLS12_CIPHERS "ECDHE+AESGCM:ECDHE+CHACHA20"
#define TICKET_SECONDS 7200

struct certificates {
	size_t count;
	SSL_CTX *contexts[];
};

static int choose_protocol(SSL *ssl UNUSED, const unsigned char **chosen, unsigned char *length,
			   const unsigned char *offered, unsigned int offered_length,
			   void *context UNUSED)
{
	static const unsigned char ours[] = "\x08http/1.1\x08http/1.0";

	return SSL_select_next_proto((unsigned char **)chosen, length, ours, sizeof(ours) - 1,
				     offered, offered_length) == OPENSSL_NPN_NEGOTIATED
		       ? SSL_TLSEXT_ERR_OK
		       : SSL_TLSEXT_ERR_ALERT_FATAL;
}

/* Or OpenSSL would ask at the terminal. */
static int refuse_password(char *buffer UNUSED, int size UNUSED, int writing UNUSED,
			   void *context UNUSED)
{
	return -1;
}

SSL_CTX *certificates_new_context(void)
{
	SSL_CTX *context = SSL_CTX_new(TLS_server_method());

	if (!context)
		return NULL;
	SSL_CTX_set_min_proto_version(context, TLS1_2_VERSION);
	SSL_CTX_set_cipher_list(context, TLS12_CIPHERS);
	SSL_CTX_set_options(context, SSL_OP_NO_RENEGOTIATION | SSL_OP_IGNORE_UNEXPECTED_EOF);
	SSL_CTX_set_mode(context, SSL_MODE_RELEASE_BUFFERS | SSL_MODE_ENABLE_PARTIAL_WRITE |
					  SSL_MODE_ACCEPT_MOVING_WRITE_BUFFER |
					  SSL_MODE_NO_AUTO_CHAIN);
	SSL_CTX_set_read_ahead(context, 1);
	/* Resumption is by ticket alone, so it takes no memory here. */
	SSL_CTX_set_session_cache_mode(context, SSL_SESS_CACHE_OFF);
	SSL_CTX_set_num_tickets(context, 1);
	SSL_CTX_set_timeout(context, TICKET_SECONDS);
	SSL_CTX_set_alpn_select_cb(context, choose_protocol, NULL);
	SSL_CTX_set_default_passwd_cb(context, refuse_password);
	return context;
}

/* OpenSSL's first error is the nearest to the cause. */
static int refuse_file(const char *path, const char *expected, struct error *err)
{
	unsigned long code = ERR_get_error();
	const char *reason = ERR_reason_error_string(code);

	ERR_clear_error();
	if (ERR_SYSTEM_ERROR(code))
		return error_set(err, "%s: %s", path, strerror(ERR_GET_REASON(code)));
	return error_set(err, "%s: not %s (%s)", path, expected,
			 reason ? reason : "no reason given");
}

static int fill_context(SSL_CTX *context, const struct site_certificate *files, struct error *err)
{
	if (!context)
		return error_set(err, "out of memory");
	if (SSL_CTX_use_certificate_chain_file(context, files->chain) != 1)
		return refuse_file(files->chain, "a usable certificate chain in PEM", err);
	if (SSL_CTX_use_PrivateKey_file(context, files->key, SSL_FILETYPE_PEM) != 1 ||
	    SSL_CTX_check_private_key(context) != 1)
		return refuse_file(files->key, "the certificate's key in PEM, with no password",
				   err);
	return 0;
}

struct certificates *certificates_load(const struct site *site, struct error *err)
{
	const struct site_certificate_list *list = &site->tls.certificates;
	size_t count = site->listen.https.count ? list->count : 0;
	struct certificates *loaded = mem_alloc(1, sizeof(*loaded) + count * sizeof(SSL_CTX *));

	for (size_t i = 0; i < count; i++) {
		loaded->contexts[loaded->count++] = certificates_new_context();
		if (fill_context(loaded->contexts[i], &list->items[i], err) < 0) {
			error_write_prefix(err, "%s:%zu: tls.certificates[%zu]", site->path,
					   list->items[i].line, i);
			certificates_free(loaded);
			return NULL;
		}
	}
	return loaded;
}

void certificates_free(struct certificates *certificates)
{
	for (size_t i = 0; certificates && i < certificates->count; i++)
		SSL_CTX_free(certificates->contexts[i]);
	free(certificates);
}

SSL_CTX *certificates_choose(const struct certificates *certificates, const char *name)
{
	for (size_t i = 0; name && certificates->count > 1 && i < certificates->count; i++)
		if (X509_check_host(SSL_CTX_get0_certificate(certificates->contexts[i]), name, 0, 0,
				    NULL) == 1)
			return certificates->contexts[i];
	return certificates->contexts[0];
}
