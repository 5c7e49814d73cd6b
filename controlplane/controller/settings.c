#include "controlplane/controller/settings.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "config/control.h"
#include "controlplane/cli/share.h"

#define LEAST_PAIRS 100
#define MOST_PAIRS 1000000000

typedef int value_parser(const char *text, void *value, struct error *err);

static int parse_time(const char *text, void *seconds, struct error *err)
{
	return progress_parse_limit(text, seconds, err);
}

static int parse_fraction(const char *text, void *value, struct error *err)
{
	double *fraction = value;

	if (!share_parse(text, fraction) || *fraction < 0 || *fraction > 1)
		return error_set(err, "\"%s\" is not a fraction from 0 to 1, like 0.05 or 5%%",
				 text);
	return 0;
}

static int parse_amount(const char *text, void *amount, struct error *err)
{
	return amount_parse(text, amount, err);
}

static int parse_rate(const char *text, void *bytes, struct error *err)
{
	struct amount amount;

	if (amount_parse(text, &amount, err) < 0 || amount.unit != AMOUNT_BYTES || !amount.value)
		return error_set(err, "\"%s\" is not a number of bytes above zero, like 50MB",
				 text);
	*(uint64_t *)bytes = amount.value;
	return 0;
}

static int parse_pairs(const char *text, void *value, struct error *err)
{
	uint64_t *pairs = value;

	if (!text_to_u64(text, pairs) || *pairs < LEAST_PAIRS || *pairs > MOST_PAIRS)
		return error_set(err, "\"%s\" is not a count from %d to %d", text, LEAST_PAIRS,
				 MOST_PAIRS);
	return 0;
}

static int parse_port(const char *text, void *value, struct error *err)
{
	uint64_t port;

	if (!text_to_u64(text, &port) || !port || port > UINT16_MAX)
		return error_set(err, "\"%s\" is not a port from 1 to 65535", text);
	*(uint16_t *)value = (uint16_t)port;
	return 0;
}

static int parse_algorithm(const char *text, void *algorithm, struct error *err)
{
	return placement_algorithm_parse(text, algorithm, err);
}

static int parse_metrics(const char *text, void *address, struct error *err)
{
	return metrics_address_parse(text, address, err);
}

#define AT(member) offsetof(struct settings, member)

/* A default is read as if it had been typed, and the help quotes it. */
static const struct value {
	const char *name, *kind, *help, *preset;
	value_parser *parse;
	size_t offset;
} values[] = {
	{ "metrics", "[ADDRESS:]PORT", "serve Prometheus metrics there", NULL, parse_metrics,
	  AT(metrics) },
	{ "interval", "TIME", "how often to read the routers", "5s", parse_time, AT(interval) },
	{ "replan", "TIME", "how often to plan", "5m", parse_time, AT(replan) },
	{ "shift", "FRACTION", "plan sooner if distance rises by this", "10%", parse_fraction,
	  AT(shift) },
	{ "history", "TIME", "how far back to remember demand", "14d", parse_time, AT(window) },
	{ "max-pairs", "N", "pairs of leaf and object to remember", "2000000", parse_pairs,
	  AT(pairs) },
	{ "half-life", "TIME", "of old counts; by default fitted", NULL, parse_time,
	  AT(weights.half_life) },
	{ "smoothing", "FRACTION", "towards all leaves' tastes; by default fitted", NULL,
	  parse_fraction, AT(weights.smoothing) },
	{ "algorithm", "NAME", "as for treeline plan", "auto", parse_algorithm,
	  AT(placement.algorithm) },
	{ "budget", "AMOUNT", "in place of plan.budget", NULL, parse_amount, AT(placement.budget) },
	{ "time-limit", "TIME", "for the planner", "1m", parse_time, AT(time_limit) },
	{ "min-gain", "FRACTION", "of the distance, for any change", "1%", parse_fraction,
	  AT(min_gain) },
	{ "move-cost", "FRACTION", "more gain, for moving a whole budget", "2%", parse_fraction,
	  AT(placement.move_cost) },
	{ "max-move", "AMOUNT", "the most new bytes or copies in one change", NULL, parse_amount,
	  AT(placement.max_moved) },
	{ "warm-rate", "BYTES", "a second, over all nodes", "50MB", parse_rate, AT(warm_rate) },
	{ "grace", "TIME", "from the swap to the purge", "1m", parse_time, AT(grace) },
	{ "audit", "TIME", "how often to check each copy", "1h", parse_time, AT(audit) },
	{ "patience", "TIME", "with a lost node or router", "2m", parse_time, AT(patience) },
	{ "timeout", "TIME", "for a silent node or origin", "10s", parse_time,
	  AT(drivers.timeout) },
	{ "memcached-port", "PORT", "by default that of listen.memcached", NULL, parse_port,
	  AT(drivers.memcached_port) },
};

