/* --demand and --log, for every command that reads demand. */
#pragma once

#include "common/options.h"
#include "config/site/site.h"
#include "planner/demand/demand.h"

/* Starts as { 0 }. */
struct demand_options {
	const char *csv;
	struct word_list logs;
};

#define DEMAND_SYNOPSIS "(--demand FILE | --log [LEAF=]FILE ...)"

/* Rows of a command's option table. */
#define OPTIONS_DEMAND(where)                                                                      \
	{ "demand", "FILE", "demand as CSV: leaf,object,rate and optionally size",                 \
	  .text = &(where)->csv },                                                                 \
	{                                                                                          \
		"log", "[LEAF=]FILE", "an access log; with LEAF, all its clients are that node's", \
			.list = &(where)->logs                                                     \
	}

/* Returns OPTIONS_GO_ON, or EXIT_USAGE once the mistake has been printed. */
int demand_options_check(const struct demand_options *options, const struct usage *usage);

/* Whether `path` is one of the files to be read, under any name. */
bool demand_options_read_file(const struct demand_options *options, const char *path);

/* Says on standard error which lines of the logs were skipped. */
struct demand *demand_options_load(const struct demand_options *options, const struct site *site,
				   struct error *err);

void demand_options_free(struct demand_options *options);
