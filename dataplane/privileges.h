/* Giving up what only starting needs. docs/security.md says what is kept, and why. */
#pragma once

#include <signal.h>
#include <stdbool.h>
#include <sys/types.h>

#include "common/error.h"

/* Privileges belong to threads, so each is asked with this signal. None may block it. */
#define PRIVILEGES_SIGNAL SIGRTMIN

struct account {
	const char *name; /* NULL to stay the user that started the router */
	uid_t uid;
	gid_t gid;
};

/* By name, or else by number. */
int account_find(struct account *account, const char *name, struct error *err);

/* For every thread, and for good. With `has_port`, the caller alone keeps CAP_NET_ADMIN. */
int privileges_drop(const struct account *account, bool has_port, struct error *err);
