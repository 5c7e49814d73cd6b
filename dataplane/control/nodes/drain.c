/* The commands that take a node out of service by hand, and put it back. */
#include "common/log.h"
#include "dataplane/control/commands.h"
#include "dataplane/control/nodes/nodes.h"

static int set_drained(struct command_call *call, bool is_drained, struct error *err)
{
	struct router *router = call->router;
	const char *name = command_text(call, "node", err);
	struct node *node = name ? nodes_require_cache(router, name, err) : NULL;

	if (!node)
		return -1;
	if (node->is_drained != is_drained) {
		node->is_drained = is_drained;
		if (nodes_sort(router))
			router_publish(router);
		log_info("%s is %s", name, is_drained ? "drained" : "enabled");
	}
	json_object_set_new(call->reply, "node", nodes_describe(router, node->id));
	return 0;
}

int command_drain(struct command_call *call, struct error *err)
{
	return set_drained(call, true, err);
}

int command_enable(struct command_call *call, struct error *err)
{
	return set_drained(call, false, err);
}
