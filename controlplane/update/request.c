/* From what was asked for, or was left undone, to changes that wait their turn. */
#include "controlplane/update/request.h"

#include <stdlib.h>

#include "common/clock.h"
#include "common/log.h"
#include "config/control.h"

/* In one mending, of the objects that only wait for silent nodes or for routers. */
#define MEND_PROBES 16
#define MEND_OBJECTS 10000

static struct request *request_create(struct updater *updater, struct refresh_rule rule,
				      request_done *done, void *context)
{
	struct request *request = mem_alloc(1, sizeof(*request));

	*request = (struct request){ rule, json_array(), json_array(), .done = done,
				     .context = context };
	LIST_INSERT_HEAD(&updater->requests, request, link);
	updater_wake(updater);
	return request;
}

void request_free(struct request *request)
{
	LIST_REMOVE(request, link);
	json_decref(request->objects);
	json_decref(request->errors);
	free(request);
}

void request_answer(struct request *request)
{
	json_t *reply = control_success();

	json_object_set(reply, "objects", request->objects);
	json_object_set(reply, "errors", request->errors);
	request->done(request->context, reply);
	request_free(request);
}

void request_note_error(struct request *request, const struct error *err)
{
	json_t *text = control_text(span_of(err->text));
	bool is_new = true;

	for (size_t i = 0; i < json_array_size(request->errors); i++)
		is_new &= !json_equal(text, json_array_get(request->errors, i));
	if (is_new)
		json_array_append(request->errors, text);
	json_decref(text);
}

static void add_change(struct updater *updater, struct request *request, struct span key,
		       bool is_retry, bool is_dry_run)
{
	struct change *change = change_create(key);

	change->request = request;
	change->place = json_array_size(request->objects);
	change->is_retry = is_retry;
	change->asked = clock_seconds();
	if (is_dry_run) {
		updater_decide(updater, change);
		json_array_append_new(request->objects, change_describe(change, updater->site));
		change_free(change);
		return;
	}
	json_array_append_new(request->objects, json_null());
	request->pending++;
	TAILQ_INSERT_TAIL(&updater->waiting, change, link);
}

static json_t *describe_invalid(const struct site *site, const char *name)
{
	const char *hint = "name a memcached key, of up to 250 bytes with no space";

	if (site->nodes[NODE_ORIGIN].url && site->key.host)
		hint = "name it as HOST/PATH or by its URL, with a host from http.hosts";
	else if (site->nodes[NODE_ORIGIN].url)
		hint = "name it by its URL, or by a path that begins with / and has no space";
	return json_pack("{ss ss ss+ s[]}", "key", name, "status", "invalid", "error",
			 "the site can have no such object; ", hint, "replicas");
}

/* A memcached key stands as it is, even if it looks like a path with a query. */
static struct span key_of(const struct site *site, const char *name, char scratch[LIMIT_KEY])
{
	struct span key = key_of_name(&site->key, span_of(name), scratch);

	return drivers_fetch_misses(site, key) ? key : span_of(name);
}

/* `seen` has the keys so far. */
static void add_name(struct updater *updater, struct request *request, const char *name,
		     json_t *seen, bool is_dry_run)
{
	char scratch[LIMIT_KEY];
	struct span key = key_of(updater->site, name, scratch);

	if (key.length > LIMIT_KEY || !drivers_know_key(updater->site, key)) {
		json_array_append_new(request->objects, describe_invalid(updater->site, name));
	} else if (!json_object_getn(seen, key.data, key.length)) {
		json_object_setn_new(seen, key.data, key.length, json_true());
		add_change(updater, request, key, false, is_dry_run);
	}
}

void updater_submit(struct updater *updater, const struct order *order, request_done *done,
		    void *context)
{
	struct request *request = request_create(updater, order->rule, done, context);
	const struct book *book = &updater->book;
	json_t *seen = json_object();

	for (size_t i = 0; i < json_array_size(order->names); i++)
		add_name(updater, request, json_string_value(json_array_get(order->names, i)), seen,
			 order->is_dry_run);
	for (size_t i = 0; order->resumes && i < book->count; i++) {
		struct span key = book_key(book, &book->entries[i]);

		if (book->entries[i].stale && !json_object_getn(seen, key.data, key.length))
			add_change(updater, request, key, true, order->is_dry_run);
	}
	json_decref(seen);
}

static void on_mended(void *context, json_t *reply)
{
	struct updater *updater = context;

	updater->is_mending = false;
	if (!updater->book.open_count)
		log_info("every update is complete again");
	json_decref(reply);
}

static bool is_worth_trying(const struct updater *updater, const struct book_entry *entry)
{
	uint64_t stale = 0, answering = 0;

	for (size_t i = 0; i < ARRAY_SIZE(entry->stale->words); i++) {
		stale |= entry->stale->words[i];
		answering |= entry->stale->words[i] & ~updater->crew.silent.words[i];
	}
	return answering || (updater->routers_are_well && (!stale || !entry->is_guarded));
}

void updater_mend(struct updater *updater, struct refresh_rule rule)
{
	const struct book *book = &updater->book;
	struct request *request = NULL;
	size_t probes = 0, taken = 0, start = updater->mend_cursor;

	if (updater->is_mending || !book->open_count)
		return;
	for (size_t i = 0; i < book->count && taken < MEND_OBJECTS; i++) {
		const struct book_entry *entry = &book->entries[(start + i) % book->count];

		if (!entry->stale || entry->is_active)
			continue;
		if (!is_worth_trying(updater, entry) && probes++ >= MEND_PROBES)
			continue;
		if (!request)
			request = request_create(updater, rule, on_mended, updater);
		add_change(updater, request, book_key(book, entry), true, false);
		updater->mend_cursor = start + i + 1;
		taken++;
	}
	updater->is_mending = request != NULL;
}

void updater_doubt_routers(struct updater *updater)
{
	updater->routers_are_well = true;
	for (size_t i = 0; i < updater->book.count; i++)
		updater->book.entries[i].is_guarded = false;
}
