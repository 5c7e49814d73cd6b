#include "dataplane/control/journal.h"

#include <stdlib.h>

#include "common/log.h"
#include "dataplane/control/exceptions/table.h"
#include "dataplane/control/nodes/nodes.h"

/* The file is written anew when it has doubled, and grown by this much besides. */
#define SLACK_BYTES (1 << 20)
#define RETRY_SECONDS 1

struct batch {
	struct buffer bytes;
	/* A client has one call at a time. */
	struct command_call *calls[LIMIT_CONTROL_CLIENTS];
	size_t call_count;
};

struct journal {
	struct job job;
	struct router *router;
	struct lane *lane;
	struct event *retry;
	struct batch gathering;
	size_t file_bytes, compact_bytes; /* the first is 0 if the file cannot be added to */
	bool is_writing, is_behind;

	/* The lane's, while is_writing. */
	struct batch writing;
	bool replaces;
	int result;
	struct error err;
};

static bool apply(struct router *router, enum record_kind kind, struct node *node, struct span key)
{
	uint64_t hash = key.length ? route_table_hash(router->no_plan->routes, key) : 0;
	bool was_drained = node->is_drained;

	if (kind == RECORD_EXCLUDE)
		return exceptions_exclude(router->exceptions, hash, key, node);
	if (kind == RECORD_ADMIT)
		return exceptions_admit(router->exceptions, hash, node);
	if (kind == RECORD_DRAIN || kind == RECORD_ENABLE)
		node->is_drained = kind == RECORD_DRAIN;
	return node->is_drained != was_drained;
}

bool journal_change(struct router *router, enum record_kind kind, struct node *node,
		    struct span key)
{
	if (!apply(router, kind, node, key))
		return false;
	if (router->journal)
		records_add(&router->journal->gathering.bytes,
			    &(struct record){ kind, node->name, key });
	return true;
}

void journal_dump(const struct router *router, struct buffer *bytes)
{
	const struct excepted *object = NULL;

	records_begin(bytes);
	for (const struct node *node = router->nodes->first; node; node = node->next)
		if (node->is_drained)
			records_add(bytes, &(struct record){ RECORD_DRAIN, .node = node->name });
	while ((object = exceptions_next(router->exceptions, object))) {
		struct span key = { object->key, object->key_length };

		for (size_t i = 0; i < object->node_count; i++)
			records_add(bytes, &(struct record){ RECORD_EXCLUDE, object->nodes[i]->name,
							     key });
	}
}

static void write_batch(struct job *job)
{
	struct journal *journal = (struct journal *)job;
	const struct state *state = journal->router->state;
	struct span bytes = { journal->writing.bytes.data, journal->writing.bytes.length };

	if (journal->replaces)
		journal->result = state_write(state, STATE_JOURNAL, bytes, &journal->err);
	else
		journal->result =
			bytes.length ? state_append(state, STATE_JOURNAL, bytes, &journal->err) : 0;
}

static void flush(struct journal *journal)
{
	struct buffer *bytes = &journal->writing.bytes;

	if (journal->is_writing)
		return;
	journal->writing = journal->gathering;
	journal->gathering = (struct batch){ 0 };
	journal->replaces = !journal->file_bytes ||
			    journal->file_bytes > 2 * journal->compact_bytes + SLACK_BYTES;
	if (journal->replaces) {
		buffer_free(bytes);
		journal_dump(journal->router, bytes);
		journal->compact_bytes = bytes->length;
		journal->file_bytes = 0;
	}
	journal->file_bytes += bytes->length;
	journal->is_writing = true;
	lane_submit(journal->lane, &journal->job);
}

/* What a failed write has left in the file is not known, so the next one replaces it. */
static void fall_behind(struct journal *journal)
{
	if (!journal->is_behind)
		log_warning("drains and exclusions are not being stored: %s", journal->err.text);
	journal->is_behind = true;
	journal->file_bytes = 0;
	evtimer_add(journal->retry, (&(struct timeval){ RETRY_SECONDS, 0 }));
	error_write_prefix(&journal->err, "in force, but not stored, so a restart would undo it");
}

static void finish_batch(struct job *job)
{
	struct journal *journal = (struct journal *)job;

	if (journal->result < 0) {
		fall_behind(journal);
	} else if (journal->is_behind) {
		log_info("drains and exclusions are stored again");
		journal->is_behind = false;
	}
	for (size_t i = 0; i < journal->writing.call_count; i++)
		command_answer(journal->writing.calls[i],
			       journal->result < 0 ? &journal->err : NULL);
	buffer_free(&journal->writing.bytes);
	journal->is_writing = false;
	if (journal->gathering.call_count)
		flush(journal);
}

static void on_retry(evutil_socket_t fd UNUSED, short what UNUSED, void *context)
{
	struct journal *journal = context;

	if (journal->is_behind)
		flush(journal);
}

int journal_answer_when_stored(struct command_call *call)
{
	struct journal *journal = call->router->journal;

	if (!journal)
		return 0;
	journal->gathering.calls[journal->gathering.call_count++] = call;
	flush(journal);
	return COMMAND_LATER;
}

bool journal_is_behind(const struct router *router)
{
	return router->journal && router->journal->is_behind;
}

static void replay(void *router, const struct record *record)
{
	apply(router, record->kind, nodes_named(router, record->node), record->key);
}

static int replay_all(struct router *router, struct span bytes, struct error *err)
{
	const char *folder = router->arguments->state;
	struct records_damage damage;

	if (records_read(bytes, replay, router, &damage, err) < 0)
		return error_prefix(err, "%s/" STATE_JOURNAL, folder);
	if (damage.inside)
		log_warning("%s/" STATE_JOURNAL ": %zu bytes are damaged, and %s", folder,
			    damage.inside, "the drains or exclusions in them are lost");
	if (damage.tail)
		log_warning("%s/" STATE_JOURNAL ": passing over %zu bytes of an unfinished write",
			    folder, damage.tail);
	router->journal->file_bytes = damage.inside || damage.tail ? 0 : bytes.length;
	return 0;
}

int journal_restore(struct router *router, struct error *err)
{
	struct buffer bytes = { 0 };
	int result;

	if (!router->state)
		return 0;
	router->journal = mem_alloc(1, sizeof(*router->journal));
	*router->journal = (struct journal){
		.job = { .work = write_batch, .finish = finish_batch },
		.router = router,
		.retry = evtimer_new(router->loop, on_retry, router->journal),
	};
	if (!state_has(router->state, STATE_JOURNAL))
		return 0;
	if (state_read(router->state, STATE_JOURNAL, &bytes, err) < 0)
		return -1;
	result = replay_all(router, (struct span){ bytes.data, bytes.length }, err);
	buffer_free(&bytes);
	for (const struct node *node = router->nodes->first; node; node = node->next)
		if (node->is_drained && node->id != NODE_NONE)
			log_info("%s is still drained", node->name);
	return result;
}

int journal_start(struct router *router, struct error *err)
{
	if (!router->journal)
		return 0;
	router->journal->lane = lane_open(router->loop, "journal", err);
	return router->journal->lane ? 0 : -1;
}

void journal_stop(struct router *router)
{
	if (!router->journal)
		return;
	on_retry(-1, EV_TIMEOUT, router->journal);
	lane_close(router->journal->lane);
	event_free(router->journal->retry);
	free(router->journal);
	router->journal = NULL;
}
