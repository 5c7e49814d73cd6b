#include "controlplane/controller/demand/sizes.h"

#include <stdlib.h>

#include "common/clock.h"
#include "controlplane/controller/limits.h"

struct question {
	size_t object;
	double rate;
};

void sizes_free(struct sizes *sizes)
{
	tally_free(&sizes->doubted);
	tally_free(&sizes->stale);
	tally_free(&sizes->refused);
	free(sizes->questions);
}

static void remember(struct tally *set, struct span key)
{
	struct error unused; /* the limit here is far below a tally's */

	if (set->object_count < LIMIT_REFUSED_OBJECTS)
		tally_intern(set, key, &unused);
}

void sizes_doubt(struct sizes *sizes, struct span key)
{
	remember(&sizes->doubted, key);
}

void sizes_begin(struct sizes *sizes, double memory)
{
	tally_free(&sizes->stale);
	sizes->stale = sizes->doubted;
	sizes->doubted = (struct tally){ 0 };
	if (clock_seconds() - sizes->refused_since < memory)
		return;
	for (size_t i = 0; i < sizes->refused.object_count; i++)
		remember(&sizes->stale, sizes->refused.objects[i].key);
	tally_free(&sizes->refused);
	sizes->refused_since = clock_seconds();
}

static int compare_questions(const void *first, const void *second)
{
	const struct question *a = first, *b = second;

	return (a->rate < b->rate) - (a->rate > b->rate);
}

static double object_rate(const struct demand *demand, size_t object, struct leaf_rate *rates)
{
	double rate = 0;

	for (size_t at = demand_expand(demand, object, rates); at-- > 0;)
		rate += rates[at].rate;
	return rate;
}

static void take_planned_size(struct demand_object *object, const struct plan *plan)
{
	const struct plan_object *planned = plan_find_object(plan, object->key);

	if (planned && planned->size) {
		object->size = planned->size;
		object->has_size = true;
	}
}

void sizes_list(struct sizes *sizes, struct demand *demand, const struct plan *plan)
{
	struct leaf_rate *rates = mem_alloc(LIMIT_NODES + 1, sizeof(*rates));
	struct question *questions =
		mem_resize(sizes->questions, demand->object_count + 1, sizeof(*questions));
	size_t count = 0;

	for (size_t i = 0; i < demand->object_count; i++) {
		struct demand_object *object = &demand->objects[i];

		if (!object->has_size && plan)
			take_planned_size(object, plan);
		if (tally_find(&sizes->refused, object->key) >= 0)
			object->has_size = false;
		else if (!object->has_size || tally_find(&sizes->stale, object->key) >= 0)
			questions[count++] = (struct question){ i, object_rate(demand, i, rates) };
	}
	qsort(questions, count, sizeof(*questions), compare_questions);
	free(rates);
	sizes->demand = demand;
	sizes->questions = questions;
	sizes->question_count = MIN(count, LIMIT_SIZE_QUESTIONS);
	sizes->asked = sizes->failures = 0;
}

static int compare_key(const void *key, const void *object)
{
	return span_compare(*(const struct span *)key, ((const struct demand_object *)object)->key);
}

/* An origin in trouble takes no object out of the plan: what was known of it stands. */
static void note_answer(struct sizes *sizes, const struct operation *operation)
{
	struct demand_object *object =
		bsearch(&operation->key, sizes->demand->objects, sizes->demand->object_count,
			sizeof(*object), compare_key);

	if (operation->outcome == OUTCOME_DONE) {
		object->size = MIN(operation->size, TALLY_SIZE_LIMIT);
		object->has_size = true;
		history_set_size(sizes->history, object->key, object->size);
	} else if (operation->outcome == OUTCOME_ABSENT) {
		object->has_size = false;
		remember(&sizes->refused, object->key);
	} else if (object->has_size) {
		sizes_doubt(sizes, object->key);
	}
}

static void on_answer(const struct operation *operation)
{
	struct sizes *sizes = operation->context;
	struct error err = operation->err;

	sizes->busy--;
	note_answer(sizes, operation);
	if (operation->outcome == OUTCOME_UNREACHABLE) {
		sizes->failures++;
		error_write_prefix(&err, "cannot learn sizes from the origin");
		if (!complaint_stands(&sizes->complaint))
			complaint_raise(&sizes->complaint, &err);
	} else {
		sizes->failures = 0;
		complaint_clear(&sizes->complaint, "origin", "it answers again");
	}
	sizes_ask(sizes);
}

bool sizes_gave_up(const struct sizes *sizes)
{
	return sizes->failures &&
	       sizes->failures >= MIN(sizes->question_count, LIMIT_SIZE_FAILURES);
}

void sizes_ask(struct sizes *sizes)
{
	while (sizes->asked < sizes->question_count && sizes->busy < LIMIT_SIZE_OPERATIONS &&
	       !sizes_gave_up(sizes)) {
		size_t object = sizes->questions[sizes->asked++].object;

		sizes->busy++;
		drivers_start(sizes->drivers,
			      &(struct operation){ OPERATION_SIZE, NODE_ORIGIN,
						   sizes->demand->objects[object].key, on_answer,
						   .context = sizes });
	}
	if (!sizes->busy)
		sizes->done(sizes->context);
}

static void append_object(struct demand *to, const struct demand *from, size_t object)
{
	size_t pair = to->starts[to->object_count];

	for (size_t at = from->starts[object]; at < from->starts[object + 1]; at++, pair++) {
		to->pair_leaves[pair] = from->pair_leaves[at];
		to->pair_rates[pair] = from->pair_rates[at];
	}
	if (from->popularity)
		to->popularity[to->object_count] = from->popularity[object];
	to->objects[to->object_count++] = from->objects[object];
	to->starts[to->object_count] = pair;
}

static struct demand *make_room_like(const struct demand *model)
{
	size_t objects = model->object_count, pairs = model->starts[objects];
	struct demand *demand = mem_alloc(1, sizeof(*demand));

	demand->leaves = model->leaves;
	demand->objects = mem_alloc(objects, sizeof(*demand->objects));
	demand->starts = mem_alloc(objects + 1, sizeof(*demand->starts));
	demand->pair_leaves = mem_alloc(pairs, sizeof(*demand->pair_leaves));
	demand->pair_rates = mem_alloc(pairs, sizeof(*demand->pair_rates));
	if (!model->popularity)
		return demand;
	demand->popularity = mem_alloc(objects, sizeof(*demand->popularity));
	demand->shared = mem_alloc(model->shared_count, sizeof(*demand->shared));
	demand->shared_count = model->shared_count;
	memcpy(demand->shared, model->shared, model->shared_count * sizeof(*demand->shared));
	return demand;
}

struct demand *sizes_filter(const struct demand *demand)
{
	struct leaf_rate *rates;
	struct demand *sized;
	size_t unsized;

	demand_mean_size(demand, &unsized);
	if (!unsized)
		return NULL;
	sized = make_room_like(demand);
	rates = mem_alloc(LIMIT_NODES + 1, sizeof(*rates));
	for (size_t i = 0; i < demand->object_count; i++) {
		if (!demand->objects[i].has_size)
			continue;
		append_object(sized, demand, i);
		sized->rate += object_rate(demand, i, rates);
	}
	free(rates);
	return sized;
}
