/* A site's certificates, loaded. A TLS connection keeps what it needs of them, so a set may go. */
#pragma once

#include <openssl/types.h>

#include "config/site/site.h"

struct certificates;

/* Reads every file, and checks each key against its certificate. A site may have none. */
struct certificates *certificates_load(const struct site *site, struct error *err);
void certificates_free(struct certificates *certificates);

/* The first whose certificate covers the name, else the first of all. `name` may be NULL. */
SSL_CTX *certificates_choose(const struct certificates *certificates, const char *name);

/* A context with the router's protocol settings, and no certificate. */
SSL_CTX *certificates_new_context(void);
