#include "dataplane/control/nodes/health.h"

#include <stdlib.h>
#include <unistd.h>

#include "common/log.h"
#include "dataplane/control/nodes/nodes.h"
#include "dataplane/control/nodes/prober.h"

#define RESULTS_A_TURN 64

struct health {
	struct prober *prober;
	struct event *reading;
};

/* Returns whether the node's state has changed. */
static bool heed(struct router *router, const struct probe_result *result)
{
	const struct site_health *rules = &router->site->site->health;
	struct node *node = nodes_at(router, result->node);

	node->streak = result->passed == node->has_failed ? node->streak + 1 : 0;
	if (!node->streak || node->streak < (node->has_failed ? rules->rise : rules->fall))
		return false;
	node->streak = 0;
	node->has_failed = !result->passed;
	if (node->has_failed)
		log_warning("%s is down: %s", node->name, result->cause);
	else
		log_info("%s is up%s", node->name, node->is_drained ? ", and stays drained" : "");
	return true;
}

static void on_results(evutil_socket_t fd, short what UNUSED, void *router)
{
	struct probe_result results[RESULTS_A_TURN];
	ssize_t length = read(fd, results, sizeof(results));
	bool has_changed = false;

	for (ssize_t i = 0; i < length / (ssize_t)sizeof(*results); i++)
		has_changed |= heed(router, &results[i]);
	if (has_changed)
		nodes_publish(router);
}

int health_open(const struct site *site, struct health **health, struct error *err)
{
	struct prober *prober;

	*health = NULL;
	if (!site->health.is_given)
		return 0;
	prober = prober_start(site, err);
	if (!prober)
		return -1;
	*health = mem_alloc(1, sizeof(**health));
	(*health)->prober = prober;
	return 0;
}

void health_follow(struct health *health, struct router *router)
{
	if (!health)
		return;
	health->reading = event_new(router->loop, prober_results(health->prober),
				    EV_READ | EV_PERSIST, on_results, router);
	event_add(health->reading, NULL);
}

void health_close(struct health *health)
{
	if (!health)
		return;
	if (health->reading)
		event_free(health->reading);
	prober_stop(health->prober);
	free(health);
}
