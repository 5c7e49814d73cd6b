/*
 * Choosing the weights. The newest periods are held out, and each candidate is scored by the
 * log-likelihood of their requests under its estimate from the rest. That is the right score for a
 * plan of unknown budget: it is the gain from holding each pair whose estimate is above a price of
 * storage, averaged over prices on a logarithmic scale.
 */
#include <stdlib.h>
#include <string.h>

#include "planner/demand/estimate/estimate.h"

#define HELD_OUT_SHARE 0.15 /* of the requests, as nearly as the periods allow */
#define LEAST_ROWS 20 /* held out; fewer tell nothing */
#define HALF_LIVES 8 /* none, then the time learnt from, halved again and again */
#define PATIENCE 2 /* half-lives that are tried past the best so far */
#define SMOOTHING_STEPS 20
/* The lowest price, in requests over the time learnt from: no plan holds what is far rarer. */
#define FLOOR_REQUESTS 0.1

/* Shares are of all the requests learnt from. */
struct probe {
	uint32_t row;
	float requests; /* held out */
	float own, shared; /* the pair's share with no smoothing, and with nothing else */
	float scores[HALF_LIVES];
};

struct trial {
	const struct history *history;
	size_t periods; /* learnt from */
	float floor;
	struct probe *probes;
	size_t probe_count;
	double *by_row, *by_object, *by_leaf;
};

static double period_total(const struct timeline *timeline, size_t period)
{
	double total = 0;

	for (size_t row = 0; row < timeline->row_count; row++)
		total += timeline->counts[period][row];
	return total;
}

/* Leaves trial->periods at 0 if no split has requests on both sides, and most before it. */
static void find_split(struct trial *trial)
{
	double totals[TIMELINE_PERIODS], all = 0, held = 0, least_miss = INFINITY;

	for (size_t i = 0; i < TIMELINE_PERIODS; i++) {
		totals[i] = period_total(&trial->history->timeline, i);
		all += totals[i];
	}
	for (size_t i = TIMELINE_PERIODS - 1; i > 0; i--) {
		double miss;

		held += totals[i];
		if (held == 0 || held > 0.75 * all)
			continue;
		miss = MAX(held / all / HELD_OUT_SHARE, HELD_OUT_SHARE * all / held);
		if (miss < least_miss) {
			least_miss = miss;
			trial->periods = i;
			trial->floor = (float)(FLOOR_REQUESTS / (all - held));
		}
	}
}

static void list_probes(struct trial *trial)
{
	const struct timeline *timeline = &trial->history->timeline;
	double factors[TIMELINE_PERIODS] = { 0 }, least = INFINITY;
	size_t capacity = 0;

	for (size_t i = trial->periods; i < TIMELINE_PERIODS; i++)
		factors[i] = 1;
	timeline_weigh(timeline, factors, trial->by_row);
	for (uint32_t row = 0; row < timeline->row_count; row++) {
		if (trial->by_row[row] == 0)
			continue;
		trial->probes = mem_grow(trial->probes, &capacity, trial->probe_count + 1,
					 sizeof(*trial->probes));
		trial->probes[trial->probe_count++] =
			(struct probe){ .row = row, .requests = (float)trial->by_row[row] };
		least = MIN(least, trial->by_row[row]);
	}
	/* Sampled counts come in multiples, and tell no more than as many single requests. */
	trial->floor *= (float)least;
}

static void learn(struct trial *trial, double half_life)
{
	const struct tally *tally = &trial->history->tally;
	double factors[TIMELINE_PERIODS], all = 0;

	timeline_factors(&trial->history->timeline, trial->periods, half_life, factors);
	timeline_weigh(&trial->history->timeline, factors, trial->by_row);
	memset(trial->by_object, 0, tally->object_count * sizeof(double));
	memset(trial->by_leaf, 0, (LIMIT_NODES + 1) * sizeof(double));
	for (size_t i = 0; i < tally->row_count; i++) {
		trial->by_object[tally->rows[i].object] += trial->by_row[i];
		trial->by_leaf[tally->rows[i].leaf] += trial->by_row[i];
		all += trial->by_row[i];
	}
	for (size_t i = 0; i < trial->probe_count; i++) {
		struct probe *probe = &trial->probes[i];
		const struct tally_row *row = &tally->rows[probe->row];

		probe->own = (float)(trial->by_row[probe->row] / all);
		probe->shared = (float)(trial->by_object[row->object] * trial->by_leaf[row->leaf] /
					(all * all));
	}
}

