#include "planner/placement/export/export.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "common/file.h"
#include "planner/placement/export/programme.h"
#include "planner/placement/problem.h"

#define NONE SIZE_MAX
#define NOTED_KEY 200 /* bytes; readers limit the length of a line */
#define MOST_ENTRIES 100000000

struct exporter {
	const struct problem *problem;
	struct programme programme;
	size_t budget_row, moves_row;
	struct exported_node {
		size_t capacity_row, load_row;
		size_t object, copy_column; /* of the last object that it could hold */
	} * nodes;
};

int export_format_of(const char *path, enum export_format *format, struct error *err)
{
	const char *end = strrchr(path, '.');

	if (!end || (strcasecmp(end, ".lp") != 0 && strcasecmp(end, ".mps") != 0))
		return error_set(err, "%s: the name must end in .lp or .mps", path);
	*format = strcasecmp(end, ".lp") == 0 ? EXPORT_LP : EXPORT_MPS;
	return 0;
}

static void add_limits(struct exporter *exporter)
{
	const struct problem *problem = exporter->problem;
	struct programme *programme = &exporter->programme;

	buffer_printf(&programme->notes, "xK_V: node V holds object K\n");
	buffer_printf(&programme->notes,
		      "yK_J_V: the share of leaf J's requests for K that V serves\n");
	exporter->budget_row = programme_add(programme, PROGRAMME_AT_MOST,
					     (double)problem->budget.value, "budget");
	exporter->moves_row = NONE;
	if (problem->max_moved.value != UINT64_MAX)
		exporter->moves_row = programme_add(programme, PROGRAMME_AT_MOST,
						    (double)problem->max_moved.value, "moves");
	for (size_t id = 0; id < problem->node_count; id++) {
		const struct problem_node *node = &problem->nodes[id];
		struct exported_node *own = &exporter->nodes[id];

		*own = (struct exported_node){ NONE, NONE, NONE, NONE };
		buffer_printf(&programme->notes, "node %zu: %s\n", id,
			      problem->site->nodes[id].name);
		if (node->capacity && node->capacity != UINT64_MAX)
			own->capacity_row =
				programme_add(programme, PROGRAMME_AT_MOST, (double)node->capacity,
					      "capacity%zu", id);
		if (node->capacity && isfinite(node->max_load))
			own->load_row = programme_add(programme, PROGRAMME_AT_MOST, node->max_load,
						      "load%zu", id);
	}
}

static void add_use(struct exporter *exporter, size_t row, size_t column, double amount)
{
	if (row != NONE)
		programme_add_entry(&exporter->programme, row, column, amount);
}

/* NONE for a copy that could not fit even if it were the only one. */
static size_t find_copy(struct exporter *exporter, size_t object, node_id node)
{
	const struct problem *problem = exporter->problem;
	struct exported_node *own = &exporter->nodes[node];
	uint64_t weight = problem_weight(problem, object);
	uint64_t moved =
		problem_is_move(problem, object, node) ? problem_move_weight(problem, object) : 0;

	if (own->object == object)
		return own->copy_column;
	if (weight > MIN(problem->nodes[node].capacity, problem->budget.value) ||
	    moved > problem->max_moved.value)
		return NONE;
	own->object = object;
	own->copy_column =
		programme_add(&exporter->programme, PROGRAMME_BINARY, 0, "x%zu_%u", object, node);
	add_use(exporter, exporter->budget_row, own->copy_column, (double)weight);
	add_use(exporter, own->capacity_row, own->copy_column, (double)weight);
	add_use(exporter, moved ? exporter->moves_row : NONE, own->copy_column, (double)moved);
	return own->copy_column;
}

static void add_pair(struct exporter *exporter, size_t object, struct leaf_rate asked)
{
	const struct problem *problem = exporter->problem;
	struct programme *programme = &exporter->programme;
	size_t served =
		programme_add(programme, PROGRAMME_EQUAL, 1, "serve%zu_%u", object, asked.leaf);

	for (const struct candidate *at = problem->nodes[asked.leaf].candidates;; at++) {
		size_t copy = find_copy(exporter, object, at->node), share, held;

		if (copy == NONE && at->node != NODE_ORIGIN)
			continue;
		share = programme_add(programme, PROGRAMME_REAL,
				      asked.rate * at->distance / problem->demand->rate,
				      "y%zu_%u_%u", object, asked.leaf, at->node);
		programme_add_entry(programme, served, share, 1);
		if (at->node == NODE_ORIGIN)
			return;
		held = programme_add(programme, PROGRAMME_AT_MOST, 0, "hold%zu_%u_%u", object,
				     asked.leaf, at->node);
		programme_add_entry(programme, held, share, 1);
		programme_add_entry(programme, held, copy, -1);
		add_use(exporter, exporter->nodes[at->node].load_row, share, asked.rate);
	}
}

static void note_object(struct buffer *notes, size_t object, struct span key)
{
	buffer_printf(notes, "object %zu: ", object);
	for (size_t i = 0; i < MIN(key.length, NOTED_KEY); i++) {
		unsigned char byte = (unsigned char)key.data[i];

		buffer_printf(notes, byte > ' ' && byte <= '~' ? "%c" : "%%%02X", byte);
	}
	buffer_printf(notes, "%s\n", key.length > NOTED_KEY ? "..." : "");
}

static int add_objects(struct exporter *exporter, struct error *err)
{
	const struct demand *demand = exporter->problem->demand;
	struct leaf_rate *rates = mem_alloc(exporter->problem->node_count, sizeof(*rates));
	struct programme *programme = &exporter->programme;

	for (size_t i = 0; i < demand->object_count && programme->entry_count <= MOST_ENTRIES;
	     i++) {
		size_t count = demand_expand(demand, i, rates);

		note_object(&programme->notes, i, demand->objects[i].key);
		for (size_t at = 0; at < count; at++)
			add_pair(exporter, i, rates[at]);
	}
	free(rates);
	if (!programme->entry_count)
		return error_set(err, "there is no demand, so there is nothing to export");
	if (programme->entry_count > MOST_ENTRIES)
		return error_set(err, "the programme has more than %d coefficients", MOST_ENTRIES);
	return 0;
}

int export_placement(const struct site *site, const struct demand *demand,
		     const struct placement_options *options, const char *path, struct error *err)
{
	struct problem problem;
	struct exporter exporter = { .problem = &problem };
	struct buffer text = { 0 };
	enum export_format format;
	int result;

	if (export_format_of(path, &format, err) < 0 ||
	    problem_init(&problem, site, demand, options, err) < 0)
		return -1;
	exporter.nodes = mem_alloc(problem.node_count, sizeof(*exporter.nodes));
	add_limits(&exporter);
	if (add_objects(&exporter, err) < 0) {
		result = error_prefix(err, "%s", path);
	} else {
		(format == EXPORT_LP ? programme_write_lp
				     : programme_write_mps)(&exporter.programme, &text);
		result = file_replace(path, text.data, text.length, err);
	}
	buffer_free(&text);
	programme_free(&exporter.programme);
	free(exporter.nodes);
	problem_free(&problem);
	return result;
}
