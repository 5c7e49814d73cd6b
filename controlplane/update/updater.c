#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "controlplane/controller/timer.h"
#include "controlplane/update/limits.h"
#include "controlplane/update/request.h"

/* News is gathered for a moment, so that one notice to the routers carries much of it. */
#define WAKE_SECONDS 0.002
/* So soon after a failed update, another is taken for a repetition and not for a new version. */
#define REPETITION_SECONDS 60

void updater_wake(struct updater *updater)
{
	if (!evtimer_pending(updater->wake, NULL))
		timer_set(updater->wake, WAKE_SECONDS);
}

static double wall_seconds(void)
{
	struct timespec now;

	clock_gettime(CLOCK_REALTIME, &now);
	return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}

struct lifetime_history updater_decide(struct updater *updater, struct change *change)
{
	static const struct book_entry blank;
	static const struct node_set none;
	const struct book_entry *found = book_find(&updater->book, change->key);
	const struct book_entry *entry = found ? found : &blank;
	const struct node_set *left = entry->stale ? entry->stale : &none;
	double *rates = mem_alloc(updater->site->node_count, sizeof(*rates)), now = wall_seconds();
	struct lifetime_history history = entry->history;
	struct node_set doubtful = updater->crew.silent;

	if (!change->is_retry && !(entry->stale && now - history.last < REPETITION_SECONDS))
		lifetime_note_update(&history, now);
	for (size_t i = 0; i < ARRAY_SIZE(doubtful.words); i++)
		doubtful.words[i] |= left->words[i];
	updater->find_rates(updater->context, change->key, rates);
	change_decide(change, &(struct change_facts){
				      &updater->paths,
				      change->is_retry ? left : &updater->book.caches,
				      &doubtful,
				      rates,
				      change->request->rule,
				      &history,
			      });
	free(rates);
	return history;
}

static struct node_set nodes_with(const struct change *change, enum replica_result result)
{
	struct node_set nodes = { 0 };

	for (size_t id = 1; id < change->node_count; id++)
		if (change->replicas[id].result == result)
			node_set_add(&nodes, (node_id)id);
	return nodes;
}

static void activate(struct updater *updater, struct change *change)
{
	struct lifetime_history history = updater_decide(updater, change);
	struct book_entry *entry = book_claim(&updater->book, change->key);
	struct node_set stale = nodes_with(change, REPLICA_PENDING);

	entry->history = history;
	entry->is_active = true;
	entry->is_inherited = false;
	if (!change->is_retry)
		book_set(&updater->book, entry, &stale);
	notice_add(&updater->notice, updater->site, change->key, &stale);
	TAILQ_REMOVE(&updater->waiting, change, link);
	TAILQ_INSERT_TAIL(&updater->active, change, link);
	updater->active_count++;
}

/* A book that cannot be written is reported, but old copies are worse, so the work goes on. */
static void write_book(struct updater *updater, bool is_durable)
{
	struct error err;

	if (book_write(&updater->book, is_durable, &err) == 0)
		return;
	for (struct request *at = LIST_FIRST(&updater->requests); at; at = LIST_NEXT(at, link))
		request_note_error(at, &err);
}

static bool send_exclusions(struct updater *updater)
{
	size_t most = LIMIT_UPDATE_REPLICAS / updater->site->node_count;
	size_t before = updater->active_count;

	for (struct change *next, *change = TAILQ_FIRST(&updater->waiting); change; change = next) {
		const struct book_entry *entry;

		next = TAILQ_NEXT(change, link);
		if (updater->active_count >= most)
			break;
		entry = book_find(&updater->book, change->key);
		if (!entry || !entry->is_active)
			activate(updater, change);
	}
	if (updater->active_count == before)
		return false;
	write_book(updater, true);
	book_prune(&updater->book);
	notice_send(&updater->notice, true);
	return true;
}

/* A retry admits the spared nodes too, for any router that missed the word the first time. */
static void add_admissions(struct updater *updater, struct change *change)
{
	struct node_set clean = { 0 };

	if (book_find(&updater->book, change->key)->is_inherited)
		return;
	for (size_t id = 1; id < change->node_count; id++) {
		struct replica *replica = &change->replicas[id];

		if (replica->is_announced || replica->result == REPLICA_PENDING ||
		    replica->result == REPLICA_STALE ||
		    !node_set_has(&updater->book.caches, replica->node))
			continue;
		replica->is_announced = change->is_in_notice = true;
		node_set_add(&clean, replica->node);
	}
	if (change->is_in_notice)
		notice_add(&updater->notice, updater->site, change->key, &clean);
}

