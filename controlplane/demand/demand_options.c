#include "controlplane/demand/demand_options.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/log.h"
#include "controlplane/cli/paths.h"
#include "planner/demand/access_log.h"
#include "planner/demand/demand_csv.h"

int demand_options_check(const struct demand_options *options, const struct usage *usage)
{
	if (options->csv && options->logs.count)
		return options_refuse(usage, "give --demand or --log, not both");
	if (!options->csv && !options->logs.count)
		return options_refuse(usage, "--demand or --log is required");
	return OPTIONS_GO_ON;
}

/* The FILE of [LEAF=]FILE. A path may have a '=' of its own, as in logs/day=3/access.log. */
static const char *log_path(const char *word)
{
	size_t length = strcspn(word, "=/");

	return word[length] != '=' || access(word, F_OK) == 0 ? word : word + length + 1;
}

bool demand_options_read_file(const struct demand_options *options, const char *path)
{
	for (size_t i = 0; i < options->logs.count; i++)
		if (paths_are_one_file(log_path(options->logs.words[i]), path))
			return true;
	return options->csv && paths_are_one_file(options->csv, path);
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

static void report_skipped(const struct access_log *log)
{
	for (enum log_skip kind = 0; kind < LOG_SKIP_KINDS; kind++) {
		size_t count = log->skipped[kind].count;

		if (count)
			log_info("%s: skipped %zu %s %s, first at line %zu", log->path, count,
				 count == 1 ? "line" : "lines", log_skip_reason(kind),
				 log->skipped[kind].first_line);
	}
}

static struct demand *load_logs(const struct word_list *words, const struct site *site,
				struct error *err)
{
	struct access_log *logs = mem_alloc(words->count, sizeof(*logs));
	struct demand *demand = NULL;
	int result = 0;

	for (size_t i = 0; i < words->count && result == 0; i++)
		result = parse_log(site, words->words[i], &logs[i], err);
	if (result == 0)
		demand = access_log_load(site, logs, words->count, err);
	for (size_t i = 0; i < words->count; i++)
		report_skipped(&logs[i]);
	free(logs);
	return demand;
}

struct demand *demand_options_load(const struct demand_options *options, const struct site *site,
				   struct error *err)
{
	return options->csv ? demand_csv_load(site, options->csv, err)
			    : load_logs(&options->logs, site, err);
}

void demand_options_free(struct demand_options *options)
{
	free(options->logs.words);
}
