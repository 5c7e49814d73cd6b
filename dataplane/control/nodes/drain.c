/* The commands that take a node out of service by hand, and put it back. */
#include "common/log.h"
#include "dataplane/control/journal.h"
#include "dataplane/control/nodes/nodes.h"

static int set_drained(struct command_call *call, bool is_drained, struct error *err)
{
	struct router *router = call->router;
	const char *name = command_text(call, "node", err);
	struct node *node = name ? nodes_require_cache(router, name, err) : NULL;

	if (!node)
		return -1;
	if (journal_change(router, is_drained ? RECORD_DRAIN : RECORD_ENABLE, node,
			   (struct span){ 0 })) {
		nodes_publish(router);
		log_info("%s is %s", name, is_drained ? "drained" : "enabled");
	}
	json_object_set_new(call->reply, "node", nodes_describe(router, node->id));
	return journal_answer_when_stored(call);
}

int command_drain(struct command_call *call, struct error *err)
{
	return set_drained(call, true, err);
}

int command_enable(struct command_call *call, struct error *err)
{
	return set_drained(call, false, err);
}
