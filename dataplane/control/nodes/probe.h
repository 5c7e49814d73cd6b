/* One node's health probe: an HTTP GET, or memcached's `version` over TCP. It never blocks. */
#pragma once

#include <curl/curl.h>

#include "config/site/site.h"

struct probe_result {
	node_id node;
	bool passed;
	char cause[125]; /* of a failure */
};

struct probe {
	const struct site *site;
	CURLM *multi;
	bool is_running;
	double due; /* when the next one starts */
	double deadline;
	struct probe_result result;

	CURL *request; /* either this, */
	int fd; /* or this */
	bool has_asked;
	size_t heard; /* bytes of the expected answer */
};

/* Each of these may end the probe, which then has a result and is_running no more. */
void probe_begin(struct probe *probe);
void probe_fail(struct probe *probe, const char *cause);
/* For when curl says that the request is done. */
void probe_take_response(struct probe *probe, CURLcode code);
/* For when the socket is ready: to be written until has_asked, and then to be read. */
void probe_continue(struct probe *probe);
