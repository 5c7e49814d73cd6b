#include "dataplane/control/samples/demand.h"

#include <stdlib.h>

#include "common/clock.h"
#include "config/control.h"
#include "dataplane/control/commands.h"
#include "dataplane/control/samples/samples.h"
#include "dataplane/control/samples/sketch.h"

struct demand_window {
	double opened;
	uint64_t requests;
	struct sketch sketch;
};

struct demand_job {
	struct job job;
	struct command_call *call;
	struct demand_window *window; /* its own */
};

struct demand_window *demand_window_open(void)
{
	struct demand_window *window = mem_alloc(1, sizeof(*window));

	window->opened = clock_seconds();
	return window;
}

void demand_window_free(struct demand_window *window)
{
	free(window);
}

void demand_window_count(struct demand_window *window, const char *leaf,
			 const struct sample *sample)
{
	window->requests += sample->weight;
	sketch_add(&window->sketch, leaf, (struct span){ sample->text, sample->key_length },
		   sample->hash, sample->weight);
}

static void write_counts(struct job *base)
{
	struct demand_job *job = (struct demand_job *)base;
	const struct sketch *sketch = &job->window->sketch;
	struct command_list counts = command_list_begin(job->call, "counts");

	for (const struct sketch_shard *shard = sketch->shards;
	     shard < sketch->shards + LIMIT_SKETCH_SHARDS; shard++)
		for (const struct sketch_pair *pair = shard->pairs;
		     pair < shard->pairs + shard->pair_count; pair++)
			command_list_add(&counts, json_pack("[s o I]", pair->leaf,
							    control_text(sketch_key(shard, pair)),
							    (json_int_t)pair->count));
	command_list_end(&counts);
	demand_window_free(job->window);
}

static void answer(struct job *base)
{
	command_answer(((struct demand_job *)base)->call, NULL);
	free(base);
}

static struct demand_window *take_window(struct router *router, bool resets)
{
	struct demand_window *live = router->samples->demand, *fresh = demand_window_open();

	if (resets) {
		router->samples->demand = fresh;
		return live;
	}
	fresh->opened = live->opened;
	fresh->requests = live->requests;
	sketch_copy(&fresh->sketch, &live->sketch);
	return fresh;
}

int command_demand(struct command_call *call, struct error *err)
{
	const json_t *reset = json_object_get(call->request, "reset");
	struct demand_window *window;
	struct demand_job *job;

	if (reset && !json_is_boolean(reset))
		return error_set(err, "\"reset\" must be true or false");
	if (call->router->arguments->no_sampling)
		return error_set(err, "the router runs with --no-sampling, and counts no demand");
	router_read_notes(call->router);
	window = take_window(call->router, json_is_true(reset));
	json_object_update_new(call->reply,
			       json_pack("{sf sI sI}", "seconds", clock_seconds() - window->opened,
					 "requests", (json_int_t)window->requests, "max_error",
					 (json_int_t)sketch_error(&window->sketch)));
	job = mem_alloc(1, sizeof(*job));
	*job = (struct demand_job){ { .work = write_counts, .finish = answer }, call, window };
	lane_submit(call->router->reporting, &job->job);
	return COMMAND_LATER;
}
