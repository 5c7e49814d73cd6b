#include "planner/placement/ledger.h"

#include <stdlib.h>
#include <string.h>

#include "common/random.h"

#define MOST_BYTES (256UL << 20)

struct reach {
	node_id leaf;
	uint16_t place;
};

/* Without `reaches` yet, it only counts. Either way it moves each node's start up by its count. */
static void list_reaches(struct ledgers *ledgers, size_t *starts)
{
	const struct problem *problem = ledgers->problem;

	for (node_id leaf = 1; leaf < problem->node_count; leaf++) {
		const struct candidate *first = problem->nodes[leaf].candidates;

		for (const struct candidate *at = first; at && at->node != NODE_ORIGIN; at++) {
			if (ledgers->reaches)
				ledgers->reaches[starts[at->node]] =
					(struct reach){ leaf, (uint16_t)(at - first) };
			starts[at->node]++;
		}
	}
}

static void index_reaches(struct ledgers *ledgers)
{
	size_t count = ledgers->problem->node_count;

	ledgers->starts = mem_alloc(count + 2, sizeof(*ledgers->starts));
	list_reaches(ledgers, ledgers->starts + 2);
	for (size_t id = 2; id < count + 2; id++)
		ledgers->starts[id] += ledgers->starts[id - 1];
	ledgers->reaches = mem_alloc(ledgers->starts[count + 1], sizeof(*ledgers->reaches));
	list_reaches(ledgers, ledgers->starts + 1);
}

void ledgers_init(struct ledgers *ledgers, const struct problem *problem)
{
	size_t bytes = problem->node_count * (sizeof(struct ledger_entry) + 2 * sizeof(double));

	*ledgers = (struct ledgers){ .problem = problem,
				     .count = MIN(MOST_BYTES / bytes,
						  4 * problem->demand->object_count + 1) };
}

void ledgers_free(struct ledgers *ledgers)
{
	for (size_t i = 0; ledgers->items && i < ledgers->count; i++) {
		free(ledgers->items[i].entries);
		free(ledgers->items[i].rates);
		free((void *)ledgers->items[i].servers);
	}
	free(ledgers->items);
	free(ledgers->reaches);
	free(ledgers->starts);
}

static struct ledger *place_of(const struct ledgers *ledgers, uint32_t object)
{
	return &ledgers->items[random_mix(object) % ledgers->count];
}

struct ledger *ledgers_find(const struct ledgers *ledgers, uint32_t object)
{
	struct ledger *ledger = ledgers->items ? place_of(ledgers, object) : NULL;

	return ledger && ledger->entries && ledger->object == object ? ledger : NULL;
}

/* Enters what the leaf adds to each node that it prefers to its server, or with -1 takes it out. */
static void book_leaf(const struct problem *problem, struct ledger *ledger, node_id leaf, int sign)
{
	const struct candidate *server = ledger->servers[leaf];
	double rate = sign * ledger->rates[leaf];

	for (const struct candidate *at = problem->nodes[leaf].candidates; at < server; at++) {
		struct ledger_entry *entry = &ledger->entries[at->node];

		entry->gain += rate * (server->distance - at->distance);
		entry->draw += rate;
		entry->gainers += at->distance < server->distance ? sign : 0;
	}
	ledger->entries[server->node].served += sign;
}

void ledgers_open(struct ledgers *ledgers, uint32_t object, const struct leaf_rate *rates,
		  const struct candidate *const *servers, size_t count)
{
	size_t node_count = ledgers->problem->node_count;
	struct ledger *ledger;

	if (!ledgers->items) {
		ledgers->items = mem_alloc(ledgers->count, sizeof(*ledgers->items));
		index_reaches(ledgers);
	}
	ledger = place_of(ledgers, object);
	if (!ledger->entries) {
		ledger->entries = mem_alloc(node_count, sizeof(*ledger->entries));
		ledger->rates = mem_alloc(node_count, sizeof(*ledger->rates));
		ledger->servers = mem_alloc(node_count, sizeof(const struct candidate *));
	}
	ledger->object = object;
	memset(ledger->entries, 0, node_count * sizeof(*ledger->entries));
	memset((void *)ledger->servers, 0, node_count * sizeof(const struct candidate *));
	for (size_t i = 0; i < count; i++) {
		ledger->rates[rates[i].leaf] = rates[i].rate;
		ledger->servers[rates[i].leaf] = servers[i];
		book_leaf(ledgers->problem, ledger, rates[i].leaf, 1);
	}
}

void ledger_add_copy(const struct ledgers *ledgers, struct ledger *ledger, node_id node,
		     double *relief)
{
	const struct problem *problem = ledgers->problem;

	for (size_t i = ledgers->starts[node]; i < ledgers->starts[node + 1]; i++) {
		node_id leaf = ledgers->reaches[i].leaf;
		const struct candidate *own =
			problem->nodes[leaf].candidates + ledgers->reaches[i].place;
		const struct candidate *old = ledger->servers[leaf];

		if (!old || old < own)
			continue;
		relief[old->node] += ledger->rates[leaf];
		book_leaf(problem, ledger, leaf, -1);
		ledger->servers[leaf] = own;
		book_leaf(problem, ledger, leaf, 1);
	}
}
