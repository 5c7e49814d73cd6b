#include "controlplane/update/crew.h"

#include <stdlib.h>

#include "common/clock.h"
#include "controlplane/update/limits.h"

static void pump(struct crew *crew);

static void enqueue(struct crew *crew, struct change *change)
{
	for (struct replica *at = change->replicas; at < change->replicas + change->node_count;
	     at++) {
		if (!change_may_start(change, at))
			continue;
		at->is_started = true;
		STAILQ_INSERT_TAIL(&crew->nodes[at->node].queue, at, link);
	}
}

static void settle(struct crew *crew, struct replica *replica, enum replica_result result,
		   const struct error *err)
{
	replica->error = err ? mem_strdup(err->text) : NULL;
	change_settle(replica, result);
	if (replica->refreshes)
		enqueue(crew, replica->change);
	crew->progressed(crew->context);
}

static void end_turn(const struct operation *operation, enum replica_result result, bool has_failed)
{
	struct replica *replica = operation->context;
	struct crew *crew = replica->change->crew;
	struct crew_node *node = &crew->nodes[replica->node];

	node_set_remove(&crew->silent, replica->node);
	if (operation->outcome == OUTCOME_UNREACHABLE) {
		node_set_add(&crew->silent, replica->node);
		node->silent_at = clock_seconds();
		node->silence = operation->err;
	}
	crew->busy--;
	node->busy--;
	settle(crew, replica, result, has_failed ? &operation->err : NULL);
	pump(crew);
}

static void start(struct replica *replica, enum operation_kind kind,
		  void (*done)(const struct operation *operation))
{
	drivers_start(replica->change->crew->drivers,
		      &(struct operation){ kind, replica->node, replica->change->key, done, replica,
					   .source = replica->source });
}

static void on_filled(const struct operation *operation)
{
	struct replica *replica = operation->context;

	if (operation->outcome == OUTCOME_DONE) {
		end_turn(operation, REPLICA_REFRESHED, false);
	} else if (operation->outcome == OUTCOME_UNREACHABLE) {
		end_turn(operation, REPLICA_STALE, true);
	} else if (replica->source != NODE_ORIGIN) {
		replica->source = NODE_ORIGIN;
		start(replica, OPERATION_WARM, on_filled);
	} else {
		replica->change->is_gone |= operation->outcome == OUTCOME_ABSENT;
		end_turn(operation, REPLICA_PURGED, operation->outcome != OUTCOME_ABSENT);
	}
}

/* The fill follows at once: a client that was already on its way would fetch from the origin. */
static void on_cleaned(const struct operation *operation)
{
	struct replica *replica = operation->context;

	if (operation->outcome != OUTCOME_DONE && operation->outcome != OUTCOME_ABSENT)
		end_turn(operation, REPLICA_STALE, true);
	else if (replica->refreshes && !replica->change->is_gone &&
		 !*replica->change->crew->only_purges)
		start(replica, OPERATION_WARM, on_filled);
	else
		end_turn(operation,
			 operation->outcome == OUTCOME_DONE ? REPLICA_PURGED : REPLICA_ABSENT,
			 false);
}

/* A node that has been silent since the update was asked for is not waited for again. */
static bool start_next(struct crew *crew, struct crew_node *node)
{
	struct replica *replica = STAILQ_FIRST(&node->queue);

	if (!replica || node->busy == LIMIT_UPDATE_NODE_OPERATIONS)
		return false;
	STAILQ_REMOVE_HEAD(&node->queue, link);
	if (node_set_has(&crew->silent, replica->node) &&
	    node->silent_at >= replica->change->asked) {
		settle(crew, replica, REPLICA_STALE, &node->silence);
		return true;
	}
	crew->busy++;
	node->busy++;
	start(replica, OPERATION_CLEAN, on_cleaned);
	return true;
}

static void pump(struct crew *crew)
{
	size_t count = crew->site->node_count;

	for (size_t idle = 0; idle < count && crew->busy < LIMIT_UPDATE_OPERATIONS;)
		idle = start_next(crew, &crew->nodes[++crew->turn % count]) ? 0 : idle + 1;
}

void crew_take(struct crew *crew, struct change *change)
{
	change->crew = crew;
	enqueue(crew, change);
	pump(crew);
}

void crew_init(struct crew *crew)
{
	crew->nodes = mem_alloc(crew->site->node_count, sizeof(*crew->nodes));
	for (size_t id = 0; id < crew->site->node_count; id++)
		STAILQ_INIT(&crew->nodes[id].queue);
}

void crew_free(struct crew *crew)
{
	free(crew->nodes);
}
