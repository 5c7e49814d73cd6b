/* The head as JSON. Checksums are in hexadecimal, since JSON's integers cannot hold them. */
#include <stdlib.h>

#include "config/control.h"
#include "config/plan/file.h"
#include "controlplane/fleet/store/head.h"

#define LEAST_PIECE_BYTES 512

static json_t *format_parcel(const struct parcel *parcel)
{
	char name[PLAN_ID_TEXT], checksum[PLAN_ID_TEXT];

	return json_pack("{ss sI sI ss sI}", "name", plan_id_format(parcel->name, name), "bytes",
			 parcel->bytes, "piece_bytes", parcel->piece_bytes, "checksum",
			 plan_id_format(parcel->checksum, checksum), "first", parcel->first);
}

static json_t *format_release(const struct release *release)
{
	char plan[PLAN_ID_TEXT];

	if (!release->version)
		return json_null();
	return json_pack("{sI ss so}", "version", release->version, "plan",
			 plan_id_format(release->plan, plan), "parcel",
			 format_parcel(&release->parcel));
}

static json_t *format_failure(const struct head_failure *failure)
{
	char plan[PLAN_ID_TEXT];

	if (!failure->plan)
		return json_null();
	return json_pack("{ss ss so}", "plan", plan_id_format(failure->plan, plan), "router",
			 failure->router, "cause", control_text(span_of(failure->cause)));
}

json_t *head_format(const struct head *head)
{
	const struct head_lease *lease = &head->lease;
	json_t *canaries = json_array(), *batches = json_array();

	for (size_t i = 0; i < head->canaries.count; i++)
		json_array_append_new(canaries, json_string(head->canaries.names[i]));
	for (size_t i = 0; i < head->exclusions.count; i++)
		json_array_append_new(batches, format_parcel(&head->exclusions.batches[i]));
	return json_pack(
		"{si sI s{ss sI sI sI} sI so so so so sb so sO? s{sI so}}", "v", FLEET_FORMAT,
		"store", head->store, "lease", "holder", lease->holder, "token", lease->token,
		"term", lease->term, "beat", lease->beat, "version", head->version, "stable",
		format_release(&head->stable), "previous", format_release(&head->previous),
		"candidate", format_release(&head->candidate), "canaries", canaries, "wide",
		head->is_wide, "failure", format_failure(&head->failure), "drains", head->drains,
		"exclusions", "serial", head->exclusions.serial, "batches", batches);
}

static bool parse_parcel(json_t *value, struct parcel *parcel)
{
	const char *name, *checksum;

	if (json_unpack(value, "{ss sI sI ss sI}", "name", &name, "bytes", &parcel->bytes,
			"piece_bytes", &parcel->piece_bytes, "checksum", &checksum, "first",
			&parcel->first) < 0)
		return false;
	parcel->name = strtoull(name, NULL, 16);
	parcel->checksum = strtoull(checksum, NULL, 16);
	return parcel->bytes && parcel->bytes <= LIMIT_PLAN_BYTES &&
	       parcel->piece_bytes >= LEAST_PIECE_BYTES &&
	       parcel->piece_bytes <= LIMIT_FLEET_MESSAGE;
}

static bool parse_release(json_t *value, struct release *release)
{
	const char *plan;
	json_t *parcel;

	if (json_unpack(value, "{sI ss so}", "version", &release->version, "plan", &plan, "parcel",
			&parcel) < 0)
		return json_is_null(value);
	release->plan = strtoull(plan, NULL, 16);
	return parse_parcel(parcel, &release->parcel);
}

static bool parse_name(const char *text, char name[FLEET_NAME_SIZE])
{
	return text && snprintf(name, FLEET_NAME_SIZE, "%s", text) < FLEET_NAME_SIZE;
}

static bool parse_failure(json_t *value, struct head_failure *failure)
{
	const char *plan, *router, *cause;

	if (json_unpack(value, "{ss ss ss}", "plan", &plan, "router", &router, "cause", &cause) < 0)
		return json_is_null(value);
	failure->plan = strtoull(plan, NULL, 16);
	snprintf(failure->cause, sizeof(failure->cause), "%s", cause);
	return parse_name(router, failure->router);
}

static bool parse_lists(const json_t *canaries, const json_t *batches, struct head *head)
{
	bool is_sound;

	head->canaries.count = json_array_size(canaries);
	head->exclusions.count = json_array_size(batches);
	is_sound = head->canaries.count <= SITE_FLEET_CANARIES &&
		   head->exclusions.count <= LIMIT_FLEET_BATCHES;
	for (size_t i = 0; is_sound && i < head->canaries.count; i++)
		is_sound = parse_name(json_string_value(json_array_get(canaries, i)),
				      head->canaries.names[i]);
	for (size_t i = 0; is_sound && i < head->exclusions.count; i++)
		is_sound = parse_parcel(json_array_get(batches, i), &head->exclusions.batches[i]);
	return is_sound;
}

static bool parse_members(json_t *value, struct head *head)
{
	struct head_lease *lease = &head->lease;
	json_t *canaries, *drains, *batches;
	const char *holder;
	int is_wide;

	if (json_unpack(value, "{sI s{ss sI sI sI} sI so sb so s{sI so}}", "store", &head->store,
			"lease", "holder", &holder, "token", &lease->token, "term", &lease->term,
			"beat", &lease->beat, "version", &head->version, "canaries", &canaries,
			"wide", &is_wide, "drains", &drains, "exclusions", "serial",
			&head->exclusions.serial, "batches", &batches) < 0)
		return false;
	head->is_wide = is_wide;
	head->drains = json_is_object(drains) ? json_incref(drains) : NULL;
	return parse_name(holder, lease->holder) && parse_lists(canaries, batches, head) &&
	       parse_release(json_object_get(value, "stable"), &head->stable) &&
	       parse_release(json_object_get(value, "previous"), &head->previous) &&
	       parse_release(json_object_get(value, "candidate"), &head->candidate) &&
	       parse_failure(json_object_get(value, "failure"), &head->failure);
}

int head_parse(struct span text, struct head *head, struct error *err)
{
	json_t *value = json_loadb(text.data, text.length, 0, NULL);
	int result = 0;

	if (json_integer_value(json_object_get(value, "v")) > FLEET_FORMAT)
		result = error_set(err,
				   "the fleet's state is from a newer Treeline; upgrade this one");
	else if (!parse_members(value, head))
		result = error_set(err,
				   "the fleet's state is damaged; delete its key \"head\" in NATS");
	json_decref(value);
	if (result < 0)
		head_free(head);
	return result;
}
