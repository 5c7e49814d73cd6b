#include <stdlib.h>

#include "common/memory.h"
#include "planner/placement/waitlist.h"
#include "tests/unit/support.h"

#define LISTS 4
#define OBJECTS 600
#define STEPS 12000

/* The naive twin is a table of these, by object and list. */
struct cell {
	bool waits;
	struct offer offer;
	struct room need;
};

static const struct offer *naive_best(const struct cell *cells, node_id list, struct room room)
{
	const struct offer *best = NULL;

	for (size_t object = 0; object < OBJECTS; object++) {
		const struct cell *cell = &cells[object * LISTS + list];

		if (cell->waits && room_holds(room, cell->need) &&
		    (!best || offer_beats(&cell->offer, best)))
			best = &cell->offer;
	}
	return best;
}

/* Small rooms are likely, so that few offers fit and searches go far. */
static struct room random_room(struct random *random)
{
	return (struct room){ random_unit(random) * random_unit(random), random_below(random, 8) };
}

/* Few densities, so that many tie. */
static void add(struct waitlist *waitlist, struct cell *cells, uint32_t object, node_id list,
		struct random *random)
{
	struct cell *cell = &cells[object * LISTS + list];

	if (cell->waits)
		return;
	*cell = (struct cell){ true,
			       { (double)random_below(random, 100), 0, object, list },
			       { random_unit(random), random_below(random, 8) } };
	waitlist_add(waitlist, list, &cell->offer, cell->need);
}

static void remove_object(struct waitlist *waitlist, struct cell *cells, uint32_t object)
{
	waitlist_remove(waitlist, object);
	for (size_t list = 0; list < LISTS; list++)
		cells[(size_t)object * LISTS + list].waits = false;
}

/* The lists fill and drain by turns, so buckets split, close and are used again. */
static void compare_with_twin(uint64_t seed)
{
	struct cell *cells = mem_alloc((size_t)OBJECTS * LISTS, sizeof(*cells));
	struct random random = { seed };
	struct waitlist waitlist;
	size_t found = 0;

	waitlist_init(&waitlist, LISTS, OBJECTS);
	for (size_t step = 0; step < STEPS; step++) {
		uint32_t object = (uint32_t)random_below(&random, OBJECTS);
		node_id list = (node_id)random_below(&random, LISTS);
		struct room room = random_room(&random);
		const struct offer *best = waitlist_best(&waitlist, list, room);
		const struct offer *expected = naive_best(cells, list, room);
		bool is_filling = step / (STEPS / 4) % 2 == 0;

		assert_int_equal(best ? best->object : OBJECTS,
				 expected ? expected->object : OBJECTS);
		found += expected != NULL;
		if (random_below(&random, 100) < (is_filling ? 95U : 5U))
			add(&waitlist, cells, object, list, &random);
		else
			remove_object(&waitlist, cells, step % 2 && best ? best->object : object);
	}
	assert_in_range(found, STEPS / 4, STEPS - STEPS / 10);
	waitlist_free(&waitlist);
	free(cells);
}

TEST(the_best_offer_that_fits_is_the_one_that_a_full_scan_finds)
{
	for (uint64_t seed = 0; seed < 8; seed++)
		compare_with_twin(seed);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_best_offer_that_fits_is_the_one_that_a_full_scan_finds),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
