/* treeline demand */
#include <stdlib.h>

#include "config/control.h"
#include "controlplane/cli/commands.h"
#include "controlplane/cli/listing.h"
#include "controlplane/cli/output.h"
#include "controlplane/demand/demand_options.h"
#include "planner/demand/csv.h"

#define DIGITS 20 /* of the largest 64-bit number */
#define KEYS_AHEAD 8 /* keys lie in memory in the order of first sight */

struct arguments {
	const char *site;
	struct demand_options demand;
	bool counts, json;
};

static int parse_arguments(struct arguments *args, int argc, char **argv)
{
	const struct option_spec options[] = {
		{ "site", "FILE", "the site file", .required = true, .text = &args->site },
		OPTIONS_DEMAND(&args->demand),
		{ "counts", .help = "print plain totals: leaf,object,requests,size",
		  .flag = &args->counts },
		OPTION_JSON(&args->json),
		{ 0 },
	};
	const struct usage usage = {
		"treeline demand", "--site FILE " DEMAND_SYNOPSIS " [OPTION...]",
		"Prints the demand that a plan would be made for, as CSV: leaf,object,rate,size.",
		.options = options
	};
	int status = demand_options_parse(&args->demand, &usage, argc, argv);

	if (status != OPTIONS_GO_ON)
		return status;
	if (args->counts && (args->demand.csv || args->demand.half_life || args->demand.smoothing))
		return options_refuse(&usage,
				      "--counts goes with --log, and neither decays nor smooths");
	return demand_options_check(&args->demand, &usage);
}

/* printf() would take longer than reading the log did. */
static void print_whole(uint64_t value)
{
	char text[DIGITS], *start = text + DIGITS;

	do
		*--start = (char)('0' + value % 10);
	while (value /= 10);
	fwrite_unlocked(start, 1, (size_t)(text + DIGITS - start), stdout);
}

static bool is_whole(double amount)
{
	return amount == floor(amount) && amount < 0x1p63;
}

static void print_csv_row(const char *leaf, const struct demand_object *object, double amount)
{
	csv_write_field(stdout, span_of(leaf));
	putchar_unlocked(',');
	csv_write_field(stdout, object->key);
	putchar_unlocked(',');
	if (is_whole(amount))
		print_whole((uint64_t)amount);
	else
		printf("%.10g", amount);
	putchar_unlocked(',');
	if (object->has_size)
		print_whole(object->size);
	putchar_unlocked('\n');
}

static json_t *describe_row(bool counts, const char *leaf, const struct demand_object *object,
			    double amount)
{
	return json_pack(
		"{ss so so so}", "leaf", leaf, "object", control_text(object->key),
		counts ? "requests" : "rate",
		counts && is_whole(amount) ? json_integer((json_int_t)amount) : json_real(amount),
		"size", object->has_size ? json_integer((json_int_t)object->size) : json_null());
}

static void print_demand(const struct arguments *args, const struct site *site,
			 const struct demand *demand)
{
	struct leaf_rate *rates = mem_alloc(site->node_count, sizeof(*rates));
	struct listing listing =
		listing_begin(args->json, args->counts ? "leaf,object,requests,size\n"
						       : "leaf,object,rate,size\n");

	for (size_t i = 0; i < demand->object_count && !ferror_unlocked(stdout); i++) {
		size_t count = demand_expand(demand, i, rates);

		__builtin_prefetch(
			demand->objects[MIN(i + KEYS_AHEAD, demand->object_count - 1)].key.data);
		for (size_t at = 0; at < count; at++) {
			const char *leaf = site->nodes[rates[at].leaf].name;

			if (args->json)
				listing_print_json(&listing, describe_row(args->counts, leaf,
									  &demand->objects[i],
									  rates[at].rate));
			else
				print_csv_row(leaf, &demand->objects[i], rates[at].rate);
		}
	}
	listing_end(&listing);
	free(rates);
}

static struct demand *load_counts(const struct demand_options *options, const struct site *site,
				  struct error *err)
{
	struct demand *totals = NULL;
	struct demand_logs logs;

	if (demand_logs_init(&logs, options, site, err) == 0) {
		logs.history.limits.keeps_only_totals = true;
		if (demand_logs_read(&logs, site, err) == 0)
			totals = tally_finish(&logs.history.tally, 1);
	}
	demand_logs_free(&logs);
	return totals;
}

static int run(const struct arguments *args)
{
	struct error err;
	struct site *site = site_load(args->site, &err);
	struct demand *demand = NULL;
	int status = EXIT_DONE;

	if (site)
		demand = (args->counts ? load_counts : demand_options_load)(&args->demand, site,
									    &err);
	if (demand)
		print_demand(args, site, demand);
	else
		status = output_failure(&err);
	demand_free(demand);
	site_free(site);
	return status;
}

int command_demand(int argc, char **argv)
{
	struct arguments args = { 0 };
	int status = parse_arguments(&args, argc, argv);

	if (status == OPTIONS_GO_ON)
		status = run(&args);
	demand_options_free(&args.demand);
	return status;
}
