#include "planner/simulate/workload.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "common/hash.h"
#include "common/random.h"
#include "planner/demand/limits.h"
#include "planner/simulate/limits.h"

#define USUAL_REQUESTS 400000
#define NAME_TEXT (LIMIT_NODE_NAME + 32)

/* Draws an index in proportion to its weight. */
struct lottery {
	double *sums;
	size_t count, capacity;
};

struct source {
	const struct workload *workload;
	const struct site *site;
	struct random random;
	double rate;
	uint64_t mean_size;
	void (*draw)(struct source *source, struct log_request *request);
	struct lottery by_object, by_leaf;
	node_id *leaves;
	const struct demand *demand;
	struct leaf_rate *rates;
	char name[NAME_TEXT];
};

static void lottery_add(struct lottery *lottery, double weight)
{
	size_t at = lottery->count++;

	lottery->sums =
		mem_grow(lottery->sums, &lottery->capacity, lottery->count, sizeof(*lottery->sums));
	lottery->sums[at] = (at ? lottery->sums[at - 1] : 0) + weight;
}

/* `count` is at least 1. */
static void lottery_fill_zipf(struct lottery *lottery, size_t count, double exponent)
{
	lottery_add(lottery, 1);
	for (size_t rank = 2; rank <= count; rank++)
		lottery_add(lottery, pow((double)rank, -exponent));
}

static size_t lottery_draw(const struct lottery *lottery, struct random *random)
{
	double point = random_unit(random) * lottery->sums[lottery->count - 1];
	size_t low = 0;

	for (size_t high = lottery->count - 1; low < high;) {
		size_t middle = (low + high) / 2;

		if (lottery->sums[middle] <= point)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

/* The size follows from the key, and is log-normal with a sigma of 1. */
static void name_object(struct source *source, struct log_request *request, const char *kind,
			const char *owner, size_t rank)
{
	struct random random;
	double normal;

	snprintf(source->name, sizeof(source->name), "/%s%s/%zu", kind, owner, rank + 1);
	request->key = span_of(source->name);
	random.state = hash_span(request->key, source->workload->seed);
	normal = sqrt(-2 * log(1 - random_unit(&random)));
	normal *= cos(2 * M_PI * random_unit(&random));
	request->size = (uint64_t)MIN(ceil((double)source->mean_size * exp(normal - 0.5)),
				      TALLY_SIZE_LIMIT);
	request->is_whole = source->mean_size > 0;
}

static void draw_from_model(struct source *source, struct log_request *request)
{
	size_t rank = lottery_draw(&source->by_object, &source->random);

	request->leaf = source->leaves[lottery_draw(&source->by_leaf, &source->random)];
	if (random_unit(&source->random) < source->workload->overlap)
		name_object(source, request, "common", "", rank);
	else
		name_object(source, request, "local/", source->site->nodes[request->leaf].name,
			    rank);
}

static void draw_from_demand(struct source *source, struct log_request *request)
{
	size_t index = lottery_draw(&source->by_object, &source->random);
	size_t count = demand_expand(source->demand, index, source->rates);
	const struct demand_object *object = &source->demand->objects[index];

	source->by_leaf.count = 0;
	lottery_add(&source->by_leaf, source->rates[0].rate);
	for (size_t i = 1; i < count; i++)
		lottery_add(&source->by_leaf, source->rates[i].rate);
	request->leaf = source->rates[lottery_draw(&source->by_leaf, &source->random)].leaf;
	request->key = object->key;
	request->size = object->size;
	request->is_whole = object->has_size;
}

static int count_requests(const struct source *source, uint64_t *count, struct error *err)
{
	double least = ceil(LIMIT_WORKLOAD_SECONDS * source->rate);
	double wanted = source->workload->requests ? (double)source->workload->requests
						   : MAX(USUAL_REQUESTS, least);

	if (least > LIMIT_TRACE_REQUESTS)
		return error_set(err, "%g requests a second are too many to replay; the most is %d",
				 source->rate, LIMIT_TRACE_REQUESTS / LIMIT_WORKLOAD_SECONDS);
	if (wanted < least)
		return error_set(err, "%.0f requests at %g a second last under %d seconds; %s %.0f",
				 wanted, source->rate, LIMIT_WORKLOAD_SECONDS, "draw at least",
				 least);
	if (wanted / source->rate > (double)LIMIT_DEMAND_TIME)
		return error_set(err, "%.0f requests at %g a second take thousands of years",
				 wanted, source->rate);
	*count = (uint64_t)wanted;
	return 0;
}

static int draw_all(struct source *source, struct trace *trace, struct error *err)
{
	const struct workload *workload = source->workload;
	uint64_t count = 0;
	int result = count_requests(source, &count, err);

	for (uint64_t i = 0; i < count && result == 0; i++) {
		struct log_request request = { .time = (int64_t)((double)i / source->rate),
					       .weight = 1 };
		double along = (double)i / (double)count;

		source->draw(source, &request);
		if (workload->flash > 0 && along >= workload->flash_begin &&
		    along < workload->flash_end && random_unit(&source->random) < workload->flash)
			name_object(source, &request, "flash", "",
				    random_below(&source->random, WORKLOAD_FLASH_OBJECTS));
		result = trace_add(trace, &request, err);
	}
	free(source->by_object.sums);
	free(source->by_leaf.sums);
	return result;
}

/* Starts from the order of names, so that the order of the site file does not count. */
static size_t shuffle_leaves(struct source *source)
{
	const struct site *site = source->site;
	size_t count = 0;

	for (size_t i = 0; i < site->node_count; i++) {
		const struct site_node *node = &site->nodes[site->by_name[i]];
		size_t at;

		if (site->clients.count ? !node->clients.count : node->child_count > 0)
			continue;
		at = random_below(&source->random, count + 1);
		source->leaves[count++] = source->leaves[at];
		source->leaves[at] = site->by_name[i];
	}
	return count;
}

int workload_generate(const struct workload *workload, const struct site *site, struct trace *trace,
		      struct error *err)
{
	struct source source = { .workload = workload,
				 .site = site,
				 .random = { workload->seed },
				 .rate = workload->rate,
				 .mean_size = workload->mean_size,
				 .draw = draw_from_model,
				 .leaves = mem_alloc(site->node_count, sizeof(node_id)) };
	int result;

	lottery_fill_zipf(&source.by_leaf, shuffle_leaves(&source), workload->skew);
	lottery_fill_zipf(&source.by_object, workload->objects, workload->zipf);
	result = draw_all(&source, trace, err);
	free(source.leaves);
	return result;
}

int workload_sample(const struct workload *workload, const struct site *site,
		    const struct demand *demand, struct trace *trace, struct error *err)
{
	size_t unsized;
	struct source source = { .workload = workload,
				 .site = site,
				 .random = { workload->seed },
				 .rate = demand->rate,
				 .mean_size = demand_mean_size(demand, &unsized),
				 .draw = draw_from_demand,
				 .demand = demand };
	int result;

	if (!demand->object_count || demand->rate <= 0)
		return error_set(err, "there is no demand to draw requests from");
	source.rates = mem_alloc(site->node_count, sizeof(*source.rates));
	for (size_t i = 0; i < demand->object_count; i++) {
		double rate = 0;

		for (size_t at = demand_expand(demand, i, source.rates); at-- > 0;)
			rate += source.rates[at].rate;
		lottery_add(&source.by_object, rate);
	}
	result = draw_all(&source, trace, err);
	free(source.rates);
	return result;
}
