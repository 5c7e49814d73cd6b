/* treeline check */
#include <stdio.h>

#include "common/options.h"
#include "config/control.h"
#include "config/site/site.h"
#include "controlplane/cli/commands.h"
#include "controlplane/cli/output.h"
#include "controlplane/plan/site_warnings.h"

static void print_check(const json_t *report)
{
	static const struct column fields[] = {
		{ "nodes", "nodes", COLUMN_COUNT },
		{ "caches", "caches", COLUMN_COUNT },
		{ "prefixes", "client prefixes", COLUMN_COUNT },
		{ "listeners", "listeners", COLUMN_COUNT },
		{ 0 },
	};

	puts(json_object_get(report, "warnings") ? "The site file is usable."
						 : "The site file is sound.");
	output_fields(report, fields);
}

static json_t *describe_site(const struct site *site)
{
	json_t *warnings = json_array(), *report;
	json_int_t caches = 0;

	for (size_t id = 1; id < site->node_count; id++)
		caches += site_node_is_cache(&site->nodes[id]);
	report = json_pack("{sb sI sI sI sI}", "ok", true, "nodes",
			   (json_int_t)site->node_count - 1, "caches", caches, "prefixes",
			   (json_int_t)site->clients.count, "listeners",
			   (json_int_t)site->listen.http.count + site->listen.https.count +
				   site->listen.memcached.count);
	site_warnings_print(site, warnings);
	if (json_array_size(warnings))
		json_object_set(report, "warnings", warnings);
	json_decref(warnings);
	return report;
}

int command_check(int argc, char **argv)
{
	const char *path = NULL;
	bool json = false;
	const struct option_spec options[] = {
		{ "site", "FILE", "the site file", .required = true, .text = &path },
		OPTION_JSON(&json),
		{ 0 },
	};
	const struct usage usage = { "treeline check", "--site FILE [--json]",
				     "Says what is wrong with a site file, and on which line.",
				     .options = options };
	int status = options_parse(&usage, argc, argv);
	struct error err;
	struct site *site;

	if (status != OPTIONS_GO_ON)
		return status;
	site = site_load(path, &err);
	if (!site && json)
		output_report(control_error(&err), json, NULL);
	if (!site)
		return output_failure(&err);
	status = output_report(describe_site(site), json, print_check);
	site_free(site);
	return status;
}
