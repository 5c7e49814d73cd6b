/*
 * treeline fleet publish, rollback, drain and enable. Each changes the head, and waits until every
 * live router has followed. `publish` takes the roll-out's steps itself, so it needs no controller;
 * if one takes the same step first, nothing is done twice.
 */
#include <stdio.h>
#include <string.h>

#include "common/clock.h"
#include "common/file.h"
#include "common/progress.h"
#include "config/plan/stream.h"
#include "controlplane/cli/output.h"
#include "controlplane/controller/complaint.h"
#include "controlplane/fleet/commands/session.h"
#include "controlplane/fleet/releases.h"

#define NAP_SECONDS 0.05
#define WAIT_DEFAULT "5m"

struct change;

struct change_kind {
	const char *name, *about;
	const char *operand_name; /* NULL if it takes none */
	int (*make)(struct change *change, struct error *err);
	/* 1 once it has taken effect, 0 until then, and -1 if it never will. */
	int (*check)(struct change *change, struct error *err);
	bool drains;
};

struct change {
	const struct change_kind *kind;
	struct session session;
	const char *operand;
	bool is_wide, json;
	double patience;
	struct release release;
	struct stage_soak soak;
	struct complaint trouble;
};

/* Whether every live router passes the test. If not, `err` names one that is waited for. */
static bool all_follow(const struct change *change,
		       bool (*follows)(const struct change *change, const struct report *report),
		       struct error *err)
{
	const struct roster *roster = &change->session.roster;

	for (size_t i = 0; i < roster->count; i++) {
		const struct member *member = roster->members[i];

		if (roster_awaits(roster, member, clock_seconds()) &&
		    !follows(change, &member->report)) {
			error_write(err, "%s has yet to follow%s%s", member->name,
				    member->report.trouble[0] ? ": " : "", member->report.trouble);
			return false;
		}
	}
	return true;
}

static bool has_release(const struct change *change, const struct report *report)
{
	return report->version >= change->release.version;
}

static int publish(struct change *change, struct error *err)
{
	struct session *session = &change->session;
	struct release_offer offer = { .is_wide = change->is_wide,
				       .compresses = roster_takes_zstd(&session->roster) };
	struct buffer bytes = { 0 };
	struct plan_stream objects;
	struct plan *plan;
	int result;

	if (file_read(change->operand, LIMIT_PLAN_BYTES, &bytes, err) < 0)
		return -1;
	offer.bytes = (struct span){ bytes.data, bytes.length };
	plan = plan_stream_open(&objects, offer.bytes, err);
	plan_stream_close(&objects);
	offer.plan = plan ? plan->id : 0;
	result = plan ? releases_publish(&session->link, HEAD_UNFENCED, &offer, &session->head, err)
		      : error_prefix(err, "%s", change->operand);
	change->release = session->head.candidate;
	plan_free(plan);
	buffer_free(&bytes);
	return result;
}

static int check_rollout(struct change *change, struct error *err)
{
	struct session *session = &change->session;
	struct head *head = &session->head;
	uint64_t ours = change->release.parcel.name;
	struct stage_step step;

	if (head->stable.parcel.name == ours)
		return 1;
	if (head->failure.plan == change->release.plan)
		return error_set(err, "the plan was rolled back: %s: %s", head->failure.router,
				 head->failure.cause);
	if (head->candidate.parcel.name != ours)
		return error_set(err, "another plan or a rollback has taken this plan's place");
	step = stages_decide(&session->site->fleet, head, &session->roster, &change->soak,
			     clock_seconds());
	if (step.move == STAGE_WAIT)
		error_write(err, "the roll-out has not ended; see 'treeline fleet status'");
	else if (releases_step(&session->link, HEAD_UNFENCED, &step, head, err) < 0)
		complaint_raise(&change->trouble, err);
	return head->stable.parcel.name == ours;
}

static int roll_back(struct change *change, struct error *err)
{
	int result = releases_roll_back(&change->session.link, &change->session.head, err);

	change->release = change->session.head.stable;
	return result;
}

static int check_rollback(struct change *change, struct error *err)
{
	return all_follow(change, has_release, err);
}

static enum head_edit edit_drains(struct head *head, void *context, struct error *err UNUSED)
{
	const struct change *change = context;
	json_t *drains = head->drains ? json_copy(head->drains) : json_object();

	json_object_set_new(drains, change->operand, json_boolean(change->kind->drains));
	json_decref(head->drains);
	head->drains = drains;
	return HEAD_CHANGED;
}

