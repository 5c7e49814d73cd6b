/* The commands that only report: status and stats. */
#include <stdlib.h>

#include "common/clock.h"
#include "config/control.h"
#include "config/plan/file.h"
#include "dataplane/control/commands.h"
#include "dataplane/control/exceptions/table.h"
#include "dataplane/control/nodes/nodes.h"
#include "dataplane/control/samples/access_log.h"
#include "dataplane/control/samples/samples.h"
#include "ebpf/router.h"

static json_t *describe_plan(const struct plan_tables *tables)
{
	char id[PLAN_ID_TEXT];

	if (!tables)
		return json_null();
	return json_pack("{ss sI so sf sI}", "id", plan_id_format(tables->plan->id, id), "objects",
			 (json_int_t)tables->routes->object_count, "algorithm",
			 control_text(span_of(tables->plan->summary.algorithm)), "cost",
			 tables->plan->summary.cost, "table_bytes",
			 (json_int_t)tables->routes->bytes);
}

void command_describe_plans(const struct command_call *call)
{
	json_object_set_new(call->reply, "plan", describe_plan(call->router->plan));
	json_object_set_new(call->reply, "previous", describe_plan(call->router->previous));
}

static json_t *describe_port(const struct router *router)
{
	const struct port_options *options = &router->arguments->port;
	const struct port *port = router->port;
	char mac[RTE_ETHER_ADDR_FMT_SIZE];

	if (!port)
		return json_null();
	rte_ether_format_addr(mac, sizeof(mac), &port->mac);
	return json_pack("{so ss ss si sb sb}", "name",
			 control_text(span_of(port->shared ? options->interface : options->device)),
			 "driver", port->driver, "mac", mac, "mtu", port->mtu, "huge_pages",
			 port->huge_pages, "checksum_offload", port->fills_sums);
}

int command_status(struct command_call *call, struct error *err UNUSED)
{
	const struct router *router = call->router;
	const char *state = router->arguments->state;

	json_object_update_new(call->reply,
			       json_pack("{ss sf so sI ss so}", "version", TREELINE_VERSION,
					 "uptime", clock_seconds() - router->started, "port",
					 describe_port(router), "workers",
					 (json_int_t)router->worker_count, "vectors",
					 cpu_vectors_name(router->arguments->vectors), "state",
					 state ? control_text(span_of(state)) : json_null()));
	json_object_set_new(call->reply, "nodes", nodes_describe_caches(router));
	json_object_set_new(call->reply, "hot_objects",
			    json_integer((json_int_t)router->exceptions->hot_count));
	command_describe_plans(call);
	return 0;
}

static void put_count(json_t *object, const char *name, uint64_t count)
{
	json_object_set_new(object, name, json_integer((json_int_t)count));
}

/* Counters without a name are left out. */
static json_t *put_group(json_t *reply, const char *group, const char *const *names,
			 const uint64_t *counts, size_t count)
{
	json_t *object = json_object();

	for (size_t i = 0; i < count; i++)
		if (names[i])
			put_count(object, names[i], counts[i]);
	json_object_set_new(reply, group, object);
	return object;
}

static int put_xdp(json_t *reply, const struct port *port, struct error *err)
{
	const char *names[XDP_OUTCOMES];
	uint64_t counts[XDP_OUTCOMES];

	if (port_count_xdp(port, counts, err) < 0)
		return -1;
	for (size_t i = 0; i < XDP_OUTCOMES; i++)
		names[i] = xdp_outcome_name(i);
	put_group(reply, "xdp", names, counts, XDP_OUTCOMES);
	return 0;
}

static void put_access_log(json_t *reply, const struct access_log *log)
{
	static const char *const names[] = { "written", "dropped" };
	struct access_log_counts counts = access_log_counts(log);

	put_group(reply, "access_log", names, (uint64_t[]){ counts.written, counts.dropped },
		  ARRAY_SIZE(names));
}

int command_stats(struct command_call *call, struct error *err)
{
	const struct site *site = call->router->site->site;
	struct counters *total = router_counters(call->router);
	uint64_t accepted = total->tcp[TCP_ACCEPTED];
	json_t *reply = call->reply, *nodes = json_object(), *tcp;

	put_count(reply, "rx", total->rx);
	put_count(reply, "tx", total->tx);
	put_count(reply, "redirected", total->redirected);
	put_count(reply, "forwarded", total->forwarded);
	put_count(reply, "all_down", total->all_down);
	for (size_t id = 0; id < site->node_count; id++)
		put_count(nodes, site->nodes[id].name, nodes_requests(call->router, total, id));
	json_object_set_new(reply, "nodes", nodes);
	put_group(reply, "dropped", drop_names, total->dropped, DROP_COUNT);
	put_group(reply, "http", http_answer_names, total->http, HTTP_ANSWER_COUNT);
	tcp = put_group(reply, "tcp", tcp_event_names, total->tcp, TCP_EVENT_COUNT);
	/* The two were not read at the same instant. */
	put_count(tcp, "open", accepted - MIN(accepted, total->tcp[TCP_RELEASED]));
	free(total);
	if (call->router->samples->log)
		put_access_log(reply, call->router->samples->log);
	return call->router->arguments->port.interface ? put_xdp(reply, call->router->port, err)
						       : 0;
}
