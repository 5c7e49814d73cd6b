/* Following the fleet's drains and exclusions. */
#include "config/control.h"
#include "controlplane/client.h"
#include "controlplane/fleet/agent/agent.h"
#include "controlplane/fleet/exclusions.h"
#include "controlplane/fleet/slices.h"

static int order(const struct agent *agent, const char *command, const char *member, json_t *value,
		 struct error *err)
{
	json_t *request = control_request(command), *reply;

	json_object_set_new(request, member, value);
	reply = client_call(agent->socket, request, (struct span){ 0 }, err);
	json_decref(reply);
	return reply ? 0 : error_prefix(err, "cannot %s", command);
}

/* The fleet's drain always holds. Its enable is applied once, so a later local drain stands. */
void agent_follow_drains(struct agent *agent)
{
	bool has_failed = false;
	const char *node;
	struct error err;
	json_t *wish;

	json_object_foreach(agent->head.drains, node, wish) {
		bool drains = json_is_true(wish);

		if (drains != report_has_drained(&agent->report, node) &&
		    (drains || !json_is_false(json_object_get(agent->drains, node))))
			has_failed |= order(agent, drains ? "drain" : "enable", "node",
					    json_string(node), &err) < 0;
	}
	if (has_failed) {
		complaint_raise(&agent->about_drains, &err);
		return;
	}
	complaint_clear(&agent->about_drains, "drains", "in order again");
	json_decref(agent->drains);
	agent->drains = json_incref(agent->head.drains);
}

/* Frees `objects`. */
static int send_objects(const struct agent *agent, bool excludes, json_t *objects,
			struct error *err)
{
	int result = 0;

	for (size_t next = 0; result == 0 && next < json_array_size(objects);)
		result = order(agent, excludes ? "exclude" : "admit", "objects",
			       slices_take(objects, &next, SLICE_OF_CONTROL_LINE), err);
	json_decref(objects);
	return result;
}

/* Excludes before it admits, so that no stale copy is reachable in between. */
static int apply_difference(struct agent *agent, struct error *err)
{
	json_t *wanted = exclusions_fetch_set(&agent->link, &agent->head, err), *present, *reply;
	int result;

	reply = wanted ? client_call(agent->socket, control_request("exclusions"),
				     (struct span){ 0 }, err)
		       : NULL;
	if (!reply) {
		json_decref(wanted);
		return -1;
	}
	present = json_object();
	exclusions_apply(present, true, json_object_get(reply, "objects"));
	result = send_objects(agent, true, exclusions_list(wanted, present), err);
	if (result == 0)
		result = send_objects(agent, false, exclusions_list(present, wanted), err);
	json_decref(present);
	json_decref(reply);
	json_decref(wanted);
	return result;
}

static int apply_batch(struct agent *agent, const struct parcel *parcel, struct error *err)
{
	json_t *batch = exclusions_fetch_batch(&agent->link, parcel, err);
	int result = -1;

	if (batch)
		result = send_objects(agent, exclusions_batch_excludes(batch),
				      json_incref(json_object_get(batch, "objects")), err);
	json_decref(batch);
	return result;
}

static int catch_up(struct agent *agent, struct error *err)
{
	const struct head_exclusions *list = &agent->head.exclusions;
	struct report *report = &agent->report;
	uint64_t behind = list->serial - report->exclusions;

	if (agent->knows_exclusions && report->store == agent->head.store && behind < list->count) {
		for (size_t i = list->count - behind; i < list->count; i++) {
			if (apply_batch(agent, &list->batches[i], err) < 0)
				return -1;
			report->exclusions++;
		}
		return 0;
	}
	/* A store that has never had an exclusion says nothing about those that the router has. */
	if (list->count && apply_difference(agent, err) < 0)
		return -1;
	agent->knows_exclusions = list->count > 0;
	report->store = agent->head.store;
	report->exclusions = list->serial;
	return 0;
}

void agent_follow_exclusions(struct agent *agent)
{
	struct error err;

	if (catch_up(agent, &err) == 0) {
		complaint_clear(&agent->about_exclusions, "exclusions", "in order again");
		return;
	}
	agent->knows_exclusions = false;
	error_write_prefix(&err, "exclusions");
	complaint_raise(&agent->about_exclusions, &err);
}
