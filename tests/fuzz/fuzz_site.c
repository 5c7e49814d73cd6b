/* The site file: it is refused with its name, or the router's tables can be made from it. */
#include "dataplane/engine/snapshot.h"
#include "tests/fuzz/fuzz.h"

void fuzz_one(struct span input)
{
	struct error err;
	struct site *site = site_parse("site.yaml", input, &err);
	struct site_tables *tables;
	struct plan_tables *plan;

	if (!site) {
		assert_contains(err.text, "site.yaml");
		return;
	}
	tables = site_tables_create(site);
	plan = plan_tables_create(plan_create(site), 1, cpu_best_vectors(), &err);
	assert_non_null(plan);
	snapshot_free(snapshot_create(&(struct snapshot_parts){ tables, .plan = plan }));
	plan_tables_free(plan);
	site_tables_free(tables);
}
