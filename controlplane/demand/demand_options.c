#include "controlplane/demand/demand_options.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/log.h"
#include "common/progress.h"
#include "planner/demand/demand_csv.h"

#define DURATION_TEXT 32

static bool is_chosen(const char *text)
{
	return !text || strcmp(text, "auto") == 0;
}

static int parse_weights(const struct demand_options *options, struct estimate_weights *weights,
			 struct error *err)
{
	*weights = ESTIMATE_CHOSEN;
	if (options->half_life && strcmp(options->half_life, "none") == 0)
		weights->half_life = INFINITY;
	else if (!is_chosen(options->half_life) &&
		 (progress_parse_limit(options->half_life, &weights->half_life, err) < 0 ||
		  weights->half_life < 1))
		return error_set(err, "--half-life: \"%s\" is not %s", options->half_life,
				 "none, auto, or a time from 1s such as 12h or 3d");
	if (!is_chosen(options->smoothing) &&
	    (!text_to_double(options->smoothing, &weights->smoothing) || weights->smoothing < 0 ||
	     weights->smoothing > 1))
		return error_set(err, "--smoothing: \"%s\" is not auto or a number from 0 to 1",
				 options->smoothing);
	return 0;
}

/* All that needs no site. */
static int parse_settings(const struct demand_options *options, struct demand_logs *logs,
			  struct error *err)
{
	uint64_t pairs = 0;

	*logs = (struct demand_logs){ 0 };
	for (size_t i = 0; i < options->fields.count; i++)
		if (log_names_add(&logs->names, options->fields.words[i], err) < 0)
			return error_prefix(err, "--log-field");
	if (options->max_pairs &&
	    (!text_to_u64(options->max_pairs, &pairs) || !pairs || pairs > LIMIT_PLAN_OBJECTS))
		return error_set(err, "--max-pairs: \"%s\" is not a number from 1 to %u",
				 options->max_pairs, LIMIT_PLAN_OBJECTS);
	logs->history.limits.pairs = pairs;
	return parse_weights(options, &logs->weights, err);
}

int demand_options_check(const struct demand_options *options, const struct usage *usage)
{
	struct demand_logs logs;
	struct error err;

	if (options->csv && options->logs.count)
		return options_refuse(usage, "give --demand or --log, not both");
	if (!options->csv && !options->logs.count)
		return options_refuse(usage, "--demand or --log is required");
	if (options->csv && (options->fields.count || options->half_life || options->smoothing ||
			     options->max_pairs))
		return options_refuse(usage,
				      "--log-field, --half-life, --smoothing and --max-pairs "
				      "are for --log; a demand file is taken as it stands");
	if (parse_settings(options, &logs, &err) < 0)
		return options_refuse(usage, "%s", err.text);
	return OPTIONS_GO_ON;
}

/* The FILE of [LEAF=]FILE. A path may have a '=' of its own, as in logs/day=3/access.log. */
static const char *log_path(const char *word)
{
	size_t length = strcspn(word, "=/");

	return word[length] != '=' || access(word, F_OK) == 0 ? word : word + length + 1;
}

int demand_options_parse(struct demand_options *options, const struct usage *usage, int argc,
			 char **argv)
{
	struct word_list more = { 0 }, *logs = &options->logs;
	struct usage lenient = *usage;
	int status;

	lenient.operands = &more;
	status = options_parse(&lenient, argc, argv);
	if (status != OPTIONS_GO_ON || !more.count)
		return status;
	if (!logs->count)
		return options_refuse(usage, "unexpected argument \"%s\"", more.words[0]);
	/* In "--log oslo=a b", b might be meant for oslo too. */
	for (size_t i = 0; i < logs->count; i++)
		if (log_path(logs->words[i]) != logs->words[i])
			return options_refuse(usage,
					      "unexpected argument \"%s\"; with LEAF=, each file "
					      "needs a --log of its own",
					      more.words[0]);
	logs->words = mem_resize(logs->words, logs->count + more.count, sizeof(char *));
	for (size_t i = 0; i < more.count; i++)
		logs->words[logs->count++] = more.words[i];
	return OPTIONS_GO_ON;
}

int demand_options_spare_inputs(const struct demand_options *options, const struct usage *usage,
				const char *site, const struct output_path *outputs, size_t count)
{
	int status = paths_spare_input(usage, outputs, count, site);

	if (status == OPTIONS_GO_ON)
		status = paths_spare_input(usage, outputs, count, options->csv);
	for (size_t i = 0; i < options->logs.count && status == OPTIONS_GO_ON; i++)
		status = paths_spare_input(usage, outputs, count, log_path(options->logs.words[i]));
	return status;
}

