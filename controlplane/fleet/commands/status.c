/* treeline fleet status */
#include <math.h>

#include "common/clock.h"
#include "config/control.h"
#include "config/plan/file.h"
#include "controlplane/cli/output.h"
#include "controlplane/fleet/commands/session.h"
#include "controlplane/fleet/stages.h"

static json_t *describe_plan(uint64_t id)
{
	char text[PLAN_ID_TEXT];

	return id ? json_string(plan_id_format(id, text)) : json_null();
}

static json_t *describe_version(uint64_t version)
{
	return version ? json_integer((json_int_t)version) : json_null();
}

static json_t *describe_text(const char *text)
{
	return *text ? control_text(span_of(text)) : json_null();
}

static const char *health_of(const struct roster *roster, const struct member *member, double now)
{
	if (!roster_hears(roster, member, now))
		return "silent";
	if (!member->report.is_up)
		return "down";
	if (member->report.refused)
		return "refused";
	return member->report.trouble[0] ? "troubled" : "ok";
}

static json_t *describe_router(const struct head *head, const struct roster *roster,
			       const struct member *member, double now)
{
	const struct report *report = &member->report;
	uint64_t newest = stages_newest(head)->version, serial = head->exclusions.serial;
	uint64_t applied = report->store == head->store ? report->exclusions : 0;

	return json_pack(
		"{ss ss so so sI sI sf so sO? sO?}", "name", member->name, "health",
		health_of(roster, member, now), "version", describe_version(report->version),
		"plan", describe_plan(report->plan), "lag", newest - MIN(newest, report->version),
		"exclusions_lag", serial - MIN(serial, applied), "heard",
		round((now - member->heard) * 10) / 10, "trouble", describe_text(report->trouble),
		"down", report->down, "drained", report->drained);
}

static const char *stage_of(const struct head *head)
{
	if (head->candidate.version)
		return head->is_wide ? "all" : "canary";
	return head->failure.plan ? "stopped" : head->stable.version ? "done" : "empty";
}

static json_t *describe_failure(const struct head_failure *failure)
{
	if (!failure->plan)
		return json_null();
	return json_pack("{so ss so}", "plan", describe_plan(failure->plan), "router",
			 failure->router, "cause", control_text(span_of(failure->cause)));
}

json_t *status_describe(const struct head *head, const struct roster *roster)
{
	json_t *routers = json_array(), *canaries = json_array(), *drained = json_array(), *wish;
	const struct release *newest = stages_newest(head);
	double now = clock_seconds();
	const char *node;

	for (size_t i = 0; i < roster->count; i++)
		json_array_append_new(routers,
				      describe_router(head, roster, roster->members[i], now));
	for (size_t i = 0; i < head->canaries.count; i++)
		json_array_append_new(canaries, json_string(head->canaries.names[i]));
	json_object_foreach(head->drains, node, wish)
		if (json_is_true(wish))
			json_array_append_new(drained, json_string(node));
	return json_pack("{so sI so so so ss so so so so}", "leader",
			 describe_text(head->lease.holder), "term", head->lease.term, "version",
			 describe_version(newest->version), "plan", describe_plan(newest->plan),
			 "previous", describe_plan(head->previous.plan), "stage", stage_of(head),
			 "canaries", canaries, "failure", describe_failure(&head->failure),
			 "drained", drained, "routers", routers);
}

static void print_names(const char *title, const json_t *names)
{
	for (size_t i = 0; i < json_array_size(names); i++)
		printf("%s%s%s", i ? ", " : title, json_string_value(json_array_get(names, i)),
		       i + 1 == json_array_size(names) ? "\n" : "");
}

void status_print(const json_t *report)
{
	static const struct column fields[] = {
		{ "leader", "leader", COLUMN_TEXT },  { "version", "version", COLUMN_COUNT },
		{ "plan", "plan", COLUMN_TEXT },      { "previous", "previous", COLUMN_TEXT },
		{ "stage", "roll-out", COLUMN_TEXT }, { 0 },
	};
	static const struct column columns[] = {
		{ "name", "router", COLUMN_TEXT },
		{ "health", "health", COLUMN_TEXT },
		{ "version", "version", COLUMN_COUNT },
		{ "plan", "plan", COLUMN_TEXT },
		{ "lag", "lag", COLUMN_COUNT },
		{ "exclusions_lag", "exclusions lag", COLUMN_COUNT },
		{ "heard", "heard (s ago)", COLUMN_NUMBER },
		{ "trouble", "trouble", COLUMN_TEXT },
		{ 0 },
	};
	const json_t *routers = json_object_get(report, "routers");
	const char *plan, *router, *cause;

	output_fields(report, fields);
	print_names("canaries: ", json_object_get(report, "canaries"));
	print_names("drained: ", json_object_get(report, "drained"));
	if (json_unpack(json_object_get(report, "failure"), "{ss ss ss}", "plan", &plan, "router",
			&router, "cause", &cause) == 0)
		printf("plan %s was rolled back: %s: %s\n", plan, router, cause);
	putchar('\n');
	if (json_array_size(routers))
		output_table(routers, columns);
	else
		puts("No router has reported. Run 'treeline fleet agent' beside each.");
}

int fleet_command_status(int argc, char **argv)
{
	struct session session = { 0 };
	bool json = false;
	const struct option_spec options[] = { OPTIONS_SESSION(&session),
					       OPTION_JSON(&json),
					       { 0 } };
	const struct usage usage = { "treeline fleet status", "--site FILE [OPTION...]",
				     "Lists each router's version, lag and health.",
				     .options = options };
	int status = options_parse(&usage, argc, argv);
	struct error err;

	if (status != OPTIONS_GO_ON)
		return status;
	if (session_open(&session, &err) < 0)
		return output_failure(&err);
	if (head_read(&session.link, false, &session.head, &err) < 0 ||
	    roster_load(&session.roster, &session.link, &err) < 0)
		status = output_failure(&err);
	else
		status = output_report(status_describe(&session.head, &session.roster), json,
				       status_print);
	session_close(&session);
	return status;
}