static void finish(struct updater *updater, struct change *change)
{
	struct book_entry *entry = book_find(&updater->book, change->key);
	struct node_set stale = nodes_with(change, REPLICA_STALE);
	bool is_over = !change->has_failed_admission && !entry->is_inherited;

	if (entry->is_inherited)
		stale = *entry->stale;
	for (size_t i = 0; i < ARRAY_SIZE(stale.words); i++)
		is_over &= !stale.words[i];
	entry->is_active = false;
	entry->is_guarded = change->is_guarded && !entry->is_inherited;
	book_set(&updater->book, entry, is_over ? NULL : &stale);
	updater->updates += !change->is_retry;
	json_array_set_new(change->request->objects, change->place,
			   change_describe(change, updater->site));
	change->request->pending--;
	TAILQ_REMOVE(&updater->active, change, link);
	updater->active_count--;
	change_free(change);
}

/* Also finishes the changes that have nothing more to do or to tell. */
static bool send_admissions(struct updater *updater)
{
	bool has_news = false;

	for (struct change *next, *change = TAILQ_FIRST(&updater->active); change; change = next) {
		next = TAILQ_NEXT(change, link);
		add_admissions(updater, change);
		has_news |= change->is_in_notice;
		if (!change->is_in_notice && !change->pending)
			finish(updater, change);
	}
	write_book(updater, false);
	if (has_news)
		notice_send(&updater->notice, false);
	return has_news;
}

static void answer_requests(struct updater *updater)
{
	for (struct request *next, *at = LIST_FIRST(&updater->requests); at; at = next) {
		next = LIST_NEXT(at, link);
		if (!at->pending)
			request_answer(at);
	}
}

/* The two kinds of notice take turns, so that neither starves. */
static void on_wake(evutil_socket_t fd UNUSED, short what UNUSED, void *context)
{
	struct updater *updater = context;

	if (!updater->notice.is_sending &&
	    (updater->notice.excludes || !send_exclusions(updater)) && !send_admissions(updater))
		send_exclusions(updater);
	answer_requests(updater);
}

/* With or without a router's word, the nodes are cleaned: that is what ends the old version. */
static void on_notice_ended(void *context)
{
	struct updater *updater = context;
	const struct notice *notice = &updater->notice;

	updater->routers_are_well = !notice->has_failed;
	for (struct change *next, *change = TAILQ_FIRST(&updater->active); change; change = next) {
		next = TAILQ_NEXT(change, link);
		if (notice->has_failed && (change->is_in_notice || !change->crew))
			request_note_error(change->request, &notice->err);
		change->has_failed_admission |= notice->has_failed && change->is_in_notice;
		change->is_in_notice = false;
		if (change->crew)
			continue;
		change->is_guarded = !notice->has_failed;
		crew_take(&updater->crew, change);
	}
	updater_wake(updater);
}

static void on_progress(void *updater)
{
	updater_wake(updater);
}

static void inherit_object(struct book *book, const json_t *object)
{
	const char *key = json_string_value(json_object_get(object, "key"));
	struct node_set stale = book_find_caches(book, json_object_get(object, "nodes"));
	struct book_entry *entry;

	if (strlen(key) > LIMIT_KEY || !memcmp(&stale, &(struct node_set){ 0 }, sizeof(stale)))
		return;
	entry = book_claim(book, span_of(key));
	if (!entry->history.updates)
		lifetime_note_update(&entry->history, wall_seconds());
	for (size_t i = 0; entry->stale && i < ARRAY_SIZE(stale.words); i++)
		stale.words[i] |= entry->stale->words[i];
	entry->is_inherited = true;
	book_set(book, entry, &stale);
}

void updater_inherit(struct updater *updater, const json_t *objects)
{
	for (size_t i = 0; i < json_array_size(objects); i++)
		inherit_object(&updater->book, json_array_get(objects, i));
	updater_doubt_routers(updater);
	write_book(updater, false);
}

int updater_init(struct updater *updater, struct event_base *base, struct error *err)
{
	TAILQ_INIT(&updater->waiting);
	TAILQ_INIT(&updater->active);
	updater->wake = evtimer_new(base, on_wake, updater);
	updater->crew =
		(struct crew){ updater->site, updater->drivers, &updater->routers->lacks_lease,
			       on_progress, .context = updater };
	updater->notice = (struct notice){ updater->routers, on_notice_ended, .context = updater };
	crew_init(&updater->crew);
	paths_init(&updater->paths, updater->site);
	return book_open(&updater->book, updater->site, updater->state, err);
}

void updater_free(struct updater *updater)
{
	if (!updater->wake)
		return;
	TAILQ_CONCAT(&updater->active, &updater->waiting, link);
	for (struct change *next, *change = TAILQ_FIRST(&updater->active); change; change = next) {
		next = TAILQ_NEXT(change, link);
		change_free(change);
	}
	for (struct request *next, *at = LIST_FIRST(&updater->requests); at; at = next) {
		next = LIST_NEXT(at, link);
		request_free(at);
	}
	book_close(&updater->book);
	paths_free(&updater->paths);
	notice_free(&updater->notice);
	crew_free(&updater->crew);
	event_free(updater->wake);
}
