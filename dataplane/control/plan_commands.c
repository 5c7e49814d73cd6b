/* The commands that read or change the plan. Their slow parts take turns on the lane `building`. */
#include <stdlib.h>

#include "common/log.h"
#include "dataplane/control/commands.h"
#include "dataplane/control/plans.h"

struct plan_job {
	struct job job;
	struct command_call *call;
	struct plan_tables *tables;
	int result;
	struct error err;
};

static int submit(struct command_call *call, void (*work)(struct job *job),
		  void (*finish)(struct job *job))
{
	struct plan_job *job = mem_alloc(1, sizeof(*job));

	*job = (struct plan_job){ { .work = work, .finish = finish }, .call = call };
	lane_submit(call->router->building, &job->job);
	return COMMAND_LATER;
}

static void answer(struct job *base)
{
	struct plan_job *job = (struct plan_job *)base;

	if (job->result == 0)
		command_describe_plans(job->call);
	command_answer(job->call, job->result < 0 ? &job->err : NULL);
	plan_tables_free(job->tables);
	free(job);
}

static void go_live(struct router *router)
{
	router_publish(router);
	plans_announce(router);
}

static void build_and_store(struct job *base)
{
	struct plan_job *job = (struct plan_job *)base;
	struct command_call *call = job->call;

	job->tables = plans_build(call->router, call->body, &job->err);
	job->result =
		job->tables ? plans_store(call->router, job->tables, call->body, &job->err) : -1;
	command_drop_body(call);
}

static void finish_load(struct job *base)
{
	struct plan_job *job = (struct plan_job *)base;

	if (job->result == 0) {
		job->tables = plans_install(job->call->router, job->tables);
		go_live(job->call->router);
	} else {
		log_warning("refused a plan: %s", job->err.text);
	}
	answer(base);
}

int command_load(struct command_call *call, struct error *err)
{
	if (!call->body.data)
		return error_set(err, "the request needs the plan's length under \"bytes\"");
	return submit(call, build_and_store, finish_load);
}

static void swap_stored(struct job *base)
{
	struct plan_job *job = (struct plan_job *)base;
	const struct router *router = job->call->router;

	if (!router->previous)
		job->result = error_set(&job->err, "there is no previous plan to go back to");
	else if (router->state)
		job->result = state_swap_plans(router->state, &job->err);
}

static void finish_rollback(struct job *base)
{
	struct plan_job *job = (struct plan_job *)base;

	if (job->result == 0) {
		plans_swap(job->call->router);
		go_live(job->call->router);
	}
	answer(base);
}

int command_rollback(struct command_call *call, struct error *err UNUSED)
{
	return submit(call, swap_stored, finish_rollback);
}

static void read_stored(struct job *base)
{
	struct plan_job *job = (struct plan_job *)base;
	struct command_call *call = job->call;

	job->result = call->router->plan ? state_read(call->router->state, STATE_CURRENT_PLAN,
						      &call->attachment, &job->err)
					 : error_set(&job->err, "no plan is loaded");
	json_object_set_new(call->reply, "bytes",
			    json_integer((json_int_t)call->attachment.length));
}

int command_plan(struct command_call *call, struct error *err)
{
	if (!call->router->state)
		return error_set(err, "only a router with --state keeps its plan's file");
	return submit(call, read_stored, answer);
}
