#include "routing/unplanned.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "common/hash.h"
#include "common/random.h"

/* Changing this moves nearly every object of a running site. */
#define RENDEZVOUS_SEED 0

/* The Cache Array Routing Protocol v1.0, draft-vinod-carp-v1-03. */
#define CARP_MULTIPLIER 0x62531965U

static uint32_t rotate_left(uint32_t value, unsigned int bits)
{
	return value << bits | value >> (32 - bits);
}

static uint32_t carp_absorb(uint32_t hash, uint8_t byte)
{
	return hash + rotate_left(hash, 19) + byte;
}

static uint32_t carp_spread(uint32_t hash)
{
	return rotate_left(hash + hash * CARP_MULTIPLIER, 21);
}

static uint32_t carp_hash_name(const char *name)
{
	uint32_t hash = 0;

	for (; *name; name++)
		hash = carp_absorb(hash, *name >= 'A' && *name <= 'Z' ? *name | 0x20 : *name);
	return carp_spread(hash);
}

/*
 * Turns ascending weights into the draft's multipliers. They are rounded to single precision,
 * because the last bit of pow() depends on the CPU.
 */
static void carp_set_multipliers(struct unplanned_member *members, size_t count)
{
	double total = 0, product = 1, last_share = 0, last = 0;

	for (size_t i = 0; i < count; i++)
		total += members[i].weight;
	for (size_t i = 0; i < count; i++) {
		double share = members[i].weight / total, left = (double)(count - i);

		if (share != last_share)
			last = pow(left * (share - last_share) / product + pow(last, left),
				   1 / left);
		product *= last;
		last_share = share;
		members[i].weight = (float)last;
	}
}

static node_id carp_choose(const struct unplanned *unplanned, struct span key,
			   const struct node_set *usable)
{
	node_id best = NODE_ORIGIN;
	double best_score = -1;
	uint32_t hash = 0;

	for (size_t i = 0; i < key.length; i++)
		hash = carp_absorb(hash, (uint8_t)key.data[i]);
	for (size_t i = 0; i < unplanned->count; i++) {
		const struct unplanned_member *member = &unplanned->members[i];
		double score = carp_spread(hash ^ (uint32_t)member->hash) * member->weight;

		if (score > best_score && (!usable || node_set_has(usable, member->node))) {
			best_score = score;
			best = member->node;
		}
	}
	return best;
}

/*
 * -ln(draw / 2^32), above zero and strictly falling. It uses only the four operations, which round
 * alike on every CPU, as log() does not.
 */
static double exponential_of(uint32_t draw)
{
	uint64_t odd = 2 * (uint64_t)draw + 1;
	int bits = 64 - __builtin_clzll(odd);
	double scale = (double)(1ULL << bits);
	double z = (scale - (double)odd) / (scale + (double)odd), square = z * z;
	double series = 1 + square * (1. / 3 + square * (1. / 5 + square * (1. / 7 + square / 9)));

	return (33 - bits) * M_LN2 + 2 * z * series;
}

/*
 * Each node draws an exponential time at the rate of its weight, and the earliest wins. Among
 * equal weights that is the highest draw, so only that one needs its logarithm.
 */
static node_id rendezvous_choose(const struct unplanned *unplanned, struct span key,
				 const struct node_set *usable)
{
	const struct unplanned_member *member = unplanned->members;
	const struct unplanned_member *end = member + unplanned->count;
	uint64_t hash = hash_span(key, RENDEZVOUS_SEED);
	double best_score = -1;
	node_id best = NODE_ORIGIN;

	while (member < end) {
		double weight = member->weight, score;
		node_id winner = NODE_ORIGIN;
		uint64_t highest = 0;

		for (; member < end && member->weight == weight; member++) {
			uint64_t draw = random_mix(hash ^ member->hash) | 1;

			if (usable && !node_set_has(usable, member->node))
				continue;
			winner = draw > highest ? member->node : winner;
			highest = MAX(draw, highest);
		}
		if (weight == unplanned->members->weight && member == end)
			return winner;
		score = weight / exponential_of((uint32_t)(highest >> 32));
		if (winner != NODE_ORIGIN && score > best_score) {
			best_score = score;
			best = winner;
		}
	}
	return best;
}

static int compare_members(const void *left, const void *right, void *context)
{
	const struct unplanned_member *a = left, *b = right;
	const struct site *site = context;

	if (a->weight != b->weight)
		return a->weight < b->weight ? -1 : 1;
	return strcmp(site->nodes[a->node].name, site->nodes[b->node].name);
}

void unplanned_init_nodes(struct unplanned *unplanned, const struct site *site,
			  enum unplanned_policy policy, const node_id *nodes, size_t count)
{
	struct node_set taken = { 0 };

	*unplanned = (struct unplanned){ .is_carp = policy == UNPLANNED_CARP };
	unplanned->members = mem_alloc(count, sizeof(*unplanned->members));
	for (size_t i = 0; i < count && policy != UNPLANNED_ORIGIN; i++) {
		const struct site_node *node = &site->nodes[nodes[i]];

		if (node_set_has(&taken, nodes[i]))
			continue;
		node_set_add(&taken, nodes[i]);
		unplanned->members[unplanned->count++] = (struct unplanned_member){
			.hash = unplanned->is_carp
					? carp_hash_name(node->name)
					: hash_span(span_of(node->name), RENDEZVOUS_SEED + 1),
			.weight = node->weight,
			.node = nodes[i],
		};
	}
	qsort_r(unplanned->members, unplanned->count, sizeof(*unplanned->members), compare_members,
		(void *)site);
	if (unplanned->is_carp)
		carp_set_multipliers(unplanned->members, unplanned->count);
}

void unplanned_init(struct unplanned *unplanned, const struct site *site)
{
	const struct node_ref_list *named = &site->plan.unplanned.nodes;
	node_id *nodes = mem_alloc(named->count, sizeof(*nodes));

	for (size_t i = 0; i < named->count; i++)
		nodes[i] = named->items[i].id;
	unplanned_init_nodes(unplanned, site, site->plan.unplanned.policy, nodes, named->count);
	free(nodes);
}

void unplanned_free(struct unplanned *unplanned)
{
	free(unplanned->members);
}

node_id unplanned_choose(const struct unplanned *unplanned, struct span key,
			 const struct node_set *usable)
{
	if (!unplanned->count)
		return NODE_ORIGIN;
	return unplanned->is_carp ? carp_choose(unplanned, key, usable)
				  : rendezvous_choose(unplanned, key, usable);
}
