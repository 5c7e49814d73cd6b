/* Replies, as a few parts that are made ready when a site is loaded. */
#pragma once

#include "config/site/site.h"
#include "dataplane/http/date.h"
#include "dataplane/http/parser.h"
#include "dataplane/net/counters.h"

/* A status line, "Location: " and a node's URL, cut where the request's host goes, if anywhere. */
struct http_location {
	struct span start;
	struct span after_host; /* its data is NULL for a URL without the mark */
};

struct http_locations {
	struct http_location *redirects; /* by site node */
	struct http_location to_origin; /* 307 */
};

struct http_parts {
	struct http_locations plain, secure; /* for clients of HTTP and of HTTPS */
	struct span redirect_ends[HTTP_PERSISTENCE_COUNT];
	struct span options_ends[HTTP_PERSISTENCE_COUNT];
	struct text_list hosts; /* the site's */
	struct arena arena;
};

/* The parts point into the ready-made ones, the request and the date. */
struct http_reply {
	struct span parts[7];
	size_t count;
};

/* The site must outlive them. */
void http_parts_init(struct http_parts *parts, const struct site *site);
void http_parts_free(struct http_parts *parts);

/* The listed host that an authority names, else the first; with no list, the authority. */
struct span http_parts_host(const struct http_parts *parts, struct span authority);

void http_reply_redirect(struct http_reply *reply, const struct http_parts *parts,
			 const struct http_location *location, const struct http_request *request,
			 const struct http_date *date);
void http_reply_options(struct http_reply *reply, const struct http_parts *parts,
			const struct http_request *request, const struct http_date *date);
/* The connection is closed after it. Returns which answer it is. */
enum http_answer http_reply_refusal(struct http_reply *reply, enum http_verdict verdict,
				    const struct http_date *date);
