/* Whole files, packed or in any encoding, read as a demand file or as an access log. */
#include <math.h>

#include "planner/demand/access_log.h"
#include "planner/demand/demand_csv.h"
#include "tests/fuzz/fuzz.h"

static void read_as_demand(const struct site *site, const char *path)
{
	struct error err;
	struct demand *demand = demand_csv_load(site, path, &err);

	if (!demand) {
		assert_contains(err.text, path);
		return;
	}
	assert_true(isfinite(demand->rate));
	demand_free(demand);
}

static void read_as_log(const struct site *site, const char *path)
{
	struct access_log log = { path, .leaf = NODE_NONE };
	struct history history = { 0 };
	struct error err;

	if (access_log_read(site, &log, 1, &history, &err) == 0)
		assert_true(log.requests > 0);
	history_free(&history);
}

void fuzz_one(struct span input)
{
	static const struct site *site;
	bool is_log = fuzz_take_number(&input, 1) % 2;

	if (!site)
		site = fuzz_site();
	(is_log ? read_as_log : read_as_demand)(site, fuzz_file(input));
}
