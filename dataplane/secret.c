#include "dataplane/secret.h"

#include <sodium/crypto_generichash.h>
#include <sys/random.h>

#include "common/encoding.h"
#include "common/file.h"
#include "common/log.h"

#define FILE_LIMIT 4096
#define RECIPE "head -c 32 /dev/urandom | base64"
/* No period's key is derived from a name of this length. */
#define FINGERPRINT_NAME "fingerprint"

static bool starts_with(struct span text, const char *start)
{
	return text.length >= strlen(start) && memcmp(text.data, start, strlen(start)) == 0;
}

static bool is_blank(char c)
{
	return c == ' ' || c == '\t' || c == '\n';
}

/* What an editor or a paste may have added to one router's copy, unseen. NULL if nothing. */
static const char *find_invisible(struct span text)
{
	if (starts_with(text, "\xef\xbb\xbf") || starts_with(text, "\xff\xfe") ||
	    starts_with(text, "\xfe\xff"))
		return "a byte-order mark";
	if (!encoding_is_utf8(text)) /* random bytes */
		return NULL;
	if (is_blank(text.data[0]) || is_blank(text.data[text.length - 1]))
		return "blank space at its start or end";
	for (const char *c = text.data; c < text.data + text.length; c++) {
		if (*c == '\r')
			return "a carriage return between its lines";
		if (*c != '\n' && ((unsigned char)*c < ' ' || (unsigned char)*c > '~'))
			return "a character that is not printable ASCII";
	}
	return NULL;
}

/* Routers with different secrets fail only when a handshake moves, so let their logs tell. */
static void announce(const struct cookie_secret *secret, const char *path, struct span text)
{
	const char *invisible = find_invisible(text);
	uint8_t print[crypto_generichash_BYTES_MIN];

	crypto_generichash(print, sizeof(print), (const uint8_t *)FINGERPRINT_NAME,
			   strlen(FINGERPRINT_NAME), secret->bytes, sizeof(secret->bytes));
	log_info("%s: the cookie secret's fingerprint is %02x%02x%02x%02x", path, print[0],
		 print[1], print[2], print[3]);
	if (invisible)
		log_warning(
			"%s has %s, which counts as part of the secret; check that every router "
			"logs the same fingerprint",
			path, invisible);
}

static int take_text(struct cookie_secret *secret, const char *path, struct span text,
		     struct error *err)
{
	while (text.length &&
	       (text.data[text.length - 1] == '\n' || text.data[text.length - 1] == '\r'))
		text.length--;
	if (text.length < sizeof(*secret))
		return error_set(err, "%s: a secret has at least %zu bytes; make one with: " RECIPE,
				 path, sizeof(*secret));
	crypto_generichash(secret->bytes, sizeof(*secret), (const uint8_t *)text.data, text.length,
			   NULL, 0);
	announce(secret, path, text);
	return 0;
}

int secret_load(struct cookie_secret *secret, const char *path, struct error *err)
{
	struct buffer text = { 0 };
	int result;

	if (!path)
		return getrandom(secret, sizeof(*secret), 0) == sizeof(*secret)
			       ? 0
			       : error_errno(err, "cannot draw a secret");
	if (file_read(path, FILE_LIMIT, &text, err) < 0)
		return error_prefix(err, "--cookie-secret");
	result = take_text(secret, path, (struct span){ text.data, text.length }, err);
	explicit_bzero(text.data, text.length);
	buffer_free(&text);
	return result;
}
