/* What one node's HTTP cache must do, whichever server it runs. docs/nodes.md has the reasons. */
#pragma once

#include "common/buffer.h"
#include "config/plan/plan.h"
#include "config/site/site.h"

/* Regular expressions for nginx and Varnish alike. The first is what follows a percent sign. */
#define PATTERN_UNRESERVED "(?i:2[DE]|3[0-9]|[46][1-9A-F]|[57][0-9A]|5F|7E)"
/* An escape that a key spells otherwise. */
#define PATTERN_RESPELT "%(?:" PATTERN_UNRESERVED "|[a-f][0-9A-Fa-f]|[0-9A-F][a-f])"

/* A node answers the routers' probes itself, so that it does not go down with the origin. */
#define PATTERN_PROBE_AGENT "^treeline-health/"

/* The origin, or another node as the source of a refresh. */
struct cache_origin {
	const char *node; /* the name, as a regular expression */
	const char *site_host; /* whose objects it has; empty if hosts do not count */
	bool secure;
	const char *authority, *host, *port, *path;
};

struct cache {
	const struct site *site;
	const struct site_node *node;

	/* Matches host and target up to the object's path. Its one group takes the site's host. */
	const char *base_pattern;
	bool secure;
	const char *listen; /* "ADDRESS:PORT", or only a port */
	struct cache_origin *origins;
	size_t origin_count;
	struct cache_origin *sources;
	size_t source_count, sources_left_out; /* the latter counts nodes */

	uint64_t copies; /* the most that it must hold */
	uint64_t bytes; /* for those, with the server's overhead */
	bool are_bytes_guessed;

	/* As the command line gives them. */
	struct prefix *controllers;
	size_t controller_count;
	const char *folder, *access_log, *certificate, *private_key;
	bool resolves_sources;

	struct arena arena;
};

/* Fills in what follows from the site's URLs. Keeps a `listen` that is already set. */
int cache_describe(struct cache *cache, const struct site *site, node_id node, struct error *err);

/* `plan` may be NULL, and `object_size`, the mean, 0. */
int cache_size(struct cache *cache, const struct plan *plan, uint64_t object_size,
	       struct error *err);

/* A regular expression for just this text, safe within either server's quotes. */
void cache_append_literal(struct buffer *pattern, struct span text);

int nginx_write(const struct cache *cache, struct buffer *out, struct error *err);
int varnish_write(const struct cache *cache, struct buffer *out, struct error *err);
