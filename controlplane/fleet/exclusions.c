#include "controlplane/fleet/exclusions.h"

#include <stdlib.h>

static void apply_object(json_t *set, bool excludes, const char *key, const json_t *names)
{
	json_t *nodes = json_object_get(set, key);

	if (!nodes) {
		nodes = json_object();
		json_object_set_new(set, key, nodes);
	}
	for (size_t i = 0; i < json_array_size(names); i++) {
		const char *name = json_string_value(json_array_get(names, i));

		if (excludes)
			json_object_set_new(nodes, name, json_true());
		else
			json_object_del(nodes, name);
	}
	if (!json_object_size(nodes))
		json_object_del(set, key);
}

void exclusions_apply(json_t *set, bool excludes, const json_t *objects)
{
	for (size_t i = 0; i < json_array_size(objects); i++) {
		const json_t *object = json_array_get(objects, i);
		const char *key = json_string_value(json_object_get(object, "key"));

		if (key)
			apply_object(set, excludes, key, json_object_get(object, "nodes"));
	}
}

json_t *exclusions_list(json_t *set, const json_t *without)
{
	json_t *objects = json_array(), *nodes, *mark;
	const char *key, *name;

	json_object_foreach(set, key, nodes) {
		json_t *names = json_array();

		json_object_foreach(nodes, name, mark)
			if (!json_object_get(json_object_get(without, key), name))
				json_array_append_new(names, json_string(name));
		if (json_array_size(names))
			json_array_append_new(objects,
					      json_pack("{ss sO}", "key", key, "nodes", names));
		json_decref(names);
	}
	return objects;
}

json_t *exclusions_fetch_batch(const struct link *link, const struct parcel *parcel,
			       struct error *err)
{
	struct buffer text = { 0 };
	json_t *batch = NULL;

	if (parcel_get(link, STREAM_EXCLUSIONS, parcel, &text, err) == 0) {
		batch = json_loadb(text.data, text.length, 0, NULL);
		if (!batch)
			error_write(err, "a batch is not JSON");
	}
	buffer_free(&text);
	return batch;
}

json_t *exclusions_fetch_set(const struct link *link, const struct head *head, struct error *err)
{
	json_t *set = json_object();

	for (size_t i = 0; i < head->exclusions.count; i++) {
		json_t *batch = exclusions_fetch_batch(link, &head->exclusions.batches[i], err);

		if (!batch) {
			json_decref(set);
			return NULL;
		}
		exclusions_apply(set, exclusions_batch_excludes(batch),
				 json_object_get(batch, "objects"));
		json_decref(batch);
	}
	return set;
}

static int add_batch(const struct link *link, struct head_exclusions *list, bool excludes,
		     json_t *objects, struct error *err)
{
	json_t *batch =
		json_pack("{ss sO}", "command", excludes ? "exclude" : "admit", "objects", objects);
	char *text = json_dumps(batch, JSON_COMPACT);
	int result = text ? parcel_put(link, STREAM_EXCLUSIONS, span_of(text), false,
				       &list->batches[list->count++], err)
			  : error_set(err, "cannot put the exclusions into words");

	free(text);
	json_decref(batch);
	return result;
}

/* Starts the list anew, with one batch that stands for all so far. */
static int fold(const struct link *link, const struct head *head, struct head_exclusions *list,
		struct error *err)
{
	json_t *set = exclusions_fetch_set(link, head, err), *objects;
	int result;

	if (!set)
		return -1;
	objects = exclusions_list(set, NULL);
	list->count = 0;
	result = add_batch(link, list, true, objects, err);
	json_decref(objects);
	json_decref(set);
	return result;
}

static enum head_edit put_list(struct head *head, void *context, struct error *err)
{
	const struct head_exclusions *list = context;

	if (head->exclusions.serial + 1 != list->serial)
		return error_set(err, "the exclusions have changed meanwhile");
	head->exclusions = *list;
	return HEAD_CHANGED;
}

int exclusions_append(const struct link *link, uint64_t fence, bool excludes, json_t *objects,
		      struct head *head, struct error *err)
{
	struct head_exclusions list = head->exclusions;
	bool folds = !list.count || list.count == LIMIT_FLEET_BATCHES;

	list.serial++;
	if ((folds && fold(link, head, &list, err) < 0) ||
	    add_batch(link, &list, excludes, objects, err) < 0 ||
	    head_change(link, fence, put_list, &list, head, err) < 0)
		return -1;
	if (folds)
		parcel_drop_before(link, STREAM_EXCLUSIONS, list.batches[0].first);
	return 0;
}
