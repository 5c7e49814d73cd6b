/* A site file, read and checked. It never changes once loaded, and lives in its own arena. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "common/error.h"
#include "common/memory.h"
#include "common/text.h"
#include "config/address.h"
#include "config/amount.h"
#include "config/key.h"
#include "config/node.h"

/* A node's name where the file mentions it, and the node that it turned out to be. */
struct node_ref {
	const char *name;
	size_t line;
	node_id id;
};

struct node_ref_list {
	struct node_ref *items;
	size_t count;
};

struct text_list {
	const char **items;
	size_t count;
};

struct site_prefix {
	struct prefix prefix;
	size_t line;
	node_id leaf;
};

struct site_prefix_list {
	struct site_prefix *items;
	size_t count;
};

/* What a rented site costs. */
struct site_price {
	bool is_given; /* only then is the node a candidate for provisioning */
	double open; /* once */
	double storage; /* for each 10^6 bytes */
	double request; /* for each unit of rate */
};

enum forward_method {
	FORWARD_IPIP, /* wrapped in a second IP header */
	FORWARD_MAC, /* unchanged, to its MAC on the router's own link */
};

struct site_node {
	const char *name;
	size_t line;
	struct node_ref parent; /* the origin is its own */
	const char *url; /* without a last slash; NULL if it serves no HTTP */
	const char *https_url; /* for HTTPS clients; NULL if none may be sent to it */
	struct address address; /* IP_NONE if it serves no datagrams */
	enum forward_method forward;
	double distance; /* of the link to its parent */
	double bandwidth; /* of that link, in any one unit */
	double weight; /* its share under an unplanned policy */
	struct site_price price;
	struct amount capacity;
	double max_load; /* INFINITY if the file gives none */
	struct site_prefix_list clients;

	size_t name_line, url_line, capacity_line; /* for errors that are found later */
	unsigned int depth; /* links up to the origin */
	node_id *children; /* in the order of their names */
	size_t child_count;
};

enum unplanned_policy {
	UNPLANNED_ORIGIN,
	UNPLANNED_RENDEZVOUS,
	UNPLANNED_CARP,
	UNPLANNED_ADC,
};

struct site_unplanned {
	enum unplanned_policy policy;
	struct node_ref_list nodes;
};

struct site_plan {
	struct amount budget;
	double peer_distance; /* INFINITY without peering */
	double balance; /* INFINITY if the file gives none */
	struct site_unplanned unplanned;
};

struct site_listen {
	struct endpoint_list http;
	struct endpoint_list https;
	struct endpoint_list memcached;
};

struct site_http {
	const char *cache_control;
	struct text_list hosts; /* in lower case; the first stands in for any that is not listed */
	const char *headers; /* whole lines, for every redirect */
	const char *options_headers; /* whole lines, for the answer to OPTIONS */
};

struct site_certificate {
	const char *chain, *key; /* paths, already joined to the site file's folder */
	size_t line;
};

struct site_certificate_list {
	struct site_certificate *items;
	size_t count;
};

struct site_tls {
	struct site_certificate_list certificates; /* the first serves any name that none covers */
	bool allow_http; /* an HTTPS client may be sent to a plain URL */
};

/* For each worker. */
struct site_limits {
	uint64_t connections;
	struct amount buffers; /* for split heads and unacknowledged replies */
	struct amount backlog; /* of those replies, for one connection */
	double idle_timeout, head_timeout, send_timeout; /* seconds */
};

/* A two-way link beside those of the tree. */
struct site_link {
	struct node_ref from, to;
	double distance;
	double bandwidth;
};

struct site_link_list {
	struct site_link *items;
	size_t count;
};

struct site_provision {
	double max_distance; /* INFINITY if the file gives none */
};

struct site_health {
	bool is_given; /* else no node is ever probed */
	const char *path;
	double interval, timeout; /* seconds; a timeout of 0 means the interval */
	uint64_t rise, fall; /* probes in a row that change a node's state */
};

/* Paths are already joined to the site file's folder, and NULL if not given. */
struct site_fleet_tls {
	const char *ca, *chain, *key;
};

struct site_fleet {
	struct text_list servers; /* none without a fleet */
	const char *name;
	const char *credentials; /* a path: no secret stands in a site file */
	struct site_fleet_tls tls;
	bool needs_tls;
	uint64_t replicas;
	double heartbeat, lease, soak; /* seconds */
	struct text_list canaries;
};

struct site {
	const char *path;
	struct site_node *nodes; /* by node_id: the origin, then the file's nodes in its order */
	size_t node_count; /* with the origin */
	node_id *by_name; /* every node, in the order of the names */
	struct site_prefix_list clients; /* of all nodes, shortest first */
	struct site_plan plan;
	struct key_rules key;
	struct site_listen listen;
	struct site_http http;
	struct site_tls tls;
	struct site_limits limits;
	struct site_link_list links;
	struct site_provision provision;
	struct site_health health;
	struct site_fleet fleet;
	struct arena arena;
};

/* An error reads "file:line: key: reason". */
struct site *site_load(const char *path, struct error *err);
/* `path` only names the text in errors. */
struct site *site_parse(const char *path, struct span text, struct error *err);
void site_free(struct site *site);

/* NODE_NONE if there is no such node. */
node_id site_find_node(const struct site *site, const char *name);
/* The same, with an error that calls the name a `role` ("leaf") and offers the nearest one. */
node_id site_require_node(const struct site *site, const char *role, const char *name,
			  struct error *err);

/* Every capacity must count in the unit of the budget, which a command line may override. */
int site_check_budget(const struct site *site, struct amount budget, struct error *err);

/* The name of a fleet, or of one of its members, is one word of a NATS subject. */
#define SITE_FLEET_NAME 63
#define SITE_FLEET_CANARIES 16
int site_check_fleet_name(const char *name, struct error *err);

/* An access point has neither URL nor address, and holds nothing. */
static inline bool site_node_is_cache(const struct site_node *node)
{
	return node->url || node->address.family != IP_NONE;
}
