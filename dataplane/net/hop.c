#include "dataplane/net/hop.h"

#include <stdlib.h>

#include "common/memory.h"

void hop_init(struct hop *hop, const struct address *source, const struct address *destination,
	      size_t mtu)
{
	struct rte_ipv4_hdr *v4 = (void *)hop->header;
	union ip_address from, to;

	memset(hop, 0, sizeof(*hop));
	hop->wrap_length = source ? ip_header_length(source->family) : 0;
	hop->room = (uint16_t)(MIN(mtu, UINT16_MAX) - hop->wrap_length);
	if (!source)
		return;

	from = ip_load(source->family, source->bytes);
	to = ip_load(destination->family, destination->bytes);
	ip_write(hop->header, &(struct ip_fields){ &from, &to, .family = source->family,
						   .hop_limit = HOP_LIMIT, .leave_sum = true });
	if (source->family == IP_V4) {
		v4->total_length = 0;
		hop->sum = checksum_fold(checksum_bytes(0, v4, sizeof(*v4)));
	}
}

struct hop_table *hop_table_create(size_t node_count)
{
	struct hop_table *table = mem_alloc(1, sizeof(*table));

	table->hops = mem_alloc_aligned(node_count, sizeof(*table->hops));
	table->hop_count = node_count;
	table->queries = mem_alloc(node_count, sizeof(*table->queries));
	return table;
}

void hop_table_free(struct hop_table *table)
{
	if (!table)
		return;
	free(table->hops);
	free(table->queries);
	free(table);
}

bool hop_table_equal(const struct hop_table *a, const struct hop_table *b)
{
	/* NOLINTNEXTLINE(*-memory-comparison,cert-*): hops start as zeros, padding and all */
	return a->hop_count == b->hop_count &&
	       !memcmp(a->hops, b->hops, a->hop_count * sizeof(*a->hops)) &&
	       a->query_count == b->query_count &&
	       !memcmp(a->queries, b->queries, a->query_count * sizeof(*a->queries));
}
