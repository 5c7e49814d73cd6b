#include "controlplane/datagram/request_mix.h"

#include <math.h>
#include <stdlib.h>

#include "common/file.h"
#include "controlplane/datagram/request_frame.h"
#include "planner/demand/csv.h"

static double mix_weight(const struct request_mix *mix)
{
	return mix->count ? mix->kinds[mix->count - 1].weight_so_far : 0;
}

static void mix_add(struct request_mix *mix, struct span key, node_id leaf, double weight)
{
	struct request_kind kind = { key, leaf, weight, mix_weight(mix) + weight };

	mix->kinds = mem_grow(mix->kinds, &mix->capacity, mix->count + 1, sizeof(kind));
	mix->kinds[mix->count++] = kind;
}

/* Points the key at the mix's own copy, or counts it as unfit. */
static bool mix_adopt_key(struct request_mix *mix, struct span *key)
{
	if (!request_key_is_valid(*key)) {
		mix->bad_keys++;
		return false;
	}
	key->data = arena_strndup(&mix->keys, key->data, key->length);
	return true;
}

void request_mix_add_plan(struct request_mix *mix, const struct plan *plan)
{
	for (size_t i = 0; i < plan->object_count; i++) {
		struct span key = plan->objects[i].key;

		if (mix_adopt_key(mix, &key))
			mix_add(mix, key, NODE_NONE, plan->objects[i].rate);
	}
}

void request_mix_add_demand(struct request_mix *mix, const struct demand *demand,
			    const struct client_pool *clients)
{
	struct leaf_rate *rates = mem_alloc(clients->site->node_count, sizeof(*rates));

	for (size_t i = 0; i < demand->object_count; i++) {
		struct span key = demand->objects[i].key;
		size_t count = mix_adopt_key(mix, &key) ? demand_expand(demand, i, rates) : 0;

		for (size_t j = 0; j < count; j++) {
			if (client_pool_has(clients, rates[j].leaf))
				mix_add(mix, key, rates[j].leaf, rates[j].rate);
			else
				mix->bad_leaves++;
		}
	}
	free(rates);
}

/* Four such digits name 14 million objects, and still leave a get in a 64-byte frame. */
void request_mix_add_numbered(struct request_mix *mix, size_t count)
{
	static const char digits[] =
		"0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";
	const size_t base = sizeof(digits) - 1;

	for (size_t number = 0; number < count; number++) {
		char name[16], *end = name + sizeof(name), *start = end;

		for (size_t rest = number; rest || end - start < 4; rest /= base)
			*--start = digits[rest % base];

		struct span key = { start, end - start };

		if (mix_adopt_key(mix, &key))
			mix_add(mix, key, NODE_NONE, 1);
	}
}

static int popularity_compare(const void *first, const void *second)
{
	const struct request_kind *a = first, *b = second;

	if (a->weight != b->weight)
		return a->weight > b->weight ? -1 : 1;
	return span_compare(a->key, b->key) ?: a->leaf - b->leaf;
}

void request_mix_apply_zipf(struct request_mix *mix, double exponent)
{
	double sum = 0;

	if (mix->count)
		qsort(mix->kinds, mix->count, sizeof(*mix->kinds), popularity_compare);
	for (size_t i = 0; i < mix->count; i++) {
		mix->kinds[i].weight = pow((double)i + 1, -exponent);
		sum += mix->kinds[i].weight;
		mix->kinds[i].weight_so_far = sum;
	}
}

const struct request_kind *request_mix_draw(const struct request_mix *mix, struct random *random)
{
	double point = random_unit(random) * mix_weight(mix);
	size_t low = 0, high = mix->count - 1;

	while (low < high) {
		size_t middle = (low + high) / 2;

		if (mix->kinds[middle].weight_so_far > point)
			high = middle;
		else
			low = middle + 1;
	}
	return &mix->kinds[low];
}

static void mix_write(const struct request_mix *mix, const struct client_pool *clients, double rate,
		      FILE *csv)
{
	fputs("leaf,object,rate\n", csv);
	for (size_t i = 0; i < mix->count; i++) {
		const struct request_kind *kind = &mix->kinds[i];
		const node_id *leaves = kind->leaf == NODE_NONE ? clients->leaves : &kind->leaf;
		size_t count = kind->leaf == NODE_NONE ? clients->leaf_count : 1;

		for (size_t j = 0; j < count; j++) {
			fprintf(csv, "%s,", clients->site->nodes[leaves[j]].name);
			csv_write_field(csv, kind->key);
			fprintf(csv, ",%.6g\n",
				rate * kind->weight / mix_weight(mix) / (double)count);
		}
	}
}

int request_mix_save(const struct request_mix *mix, const struct client_pool *clients, double rate,
		     const char *path, struct error *err)
{
	char *bytes = NULL;
	size_t length = 0;
	FILE *csv = open_memstream(&bytes, &length);
	int result;

	if (!csv)
		return error_errno(err, "%s: cannot write", path);
	mix_write(mix, clients, rate, csv);
	if (fflush(csv) != 0 || ferror(csv))
		result = error_set(err, "%s: out of memory", path);
	else
		result = file_replace(path, bytes, length, err);
	fclose(csv);
	free(bytes);
	return result;
}

void request_mix_free(struct request_mix *mix)
{
	free(mix->kinds);
	arena_free(&mix->keys);
}
