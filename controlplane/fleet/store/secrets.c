#include "controlplane/fleet/store/secrets.h"

#include <ctype.h>
#include <string.h>
#include <unistd.h>

#include "common/file.h"
#include "common/memory.h"

#define FILE_BYTES (64 << 10)
#define BLANKS " \t\r\n"
#define JWT_MARK "BEGIN NATS USER JWT"
#define SEED_MARK "NKEY SEED"
#define BYTE_ORDER_MARK "\xef\xbb\xbf"

static char *trim(struct buffer *text)
{
	char *start = text->data;

	while (text->length && isspace((unsigned char)text->data[text->length - 1]))
		buffer_truncate(text, text->length - 1);
	if (strncmp(start, BYTE_ORDER_MARK, strlen(BYTE_ORDER_MARK)) == 0)
		start += strlen(BYTE_ORDER_MARK);
	return start + strspn(start, BLANKS);
}

/* The library puts both into JSON without escaping them. */
static int set_login(natsOptions *options, char *line, struct error *err)
{
	char *colon = strchr(line, ':');

	if (!colon || colon == line || !colon[1] || strpbrk(line, "\r\n"))
		return error_set(err,
				 "expected one line USER:PASSWORD in UTF-8, or a NATS .creds file");
	if (strpbrk(line, "\"\\\t"))
		return error_set(err, "a user or password cannot hold a quote, backslash or tab");
	*colon = '\0';
	natsOptions_SetUserInfo(options, line, colon + 1);
	return 0;
}

static int read_secret(const char *path, struct buffer *text, struct error *err)
{
	if (file_read(path, FILE_BYTES, text, err) < 0)
		return error_prefix(err, "credentials");
	buffer_append(text, "\n", 1);
	return 0;
}

static void wipe(struct buffer *text)
{
	explicit_bzero(text->data, text->capacity);
	buffer_free(text);
}

/* The word under a line of a .creds file, or NULL. Ends it in place. */
static char *cut_word_under(char *text, const char *mark)
{
	char *word = strstr(text, mark);

	if (!word)
		return NULL;
	word += strcspn(word, "\r\n");
	word += strspn(word, BLANKS);
	word[strcspn(word, BLANKS)] = '\0';
	return *word ? word : NULL;
}

/*
 * These two read the file for each connection, so it may be renewed. The library's own reader would
 * take the CR of a line's end for a part of the seed.
 */
static natsStatus give_jwt(char **jwt, char **failure, void *path)
{
	struct buffer text = { 0 };
	const char *word;
	struct error err;

	if (read_secret(path, &text, &err) < 0) {
		*failure = mem_strdup(err.text);
		return NATS_ERR;
	}
	word = cut_word_under(text.data, JWT_MARK);
	*jwt = mem_strdup(word ?: "");
	wipe(&text);
	return NATS_OK;
}

static natsStatus sign_nonce(char **failure, unsigned char **signature, int *length,
			     const char *nonce, void *path)
{
	struct buffer text = { 0 };
	natsStatus status = NATS_ERR;
	struct error err;

	if (read_secret(path, &text, &err) == 0) {
		const char *seed = cut_word_under(text.data, SEED_MARK);

		status = seed ? nats_Sign(seed, nonce, signature, length) : NATS_ERR;
		error_write(&err, "%s: its seed is missing or damaged", (const char *)path);
		wipe(&text);
	}
	if (status != NATS_OK)
		*failure = mem_strdup(err.text);
	return status;
}

static int load_credentials(natsOptions *options, const char *path, struct error *err)
{
	struct buffer text = { 0 };
	int result = 0;

	if (read_secret(path, &text, err) < 0)
		return -1;
	if (strstr(text.data, JWT_MARK))
		natsOptions_SetUserCredentialsCallbacks(options, give_jwt, (void *)path, sign_nonce,
							(void *)path);
	else if (set_login(options, trim(&text), err) < 0)
		result = error_prefix(err, "credentials: %s", path);
	wipe(&text);
	return result;
}

static int load_tls(natsOptions *options, const struct site_fleet_tls *tls, struct error *err)
{
	const char *const paths[] = { tls->ca, tls->chain, tls->key };

	for (size_t i = 0; i < ARRAY_SIZE(paths); i++)
		if (paths[i] && access(paths[i], R_OK) < 0)
			return error_errno(err, "fleet.tls: %s", paths[i]);
	if (natsOptions_SetSecure(options, true) != NATS_OK)
		return error_set(err, "fleet.tls: this NATS library was built without TLS");
	if (tls->ca && natsOptions_LoadCATrustedCertificates(options, tls->ca) != NATS_OK)
		return error_set(err, "fleet.tls.ca: %s: holds no PEM certificate", tls->ca);
	if (tls->chain &&
	    natsOptions_LoadCertificatesChain(options, tls->chain, tls->key) != NATS_OK)
		return error_set(err, "fleet.tls: %s and %s are not a PEM chain and its key",
				 tls->chain, tls->key);
	return 0;
}

int secrets_load(natsOptions *options, const struct site_fleet *fleet, const char *credentials,
		 struct error *err)
{
	const char *path = credentials ?: fleet->credentials;

	if (path && load_credentials(options, path, err) < 0)
		return -1;
	return fleet->needs_tls ? load_tls(options, &fleet->tls, err) : 0;
}
