#include "dataplane/control/plans.h"

#include "common/file.h"
#include "common/log.h"
#include "config/plan/file.h"

static struct span span_of_buffer(const struct buffer *buffer)
{
	return (struct span){ buffer->data, buffer->length };
}

static struct plan_tables *build(const struct router *router, struct span bytes, struct error *err)
{
	return plan_tables_decode(bytes, router->seed, router->arguments->vectors, err);
}

struct plan_tables *plans_build_empty(const struct router *router, const struct site *site,
				      struct error *err)
{
	return plan_tables_create(plan_create(site), router->seed, router->arguments->vectors, err);
}

struct plan_tables *plans_build(const struct router *router, struct span bytes, struct error *err)
{
	struct plan_tables *tables = build(router, bytes, err);

	if (tables && steering_check(router->site->site, tables->plan, err) < 0) {
		plan_tables_free(tables);
		return NULL;
	}
	return tables;
}

void plans_announce(const struct router *router)
{
	const struct plan *plan = router->plan->plan;
	char id[PLAN_ID_TEXT];

	log_info("plan %s is live; objects: %zu", plan_id_format(plan->id, id),
		 router->plan->routes->object_count);
	if (!key_rules_equal(&plan->key, &router->site->site->key))
		log_warning("the plan's key rules differ from the site file's, and apply with it");
}

/* A load that is merely repeated must not use up the way back. */
static bool is_repeat(const struct router *router, const struct plan_tables *tables)
{
	return router->plan && router->plan->plan->id == tables->plan->id;
}

/* The new plan is written as the previous one, and only then takes the current one's place. */
int plans_store(const struct router *router, const struct plan_tables *tables, struct span bytes,
		struct error *err)
{
	if (router->state && !is_repeat(router, tables) &&
	    (state_write(router->state, STATE_PREVIOUS_PLAN, bytes, err) < 0 ||
	     state_swap_plans(router->state, err) < 0))
		return error_prefix(err, "the plan cannot be stored");
	return 0;
}

struct plan_tables *plans_install(struct router *router, struct plan_tables *tables)
{
	struct plan_tables *spare = router->previous;

	if (is_repeat(router, tables))
		return tables;
	router->previous = router->plan;
	router->plan = tables;
	return spare;
}

void plans_swap(struct router *router)
{
	struct plan_tables *current = router->plan;

	router->plan = router->previous;
	router->previous = current;
}

/* A stored plan still serves after its nodes have left the site file; they count as down. */
static struct plan_tables *restore(const struct router *router, const char *name)
{
	struct plan_tables *tables = NULL;
	struct buffer bytes = { 0 };
	struct error err;

	if (!state_has(router->state, name))
		return NULL;
	if (state_read(router->state, name, &bytes, &err) == 0)
		tables = build(router, span_of_buffer(&bytes), &err);
	buffer_free(&bytes);
	if (!tables || steering_check(router->site->site, tables->plan, &err) < 0)
		log_warning("%s %s/%s: %s", tables ? "using only part of" : "passing over",
			    router->arguments->state, name, err.text);
	return tables;
}

static int restore_both(struct router *router, struct error *err)
{
	router->state = state_open(router->arguments->state, err);
	if (!router->state)
		return -1;
	router->plan = restore(router, STATE_CURRENT_PLAN);
	router->previous = restore(router, STATE_PREVIOUS_PLAN);
	if (router->plan || !router->previous)
		return 0;
	plans_swap(router);
	return state_swap_plans(router->state, err);
}

static bool was_first_before(const struct router *router, const char *id)
{
	struct buffer stored = { 0 };
	struct error err;
	bool same = router->plan &&
		    state_read(router->state, STATE_FIRST_PLAN_ID, &stored, &err) == 0 &&
		    span_is(span_of_buffer(&stored), id);

	buffer_free(&stored);
	return same;
}

static int take_first(struct router *router, struct span bytes, struct error *err)
{
	struct plan_tables *tables = plans_build(router, bytes, err);
	char id[PLAN_ID_TEXT];

	if (!tables)
		return error_prefix(err, "%s", router->arguments->plan);
	if (was_first_before(router, plan_id_format(tables->plan->id, id))) {
		plan_tables_free(tables);
		return 0;
	}
	if (plans_store(router, tables, bytes, err) < 0) {
		plan_tables_free(tables);
		return -1;
	}
	plan_tables_free(plans_install(router, tables));
	return router->state ? state_write(router->state, STATE_FIRST_PLAN_ID, span_of(id), err)
			     : 0;
}

static int read_first(struct router *router, struct error *err)
{
	struct buffer bytes = { 0 };
	int result = file_read(router->arguments->plan, LIMIT_PLAN_BYTES, &bytes, err);

	if (result == 0)
		result = take_first(router, span_of_buffer(&bytes), err);
	buffer_free(&bytes);
	return result;
}

int plans_start(struct router *router, struct error *err)
{
	router->no_plan = plans_build_empty(router, router->site->site, err);
	if (!router->no_plan)
		return -1;
	if (router->arguments->state && restore_both(router, err) < 0)
		return -1;
	if (router->arguments->plan && read_first(router, err) < 0) {
		if (!router->plan)
			return -1;
		log_warning("serving the stored plan: %s", err->text);
	}
	if (router->plan)
		plans_announce(router);
	else
		log_info("no plan yet: every request goes to the origin");
	return 0;
}
