#include "controlplane/controller/rollout/filler.h"

#include <stdlib.h>

#include "common/clock.h"
#include "common/log.h"
#include "controlplane/controller/limits.h"
#include "controlplane/controller/timer.h"

/* Rates are ranked by their power of two, which takes two passes where a sort takes twenty. */
#define RANKS 64
/* Time that was not used for warming may be made up for, up to this. */
#define BURST_SECONDS 0.05

static const enum operation_kind chore_operations[CHORES] = { OPERATION_PURGE, OPERATION_WARM,
							      OPERATION_WARM, OPERATION_CHECK };

static void pump(struct filler *filler);

/* CHORES if there is none. */
static enum chore chore_of(const struct copy *copy)
{
	if (copy_is(copy, COPY_WANTED | COPY_HELD))
		return CHORE_CHECK;
	if (copy_is(copy, COPY_WANTED))
		return copy->failures ? CHORE_RETRY : CHORE_WARM;
	return copy_is(copy, COPY_PRESENT) && !copy_is(copy, COPY_ROUTED) ? CHORE_PURGE : CHORES;
}

static double back_off(const struct filler *filler, unsigned int failures)
{
	return MIN(ldexp(filler->settings->interval / 4, (int)MIN(failures, 30)),
		   LIMIT_RETRY_SECONDS);
}

void filler_note_news(struct filler *filler)
{
	filler->news_since = fmin(filler->news_since, clock_seconds());
}

static void clear_queues(struct filler_node *node)
{
	for (size_t chore = 0; chore < CHORES; chore++)
		node->queues[chore].next = node->queues[chore].count = 0;
}

/* The node may have been restarted, with all or nothing of what it held. */
static void welcome_back(struct filler *filler, node_id id)
{
	filler->nodes[id].lost_since = INFINITY;
	filler->nodes[id].silences = 0;
	filler->nodes[id].rests_until = 0;
	for (size_t i = 0; i < filler->ledger->count; i++) {
		struct copy *copy = &filler->ledger->copies[i];

		if (copy->node != id || !copy_is(copy, COPY_WANTED))
			continue;
		if (!copy_is(copy, COPY_ROUTED))
			copy->flags &= ~COPY_HELD;
		copy->due = 0;
		copy->failures = 0;
	}
}

void filler_set_avoided(struct filler *filler, node_id id, bool is_avoided)
{
	struct filler_node *node = &filler->nodes[id];

	if (node->is_avoided == is_avoided)
		return;
	log_info("%s: %s", filler->site->nodes[id].name,
		 is_avoided ? "down or drained" : "in service again");
	node->is_avoided = is_avoided;
	if (is_avoided) {
		node->lost_since = fmin(node->lost_since, clock_seconds());
		clear_queues(node);
	} else {
		welcome_back(filler, id);
	}
}

static void complain(struct filler *filler, const struct operation *operation)
{
	double now = clock_seconds();

	if (now - filler->complaints_since > filler->settings->interval) {
		filler->complaints_since = now;
		filler->complaints = 0;
	}
	if (filler->complaints++ < LIMIT_COMPLAINTS)
		log_warning("%s: cannot %s %.*s: %s; will try again",
			    filler->site->nodes[operation->node].name,
			    operation_names[operation->kind], (int)MIN(operation->key.length, 200),
			    operation->key.data, operation->err.text);
}

static void note_reach(struct filler *filler, node_id id, bool has_answered)
{
	struct filler_node *node = &filler->nodes[id];
	double now = clock_seconds();

	if (has_answered && node->silences && !node->is_avoided) {
		welcome_back(filler, id);
	} else if (!has_answered && now >= node->rests_until) {
		node->lost_since = fmin(node->lost_since, now);
		node->rests_until = now + back_off(filler, ++node->silences);
		clear_queues(node);
	}
}

static void note_success(struct filler *filler, struct copy *copy,
			 const struct operation *operation)
{
	if (operation->kind == OPERATION_PURGE) {
		copy->flags &= ~COPY_PRESENT;
		filler->has_purged = true;
	} else if (operation->kind == OPERATION_WARM) {
		if (operation->size != copy->size)
			filler->listener.doubts(filler->listener.context, copy->key);
		copy->size = operation->size;
		copy->flags |= COPY_HELD;
		filler_note_news(filler);
	}
	copy->failures = 0;
	if (chore_of(copy) == CHORE_CHECK)
		copy->due = clock_seconds() + filler->settings->audit;
}

