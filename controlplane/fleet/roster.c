#include "controlplane/fleet/roster.h"

#include <stdlib.h>
#include <string.h>

#include "common/clock.h"
#include "config/control.h"
#include "config/plan/file.h"

#define MOST_VERSION (1ULL << 53)

json_t *report_format(const struct report *report)
{
	char plan[PLAN_ID_TEXT];

	return json_pack("{si sb sb ss sI sI sI sI sI so sO* sO*}", "v", FLEET_FORMAT, "up",
			 report->is_up, "zstd", report->takes_zstd, "plan",
			 plan_id_format(report->plan, plan), "version", report->version, "highest",
			 report->highest, "refused", report->refused, "store", report->store,
			 "exclusions", report->exclusions, "trouble",
			 control_text(span_of(report->trouble)), "down", report->down, "drained",
			 report->drained);
}

bool report_has_drained(const struct report *report, const char *node)
{
	for (size_t i = 0; i < json_array_size(report->drained); i++)
		if (strcmp(json_string_value(json_array_get(report->drained, i)) ?: "", node) == 0)
			return true;
	return false;
}

static bool report_parse(struct span text, struct report *report)
{
	json_t *value = json_loadb(text.data, text.length, 0, NULL);
	const char *plan, *trouble;
	int is_up;
	bool is_sound = json_unpack(value, "{sb ss sI sI sI sI sI ss}", "up", &is_up, "plan", &plan,
				    "version", &report->version, "highest", &report->highest,
				    "refused", &report->refused, "store", &report->store,
				    "exclusions", &report->exclusions, "trouble", &trouble) == 0 &&
			report->highest < MOST_VERSION && report->version <= report->highest;

	if (is_sound) {
		report->is_up = is_up;
		report->takes_zstd = json_is_true(json_object_get(value, "zstd"));
		report->plan = strtoull(plan, NULL, 16);
		snprintf(report->trouble, sizeof(report->trouble), "%s", trouble);
		report->down = json_incref(json_object_get(value, "down"));
		report->drained = json_incref(json_object_get(value, "drained"));
	}
	json_decref(value);
	return is_sound;
}

void report_free(struct report *report)
{
	json_decref(report->down);
	json_decref(report->drained);
}

static bool lists_differ(const json_t *a, const json_t *b)
{
	return (a || b) && !json_equal(a, b);
}

static bool report_differs(const struct report *a, const struct report *b)
{
	return a->is_up != b->is_up || a->plan != b->plan || lists_differ(a->down, b->down) ||
	       lists_differ(a->drained, b->drained);
}

void roster_free(struct roster *roster)
{
	for (size_t i = 0; i < roster->count; i++) {
		report_free(&roster->members[i]->report);
		free(roster->members[i]);
	}
	free(roster->members);
	*roster = (struct roster){ .silence = roster->silence };
}

/* Where the name is, or belongs. */
static size_t place_of(const struct roster *roster, const char *name, bool *is_there)
{
	size_t low = 0;

	for (size_t high = roster->count; low < high;) {
		size_t middle = (low + high) / 2;

		if (strcmp(roster->members[middle]->name, name) < 0)
			low = middle + 1;
		else
			high = middle;
	}
	*is_there = low < roster->count && strcmp(roster->members[low]->name, name) == 0;
	return low;
}

const struct member *roster_find(const struct roster *roster, const char *name)
{
	bool is_there;
	size_t at = place_of(roster, name, &is_there);

	return is_there ? roster->members[at] : NULL;
}

bool roster_takes_zstd(const struct roster *roster)
{
	for (size_t i = 0; i < roster->count; i++)
		if (!roster->members[i]->report.takes_zstd)
			return false;
	return roster->count > 0;
}

static struct member *enrol(struct roster *roster, const char *name, double heard)
{
	bool is_there;
	size_t at = place_of(roster, name, &is_there);
	struct member *member;
	struct error err;

	if (is_there)
		return roster->members[at];
	if (roster->count == LIMIT_FLEET_ROUTERS || site_check_fleet_name(name, &err) < 0)
		return NULL;
	member = mem_alloc(1, sizeof(*member));
	snprintf(member->name, sizeof(member->name), "%s", name);
	member->heard = member->last_up = heard;
	roster->members =
		mem_grow(roster->members, &roster->capacity, roster->count + 1, sizeof(void *));
	memmove(roster->members + at + 1, roster->members + at,
		(roster->count++ - at) * sizeof(void *));
	return roster->members[at] = member;
}

bool roster_note(struct roster *roster, const char *name, struct span text, double heard)
{
	struct report report = { 0 };
	struct member *member = report_parse(text, &report) ? enrol(roster, name, heard) : NULL;
	bool is_news;

	if (!member || heard < member->heard) {
		report_free(&report);
		return false;
	}
	is_news = !roster_hears(roster, member, heard) || report_differs(&member->report, &report);
	report_free(&member->report);
	member->report = report;
	member->heard = heard;
	if (report.is_up)
		member->last_up = heard;
	return is_news;
}

bool roster_gather(struct roster *roster, natsSubscription *reports, double seconds)
{
	bool is_news = false;

	for (natsMsg *message = link_next(reports, seconds); message;
	     message = link_next(reports, 0)) {
		is_news |= roster_note(roster, link_last_word(message), link_body(message),
				       clock_seconds());
		natsMsg_Destroy(message);
	}
	return is_news;
}

static int load_member(struct roster *roster, const struct link *link, const char *subject,
		       struct error *err)
{
	natsMsg *message = NULL;
	natsStatus status =
		js_GetLastMsg(&message, link->jetstream, streams_name(link, STREAM_REPORTS).text,
			      subject, NULL, NULL);
	double age;

	if (status != NATS_OK)
		return status == NATS_NOT_FOUND ? 0 : link_fail(link, status, "read a report", err);
	age = (double)(nats_NowInNanoSeconds() - natsMsg_GetTime(message)) * 1e-9;
	roster_note(roster, link_last_word(message), link_body(message),
		    clock_seconds() - MAX(age, 0));
	natsMsg_Destroy(message);
	return 0;
}

int roster_load(struct roster *roster, const struct link *link, struct error *err)
{
	jsOptions options = { .Stream.Info.SubjectsFilter = ">" };
	jsStreamInfo *info = NULL;
	jsErrCode code = 0;
	natsStatus status = js_GetStreamInfo(
		&info, link->jetstream, streams_name(link, STREAM_REPORTS).text, &options, &code);
	const jsStreamStateSubjects *subjects;
	int result = 0;

	if (code == JSStreamNotFoundErr)
		return 0;
	if (status != NATS_OK)
		return link_fail(link, status, "list the routers", err);
	subjects = info->State.Subjects;
	for (int i = 0; subjects && result == 0 && i < subjects->Count; i++)
		result = load_member(roster, link, subjects->List[i].Subject, err);
	jsStreamInfo_Destroy(info);
	return result;
}
