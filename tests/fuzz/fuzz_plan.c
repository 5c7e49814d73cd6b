/* The plan file: whatever is accepted can be written again, and routed by. */
#include "common/hash.h"
#include "config/plan/file.h"
#include "config/plan/layout.h"
#include "dataplane/engine/decide.h"
#include "tests/fuzz/fuzz.h"

/* Makes the length and the checksum right, or no mutation would get past them. */
static void seal(char *bytes, size_t length)
{
	uint64_t stated = length, sum;

	if (length < sizeof(struct plan_header) + sizeof(sum))
		return;
	memcpy(bytes + offsetof(struct plan_header, length), &stated, sizeof(stated));
	sum = XXH3_64bits(bytes, length - sizeof(sum));
	memcpy(bytes + length - sizeof(sum), &sum, sizeof(sum));
}

static void route_object(const struct snapshot *snapshot, struct span key)
{
	const struct route_table *table = snapshot->steering.table;
	struct question question = { SERVICE_HTTP, key, route_table_hash(table, key),
				     route_table_find(table, key),
				     .flow = key.length * 0x9e3779b9 };
	size_t node_count = snapshot->site->site->node_count;

	for (; question.leaf < node_count; question.leaf++)
		assert_true(decide_fully(snapshot, &question).node < node_count);
}

static void route_by(const struct plan *plan, struct span bytes)
{
	static struct site_tables *site;
	struct error err;
	struct plan_tables *tables = plan_tables_decode(bytes, 1, cpu_best_vectors(), &err);
	struct snapshot *snapshot;

	if (!site)
		site = site_tables_create(fuzz_site());
	assert_non_null(tables);
	snapshot = snapshot_create(&(struct snapshot_parts){ site, tables, .has_plan = true });
	for (size_t i = 0; i < plan->object_count; i++)
		route_object(snapshot, plan->objects[i].key);
	snapshot_free(snapshot);
	plan_tables_free(tables);
}

void fuzz_one(struct span input)
{
	struct span bytes = fuzz_copy(input);
	struct buffer written = { 0 };
	struct plan *plan, *again;
	struct error err;

	plan_free(plan_decode(bytes, &err));
	seal((char *)bytes.data, bytes.length);
	plan = plan_decode(bytes, &err);
	if (plan)
		route_by(plan, bytes);
	free((void *)bytes.data);
	if (!plan)
		return;
	assert_int_equal(plan_encode(plan, &written, &err), 0);
	again = plan_decode((struct span){ written.data, written.length }, &err);
	assert_true(again && again->object_count == plan->object_count);
	plan_free(again);
	buffer_free(&written);
	plan_free(plan);
}
