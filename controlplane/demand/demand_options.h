/* --demand and --log, for every command that reads demand. */
#pragma once

#include "common/options.h"
#include "config/site/site.h"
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
#define OPTIONS_LOGS(where)                                                                        \
	{ "log", "[LEAF=]FILE", "an access log; with LEAF, all its clients are that node's",       \
	  .list = &(where)->logs },                                                                \
	{ "log-field", "FIELD=NAME", "what a JSON, CSV or W3C log calls a field: client=addr",     \
	  .list = &(where)->fields },                                                              \
	{ "half-life", "TIME", "of a logged request's weight: 12h, 3d, none or auto (default)",    \
	  .text = &(where)->half_life },                                                           \
	{ "smoothing", "SHARE", "pull to the popularity at all leaves: 0 to 1, or auto (default)", \
	  .text = &(where)->smoothing },                                                           \
	{ "max-pairs", "N", "of leaf and object in the logs (default 20000000)",                   \
	  .text = &(where)->max_pairs }

#define OPTIONS_DEMAND(where)                                                                      \
	{ "demand", "FILE", "demand as CSV: leaf,object,rate and optionally size",                 \
	  .text = &(where)->csv },                                                                 \
	OPTIONS_LOGS(where)
/* clang-format on */

/* Returns OPTIONS_GO_ON, or EXIT_USAGE once the mistake has been printed. */
int demand_options_check(const struct demand_options *options, const struct usage *usage);

/* Whether `path` is one of the files to be read, under any name. */
bool demand_options_read_file(const struct demand_options *options, const char *path);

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
/* Leaves the weights that were used in `logs`, and says them on standard error. */
struct demand *demand_logs_estimate(struct demand_logs *logs);
void demand_logs_free(struct demand_logs *logs);
