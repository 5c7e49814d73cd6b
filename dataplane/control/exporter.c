#include "dataplane/control/exporter.h"

#include "common/clock.h"
#include "config/plan/file.h"
#include "dataplane/control/exceptions/table.h"
#include "dataplane/control/journal.h"
#include "dataplane/control/nodes/nodes.h"

#define NAME(rest) "treeline_router_" rest

/* Members of the reply to `stats`. One with a label is a group of counters. */
static const struct counted {
	const char *member, *name, *label, *help;
} counted[] = {
	{ "rx", NAME("received_frames_total"), NULL, "Frames received." },
	{ "tx", NAME("sent_frames_total"), NULL, "Frames sent." },
	{ "redirected", NAME("redirects_total"), NULL, "Requests answered with a 302." },
	{ "forwarded", NAME("forwarded_total"), NULL, "Datagrams forwarded." },
	{ "all_down", NAME("all_down_total"), NULL,
	  "Requests sent to the origin because none of their nodes was usable." },
	{ "nodes", NAME("requests_total"), "node", "Requests sent to each node." },
	{ "dropped", NAME("dropped_frames_total"), "reason", "Frames dropped." },
	{ "http", NAME("http_answers_total"), "status", "Answers other than a 302." },
	{ "tcp", NAME("tcp_events_total"), "event", "Events of the TCP responder." },
	{ "xdp", NAME("xdp_frames_total"), "outcome", "Frames, by what the XDP program did." },
	{ "access_log", NAME("access_log_lines_total"), "outcome", "Lines of the access log." },
};

static void write_counted(struct metrics *page, const struct counted *family, json_t *value)
{
	const char *name;
	json_t *count;

	if (!value)
		return;
	metrics_begin(page, family->name, METRIC_COUNTER, family->help);
	if (!family->label)
		metrics_add(page, NULL, json_number_value(value));
	json_object_foreach(value, name, count)
		metrics_add(page, METRIC_LABELS(family->label, name), json_number_value(count));
}

static void write_stats(struct metrics *page, struct router *router)
{
	struct command_call stats = { router, .reply = json_object() };
	struct error err;
	json_t *tcp;

	/* It fails only over XDP's counters, and has given the others by then. */
	command_stats(&stats, &err);
	tcp = json_object_get(stats.reply, "tcp");
	metrics_gauge(page, NAME("tcp_connections"), "Connections held now.",
		      json_number_value(json_object_get(tcp, "open")));
	json_object_del(tcp, "open");
	for (size_t i = 0; i < ARRAY_SIZE(counted); i++)
		write_counted(page, &counted[i], json_object_get(stats.reply, counted[i].member));
	json_decref(stats.reply);
}

/* Members of a node in the reply to `status`. */
static const struct gauged {
	const char *member, *name, *help;
} gauged[] = {
	{ "healthy", NAME("node_healthy"), "0 while the node fails its health checks." },
	{ "drained", NAME("node_drained"), "1 while the node is drained." },
	{ "max_load", NAME("node_max_load"), "The node's limit, in requests a second." },
	{ "planned_load", NAME("node_planned_load"), "Requests a second that the plan expects." },
	{ "exclusions", NAME("node_exclusions"), "Objects that are kept away from the node." },
};

static void write_gauged(struct metrics *page, const struct gauged *family, const json_t *nodes)
{
	metrics_begin(page, family->name, METRIC_GAUGE, family->help);
	for (size_t i = 0; i < json_array_size(nodes); i++) {
		const json_t *node = json_array_get(nodes, i);
		const json_t *value = json_object_get(node, family->member);
		const char *name = json_string_value(json_object_get(node, "name"));

		if (!json_is_null(value))
			metrics_add(page, METRIC_LABELS("node", name),
				    json_is_true(value) ? 1 : json_number_value(value));
	}
}

static void write_plan(struct metrics *page, const struct plan_tables *tables)
{
	char id[PLAN_ID_TEXT];

	metrics_gauge(page, NAME("plan_objects"), "Objects in the live plan.",
		      tables ? (double)tables->routes->object_count : 0);
	if (!tables)
		return;
	metrics_begin(page, NAME("plan_info"), METRIC_GAUGE, "The live plan.");
	metrics_add(page, METRIC_LABELS("id", plan_id_format(tables->plan->id, id)), 1);
	metrics_gauge(page, NAME("plan_cost"), "The mean distance that the live plan expects.",
		      tables->plan->summary.cost);
}

void exporter_write_page(struct metrics *page, void *context)
{
	struct router *router = context;
	json_t *nodes = nodes_describe_caches(router);

	metrics_begin(page, NAME("build_info"), METRIC_GAUGE, "The router's version.");
	metrics_add(page, METRIC_LABELS("version", TREELINE_VERSION), 1);
	metrics_gauge(page, NAME("uptime_seconds"), "Time since the router started.",
		      clock_seconds() - router->started);
	write_stats(page, router);
	for (size_t i = 0; i < ARRAY_SIZE(gauged); i++)
		write_gauged(page, &gauged[i], nodes);
	json_decref(nodes);
	write_plan(page, router->plan);
	metrics_gauge(page, NAME("hot_objects"), "Unplanned objects that are spread to the leaves.",
		      (double)router->exceptions->hot_count);
	metrics_gauge(page, NAME("last_reload_failed"), "1 if the last reload was refused.",
		      router->reload_has_failed);
	metrics_gauge(page, NAME("journal_behind"),
		      "1 while drains or exclusions are in force that could not be stored.",
		      journal_is_behind(router));
}
