/* Where an HTTP object is at a node: the URL that a router's redirect gives for its key. */
#pragma once

#include "common/buffer.h"
#include "config/site/site.h"

/* Headers that only the controller may send to a node. docs/consistency.md describes them. */
#define HEADER_SOURCE "Treeline-Source"
#define HEADER_FENCE "Treeline-Fence"

/* Fails if the node cannot tell from a request which host it is for, though the key has it. */
int location_check(const struct site *site, node_id node, struct error *err);

/*
 * Finds the host that stands for {host}, and the target. False unless a client that follows a
 * redirect would ask for just this key: an unlisted host, for one, leads to another host's object.
 */
bool location_split_key(const struct site *site, struct span key, struct span *host,
			struct span *target);

/* Appends a URL of the site file, with `host` in place of {host}. */
void location_append_base(struct buffer *out, const char *url, struct span host);
