/* The commands that keep single objects' requests away from single nodes. */
#include <stdlib.h>

#include "config/control.h"
#include "dataplane/control/exceptions/table.h"
#include "dataplane/control/journal.h"
#include "dataplane/control/limits.h"
#include "dataplane/control/nodes/nodes.h"

/* One walk over a request's objects. The first only checks, so that a refusal changes nothing. */
struct walk {
	struct router *router;
	enum record_kind kind;
	bool applies;
	size_t changes;
};

/* A node that has left the site file can still be named. */
static struct node *node_of(struct router *router, const json_t *name, struct error *err)
{
	struct node *node;

	if (!json_is_string(name)) {
		error_write(err, "a node's name must be a string");
		return NULL;
	}
	node = nodes_find(router, json_string_value(name));
	if (node && (node->id == NODE_NONE || node->exclusions))
		return node;
	return nodes_require_cache(router, json_string_value(name), err);
}

static struct span key_of(const struct router *router, const json_t *item, char scratch[LIMIT_KEY])
{
	const char *key = json_string_value(json_object_get(item, "key"));
	const char *object = json_string_value(json_object_get(item, "object"));

	if (key || !object)
		return span_of(key ? key : "");
	return command_key_of_object(router, item, object, scratch);
}

static int walk_object(struct walk *walk, const json_t *item, struct error *err)
{
	const json_t *names = json_object_get(item, "nodes");
	char scratch[LIMIT_KEY];
	struct span key = key_of(walk->router, item, scratch);

	if (!key.length || key.length > LIMIT_KEY)
		return error_set(err, "it needs a \"key\" of 1 to %d bytes", LIMIT_KEY);
	if (!json_is_array(names))
		return error_set(err, "it needs a list of names under \"nodes\"");
	for (size_t i = 0; i < json_array_size(names); i++) {
		struct node *node = node_of(walk->router, json_array_get(names, i), err);

		if (!node)
			return -1;
		if (walk->applies)
			walk->changes += journal_change(walk->router, walk->kind, node, key);
	}
	return 0;
}

static int walk_objects(struct walk *walk, const json_t *objects, struct error *err)
{
	for (size_t i = 0; i < json_array_size(objects); i++)
		if (walk_object(walk, json_array_get(objects, i), err) < 0 && !walk->applies)
			return error_prefix(err, "objects[%zu]", i);
	return 0;
}

static int change(struct command_call *call, enum record_kind kind, struct error *err)
{
	const json_t *objects = json_object_get(call->request, "objects");
	struct walk walk = { call->router, .kind = kind };

	if (!json_is_array(objects))
		return error_set(err, "the request needs \"objects\", like %s",
				 "[{\"key\": \"/a\", \"nodes\": [\"oslo\"]}]");
	if (walk_objects(&walk, objects, err) < 0)
		return -1;
	walk.applies = true;
	walk_objects(&walk, objects, err);
	if (walk.changes)
		router_publish(call->router);
	json_object_set_new(call->reply, "changed", json_integer((json_int_t)walk.changes));
	return journal_answer_when_stored(call);
}

int command_exclude(struct command_call *call, struct error *err)
{
	if (call->router->exceptions->count >= LIMIT_EXCLUDED_OBJECTS)
		return error_set(err, "%d objects have exclusions, which is the limit",
				 LIMIT_EXCLUDED_OBJECTS);
	return change(call, RECORD_EXCLUDE, err);
}

int command_admit(struct command_call *call, struct error *err)
{
	return change(call, RECORD_ADMIT, err);
}

struct listing {
	struct job job;
	struct command_call *call;
	const char *only; /* the one node that is asked for, or NULL */
	struct buffer records;
	struct command_list objects;
	struct span key; /* of the object that is being gathered */
	json_t *names;
};

static void end_object(struct listing *listing)
{
	if (listing->names)
		command_list_add(&listing->objects,
				 json_pack("{so so}", "key", control_text(listing->key), "nodes",
					   listing->names));
}

static void list_record(void *context, const struct record *record)
{
	struct listing *listing = context;

	if (record->kind != RECORD_EXCLUDE ||
	    (listing->only && strcmp(listing->only, record->node) != 0))
		return;
	if (!listing->names || span_compare(listing->key, record->key) != 0) {
		end_object(listing);
		listing->key = record->key;
		listing->names = json_array();
	}
	json_array_append_new(listing->names, control_text(span_of(record->node)));
}

static void write_listing(struct job *job)
{
	struct listing *listing = (struct listing *)job;
	struct records_damage none;
	struct error err;

	listing->objects = command_list_begin(listing->call, "objects");
	records_read((struct span){ listing->records.data, listing->records.length }, list_record,
		     listing, &none, &err);
	end_object(listing);
	command_list_end(&listing->objects);
	buffer_free(&listing->records);
}

static void answer_listing(struct job *job)
{
	command_answer(((struct listing *)job)->call, NULL);
	free(job);
}

int command_exclusions(struct command_call *call, struct error *err)
{
	const json_t *only = json_object_get(call->request, "node");
	struct listing *listing;

	if (only && !node_of(call->router, only, err))
		return -1;
	listing = mem_alloc(1, sizeof(*listing));
	*listing = (struct listing){ { .work = write_listing, .finish = answer_listing },
				     call,
				     .only = json_string_value(only) };
	journal_dump(call->router, &listing->records);
	lane_submit(call->router->reporting, &listing->job);
	return COMMAND_LATER;
}