static int set_drained(struct change *change, struct error *err)
{
	struct session *session = &change->session;
	const struct site *site = session->site;

	if (head_read(&session->link, false, &session->head, err) < 0)
		return -1;
	/* A node that has left the site can still be enabled. */
	if (change->kind->drains || !json_object_get(session->head.drains, change->operand)) {
		node_id node = site_require_node(site, "node", change->operand, err);

		if (node == NODE_NONE)
			return -1;
		if (node == NODE_ORIGIN || !site_node_is_cache(&site->nodes[node]))
			return error_set(err, "\"%s\" is not a cache", change->operand);
	}
	return head_change(&session->link, HEAD_UNFENCED, edit_drains, change, &session->head, err);
}

static bool has_drain(const struct change *change, const struct report *report)
{
	return report_has_drained(report, change->operand) == change->kind->drains;
}

static int check_drain(struct change *change, struct error *err)
{
	return all_follow(change, has_drain, err);
}

/* The change is made by now, so trouble with NATS is only a reason to wait. */
static int await(struct change *change, natsSubscription *reports, struct error *err)
{
	struct session *session = &change->session;
	double end = clock_seconds() + change->patience;
	int result;

	roster_gather(&session->roster, reports, 0);
	if (!session->roster.count)
		log_info("no router has reported yet; each needs 'treeline fleet agent' beside it");
	while ((result = change->kind->check(change, err)) == 0) {
		if (clock_seconds() > end)
			return error_prefix(err, "the change stands, but after %g s",
					    change->patience);
		roster_gather(&session->roster, reports, NAP_SECONDS);
		if (head_read(&session->link, false, &session->head, err) < 0) {
			complaint_raise(&change->trouble, err);
			session->roster.deaf_until = clock_seconds() + session->roster.silence;
		}
	}
	return result;
}

static int carry_out(struct change *change, struct error *err)
{
	struct session *session = &change->session;
	const struct link *link = &session->link;
	natsSubscription *reports = link_listen(link, link_subject(link, STREAM_REPORTS ".*"), err);
	int result = -1;

	/* The roster comes first: afterwards the servers are busy with every agent at once. */
	if (reports && roster_load(&session->roster, link, err) == 0 &&
	    change->kind->make(change, err) == 0)
		result = await(change, reports, err);
	natsSubscription_Destroy(reports);
	return result;
}

static const struct change_kind kinds[] = {
	{ "publish", "Gives a plan to the canaries, and then to all routers.", "PLAN", publish,
	  check_rollout, false },
	{ "rollback", "Stops a roll-out, or else goes back to the previous plan.", NULL, roll_back,
	  check_rollback, false },
	{ "drain", "Takes a node out of service on every router.", "NODE", set_drained, check_drain,
	  true },
	{ "enable", "Puts a node back in service on every router.", "NODE", set_drained,
	  check_drain, false },
};

static int parse_arguments(struct change *change, int argc, char **argv)
{
	const struct change_kind *kind = change->kind;
	struct word_list operands = { 0 };
	char command[64], synopsis[64];
	const char *wait = NULL;
	const struct option_spec options[] = {
		OPTIONS_SESSION(&change->session),
		{ "wait", "TIME", "for the routers to follow (" WAIT_DEFAULT ")", .text = &wait },
		OPTION_JSON(&change->json),
		{ kind->make == publish ? "no-canary" : NULL,
		  .help = "give the plan to all routers at once", .flag = &change->is_wide },
		{ 0 },
	};
	const struct usage usage = { command, synopsis, kind->about, options,
				     .operands = kind->operand_name ? &operands : NULL };
	struct error err;
	int status;

	snprintf(command, sizeof(command), "treeline fleet %s", kind->name);
	snprintf(synopsis, sizeof(synopsis), "%s%s--site FILE [OPTION...]",
		 kind->operand_name ?: "", kind->operand_name ? " " : "");
	status = options_parse(&usage, argc, argv);
	if (status != OPTIONS_GO_ON)
		return status;
	if (kind->operand_name && operands.count != 1)
		return options_refuse(&usage, "it takes one %s", kind->operand_name);
	if (progress_parse_limit(wait ?: WAIT_DEFAULT, &change->patience, &err) < 0)
		return options_refuse(&usage, "--wait: %s", err.text);
	change->operand = operands.count ? operands.words[0] : NULL;
	return OPTIONS_GO_ON;
}

int fleet_command_change(int argc, char **argv)
{
	struct change change = { .kind = kinds };
	struct session *session = &change.session;
	struct error err;
	int status;

	while (change.kind < &kinds[ARRAY_SIZE(kinds) - 1] &&
	       strcmp(change.kind->name, argv[0]) != 0)
		change.kind++;
	status = parse_arguments(&change, argc, argv);
	if (status != OPTIONS_GO_ON)
		return status;
	if (session_open(session, &err) < 0)
		return output_failure(&err);
	status = carry_out(&change, &err) < 0
			 ? output_failure(&err)
			 : output_report(status_describe(&session->head, &session->roster),
					 change.json, status_print);
	session_close(session);
	return status;
}
