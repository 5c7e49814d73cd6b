/* The little of URL syntax that site files, logs and requests share (RFC 3986). */
#pragma once

#include <stdbool.h>

#include "common/text.h"

/* In a node's URL this stands for the request's host, if http.hosts lists it. */
#define URL_HOST_MARK "{host}"

struct url {
	bool secure;
	struct span authority; /* host and port */
	struct span rest; /* path and query; may be empty */
};

/* False unless the text starts with http:// or https://, in any case. */
bool url_split(struct span text, struct url *url);

/* The host of "host:port" or "[v6]:port", without closing dots. Its case is kept. */
struct span url_host(struct span authority);

/* Whether every byte may stand in an authority that has no user name. */
bool url_authority_is_valid(struct span authority);