static void note_failure(struct filler *filler, struct copy *copy,
			 const struct operation *operation)
{
	enum chore chore = chore_of(copy);

	if (operation->kind == OPERATION_CHECK && operation->outcome == OUTCOME_ABSENT) {
		copy->flags &= ~COPY_HELD;
		copy->failures = 0;
		filler_note_news(filler);
		return;
	}
	if (chore == CHORES || chore_operations[chore] != operation->kind)
		return; /* the target has changed meanwhile */
	if (operation->kind == OPERATION_WARM && operation->outcome != OUTCOME_UNREACHABLE)
		filler->listener.doubts(filler->listener.context, copy->key);
	complain(filler, operation);
	copy->failures += copy->failures < UINT8_MAX;
	copy->due = fmax(copy->due, clock_seconds() + back_off(filler, copy->failures));
}

/* A busy copy is present, so no merge has dropped it. */
static void on_done(const struct operation *operation)
{
	struct filler *filler = operation->context;
	struct filler_node *node = &filler->nodes[operation->node];
	struct copy *copy = ledger_find(filler->ledger, operation->key, operation->node);

	filler->busy--;
	node->busy--;
	node->busy_warming -= copy_is(copy, COPY_AWAITED);
	copy->flags &= ~(COPY_BUSY | COPY_AWAITED);
	note_reach(filler, operation->node, operation->outcome != OUTCOME_UNREACHABLE);
	if (operation->outcome == OUTCOME_DONE)
		note_success(filler, copy, operation);
	else
		note_failure(filler, copy, operation);
	pump(filler);
	if ((operation->kind != OPERATION_CHECK || operation->outcome != OUTCOME_DONE) &&
	    !filler_is_warming(filler))
		filler->listener.progressed(filler->listener.context);
}

static void start(struct filler *filler, struct copy *copy, enum chore chore, double now)
{
	struct filler_node *node = &filler->nodes[copy->node];
	enum operation_kind kind = chore_operations[chore];
	uint64_t bytes = MAX(kind == OPERATION_WARM ? copy->size : 0, LIMIT_OPERATION_BYTES);

	if (kind == OPERATION_PURGE)
		copy->flags &= ~COPY_HELD;
	else
		filler->next_warming = fmax(filler->next_warming, now - BURST_SECONDS) +
				       (double)bytes / (double)filler->settings->warm_rate;
	copy->flags |= COPY_BUSY | COPY_PRESENT | (chore == CHORE_WARM ? COPY_AWAITED : 0);
	filler->busy++;
	node->busy++;
	node->busy_warming += chore == CHORE_WARM;
	drivers_start(filler->drivers, &(struct operation){ kind, copy->node, copy->key, on_done,
							    .context = filler });
}

/* The nodes take turns. Returns false if none has such a chore and a free hand. */
static bool start_next(struct filler *filler, enum chore chore, double now)
{
	for (size_t tried = 0; tried < filler->site->node_count; tried++) {
		struct filler_node *node =
			&filler->nodes[++filler->turn % filler->site->node_count];
		struct chore_queue *queue = &node->queues[chore];

		while (queue->next < queue->count && node->busy < LIMIT_NODE_OPERATIONS) {
			struct copy *copy = &filler->ledger->copies[queue->copies[queue->next++]];

			if (chore_of(copy) == chore && copy->due <= now) {
				start(filler, copy, chore, now);
				return true;
			}
		}
	}
	return false;
}

static void pump(struct filler *filler)
{
	double now = clock_seconds();

	for (enum chore chore = filler->may_purge ? CHORE_PURGE : CHORE_WARM; chore < CHORES;
	     chore++) {
		do {
			if (chore != CHORE_PURGE && now < filler->next_warming) {
				timer_set(filler->timer, filler->next_warming - now);
				return;
			}
		} while (filler->busy < LIMIT_OPERATIONS && start_next(filler, chore, now));
	}
}

static void on_timer(evutil_socket_t fd UNUSED, short what UNUSED, void *filler)
{
	pump(filler);
}

bool filler_is_warming(const struct filler *filler)
{
	for (size_t id = 1; id < filler->site->node_count; id++) {
		const struct filler_node *node = &filler->nodes[id];
		const struct chore_queue *queue = &node->queues[CHORE_WARM];

		if (isinf(node->lost_since) && (node->busy_warming || queue->next < queue->count))
			return true;
	}
	return false;
}

static uint64_t weight_of(const struct filler *filler, const struct copy *copy)
{
	return filler->site->nodes[copy->node].capacity.unit == AMOUNT_BYTES ? copy->size : 1;
}

