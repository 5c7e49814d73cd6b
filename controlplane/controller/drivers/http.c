/* HTTP caches: a GET warms, a HEAD checks, a PURGE purges, and a fence and a PURGE clean. */
#include <stdlib.h>
#include <string.h>

#include "controlplane/controller/drivers/driver.h"
#include "controlplane/controller/drivers/fetch.h"
#include "controlplane/controller/drivers/location.h"

struct http {
	const struct site *site;
	struct fetcher *fetcher;
};

static bool knows_key(const struct site *site, struct span key)
{
	bool only_memcached = site->listen.memcached.count && !site->listen.http.count;
	struct span host, target;

	return site->nodes[NODE_ORIGIN].url && !only_memcached &&
	       location_split_key(site, key, &host, &target);
}

static void write_header(const struct operation *operation, const char *method, struct buffer *out)
{
	const struct http *http = operation->driver;

	if (operation->kind == OPERATION_CLEAN && strcmp(method, "HEAD") == 0)
		buffer_printf(out, HEADER_FENCE ": 1");
	else if (operation->source != NODE_ORIGIN && strcmp(method, "GET") == 0)
		buffer_printf(out, HEADER_SOURCE ": %s", http->site->nodes[operation->source].name);
}

static void ask(struct operation *operation, const char *method, fetch_done *done)
{
	const struct http *http = operation->driver;
	struct buffer url = { 0 }, header = { 0 };
	struct span host, target;

	location_split_key(http->site, operation->key, &host, &target);
	location_append_base(&url, http->site->nodes[operation->node].url, host);
	buffer_append(&url, target.data, target.length);
	write_header(operation, method, &header);
	fetch_start(http->fetcher, method, url.data, header.data, done, operation);
	buffer_free(&header);
	buffer_free(&url);
}

/* Such a status is about the object, where others are about the server or the moment. */
static bool denies_object(long status)
{
	return status < 500 && status != 408 && status != 429;
}

static void on_probed(void *operation, const struct fetch_reply *reply)
{
	operation_finish(operation, reply->status ? OUTCOME_FAILED : OUTCOME_UNREACHABLE);
}

/* A silent node may only be waiting for the origin. It answers an OPTIONS by itself. */
static void note_no_reply(struct operation *operation, const struct fetch_reply *reply)
{
	error_write(&operation->err, "%s",
		    reply->is_timeout ? "no answer in time" : reply->failure);
	if (reply->is_timeout && !reply->status)
		ask(operation, "OPTIONS", on_probed);
	else
		on_probed(operation, reply);
}

/* Sees the operation to its end, unless the reply is a whole object that a cache may keep. */
static bool accept_reply(struct operation *operation, const struct fetch_reply *reply)
{
	if (reply->failure)
		note_no_reply(operation, reply);
	else if (reply->status != 200)
		operation_fail(operation,
			       denies_object(reply->status) ? OUTCOME_ABSENT : OUTCOME_FAILED,
			       "HTTP status %ld", reply->status);
	else if (reply->is_private)
		operation_fail(operation, OUTCOME_ABSENT, "the origin forbids caching it");
	else
		return true;
	return false;
}

static void on_body_counted(void *context, const struct fetch_reply *reply)
{
	struct operation *operation = context;

	operation->size = (uint64_t)MAX(reply->length, 0);
	if (accept_reply(operation, reply))
		operation_finish(operation, OUTCOME_DONE);
}

static void on_size_told(void *context, const struct fetch_reply *reply)
{
	bool lacks_head = reply->status == 405 || reply->status == 501;

	if (lacks_head || (reply->status == 200 && reply->length < 0 && !reply->is_private))
		ask(context, "GET", on_body_counted);
	else
		on_body_counted(context, reply);
}

static void on_checked(void *context, const struct fetch_reply *reply)
{
	struct operation *operation = context;

	if (!accept_reply(operation, reply))
		return;
	if (!reply->is_miss)
		operation_finish(operation, OUTCOME_DONE);
	else if (operation->kind == OPERATION_CHECK)
		operation_fail(operation, OUTCOME_ABSENT, "the node has lost it");
	else
		operation_fail(operation, OUTCOME_FAILED,
			       "the node fetched it, but did not keep it");
}

static void on_warmed(void *context, const struct fetch_reply *reply)
{
	struct operation *operation = context;

	if (!accept_reply(operation, reply))
		return;
	operation->size = (uint64_t)reply->length;
	if (reply->is_miss)
		ask(operation, "HEAD", on_checked);
	else
		operation_finish(operation, OUTCOME_DONE);
}

static void on_purged(void *context, const struct fetch_reply *reply)
{
	struct operation *operation = context;

	if (reply->status / 100 == 2 || reply->status == 404)
		operation_finish(operation, OUTCOME_DONE);
	else if (!reply->status)
		operation_fail(operation, OUTCOME_UNREACHABLE, "%s", reply->failure);
	else
		operation_fail(operation, OUTCOME_FAILED, "HTTP status %ld%s", reply->status,
			       reply->status == 403
				       ? "; name this host in node-config's --controller"
				       : "");
}

/* The fence has waited for any fetch that was under way, so the purge takes what that stored. */
static void on_fenced(void *context, const struct fetch_reply *reply)
{
	struct operation *operation = context;

	if (reply->failure)
		note_no_reply(operation, reply);
	else if (reply->is_fence_busy)
		operation_postpone(operation, "the node is still renewing its old copy");
	else if (reply->is_fence_purged)
		operation_finish(operation, OUTCOME_DONE);
	else if (reply->is_fence_clear)
		operation_fail(operation, OUTCOME_ABSENT, "the node has no copy");
	else
		ask(operation, "PURGE", on_purged);
}

static void start(void *self, struct operation *operation)
{
	static const struct {
		const char *method;
		fetch_done *done;
	} firsts[OPERATION_KINDS] = {
		[OPERATION_SIZE] = { "HEAD", on_size_told },
		[OPERATION_WARM] = { "GET", on_warmed },
		[OPERATION_CHECK] = { "HEAD", on_checked },
		[OPERATION_PURGE] = { "PURGE", on_purged },
		[OPERATION_CLEAN] = { "HEAD", on_fenced },
	};
	const struct http *http = self;

	operation->driver = self;
	if (http->site->nodes[operation->node].url)
		ask(operation, firsts[operation->kind].method, firsts[operation->kind].done);
	else
		operation_refuse_node(operation, "url");
}

static void *open_http(struct event_base *base, const struct site *site,
		       const struct driver_settings *settings, struct error *err)
{
	struct fetcher *fetcher = fetcher_open(base, settings->timeout, err);
	struct http *http;

	if (!fetcher)
		return NULL;
	http = mem_alloc(1, sizeof(*http));
	*http = (struct http){ site, fetcher };
	return http;
}

static void close_http(void *self)
{
	fetcher_close(((struct http *)self)->fetcher);
	free(self);
}

const struct driver http_driver = { open_http, close_http, knows_key, start };
