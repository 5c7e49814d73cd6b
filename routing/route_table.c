#include "routing/route_table.h"

#include <stdlib.h>
#include <string.h>

#include "config/plan/stream.h"

/* Gives equal lists of holders one route while a table is built. */
struct route_builder {
	struct route_table *table;
	size_t route_count;
	uint32_t *seen; /* open addressing; a route's index plus one */
	size_t seen_size;
};

static bool needs_index(const struct route_table *table, const struct plan_object *object)
{
	return object->share_count || !table->set_choices;
}

static void *keep(struct route_table *table, const void *items, size_t bytes)
{
	table->bytes += roundup(bytes, ARENA_ALIGN);
	return bytes ? memcpy(arena_alloc(&table->arena, bytes, 1), items, bytes) : NULL;
}

static uint32_t add_route(struct route_builder *builder, const struct plan_object *object)
{
	struct route_table *table = builder->table;

	table->routes[builder->route_count] = (struct route){
		.holders = keep(table, object->holders, object->holder_count * sizeof(node_id)),
		.shares = keep(table, object->shares,
			       object->share_count * sizeof(struct plan_share)),
		.holder_count = object->holder_count,
		.share_count = object->share_count,
	};
	table->bytes += sizeof(struct route);
	return (uint32_t)builder->route_count++;
}

static uint32_t share_route(struct route_builder *builder, const struct plan_object *object)
{
	size_t bytes = object->holder_count * sizeof(node_id);
	size_t at = XXH3_64bits_withSeed(object->holders, bytes, builder->table->seed) %
		    builder->seen_size;

	for (; builder->seen[at]; at = (at + 1) % builder->seen_size) {
		const struct route *route = &builder->table->routes[builder->seen[at] - 1];

		if (route->holder_count == object->holder_count &&
		    memcmp(route->holders, object->holders, bytes) == 0)
			return builder->seen[at] - 1;
	}
	builder->seen[at] = add_route(builder, object) + 1;
	return builder->seen[at] - 1;
}

static route_id route_of(struct route_builder *builder, const struct plan_object *object)
{
	route_id set = 0;

	if (object->share_count)
		return add_route(builder, object) << 1 | ROUTE_INDEXED;
	if (needs_index(builder->table, object))
		return share_route(builder, object) << 1 | ROUTE_INDEXED;
	for (size_t i = 0; i < object->holder_count; i++)
		set |= 1U << object->holders[i];
	return set;
}

static void add_objects(struct route_builder *builder, struct plan_stream *stream)
{
	struct route_table *table = builder->table;
	const struct plan_object *objects;
	uint64_t hashes[PLAN_STREAM_BATCH];

	for (size_t count; (count = plan_stream_next(stream, &objects));) {
		for (size_t i = 0; i < count; i++)
			hashes[i] = route_table_hash(table, objects[i].key);
		object_table_prefetch_all(&table->objects, hashes, count);
		for (size_t i = 0; i < count; i++)
			object_table_add(&table->objects, hashes[i],
					 route_of(builder, &objects[i]));
	}
}

/* Reserves for the worst case, in which no route is shared. Pages that stay untouched are free. */
static int build_routes(struct route_table *table, struct plan_stream *stream)
{
	struct route_builder builder = { .table = table };
	const struct plan_object *objects;
	size_t routes = 0, bytes = 0;

	for (size_t count; (count = plan_stream_next(stream, &objects));) {
		for (const struct plan_object *object = objects; object < objects + count;
		     object++) {
			if (!needs_index(table, object))
				continue;
			routes++;
			bytes += roundup(object->holder_count * sizeof(node_id), ARENA_ALIGN) +
				 object->share_count * sizeof(struct plan_share);
		}
	}
	if (arena_reserve(&table->arena, bytes + routes * sizeof(struct route)) < 0)
		return -1;
	table->routes = arena_alloc(&table->arena, routes, sizeof(struct route));

	builder.seen_size = 2 * routes + 1;
	builder.seen = calloc(builder.seen_size, sizeof(*builder.seen));
	if (!builder.seen)
		return -1;
	add_objects(&builder, stream);
	free(builder.seen);
	return 0;
}