int demand_options_check_outputs(const struct demand_options *options, const struct usage *usage,
				 const char *site, const struct output_path *outputs, size_t count)
{
	int status = demand_options_spare_inputs(options, usage, site, outputs, count);

	return status == OPTIONS_GO_ON ? paths_check_outputs(usage, outputs, count) : status;
}

static int parse_log(const struct site *site, const char *word, struct access_log *log,
		     struct error *err)
{
	char *name;

	*log = (struct access_log){ .path = log_path(word), .leaf = NODE_NONE };
	if (log->path == word)
		return 0;
	name = mem_strdup(word);
	name[log->path - word - 1] = '\0';
	log->leaf = site_require_node(site, "leaf", name, err);
	free(name);
	if (log->leaf == NODE_ORIGIN)
		return error_set(err, "--log %s: the origin cannot be a leaf", word);
	return log->leaf == NODE_NONE ? error_prefix(err, "--log %s", word) : 0;
}

int demand_logs_init(struct demand_logs *logs, const struct demand_options *options,
		     const struct site *site, struct error *err)
{
	if (parse_settings(options, logs, err) < 0)
		return -1;
	logs->count = options->logs.count;
	logs->items = mem_alloc(logs->count, sizeof(*logs->items));
	for (size_t i = 0; i < logs->count; i++) {
		if (parse_log(site, options->logs.words[i], &logs->items[i], err) < 0)
			return -1;
		logs->items[i].names = &logs->names;
	}
	return 0;
}

static void report_log(const struct access_log *log)
{
	for (enum log_skip kind = 0; kind < LOG_SKIP_KINDS; kind++) {
		size_t count = log->skipped[kind].count;

		if (count)
			log_info("%s: skipped %zu %s %s, first at line %zu", log->path, count,
				 count == 1 ? "line" : "lines", log_skip_reason(kind),
				 log->skipped[kind].first_line);
	}
	if (log->without_status)
		log_warning("%s: no status in %zu of %zu requests; assuming 200 (%s)", log->path,
			    log->without_status, log->requests,
			    "or name its field with --log-field status=NAME");
}

void demand_logs_report(const struct demand_logs *logs)
{
	for (size_t i = 0; i < logs->count; i++)
		report_log(&logs->items[i]);
}

int demand_logs_read(struct demand_logs *logs, const struct site *site, struct error *err)
{
	int result = access_log_read(site, logs->items, logs->count, &logs->history, err);

	demand_logs_report(logs);
	if (result < 0 && !history_has_room(&logs->history, 0, 0)) {
		struct error cause = *err;

		error_write(err, "%s; raise --max-pairs, or %s", cause.text,
			    "see whether the site's key rules keep a query that is never the same");
	}
	return result;
}

/* As --half-life takes it. */
static const char *format_duration(double seconds, char text[DURATION_TEXT])
{
	static const double units[] = { 86400, 3600, 60, 1 };
	size_t i = 0;

	if (isinf(seconds))
		return "none";
	while (i + 1 < ARRAY_SIZE(units) && seconds < units[i])
		i++;
	snprintf(text, DURATION_TEXT, "%.*f%c", seconds < 10 * units[i] && units[i] > 1,
		 seconds / units[i], "dhms"[i]);
	return text;
}

static struct demand *estimate_and_report(struct demand_logs *logs)
{
	const struct timeline *timeline = &logs->history.timeline;
	struct demand *demand = estimate_demand(&logs->history, &logs->weights);
	char span[DURATION_TEXT], half_life[DURATION_TEXT];

	log_info("estimated demand from %s of requests: half-life %s, smoothing %g",
		 format_duration((double)(timeline->end - timeline->first), span),
		 format_duration(logs->weights.half_life, half_life), logs->weights.smoothing);
	return demand;
}

void demand_logs_free(struct demand_logs *logs)
{
	history_free(&logs->history);
	free(logs->items);
}

struct demand *demand_options_load(const struct demand_options *options, const struct site *site,
				   struct error *err)
{
	struct demand *demand = NULL;
	struct demand_logs logs;

	if (options->csv)
		return demand_csv_load(site, options->csv, err);
	if (demand_logs_init(&logs, options, site, err) == 0 &&
	    demand_logs_read(&logs, site, err) == 0)
		demand = estimate_and_report(&logs);
	demand_logs_free(&logs);
	return demand;
}

void demand_options_free(struct demand_options *options)
{
	free(options->logs.words);
	free(options->fields.words);
}
