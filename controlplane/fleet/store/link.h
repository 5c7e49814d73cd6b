/* A connection to a fleet's NATS servers. It mends itself, and any thread may use it. */
#pragma once

#include <jansson.h>
#include <nats/nats.h>

#include "controlplane/fleet/limits.h"

struct link {
	const struct site_fleet *fleet;
	const char *role;
	natsConnection *connection;
	jsCtx *jetstream;
};

struct link_options {
	const char *role; /* a router's name, or LINK_OPERATOR; replies come to a subject with it */
	const char *credentials; /* in place of the site's, or NULL */
	bool is_patient; /* it opens even though no server answers yet */
};

#define LINK_OPERATOR "controller"

/* A subject or a stream's name, by value. */
struct subject {
	char text[320];
};

/* Borrows the site and the role. On failure nothing is left to close. */
int link_open(struct link *link, const struct site *site, struct link_options options,
	      struct error *err);
void link_close(struct link *link);

/* Fails while there is no connection, so that nothing queues up to be sent late. */
int link_check(const struct link *link, struct error *err);
/* The servers have refused it for good, as they do when its credentials are withdrawn. */
bool link_is_dead(const struct link *link);

/* treeline.FLEET.<the formatted rest> */
struct subject link_subject(const struct link *link, const char *format, ...) PRINTF_LIKE(2);
/* The most bytes that one message should carry. */
size_t link_message_bytes(const struct link *link);

/* Sends the message at most once, and frees it. NULL sends an empty one. */
void link_tell(const struct link *link, struct subject subject, json_t *message);
natsSubscription *link_listen(const struct link *link, struct subject subject, struct error *err);
/* NULL if nothing comes in that time, which may be 0. */
natsMsg *link_next(natsSubscription *subscription, double seconds);

struct span link_body(const natsMsg *message);
/* Empty if it has none. */
const char *link_header(natsMsg *message, const char *name);
/* Of its subject. */
const char *link_last_word(const natsMsg *message);

void link_explain(const struct link *link, natsStatus status, const char *doing, struct error *err);
/* "NATS: cannot <doing>: <cause>" */
#define link_fail(...) (link_explain(__VA_ARGS__), error_result())

/* Never 0, and not repeated by another process. */
uint64_t link_random(void);
/* This host's name, up to its first dot. */
const char *link_host_name(char name[FLEET_NAME_SIZE]);
