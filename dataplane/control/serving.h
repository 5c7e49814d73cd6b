/* Which of a site's listeners the port serves, and which the kernel's sockets do. */
#pragma once

#include "dataplane/router.h"

/* Refuses a site that this router cannot serve as its command line stands. */
int serving_check(const struct arguments *arguments, const struct site *site, struct error *err);

/* Whether the sockets that are open are the ones that `site` needs. */
bool serving_keeps_sockets(const struct router *router, const struct site *site);

/* Only a warning: a network may route an address here that the server does not have. */
void serving_warn_of_foreign_addresses(const struct router *router);

/* Sets router->sockets, if the site needs any. A snapshot must have been published. */
int serving_start_sockets(struct router *router, struct error *err);
