/* What each part of the site file's reader offers to site.c, which puts them together. */
#pragma once

#include "config/site/schema.h"
#include "config/site/site.h"

/* nodes.c. Both readers take the whole site, and may come in either order. */
schema_reader read_origin, read_nodes;
/* Resolves names, and derives depths, children and the list of all clients. */
int site_link_nodes(struct site *site, struct error *err);
/* `key` is the path of the reference in the file. */
int site_resolve(const struct site *site, struct node_ref *ref, const char *key, struct error *err);

/* clients.c */
schema_reader read_clients; /* struct site_prefix_list */
int site_link_clients(struct site *site, struct error *err);

/* serving.c */
extern const struct field key_fields[], listen_fields[], http_fields[], limits_fields[];
void site_default_serving(struct site *site);
int site_check_serving(const struct site *site, struct error *err);

/* provision.c */
schema_reader read_price; /* struct site_price */
schema_reader read_links; /* struct site_link_list */
extern const struct field provision_fields[];
int site_resolve_links(struct site *site, struct error *err);

/* fleet.c */
schema_reader read_fleet; /* struct site_fleet */

/* health.c */
schema_reader read_health; /* struct site_health */

/* tls.c */
extern const struct field tls_fields[];
schema_reader read_https_url; /* const char * */
/* Gives every node that may serve HTTPS clients its https_url. */
int site_link_tls(struct site *site, struct error *err);
