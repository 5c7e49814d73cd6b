/* The ledger and the plans composed from it, against a table of flags. */
#include "config/plan/file.h"
#include "controlplane/controller/rollout/compose.h"
#include "routing/preference.h"
#include "tests/unit/support.h"

#define NODES 3
#define OBJECTS 9

static const char site_text[] = "origin: {url: 'http://o'}\n"
				"nodes: [{name: a, url: 'http://a'}, {name: b, url: 'http://b'},\n"
				"        {name: c, url: 'http://c'}]\n";

static struct span key_of(size_t object)
{
	return (struct span){ &"012345678"[object], 1 };
}

/* Leaves 1 and 2 split each object evenly among its holders and the origin. */
static struct plan *random_plan(const struct site *site, struct random *random)
{
	struct plan *plan = plan_create(site);

	preference_fill_plan(site, plan);
	for (size_t i = 0; i < OBJECTS; i++) {
		struct plan_share shares[2 * (NODES + 1)];
		node_id holders[NODES];
		struct plan_object object = { key_of(i), 10, holders, shares, .rate = 1 };
		uint32_t part = PLAN_SHARE_WHOLE / (NODES + 1);

		for (node_id node = 1; node <= NODES; node++)
			if (random_below(random, 2))
				holders[object.holder_count++] = node;
		for (node_id leaf = 1; leaf <= 2; leaf++) {
			shares[object.share_count++] = (struct plan_share){
				leaf, NODE_ORIGIN, PLAN_SHARE_WHOLE - object.holder_count * part
			};
			for (size_t at = 0; at < object.holder_count; at++)
				shares[object.share_count++] =
					(struct plan_share){ leaf, holders[at], part };
		}
		if (object.holder_count)
			plan_add_object(plan, &object);
	}
	return plan;
}

static bool has_copy(const struct plan *plan, size_t object, node_id node)
{
	const struct plan_object *found = plan_find_object(plan, key_of(object));

	return found && plan_find_holder(found->holders, found->holder_count, node) >= 0;
}

static uint64_t id_of(struct plan *plan)
{
	struct buffer bytes = { 0 };
	struct error err;

	if (plan_encode(plan, &bytes, &err) < 0)
		fail_msg("%s", err.text);
	buffer_free(&bytes);
	return plan->id;
}

struct model {
	bool held[OBJECTS][NODES + 1], present[OBJECTS][NODES + 1], routed[OBJECTS][NODES + 1];
};

/* Warms `percent` of what is missing, and purges half of what may go. */
static void work(struct ledger *ledger, struct model *model, const struct plan *target,
		 struct random *random, unsigned int percent)
{
	for (size_t i = 0; i < OBJECTS; i++) {
		for (node_id node = 1; node <= NODES; node++) {
			struct copy *copy = ledger_find(ledger, key_of(i), node);
			bool is_wanted = has_copy(target, i, node);

			assert_int_equal(copy != NULL, is_wanted || model->present[i][node]);
			if (!copy)
				continue;
			assert_int_equal(copy_is(copy, COPY_WANTED), is_wanted);
			assert_true(model->present[i][node] || !copy_is(copy, COPY_HELD));
			if (is_wanted && random_below(random, 100) < percent)
				copy->flags |= COPY_HELD | COPY_PRESENT;
			else if (!is_wanted && !model->routed[i][node] && random_below(random, 2))
				copy->flags &= ~(COPY_HELD | COPY_PRESENT);
			model->held[i][node] = copy_is(copy, COPY_HELD);
			model->present[i][node] = copy_is(copy, COPY_PRESENT);
		}
	}
}

static void check_object(struct model *model, const struct plan *target, const struct plan *live,
			 const struct plan *stored, size_t i)
{
	bool is_complete = true;

	for (node_id node = 1; node <= NODES; node++)
		is_complete &= model->held[i][node] || !has_copy(target, i, node);
	for (node_id node = 1; node <= NODES; node++) {
		bool is_wanted = has_copy(target, i, node);

		model->routed[i][node] = model->held[i][node] &&
					 (is_wanted || (model->routed[i][node] && !is_complete));
		assert_int_equal(has_copy(live, i, node), model->routed[i][node]);
		assert_int_equal(has_copy(stored, i, node), is_wanted || model->present[i][node]);
	}
}

TEST(only_held_copies_go_live_and_none_is_forgotten)
{
	struct site *site = site_from(site_text);
	struct random random = { 1 };
	struct ledger ledger = { 0 };
	struct model model = { 0 };

	for (int step = 0; step < 2000; step++) {
		struct plan *target = random_plan(site, &random), *live, *stored;
		bool warms_all = step % 4 == 3, is_whole;

		ledger_merge(&ledger, site, target, COPY_WANTED);
		work(&ledger, &model, target, &random, warms_all ? 100 : 60);
		live = compose_plan(site, &ledger, target, NULL, &is_whole);
		stored = ledger_to_plan(&ledger, site);
		for (size_t i = 0; i < OBJECTS; i++)
			check_object(&model, target, live, stored, i);
		assert_int_equal(id_of(live) == id_of(target), is_whole);
		assert_true(is_whole || !warms_all);
		plan_free(stored);
		plan_free(live);
		plan_free(target);
	}
	ledger_free(&ledger);
	site_free(site);
}

TEST(a_plan_of_another_site_is_matched_by_name)
{
	struct site *old = site_from(site_text);
	struct site *site =
		site_from("origin: {url: 'http://o'}\n"
			  "nodes: [{name: c, url: 'http://c'}, {name: a, url: 'http://a'}]");
	struct plan *plan = random_plan(old, &(struct random){ 2 });
	struct ledger ledger = { 0 };

	ledger_merge(&ledger, site, plan, COPY_PRESENT);
	assert_int_equal(ledger.count, plan->nodes[1].copies + plan->nodes[3].copies);
	for (size_t i = 0; i < OBJECTS; i++) {
		assert_int_equal(ledger_find(&ledger, key_of(i), 1) != NULL, has_copy(plan, i, 3));
		assert_int_equal(ledger_find(&ledger, key_of(i), 2) != NULL, has_copy(plan, i, 1));
	}
	ledger_free(&ledger);
	plan_free(plan);
	site_free(site);
	site_free(old);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(only_held_copies_go_live_and_none_is_forgotten),
		cmocka_unit_test(a_plan_of_another_site_is_matched_by_name),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
