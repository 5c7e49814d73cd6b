/* Credentials and certificates, from their files. No error quotes what a file holds. */
#pragma once

#include <nats/nats.h>

#include "config/site/site.h"

/* `credentials` is a path in place of the fleet's, or NULL. The options borrow either. */
int secrets_load(natsOptions *options, const struct site_fleet *fleet, const char *credentials,
		 struct error *err);
