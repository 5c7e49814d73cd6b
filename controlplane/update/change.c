#include "controlplane/update/change.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "config/control.h"
#include "controlplane/controller/drivers/drivers.h"

struct change *change_create(struct span key)
{
	struct change *change = mem_alloc(1, sizeof(*change) + key.length);

	change->key = (struct span){ memcpy(change + 1, key.data, key.length), key.length };
	return change;
}

void change_free(struct change *change)
{
	for (size_t id = 0; id < change->node_count; id++)
		free(change->replicas[id].error);
	free(change->replicas);
	free(change);
}

/* A node that cannot fetch a miss would answer "not found" for a copy that was only invalidated. */
static bool deserves_refresh(const struct change *change, const struct change_facts *facts,
			     double rate)
{
	return !isnan(rate) && (refresh_is_due(&facts->rule, rate, change->lifetime) ||
				!drivers_fetch_misses(facts->paths->site, change->key));
}

static void choose_sources(struct change *change, const struct change_facts *facts)
{
	struct transfer *transfers = mem_alloc(change->node_count, sizeof(*transfers));
	node_id *fresh = mem_alloc(change->node_count, sizeof(*fresh));
	size_t count = 0, fresh_count = 0;

	for (size_t id = 1; id < change->node_count; id++) {
		const struct replica *replica = &change->replicas[id];

		if (replica->refreshes)
			transfers[count++] =
				(struct transfer){ replica->node,
						   .is_doubtful = replica->is_doubtful };
		else if (replica->result == REPLICA_SPARED && !replica->is_doubtful &&
			 deserves_refresh(change, facts, replica->rate))
			fresh[fresh_count++] = replica->node;
	}
	refresh_choose_sources(facts->paths, fresh, fresh_count, transfers, count);
	for (size_t i = 0; i < count; i++)
		change->replicas[transfers[i].node].source = transfers[i].source;
	free(fresh);
	free(transfers);
}

void change_decide(struct change *change, const struct change_facts *facts)
{
	change->lifetime = refresh_lifetime(&facts->rule, facts->history);
	change->node_count = facts->paths->site->node_count;
	change->replicas = mem_alloc(change->node_count, sizeof(*change->replicas));
	for (size_t id = 0; id < change->node_count; id++) {
		bool is_stale = node_set_has(facts->stale, (node_id)id);

		change->replicas[id] = (struct replica){
			.change = change,
			.node = (node_id)id,
			.refreshes = is_stale && deserves_refresh(change, facts, facts->rates[id]),
			.is_doubtful = node_set_has(facts->doubtful, (node_id)id),
			.result = is_stale ? REPLICA_PENDING : REPLICA_SPARED,
			.rate = facts->rates[id],
		};
		change->pending += is_stale;
	}
	choose_sources(change, facts);
}

bool change_may_start(const struct change *change, const struct replica *replica)
{
	return replica->result == REPLICA_PENDING && !replica->is_started &&
	       change->replicas[replica->source].result != REPLICA_PENDING;
}

/* One takes the failed replica's place and serves the others, so the origin still sends once. */
static void find_heir(const struct replica *failed)
{
	struct replica *first = failed->change->replicas, *end = first + failed->change->node_count;
	const struct replica *heir = NULL;

	for (const struct replica *at = first; at < end && !heir; at++)
		if (at->source == failed->node && !at->is_doubtful)
			heir = at;
	for (struct replica *at = first; at < end; at++)
		if (at->source == failed->node)
			at->source = heir && at != heir ? heir->node : failed->source;
}

void change_settle(struct replica *replica, enum replica_result result)
{
	replica->result = result;
	replica->change->pending--;
	if (replica->refreshes && result != REPLICA_REFRESHED)
		find_heir(replica);
}

static json_t *describe_replica(const struct replica *replica, const struct site *site)
{
	static const char *const results[] = { NULL, "absent", "purged", "refreshed", "stale" };

	return json_pack("{ss so so ss ss? ss? so?}", "node", site->nodes[replica->node].name,
			 "rate", control_number(replica->rate), "priority",
			 control_number(replica->rate * replica->change->lifetime), "action",
			 replica->refreshes ? "refresh" : "invalidate", "source",
			 replica->refreshes ? site->nodes[replica->source].name : NULL, "result",
			 results[replica->result], "error",
			 replica->error ? control_text(span_of(replica->error)) : NULL);
}

json_t *change_describe(const struct change *change, const struct site *site)
{
	json_t *replicas = json_array();
	const char *status = "unknown";
	bool has_failed = false;

	for (size_t i = 0; i < site->node_count; i++) {
		const struct replica *replica = &change->replicas[site->by_name[i]];
		bool has_news = replica->result == REPLICA_PURGED || replica->error;

		if (replica->result != REPLICA_SPARED && (has_news || !isnan(replica->rate)))
			json_array_append_new(replicas, describe_replica(replica, site));
		has_failed |= replica->error != NULL;
	}
	if (has_failed)
		status = "failed";
	else if (json_array_size(replicas) || change->is_retry)
		status = change->pending ? "planned" : change->is_gone ? "gone" : "updated";
	return json_pack("{so ss sf so}", "key", control_text(change->key), "status", status,
			 "lifetime", change->lifetime, "replicas", replicas);
}