static void take_stock(struct filler *filler)
{
	for (size_t id = 1; id < filler->site->node_count; id++) {
		struct filler_node *node = &filler->nodes[id];

		clear_queues(node);
		node->used = node->held = node->to_warm = node->to_purge = node->failing = 0;
	}
	for (size_t i = 0; i < filler->ledger->count; i++) {
		const struct copy *copy = &filler->ledger->copies[i];
		struct filler_node *node = &filler->nodes[copy->node];
		bool is_missing = (copy->flags & (COPY_WANTED | COPY_HELD)) == COPY_WANTED;

		if (copy_is(copy, COPY_PRESENT) && (!is_missing || copy_is(copy, COPY_BUSY)))
			node->used += weight_of(filler, copy);
		node->held += copy_is(copy, COPY_HELD);
		node->to_warm += is_missing;
		node->to_purge += (copy->flags & (COPY_WANTED | COPY_PRESENT)) == COPY_PRESENT;
		node->failing += copy->failures > 0;
	}
}

/* A cache that is filled past its capacity evicts, and may take a copy that is still routed. */
static bool reserve_room(struct filler *filler, struct copy *copy)
{
	struct amount capacity = filler->site->nodes[copy->node].capacity;
	uint64_t *used = &filler->nodes[copy->node].used, weight = weight_of(filler, copy);
	bool fits = capacity.unit == AMOUNT_UNSET || *used + weight <= capacity.value;

	if (fits == copy_is(copy, COPY_CRAMPED)) {
		copy->flags ^= COPY_CRAMPED;
		filler_note_news(filler);
	}
	*used += fits ? weight : 0;
	return fits;
}

static void consider(struct filler *filler, uint32_t index, double now)
{
	struct copy *copy = &filler->ledger->copies[index];
	struct filler_node *node = &filler->nodes[copy->node];
	enum chore chore = chore_of(copy);
	struct chore_queue *queue;

	if (chore == CHORES || copy_is(copy, COPY_BUSY) || copy->due > now || node->is_avoided ||
	    node->rests_until > now)
		return;
	if (chore_operations[chore] == OPERATION_WARM && !reserve_room(filler, copy))
		return;
	queue = &node->queues[chore];
	queue->copies = mem_grow(queue->copies, &queue->capacity, queue->count + 1, sizeof(index));
	queue->copies[queue->count++] = index;
}

void filler_survey(struct filler *filler)
{
	double now = clock_seconds();

	take_stock(filler);
	for (size_t id = 1; id < filler->site->node_count; id++) {
		const struct filler_node *node = &filler->nodes[id];

		/* With nothing left to ask of a silent node, only a new plan can find it back. */
		if (node->silences && !node->is_avoided &&
		    !(node->held + node->to_warm + node->to_purge))
			welcome_back(filler, (node_id)id);
	}
	for (size_t i = 0; i < filler->ledger->count; i++)
		consider(filler, filler->order[i], now);
	pump(filler);
}

static size_t rank_of(const struct copy *copy)
{
	int power = copy->rate > 0 ? ilogbf(copy->rate) : -RANKS;

	return (size_t)MIN(MAX(RANKS / 2 - power, 0), RANKS - 1);
}

void filler_reorder(struct filler *filler)
{
	const struct ledger *ledger = filler->ledger;
	size_t starts[RANKS + 1] = { 0 };

	for (size_t id = 1; id < filler->site->node_count; id++)
		clear_queues(&filler->nodes[id]);
	for (size_t i = 0; i < ledger->count; i++)
		starts[rank_of(&ledger->copies[i]) + 1]++;
	for (size_t rank = 1; rank < RANKS; rank++)
		starts[rank] += starts[rank - 1];
	filler->order = mem_resize(filler->order, ledger->count + 1, sizeof(*filler->order));
	for (size_t i = 0; i < ledger->count; i++)
		filler->order[starts[rank_of(&ledger->copies[i])]++] = (uint32_t)i;
	filler_note_news(filler);
}

void filler_init(struct filler *filler, struct event_base *base)
{
	filler->news_since = INFINITY;
	filler->timer = evtimer_new(base, on_timer, filler);
	filler->nodes = mem_alloc(filler->site->node_count, sizeof(*filler->nodes));
	for (size_t id = 0; id < filler->site->node_count; id++)
		filler->nodes[id].lost_since = INFINITY;
}

void filler_free(struct filler *filler)
{
	if (!filler->nodes)
		return;
	for (size_t id = 0; id < filler->site->node_count; id++)
		for (size_t chore = 0; chore < CHORES; chore++)
			free(filler->nodes[id].queues[chore].copies);
	free(filler->nodes);
	free(filler->order);
	event_free(filler->timer);
}