static int check_together(struct settings *settings, const struct usage *usage)
{
	static char default_socket[] = CONTROL_SOCKET_DEFAULT;
	struct word_list *sockets = &settings->sockets;

	if (!settings->state && !settings->is_dry_run)
		return options_refuse(usage, "--state DIR is required, unless with --dry-run");
	if (settings->is_once && !settings->is_dry_run)
		return options_refuse(usage, "--once needs --dry-run");
	for (size_t i = 0; i < sockets->count; i++)
		for (size_t earlier = 0; earlier < i; earlier++)
			if (strcmp(sockets->words[i], sockets->words[earlier]) == 0)
				return options_refuse(usage, "--socket %s is given twice",
						      sockets->words[i]);
	if (!sockets->count) {
		*sockets = (struct word_list){ mem_alloc(1, sizeof(char *)), 1 };
		sockets->words[0] = default_socket;
	}
	return OPTIONS_GO_ON;
}

static int parse_values(struct settings *settings, const struct usage *usage, const char **texts)
{
	struct error err;

	settings->weights = ESTIMATE_CHOSEN;
	for (size_t i = 0; i < ARRAY_SIZE(values); i++) {
		const char *text = texts[i] ? texts[i] : values[i].preset;

		if (text && values[i].parse(text, (char *)settings + values[i].offset, &err) < 0)
			return options_refuse(usage, "--%s: %s", values[i].name, err.text);
	}
	return check_together(settings, usage);
}

int settings_parse(struct settings *settings, int argc, char **argv)
{
	const struct option_spec plain[] = {
		{ "site", "FILE", "the site file", .required = true, .text = &settings->site },
		{ "state", "DIR", "where history and plans are kept", .text = &settings->state },
		{ "socket", "PATH", "a router's control socket; may be repeated",
		  .list = &settings->sockets },
		{ "dry-run", .help = "print decisions, and change nothing",
		  .flag = &settings->is_dry_run },
		{ "once", .help = "end a dry run after one decision", .flag = &settings->is_once },
		OPTIONS_UPDATE(&settings->update),
		{ "json", .help = "print each event as a line of JSON", .flag = &settings->json },
	};
	struct option_spec options[ARRAY_SIZE(plain) + ARRAY_SIZE(values) + 1] = { 0 };
	const struct usage usage = { "treeline controller", "--site FILE --state DIR [OPTION...]",
				     "Measures demand, plans, fills the caches and swaps plans.",
				     .options = options };
	const char *texts[ARRAY_SIZE(values)] = { 0 };
	char helps[ARRAY_SIZE(values)][96];
	int status;

	memcpy(options, plain, sizeof(plain));
	for (size_t i = 0; i < ARRAY_SIZE(values); i++) {
		const struct value *value = &values[i];

		if (value->preset)
			snprintf(helps[i], sizeof(helps[i]), "%s (%s)", value->help, value->preset);
		options[ARRAY_SIZE(plain) + i] =
			(struct option_spec){ value->name, value->kind,
					      value->preset ? helps[i] : value->help,
					      .text = &texts[i] };
	}
	status = options_parse(&usage, argc, argv);
	if (status == OPTIONS_GO_ON)
		status = update_settings_read(&settings->update, &usage);
	return status == OPTIONS_GO_ON ? parse_values(settings, &usage, texts) : status;
}

void settings_free(struct settings *settings)
{
	free(settings->sockets.words);
}
