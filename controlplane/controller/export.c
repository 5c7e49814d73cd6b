/* The controller's metrics. */
#include "controlplane/controller/loop.h"

#define NAME(text) "treeline_controller_" text

static void write_routers(struct metrics *page, const struct controller *controller)
{
	const struct routers *routers = controller->routers;
	uint64_t live = controller->rollout.live.id;

	metrics_begin(page, NAME("router_up"), METRIC_GAUGE, "Whether the router answers.");
	for (size_t i = 0; i < routers->count; i++)
		metrics_add(page, METRIC_LABELS("router", routers->views[i].name),
			    routers->views[i].is_reachable);
	metrics_begin(page, NAME("router_current"), METRIC_GAUGE,
		      "Whether the router served the live plan when it last answered.");
	for (size_t i = 0; i < routers->count; i++)
		metrics_add(page, METRIC_LABELS("router", routers->views[i].name),
			    routers->views[i].plan_id == live);
}

static void write_nodes(struct metrics *page, const struct controller *controller)
{
	static const struct {
		const char *name, *help;
		size_t offset;
	} counts[] = {
		{ NAME("copies_held"), "Copies that the node is known to hold.",
		  offsetof(struct filler_node, held) },
		{ NAME("copies_to_warm"), "Planned copies that the node lacks.",
		  offsetof(struct filler_node, to_warm) },
		{ NAME("copies_to_purge"), "Dropped copies that the node may still hold.",
		  offsetof(struct filler_node, to_purge) },
		{ NAME("copies_failing"), "Copies whose last warm-up, check or purge failed.",
		  offsetof(struct filler_node, failing) },
	};
	const struct filler_node *nodes = controller->rollout.filler.nodes;
	const struct site *site = controller->site;

	for (size_t i = 0; i < ARRAY_SIZE(counts); i++) {
		metrics_begin(page, counts[i].name, METRIC_GAUGE, counts[i].help);
		for (size_t id = 1; id < site->node_count; id++)
			metrics_add(page, METRIC_LABELS("node", site->nodes[id].name),
				    (double)*(const size_t *)((const char *)&nodes[id] +
							      counts[i].offset));
	}
	metrics_begin(page, NAME("node_up"), METRIC_GAUGE,
		      "Whether the routers use the node, and it answers the controller.");
	for (size_t id = 1; id < site->node_count; id++)
		metrics_add(page, METRIC_LABELS("node", site->nodes[id].name),
			    isinf(nodes[id].lost_since) ? 1 : 0);
}

static void write_operations(struct metrics *page, const struct operation_counts *counts)
{
	metrics_begin(page, NAME("operations_total"), METRIC_COUNTER,
		      "Operations on the nodes and the origin.");
	for (size_t kind = 0; kind < OPERATION_KINDS; kind++)
		for (size_t outcome = 0; outcome < OUTCOMES; outcome++)
			metrics_add(page,
				    METRIC_LABELS("kind", operation_names[kind], "outcome",
						  outcome_names[outcome]),
				    (double)counts->outcomes[kind][outcome]);
	metrics_counter(page, NAME("warmed_bytes_total"), "Bytes of the copies that were warmed.",
			(double)counts->warmed_bytes);
}

static void write_planning(struct metrics *page, const struct controller *controller)
{
	const struct round *round = &controller->round;
	const struct live_plan *live = &controller->rollout.live;

	metrics_counter(page, NAME("requests_total"), "Requests that the routers have reported.",
			controller->measure.requests);
	metrics_begin(page, NAME("rounds_total"), METRIC_COUNTER,
		      "Rounds of planning, by the reason for their decision.");
	for (size_t i = 0; i < VERDICT_REASONS; i++)
		metrics_add(page, METRIC_LABELS("reason", verdict_words[i].name),
			    (double)round->verdicts[i]);
	metrics_gauge(page, NAME("round_seconds"), "How long the last round took.", round->seconds);
	metrics_gauge(page, NAME("plan_distance"), "Mean distance that the live plan was made for.",
		      live->id ? live->cost : NAN);
	metrics_gauge(page, NAME("plan_objects"), "Objects in the live plan.",
		      (double)live->objects);
	metrics_gauge(page, NAME("settled"), "Whether the last change is complete.",
		      controller->rollout.is_settled && !controller->rollout.proposal);
	metrics_counter(page, NAME("state_failures_total"), "Failed writes to the state folder.",
			(double)round->state->failures);
}

static void write_updates(struct metrics *page, const struct updater *updater)
{
	metrics_counter(page, NAME("updates_total"), "Updates of objects.",
			(double)updater->updates);
	metrics_gauge(page, NAME("updates_open"), "Objects for which some node is still excluded.",
		      (double)updater->book.open_count);
}

void controller_write_metrics(struct metrics *page, void *context)
{
	const struct controller *controller = context;

	write_planning(page, controller);
	write_routers(page, controller);
	write_nodes(page, controller);
	write_updates(page, &controller->updates.updater);
	write_operations(page, drivers_counts(controller->drivers));
}
