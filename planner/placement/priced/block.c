#include "planner/placement/priced/block.h"

#include <stdlib.h>
#include <string.h>

#include "planner/placement/priced/tuning.h"

static size_t number_places(struct block_store *store, node_id node, size_t place)
{
	const struct site_node *own = &store->market->problem->site->nodes[node];
	size_t next = place + 1;

	store->places[node] = (uint16_t)place;
	store->walk[place] = node;
	for (size_t i = 0; i < own->child_count; i++)
		next = number_places(store, own->children[i], next);
	store->ends[place] = (uint16_t)next;
	return next;
}

void block_store_init(struct block_store *store, const struct market *market)
{
	size_t node_count = market->problem->node_count;
	size_t block_count = (market->object_count + LANES - 1) / LANES;

	*store = (struct block_store){
		.market = market,
		.blocks = mem_alloc(block_count, sizeof(struct block *)),
		.block_count = block_count,
		.places = mem_alloc(node_count, sizeof(*store->places)),
		.walk = mem_alloc(node_count, sizeof(*store->walk)),
		.ends = mem_alloc(node_count, sizeof(*store->ends)),
	};
	number_places(store, NODE_ORIGIN, 0);
}

void block_store_free(struct block_store *store)
{
	for (size_t i = 0; i < store->block_count; i++)
		free(store->blocks[i]);
	free((void *)store->blocks);
	free(store->places);
	free(store->walk);
	free(store->ends);
}

static size_t block_bytes(size_t node_count)
{
	return sizeof(struct block) + node_count * sizeof(struct block_node);
}

void block_reader_init(struct block_reader *reader, struct block_store *store)
{
	size_t node_count = store->market->problem->node_count;

	*reader = (struct block_reader){
		.store = store,
		.block = mem_alloc(1, block_bytes(node_count)),
		.marks = mem_alloc(node_count, sizeof(*reader->marks)),
		.path = mem_alloc(node_count, sizeof(*reader->path)),
		.rates = mem_alloc(node_count, sizeof(*reader->rates)),
	};
}

void block_reader_free(struct block_reader *reader)
{
	free(reader->block);
	free(reader->marks);
	free(reader->path);
	free(reader->rates);
}

static void mark_lane(struct block_reader *reader, unsigned int lane, uint32_t object,
		      struct node_set *marked)
{
	const struct problem *problem = reader->store->market->problem;
	const uint16_t *places = reader->store->places;
	size_t count = demand_expand(problem->demand, object, reader->rates);

	reader->block->weights[lane] = (double)problem_weight(problem, object);
	reader->block->move_weights[lane] = (double)problem_move_weight(problem, object);
	for (size_t i = 0; i < count; i++) {
		node_id up = reader->rates[i].leaf;

		reader->marks[places[up]].rates[lane] = reader->rates[i].rate;
		for (; !(reader->marks[places[up]].asks >> lane & 1);
		     up = problem->site->nodes[up].parent.id) {
			reader->marks[places[up]].asks |= 1U << lane;
			node_set_add(marked, places[up]);
		}
	}
}

/* Ends the subtrees on the path that do not reach `place`. Returns the path's new length. */
static size_t end_subtrees(struct block_reader *reader, size_t depth, size_t place)
{
	const struct block_store *store = reader->store;

	for (; depth; depth--) {
		struct block_node *last = &reader->block->nodes[reader->path[depth - 1]];

		if (store->ends[store->places[last->node]] > place)
			break;
		last->end = (uint16_t)reader->block->node_count;
	}
	return depth;
}

static void collect_marks(struct block_reader *reader, const struct node_set *marked)
{
	size_t node_count = reader->store->market->problem->node_count, depth = 0;
	struct block *block = reader->block;

	for (size_t word = 0; word * 64 < node_count; word++) {
		for (uint64_t bits = marked->words[word]; bits; bits &= bits - 1) {
			size_t place = word * 64 + (size_t)__builtin_ctzll(bits);

			depth = end_subtrees(reader, depth, place);
			reader->path[depth++] = (uint16_t)block->node_count;
			block->nodes[block->node_count] = reader->marks[place];
			block->nodes[block->node_count++].node = reader->store->walk[place];
			reader->marks[place] = (struct block_node){ 0 };
		}
	}
	end_subtrees(reader, depth, node_count);
}

static void build(struct block_reader *reader, size_t index)
{
	const struct market *market = reader->store->market;
	struct node_set marked = { 0 };

	memset(reader->block, 0, sizeof(*reader->block));
	node_set_add(&marked, 0);
	for (size_t rank = index * LANES; rank < MIN((index + 1) * LANES, market->object_count);
	     rank++)
		mark_lane(reader, rank % LANES, market->ranking[rank].object, &marked);
	collect_marks(reader, &marked);
}

const struct block *block_read(struct block_reader *reader, size_t index)
{
	struct block_store *store = reader->store;
	struct block *kept = store->blocks[index], *none = NULL;
	size_t bytes;

	if (kept)
		return kept;
	build(reader, index);
	bytes = block_bytes(reader->block->node_count);
	if (store->bytes + bytes > TUNING_BLOCK_BYTES)
		return reader->block;
	store->bytes += bytes;
	kept = memcpy(mem_resize(NULL, bytes, 1), reader->block, bytes);
	if (!atomic_compare_exchange_strong(&store->blocks[index], &none, kept))
		free(kept);
	return reader->block;
}
