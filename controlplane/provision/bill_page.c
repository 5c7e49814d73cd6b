#include "controlplane/provision/bill_page.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "controlplane/report/chart.h"
#include "planner/placement/placement.h"
#include "planner/placement/problem.h"

#define ROW_HEIGHT 26
#define BARS_LEFT 170.0
#define BARS_WIDTH (CHART_WIDTH - BARS_LEFT - 100)
#define NAME_SHOWN 22

static const struct chart_key kinds[] = {
	{ "Opening", CHART_PURPLE },
	{ "Storage", CHART_GREEN },
	{ "Serving", CHART_ORANGE },
};

struct sheet {
	struct buffer page;
	const struct site *site;
	const struct provision_result *result;
	node_id *rented; /* dearest first */
	size_t rented_count, candidate_count;
};

static int compare_bills(const void *left, const void *right, void *context)
{
	const struct bill *bills = context;
	node_id a = *(const node_id *)left, b = *(const node_id *)right;

	if (bill_sum(bills[a]) != bill_sum(bills[b]))
		return bill_sum(bills[a]) > bill_sum(bills[b]) ? -1 : 1;
	return a - b;
}

static void list_rented(struct sheet *sheet)
{
	sheet->rented = mem_alloc(sheet->site->node_count, sizeof(node_id));
	for (size_t id = 1; id < sheet->site->node_count; id++) {
		sheet->candidate_count += sheet->site->nodes[id].price.is_given;
		if (sheet->result->plan->nodes[id].copies)
			sheet->rented[sheet->rented_count++] = (node_id)id;
	}
	qsort_r(sheet->rented, sheet->rented_count, sizeof(node_id), compare_bills,
		sheet->result->bills);
}

static void add_headline(struct sheet *sheet)
{
	const struct provision_result *result = sheet->result;
	struct bill total = result->total;
	double cost = bill_sum(total);
	char gap[96], rented[96], distance[96], shares[3][96];
	const double parts[] = { total.opening, total.storage, total.serving };
	const struct tile tiles[] = {
		{ "Bill", figure_number(cost), gap },
		{ kinds[0].name, figure_number(parts[0]), shares[0] },
		{ kinds[1].name, figure_number(parts[1]), shares[1] },
		{ kinds[2].name, figure_number(parts[2]), shares[2] },
		{ "Sites rented", figure_count((double)sheet->rented_count), rented },
		{ "Mean distance", figure_number(result->plan->summary.cost), distance },
	};

	snprintf(gap, sizeof(gap), "within %s of the least",
		 figure_percent(placement_gap(cost, result->bound)).text);
	for (size_t i = 0; i < ARRAY_SIZE(parts); i++)
		snprintf(shares[i], sizeof(shares[i]), "%s of the bill",
			 figure_percent(parts[i] / cost).text);
	snprintf(rented, sizeof(rented), "of %zu with a price", sheet->candidate_count);
	snprintf(distance, sizeof(distance), "farthest object %s",
		 figure_number(result->worst_distance).text);
	html_tiles(&sheet->page, tiles, ARRAY_SIZE(tiles));
}

static void add_bar(struct sheet *sheet, size_t row, double most)
{
	struct buffer *page = &sheet->page;
	const char *name = sheet->site->nodes[sheet->rented[row]].name;
	struct bill bill = sheet->result->bills[sheet->rented[row]];
	const double parts[] = { bill.opening, bill.storage, bill.serving };
	size_t top = row * ROW_HEIGHT + 4;
	double left = BARS_LEFT;

	buffer_printf(page, "<text x=\"0\" y=\"%zu\">", top + 13);
	html_text_short(page, span_of(name), NAME_SHOWN);
	buffer_printf(page, "</text>");
	for (size_t i = 0; i < ARRAY_SIZE(parts); i++) {
		double width = BARS_WIDTH * chart_fraction(parts[i], most);

		buffer_printf(page,
			      "<rect class=\"fill %s\" x=\"%.1f\" y=\"%zu\" width=\"%.1f\" "
			      "height=\"18\"><title>%s %s</title></rect>",
			      chart_colour_class(kinds[i].colour), left, top, width, kinds[i].name,
			      figure_number(parts[i]).text);
		left += width;
	}
	buffer_printf(page, "<text x=\"%.1f\" y=\"%zu\">%s</text>\n", left + 8, top + 13,
		      figure_number(bill_sum(bill)).text);
}

static void add_bars(struct sheet *sheet)
{
	double most = bill_sum(sheet->result->bills[sheet->rented[0]]);

	html_section_begin(&sheet->page, "The bill, by site", NULL);
	chart_legend(&sheet->page, kinds, ARRAY_SIZE(kinds));
	buffer_printf(&sheet->page,
		      "<div class=\"wide\"><svg viewBox=\"0 0 %d %zu\" role=\"img\" "
		      "aria-label=\"The bill of each site\">\n",
		      CHART_WIDTH, sheet->rented_count * ROW_HEIGHT);
	for (size_t row = 0; row < sheet->rented_count; row++)
		add_bar(sheet, row, most);
	buffer_printf(&sheet->page, "</svg></div>\n");
	html_section_end(&sheet->page);
}

static void add_row(struct sheet *sheet, node_id id)
{
	const struct plan *plan = sheet->result->plan;
	const struct plan_node *node = &plan->nodes[id];
	struct buffer *page = &sheet->page;
	struct bill bill = sheet->result->bills[id];
	double max_load = problem_max_load(sheet->site, id, plan->summary.rate);

	buffer_printf(page, "<tr>");
	html_element(page, "td", NULL, node->name);
	buffer_printf(page, "<td>%s</td><td>%s</td><td>%s</td><td>",
		      figure_count((double)node->copies).text,
		      figure_bytes((double)node->bytes).text, figure_number(node->load).text);
	if (isfinite(max_load))
		chart_bar(page, node->load, max_load, CHART_BLUE,
			  figure_percent(node->load / max_load));
	buffer_printf(page, "</td><td>%s</td><td>%s</td><td>%s</td>",
		      figure_number(bill.opening).text, figure_number(bill.storage).text,
		      figure_number(bill.serving).text);
	html_element(page, "td", "strong", figure_number(bill_sum(bill)).text);
	buffer_printf(page, "</tr>\n");
}

static void add_table(struct sheet *sheet)
{
	html_section_begin(&sheet->page, "What to rent", NULL);
	html_table_begin(&sheet->page,
			 (const char *[]){ "Site", "Copies", "Stored", "Requests/s", "Of max_load",
					   "Opening", "Storage", "Serving", "Bill", NULL });
	for (size_t row = 0; row < sheet->rented_count; row++)
		add_row(sheet, sheet->rented[row]);
	html_table_end(&sheet->page);
	html_section_end(&sheet->page);
}

int bill_page_write(const char *path, const struct site *site,
		    const struct provision_result *result, struct error *err)
{
	struct sheet sheet = { .site = site, .result = result };
	struct buffer subtitle = { 0 };

	buffer_printf(&subtitle, "%s. Money is in the unit of its prices.", site->path);
	if (isfinite(site->provision.max_distance))
		buffer_printf(&subtitle, " Each object stays within a mean distance of %s.",
			      figure_number(site->provision.max_distance).text);
	html_begin(&sheet.page, "Provisioning plan", subtitle.data);
	buffer_free(&subtitle);
	list_rented(&sheet);
	add_headline(&sheet);
	if (sheet.rented_count) {
		add_bars(&sheet);
		add_table(&sheet);
	}
	free(sheet.rented);
	return html_finish(&sheet.page, path, err);
}
