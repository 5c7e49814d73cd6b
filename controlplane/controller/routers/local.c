/*
 * Routers on this host, each behind its control socket. Each has one call under way at most,
 * and one more for a batch of exclusions, which must not wait behind a plan.
 */
#include <stdlib.h>
#include <string.h>

#include "common/clock.h"
#include "config/control.h"
#include "controlplane/controller/complaint.h"
#include "controlplane/controller/limits.h"
#include "controlplane/controller/routers/call.h"
#include "controlplane/controller/routers/routers.h"

#define ANSWER_SECONDS 30

struct router {
	struct local *local;
	struct router_view *view;
	struct call *call, *batch_call;
	bool wants_status, wants_demand, wants_plan;
	bool may_load; /* a refused plan is offered again only after the next status */
	struct complaint lost, refuses_demand, refuses_plan;

	/* Of the last reply to `demand`, when the counts are only watched. */
	json_t *totals;
	double total_seconds, totals_time;
};

struct batch {
	routers_applied *done;
	void *context;
	size_t pending;
	bool has_failed;
	struct error err;
};

struct local {
	struct routers routers; /* first, so that one pointer means both */
	struct event_base *base;
	const struct site *site;
	bool only_watches;
	struct routers_listener listener;
	struct router *members;
	uint64_t plan_id;
	struct buffer plan;
	struct batch batch;
};

static void proceed(struct router *router);

static void read_plan_id(struct router_view *view, const json_t *reply)
{
	const char *id = json_string_value(json_object_get(json_object_get(reply, "plan"), "id"));

	view->plan_id = id ? strtoull(id, NULL, 16) : 0;
}

static void read_nodes(struct router_view *view, const struct site *site, const json_t *nodes)
{
	view->unusable = (struct node_set){ 0 };
	for (size_t i = 0; i < json_array_size(nodes); i++) {
		const char *name, *state;
		node_id node;

		if (json_unpack(json_array_get(nodes, i), "{ss ss}", "name", &name, "state",
				&state))
			continue;
		node = site_find_node(site, name);
		if (node != NODE_NONE && strcmp(state, "up") != 0)
			node_set_add(&view->unusable, node);
	}
}

/* Every call ends here. A refusal goes to `refusal`, since it shows that the router is there. */
static void note_result(struct router *router, const struct call_result *result,
			struct complaint *refusal)
{
	struct router_view *view = router->view;

	router->call = NULL;
	if (result->reply) {
		view->last_seen = clock_seconds();
		complaint_clear(refusal, view->name, "in order again");
	} else if (result->is_refused && refusal != &router->lost) {
		complaint_raise(refusal, &result->err);
	} else {
		view->is_reachable = router->wants_demand = router->may_load = false;
		complaint_raise(&router->lost, &result->err);
	}
}

static void tell_of_view(struct router *router)
{
	const struct routers_listener *listener = &router->local->listener;

	listener->views_changed(listener->context);
	proceed(router);
}

static void on_status(void *context, const struct call_result *result)
{
	struct router *router = context;

	note_result(router, result, &router->lost);
	if (result->reply) {
		router->view->is_reachable = router->wants_demand = router->may_load = true;
		read_plan_id(router->view, result->reply);
		read_nodes(router->view, router->local->site,
			   json_object_get(result->reply, "nodes"));
	}
	tell_of_view(router);
}

static void on_loaded(void *context, const struct call_result *result)
{
	struct router *router = context;

	note_result(router, result, &router->refuses_plan);
	if (result->reply)
		read_plan_id(router->view, result->reply);
	tell_of_view(router);
}

static void on_plan(void *context, const struct call_result *result)
{
	struct router *router = context;
	const struct routers_listener *listener = &router->local->listener;

	router->call = NULL;
	listener->gave_plan(listener->context, result->body, &result->err);
	proceed(router);
}

/* Turns totals since someone else's last reset into counts since our last look. */
static double subtract_totals(struct router *router, double seconds, json_t *counts)
{
	double now = clock_seconds(), before = router->total_seconds;
	bool was_reset = seconds < before + (now - router->totals_time) / 2;
	json_t *totals = json_object(), *row;
	struct buffer pair = { 0 };
	size_t i;

	json_array_foreach(counts, i, row) {
		const char *leaf, *key;
		double total, old;

		if (json_unpack(row, "[ssF]", &leaf, &key, &total) < 0)
			continue;
		buffer_truncate(&pair, 0);
		buffer_printf(&pair, "%s %s", leaf, key);
		json_object_set_new(totals, pair.data, json_real(total));
		old = was_reset ? 0 : json_number_value(json_object_get(router->totals, pair.data));
		json_array_set_new(row, 2, json_real(MAX(total - old, 0)));
	}
	buffer_free(&pair);
	json_decref(router->totals);
	router->totals = totals;
	router->total_seconds = seconds;
	router->totals_time = now;
	return was_reset ? seconds : seconds - before;
}