static double score(struct trial *trial, int candidate, double smoothing)
{
	float shared = (float)smoothing, own = 1 - shared;
	double sum = 0;

	for (size_t i = 0; i < trial->probe_count; i++) {
		struct probe *probe = &trial->probes[i];

		probe->scores[candidate] =
			probe->requests *
			logf(own * probe->own + shared * probe->shared + trial->floor);
		sum += probe->scores[candidate];
	}
	return sum;
}

/* Whether the lead is more than its standard error, and so not the luck of a few pairs. */
static bool is_clearly_better(const struct trial *trial, int candidate, int other)
{
	double sum = 0, squares = 0;

	for (size_t i = 0; i < trial->probe_count; i++) {
		double lead = trial->probes[i].scores[candidate] - trial->probes[i].scores[other];

		sum += lead;
		squares += lead * lead;
	}
	return sum > sqrt(squares);
}

/* The score is concave in the smoothing, so its best step is where its slope turns. */
static double best_smoothing(const struct trial *trial)
{
	int low = 0, high = SMOOTHING_STEPS - 1; /* a leaf's own counts at least break ties */

	while (low < high) {
		int middle = (low + high) / 2;
		float smoothing = ((float)middle + 0.5F) / SMOOTHING_STEPS;
		double slope = 0;

		for (size_t i = 0; i < trial->probe_count; i++) {
			const struct probe *probe = &trial->probes[i];
			float pull = probe->shared - probe->own;

			slope += probe->requests * pull /
				 (probe->own + smoothing * pull + trial->floor);
		}
		if (slope > 0)
			low = middle + 1;
		else
			high = middle;
	}
	return (double)low / SMOOTHING_STEPS;
}

/* Takes the longest half-life that the best one does not clearly beat. */
static struct estimate_weights search(struct trial *trial, struct estimate_weights given)
{
	const struct timeline *timeline = &trial->history->timeline;
	double span = (double)(timeline->starts[trial->periods] - timeline->first);
	struct estimate_weights tried[HALF_LIVES];
	double scores[HALF_LIVES];
	int count = isnan(given.half_life) ? HALF_LIVES : 1, best = 0, chosen = 0;

	for (int i = 0; i < count && i <= best + PATIENCE; i++) {
		tried[i] = given;
		if (isnan(given.half_life))
			tried[i].half_life = i ? ceil(ldexp(span, 1 - i)) : INFINITY;
		learn(trial, tried[i].half_life);
		if (isnan(given.smoothing))
			tried[i].smoothing = best_smoothing(trial);
		scores[i] = score(trial, i, tried[i].smoothing);
		if (scores[i] > scores[best])
			best = i;
	}
	while (chosen < best && is_clearly_better(trial, best, chosen))
		chosen++;
	return tried[chosen];
}

void estimate_choose(const struct history *history, struct estimate_weights *weights)
{
	struct estimate_weights given = *weights;
	struct trial trial = { .history = history };

	if (!isnan(given.half_life) && !isnan(given.smoothing))
		return;
	weights->half_life = isnan(given.half_life) ? INFINITY : given.half_life;
	weights->smoothing = isnan(given.smoothing) ? 0 : given.smoothing;
	find_split(&trial);
	if (!trial.periods)
		return;
	trial.by_row = mem_alloc(history->tally.row_count, sizeof(double));
	trial.by_object = mem_alloc(history->tally.object_count, sizeof(double));
	trial.by_leaf = mem_alloc(LIMIT_NODES + 1, sizeof(double));
	list_probes(&trial);
	if (trial.probe_count >= LEAST_ROWS)
		*weights = search(&trial, given);
	free(trial.probes);
	free(trial.by_row);
	free(trial.by_object);
	free(trial.by_leaf);
}
