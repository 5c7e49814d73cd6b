#include "dataplane/control/samples/samples.h"

#include <stdlib.h>

#include "common/clock.h"
#include "common/log.h"
#include "dataplane/control/nodes/nodes.h"
#include "dataplane/control/samples/access_log.h"
#include "dataplane/control/samples/demand.h"
#include "dataplane/control/samples/hot.h"

void samples_follow_site(struct router *router)
{
	struct samples *samples = router->samples;

	if (router->site->site->plan.unplanned.policy != UNPLANNED_ADC) {
		hot_objects_free(samples->hot);
		samples->hot = NULL;
	} else if (router->arguments->no_sampling) {
		log_warning("with --no-sampling no object turns hot, so adc acts as rendezvous");
	} else if (!samples->hot) {
		samples->hot = hot_objects_create(router->exceptions);
	}
}

int samples_start(struct router *router, struct error *err)
{
	const struct arguments *arguments = router->arguments;
	struct samples *samples = router->samples = mem_alloc(1, sizeof(*samples));

	samples->demand = demand_window_open();
	samples_follow_site(router);
	if (!arguments->access_log)
		return 0;
	samples->log = access_log_open(router->loop, arguments->access_log,
				       arguments->access_log_one_in, err);
	return samples->log ? 0 : error_prefix(err, "--access-log");
}

void samples_stop(struct router *router)
{
	if (!router->samples)
		return;
	access_log_close(router->samples->log);
	hot_objects_free(router->samples->hot);
	demand_window_free(router->samples->demand);
	free(router->samples);
}

void samples_take(struct router *router, const struct sample *sample)
{
	struct samples *samples = router->samples;
	const char *leaf = sample->leaf == NODE_ORIGIN
				   ? NULL
				   : nodes_sampled(router->nodes, sample, sample->leaf)->name;

	if (samples->log)
		access_log_add(samples->log, sample, leaf,
			       nodes_sampled(router->nodes, sample, sample->node)->name);
	/* No plan or policy can do anything for a client with no leaf. */
	if (!leaf || !sample->key_length)
		return;
	demand_window_count(samples->demand, leaf, sample);
	if (samples->hot && !sample->is_planned)
		hot_objects_count(samples->hot, sample->hash, clock_seconds());
}

void samples_end_round(struct router *router)
{
	struct samples *samples = router->samples;

	if (samples->log)
		access_log_flush(samples->log);
	if (samples->hot)
		hot_objects_cool(samples->hot, clock_seconds());
	if (router->exceptions->changed)
		router_publish(router);
}
