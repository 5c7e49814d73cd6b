#include "planner/consistency/refresh.h"

#include <math.h>
#include <string.h>

double refresh_lifetime(const struct refresh_rule *rule, const struct lifetime_history *history)
{
	double predicted = lifetime_predict(history);

	return isnan(predicted) ? rule->lifetime : predicted;
}

static float cost_of(struct paths *paths, const struct transfer *transfer)
{
	return paths_between(paths, transfer->source, transfer->node).cost;
}

/* At equal cost the earlier source stays, since it is ready sooner. */
static void offer(struct paths *paths, node_id source, struct transfer *transfers, size_t count)
{
	for (struct transfer *at = transfers; at < transfers + count; at++)
		if (at->source == NODE_ORIGIN ||
		    paths_between(paths, source, at->node).cost < cost_of(paths, at))
			at->source = source;
}

static bool goes_before(struct paths *paths, const struct transfer *a, const struct transfer *b)
{
	const struct site_node *nodes = paths->site->nodes;

	if (a->is_doubtful != b->is_doubtful)
		return b->is_doubtful;
	if (cost_of(paths, a) != cost_of(paths, b))
		return cost_of(paths, a) < cost_of(paths, b);
	return strcmp(nodes[a->node].name, nodes[b->node].name) < 0;
}

/* Prim's algorithm, so the transfers together cost the least that they can. */
void refresh_choose_sources(struct paths *paths, const node_id *fresh, size_t fresh_count,
			    struct transfer *transfers, size_t count)
{
	for (size_t i = 0; i < count; i++)
		transfers[i].source = NODE_ORIGIN;
	for (size_t i = 0; i < fresh_count; i++)
		offer(paths, fresh[i], transfers, count);
	for (size_t done = 0; done < count; done++) {
		struct transfer *best = &transfers[done], next;

		for (size_t i = done + 1; i < count; i++)
			if (goes_before(paths, &transfers[i], best))
				best = &transfers[i];
		next = *best;
		*best = transfers[done];
		transfers[done] = next;
		if (!next.is_doubtful)
			offer(paths, next.node, transfers + done + 1, count - done - 1);
	}
}