static void tabulate_choice(struct set_choice *choice, const struct preference *preference)
{
	uint8_t rank_of[ROUTE_SET_NODES] = { [NODE_ORIGIN] = preference->length };

	for (size_t rank = 0; rank < preference->length; rank++) {
		choice->node[rank] = (uint8_t)preference->order[rank];
		rank_of[preference->order[rank]] = (uint8_t)rank;
	}
	choice->node[preference->length] = NODE_ORIGIN;

	for (size_t byte = 0; byte < sizeof(route_id); byte++) {
		for (unsigned int value = 0; value < 256; value++) {
			node_id holders[8];
			size_t count = 0;

			for (unsigned int bits = value; bits; bits &= bits - 1)
				holders[count++] = (node_id)(8 * byte + __builtin_ctz(bits));
			choice->rank[byte][value] =
				rank_of[preference_choose(preference, holders, count, NULL)];
		}
	}
}

static void build_choices(struct route_table *table, const struct plan *plan)
{
	size_t count = plan->node_count;

	table->preferences = arena_alloc(&table->arena, count, sizeof(*table->preferences));
	if (count <= ROUTE_SET_NODES)
		table->set_choices = arena_alloc(&table->arena, count, sizeof(*table->set_choices));

	for (size_t leaf = 0; leaf < count; leaf++) {
		struct preference *preference = &table->preferences[leaf];

		preference_init(preference, plan->nodes[leaf].order, plan->nodes[leaf].order_length,
				count);
		table->bytes += sizeof(*preference) + preference->length * sizeof(node_id) +
				(preference->rank ? count * sizeof(*preference->rank) : 0);
		if (!table->set_choices)
			continue;
		tabulate_choice(&table->set_choices[leaf], preference);
		table->bytes += sizeof(*table->set_choices);
	}
}

struct route_table *route_table_create_from(const struct plan *plan, struct plan_stream *objects,
					    uint64_t seed, enum cpu_vectors vectors,
					    struct error *err)
{
	struct route_table *table = mem_alloc(1, sizeof(*table));

	table->plan = plan;
	table->seed = seed;
	table->object_count = objects->count;
	build_choices(table, plan);
	if (object_table_init(&table->objects, objects->count, vectors) < 0 ||
	    build_routes(table, objects) < 0) {
		error_write(err, "out of memory for a table of %zu objects", objects->count);
		route_table_free(table);
		return NULL;
	}
	table->bytes += object_table_bytes(&table->objects);
	return table;
}

struct route_table *route_table_create(const struct plan *plan, uint64_t seed,
				       enum cpu_vectors vectors, struct error *err)
{
	struct plan_stream objects = plan_stream_of(plan);

	return route_table_create_from(plan, &objects, seed, vectors, err);
}

void route_table_free(struct route_table *table)
{
	if (!table)
		return;
	for (size_t leaf = 0; leaf < table->plan->node_count; leaf++)
		preference_free(&table->preferences[leaf]);
	object_table_free(&table->objects);
	arena_free(&table->arena);
	free(table);
}

route_id route_table_find(const struct route_table *table, struct span key)
{
	uint64_t hash = route_table_hash(table, key);
	route_id route;

	table->objects.find(&table->objects, &hash, 1, &route);
	return route;
}

const struct plan_share *route_shares_of(const struct plan_share *shares, size_t share_count,
					 node_id leaf, size_t *count)
{
	size_t low = 0;

	for (size_t high = share_count; low < high;) {
		size_t middle = (low + high) / 2;

		if (shares[middle].leaf < leaf)
			low = middle + 1;
		else
			high = middle;
	}
	for (*count = 0; low + *count < share_count && shares[low + *count].leaf == leaf;)
		++*count;
	return *count ? shares + low : NULL;
}

node_id route_table_choose_indexed(const struct route_table *table, route_id id, node_id leaf,
				   const struct node_set *usable, uint32_t flow)
{
	const struct plan_share *share;
	const struct route *route;
	size_t count;

	if (id == ROUTE_NONE)
		return NODE_ORIGIN;
	route = &table->routes[id >> 1];
	share = route_shares_of(route->shares, route->share_count, leaf, &count);
	if (share) {
		for (uint32_t point = flow % PLAN_SHARE_WHOLE; point >= share->weight; share++)
			point -= share->weight;
		/* Only the share of a lost node moves, and it follows the leaf's order. */
		if (share->node == NODE_ORIGIN || node_set_has(usable, share->node))
			return share->node;
	}
	return preference_choose(&table->preferences[leaf], route->holders, route->holder_count,
				 usable);
}

struct route route_table_describe(const struct route_table *table, route_id id, node_id *holders)
{
	struct route route = { .holders = holders };

	if (id & ROUTE_INDEXED)
		return table->routes[id >> 1];
	for (; id; id &= id - 1)
		holders[route.holder_count++] = (node_id)__builtin_ctz(id);
	return route;
}
