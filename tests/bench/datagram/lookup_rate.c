#include <rte_errno.h>
#include <rte_hash_crc.h>
#include <rte_malloc.h>
#include <stdio.h>
#include <stdlib.h>

#include "common/clock.h"
#include "common/log.h"
#include "tests/bench/datagram/gets.h"
#include "tests/bench/datagram/rates.h"

#define HEAP_PAGE (2UL << 20)
#define HEAP_BYTES_AN_OBJECT 64
#define BURSTS_A_CLOCK_READ 256

/* Returns how many of a burst's keys it found. */
typedef size_t burst_finder(const void *table, const uint64_t *keys);

static size_t find_ours(const void *context, const uint64_t *keys)
{
	const struct route_table *table = context;
	uint64_t hashes[BURST];
	route_id routes[BURST];
	size_t found = 0;

	for (size_t i = 0; i < BURST; i++)
		hashes[i] = route_table_hash(table, (struct span){ (const char *)&keys[i], 8 });
	object_table_prefetch_all(&table->objects, hashes, BURST);
	table->objects.find(&table->objects, hashes, BURST, routes);
	for (size_t i = 0; i < BURST; i++)
		found += routes[i] != ROUTE_NONE;
	return found;
}

static size_t find_theirs(const void *hash, const uint64_t *keys)
{
	const void *pointers[BURST];
	void *values[BURST];
	uint64_t hits;

	for (size_t i = 0; i < BURST; i++)
		pointers[i] = &keys[i];
	return (size_t)rte_hash_lookup_bulk_data(hash, pointers, BURST, &hits, values);
}

static double measure(burst_finder *find, const void *table, size_t objects, double seconds)
{
	static uint64_t keys[BURSTS_A_CLOCK_READ][BURST];
	static struct random random;
	size_t asked = 0, found = 0;
	double spent = 0;

	while (spent < seconds) {
		double start;

		for (size_t burst = 0; burst < BURSTS_A_CLOCK_READ; burst++)
			for (size_t i = 0; i < BURST; i++)
				keys[burst][i] = get_key(random_below(&random, objects));
		start = clock_seconds();
		for (size_t burst = 0; burst < BURSTS_A_CLOCK_READ; burst++)
			found += find(table, keys[burst]);
		spent += clock_seconds() - start;
		asked += sizeof(keys) / sizeof(uint64_t);
	}
	if (found != asked) {
		log_error("only %zu of %zu keys were found", found, asked);
		exit(EXIT_FAILED);
	}
	return (double)asked / spent;
}

double table_rate(const struct route_table *table, double seconds)
{
	return measure(find_ours, table, table->object_count, seconds);
}

double rte_hash_rate(const struct rte_hash *hash, double seconds)
{
	return measure(find_theirs, hash, (size_t)rte_hash_count(hash), seconds);
}

/* Returns the socket number by which DPDK knows the heap, or -1. */
static int make_heap(const char *name, size_t bytes)
{
	void *memory = pages_alloc(bytes);

	if (!memory || rte_malloc_heap_create(name) < 0 ||
	    rte_malloc_heap_memory_add(name, memory, bytes, NULL, bytes / HEAP_PAGE, HEAP_PAGE) < 0)
		return -1;
	return rte_malloc_heap_get_socket(name);
}

struct rte_hash *rte_hash_fill(uint32_t objects, struct error *err)
{
	char name[RTE_HASH_NAMESIZE];
	struct rte_hash_parameters parameters = { name, objects + objects / 4, .key_len = 8,
						  .hash_func = rte_hash_crc };
	struct rte_hash *hash;

	snprintf(name, sizeof(name), "keys%u", objects);
	parameters.socket_id = make_heap(
		name, roundup((size_t)objects * HEAP_BYTES_AN_OBJECT, HEAP_PAGE) + 2 * HEAP_PAGE);
	hash = parameters.socket_id < 0 ? NULL : rte_hash_create(&parameters);
	for (uint32_t object = 0; hash && object < objects; object++)
		if (rte_hash_add_key_data(hash, &(uint64_t){ get_key(object) }, name) < 0)
			hash = NULL;
	if (!hash)
		error_write(err, "cannot fill an rte_hash: %s", rte_strerror(rte_errno));
	return hash;
}