static void on_demand(void *context, const struct call_result *result)
{
	struct router *router = context;
	const struct local *local = router->local;
	double seconds = json_number_value(json_object_get(result->reply, "seconds"));
	json_t *counts = json_object_get(result->reply, "counts");

	note_result(router, result, &router->refuses_demand);
	if (result->reply && local->only_watches)
		seconds = subtract_totals(router, seconds, counts);
	if (seconds > 0 && json_is_array(counts))
		local->listener.counted(local->listener.context, seconds, counts);
	proceed(router);
}

static void ask(struct router *router, json_t *request, struct span body, call_done *done)
{
	router->call = call_start(router->local->base, router->view->name, request, body,
				  body.data ? LIMIT_LOAD_SECONDS : ANSWER_SECONDS, done, router);
}

static void proceed(struct router *router)
{
	const struct local *local = router->local;
	const struct span none = { 0 };

	if (router->call)
		return;
	if (router->wants_plan) {
		router->wants_plan = false;
		ask(router, control_request("plan"), none, on_plan);
	} else if (router->may_load && local->plan.data &&
		   router->view->plan_id != local->plan_id) {
		router->may_load = false;
		ask(router, control_request("load"),
		    (struct span){ local->plan.data, local->plan.length }, on_loaded);
	} else if (router->wants_demand) {
		json_t *request = control_request("demand");

		router->wants_demand = false;
		json_object_set_new(request, "reset", json_boolean(!local->only_watches));
		ask(router, request, none, on_demand);
	} else if (router->wants_status) {
		router->wants_status = false;
		ask(router, control_request("status"), none, on_status);
	}
}

static void poll_all(struct routers *routers)
{
	struct local *local = (struct local *)routers;

	for (size_t i = 0; i < routers->count; i++) {
		local->members[i].wants_status = true;
		proceed(&local->members[i]);
	}
}

static void publish(struct routers *routers, uint64_t id, struct span bytes)
{
	struct local *local = (struct local *)routers;

	local->plan_id = id;
	buffer_free(&local->plan);
	buffer_append(&local->plan, bytes.data, bytes.length);
	for (size_t i = 0; i < routers->count; i++) {
		local->members[i].may_load = routers->views[i].is_reachable;
		proceed(&local->members[i]);
	}
}

static void ask_plan(struct routers *routers, size_t index)
{
	struct router *router = &((struct local *)routers)->members[index];

	router->wants_plan = true;
	proceed(router);
}

/* A router that is not running fails the batch too: nothing else would bring it up to date. */
static void on_batch_answer(void *context, const struct call_result *result)
{
	struct router *router = context;
	struct batch *batch = &router->local->batch, ended;

	router->batch_call = NULL;
	if (!result->reply && !batch->has_failed) {
		batch->err = result->err;
		batch->has_failed = true;
	}
	if (--batch->pending)
		return;
	ended = *batch; /* `done` may start the next */
	ended.done(ended.context, ended.has_failed ? &ended.err : NULL);
}

static void send_batch(struct routers *routers, const char *command, json_t *objects,
		       routers_applied *done, void *context)
{
	struct local *local = (struct local *)routers;

	local->batch = (struct batch){ done, context, .pending = routers->count };
	for (size_t i = 0; i < routers->count; i++) {
		json_t *request = control_request(command);

		json_object_set(request, "objects", objects);
		local->members[i].batch_call =
			call_start(local->base, routers->views[i].name, request, (struct span){ 0 },
				   ANSWER_SECONDS, on_batch_answer, &local->members[i]);
	}
}

static void exclude(struct routers *routers, json_t *objects, routers_applied *done, void *context)
{
	send_batch(routers, "exclude", objects, done, context);
}

static void admit(struct routers *routers, json_t *objects, routers_applied *done, void *context)
{
	send_batch(routers, "admit", objects, done, context);
}

static void close_local(struct routers *routers)
{
	struct local *local = (struct local *)routers;

	for (size_t i = 0; i < routers->count; i++) {
		call_cancel(local->members[i].call);
		call_cancel(local->members[i].batch_call);
		json_decref(local->members[i].totals);
	}
	buffer_free(&local->plan);
	free(local->members);
	free(routers->views);
	free(local);
}

struct routers *routers_open_local(struct event_base *base, const struct site *site,
				   const struct word_list *sockets, bool only_watches,
				   const struct routers_listener *listener, struct error *err)
{
	static const struct routers_ops ops = { poll_all, publish, ask_plan,
						exclude,  admit,   close_local };
	struct sockaddr_un address;
	struct local *local;

	for (size_t i = 0; i < sockets->count; i++)
		if (control_address(sockets->words[i], &address, err) < 0)
			return NULL;
	local = mem_alloc(1, sizeof(*local));
	*local = (struct local){
		{ &ops, mem_alloc(sockets->count, sizeof(struct router_view)),
		  .count = sockets->count },
		base,
		site,
		only_watches,
		*listener,
		.members = mem_alloc(sockets->count, sizeof(*local->members)),
	};
	for (size_t i = 0; i < sockets->count; i++) {
		struct router_view *view = &local->routers.views[i];

		*view = (struct router_view){ sockets->words[i], .last_seen = clock_seconds() };
		local->members[i] = (struct router){ local, .view = view };
	}
	return &local->routers;
}
