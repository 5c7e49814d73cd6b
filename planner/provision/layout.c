#include "planner/provision/layout.h"

#include <stdlib.h>
#include <string.h>

void draft_init(struct draft *draft, const struct lease *lease)
{
	*draft = (struct draft){
		.lease = lease,
		.layout.uses = mem_alloc(lease->site_count, sizeof(struct layout_use)),
		.layout.starts = mem_alloc(lease->object_count + 1, sizeof(uint32_t)),
	};
}

void draft_free(struct draft *draft)
{
	free(draft->layout.uses);
	free(draft->layout.starts);
	free(draft->layout.holders);
	free(draft->flows.items);
}

void draft_begin(struct draft *draft, size_t part)
{
	draft->layout.part = part;
	draft->layout.storage = draft->layout.serving = 0;
	draft->layout.use_count = draft->object_count = 0;
	memset(draft->layout.uses, 0, draft->lease->site_count * sizeof(struct layout_use));
}

static bool serves(const struct flows *flows, site_index site)
{
	for (size_t i = 0; i < flows->count; i++)
		if (flows->items[i].site == site)
			return true;
	return false;
}

/* Ends on a split among exactly the holders that stay, so that it can be found again. */
static void split_among_busy(struct flows *flows, const struct quote *quote,
			     struct holders *holders)
{
	for (size_t before = 0; before != holders->count;) {
		before = holders->count;
		flows->count = 0;
		split_flows(quote->askers, *holders, quote->prices, 1, flows);
		for (size_t i = before; i-- > 0;) {
			site_index site = holders->sites[i];

			if (quote->fixes[site] != FIX_TAKEN && !serves(flows, site))
				holders->sites[i] = holders->sites[--holders->count];
		}
	}
}

void draft_add(struct draft *draft, const struct quote *quote, struct holders *holders)
{
	const struct lease *lease = draft->lease;
	struct layout *layout = &draft->layout;
	size_t object = quote->askers->object, end = layout->starts[draft->object_count];

	split_among_busy(&draft->flows, quote, holders);
	layout->holders = mem_grow(layout->holders, &draft->holder_capacity, end + holders->count,
				   sizeof(site_index));
	for (size_t i = 0; i < holders->count; i++) {
		site_index site = layout->holders[end++] = holders->sites[i];
		struct layout_use *use = &layout->uses[site];

		layout->use_count += use->held++ == 0;
		layout->storage += lease_fee(lease, site, object);
		use->site = site;
		use->price = quote->prices[site];
		use->fill += lease_fill(lease, site, object);
	}
	layout->starts[++draft->object_count] = (uint32_t)end;
	for (size_t i = 0; i < draft->flows.count; i++) {
		const struct flow *flow = &draft->flows.items[i];

		layout->uses[flow->site].load += flow->rate / lease->sites[flow->site].max_load;
		layout->serving += flow->rate * lease->sites[flow->site].price.request;
	}
}

struct layout *draft_finish(const struct draft *draft)
{
	const struct layout *from = &draft->layout;
	size_t objects = draft->object_count, starts = (objects + 1) * sizeof(uint32_t);
	size_t holders = from->starts[objects] * sizeof(site_index);
	struct layout *layout = mem_alloc(
		1, sizeof(*layout) + from->use_count * sizeof(*from->uses) + starts + holders);
	struct layout_use *use = (struct layout_use *)(layout + 1);

	*layout = *from;
	layout->uses = use;
	for (size_t site = 0; site < draft->lease->site_count; site++) {
		if (from->uses[site].held > 0) {
			*use = from->uses[site];
			use++->held /= (double)objects;
		}
	}
	layout->starts = memcpy(use, from->starts, starts);
	layout->holders = memcpy(layout->starts + objects + 1, from->holders, holders);
	return layout;
}
