/* The secret behind a router's SYN cookies: drawn, or from the file of --cookie-secret. */
#pragma once

#include "common/error.h"
#include "dataplane/tcp/cookie.h"

/* A file holds random bytes or text, and its last line ends do not count. NULL draws a secret. */
int secret_load(struct cookie_secret *secret, const char *path, struct error *err);
