/* --demand and --log, for every command that reads demand. */
#pragma once

#include "common/options.h"
#include "config/site/site.h"
#include "controlplane/cli/paths.h"
#include "planner/demand/access_log.h"
#include "planner/demand/estimate/estimate.h"

/* Starts as { 0 }. */
struct demand_options {
	const char *csv;
	struct word_list logs, fields;
	const char *half_life, *smoothing, *max_pairs;
};

#define DEMAND_SYNOPSIS "(--demand FILE | --log [LEAF=]FILE ...)"

/* Rows of a command's option table. */
/* clang-format off */
#define OPTIONS_DEMAND(where)                                                                      \
	{ "log", "[LEAF=]FILE", "access logs; - is standard input; LEAF= gives one to that node",  \
	  .list = &(where)->logs },                                                                \
	{ "demand", "FILE", "in place of logs, a CSV file: leaf,object,rate[,size]",               \
	  .text = &(where)->csv },                                                                 \
	{ "log-field", "FIELD=NAME", "what a JSON, CSV or W3C log calls a field: client=addr",     \
	  .list = &(where)->fields },                                                              \
	{ "half-life", "TIME", "the age at which a request counts half: 12h, 3d or none (auto)",   \
	  .text = &(where)->half_life },                                                           \
	{ "smoothing", "SHARE", "how far each leaf is taken to ask as all do: 0 to 1 (auto)",      \
	  .text = &(where)->smoothing },                                                           \
	{ "max-pairs", "N", "the most pairs of leaf and object to count (20000000)",               \
	  .text = &(where)->max_pairs }
/* clang-format on */

/*
 * options_parse(), which also takes the further files of "--log *.log". This and the next three
 * return OPTIONS_GO_ON, or the exit status once the help or a mistake has been printed.
 */
int demand_options_parse(struct demand_options *options, const struct usage *usage, int argc,
			 char **argv);
int demand_options_check(const struct demand_options *options, const struct usage *usage);
/* Refuses outputs that would replace the site file or any of the demand's. */
int demand_options_spare_inputs(const struct demand_options *options, const struct usage *usage,
				const char *site, const struct output_path *outputs, size_t count);
/* That, and then paths_check_outputs(). */
int demand_options_check_outputs(const struct demand_options *options, const struct usage *usage,
				 const char *site, const struct output_path *outputs, size_t count);

/* A CSV as it stands, or the estimate from logs. Says on standard error what it did with them. */
struct demand *demand_options_load(const struct demand_options *options, const struct site *site,
				   struct error *err);

void demand_options_free(struct demand_options *options);

/* The steps of demand_options_load(), for commands that do more with logs. */

/* What the options say about logs, and what reading them has counted. Never copied. */
struct demand_logs {
	struct access_log *items;
	size_t count;
	struct log_names names;
	struct estimate_weights weights;
	struct history history;
};

/* demand_logs_free() follows, also on failure. Opens no file yet. */
int demand_logs_init(struct demand_logs *logs, const struct demand_options *options,
		     const struct site *site, struct error *err);
/* Fills the history, and reports as below. */
int demand_logs_read(struct demand_logs *logs, const struct site *site, struct error *err);
/* Says on standard error which lines were skipped. */
void demand_logs_report(const struct demand_logs *logs);

void demand_logs_free(struct demand_logs *logs);
