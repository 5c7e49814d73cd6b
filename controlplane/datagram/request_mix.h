/* The requests that a capture draws from, each with a weight. Starts as { 0 }. */
#pragma once

#include "config/plan/plan.h"
#include "controlplane/datagram/client_pool.h"
#include "planner/demand/demand.h"

struct request_kind {
	struct span key;
	node_id leaf; /* NODE_NONE: any */
	double weight;
	double weight_so_far; /* with its own */
};

struct request_mix {
	struct request_kind *kinds;
	size_t count, capacity;
	size_t bad_keys; /* objects left out, since memcached cannot name them */
	size_t bad_leaves; /* requests left out, since their leaf has no clients */
	struct arena keys;
};

/* Each of these copies the keys. */
void request_mix_add_plan(struct request_mix *mix, const struct plan *plan);
void request_mix_add_demand(struct request_mix *mix, const struct demand *demand,
			    const struct client_pool *clients);
/* Objects of equal weight, with the shortest names that there are. */
void request_mix_add_numbered(struct request_mix *mix, size_t count);

/* Keeps the order of popularity, and gives rank r the weight r^-exponent. */
void request_mix_apply_zipf(struct request_mix *mix, double exponent);

/* The mix must not be empty. */
const struct request_kind *request_mix_draw(const struct request_mix *mix, struct random *random);

/* Writes the mix as a demand file, with rates that add up to `rate`. */
int request_mix_save(const struct request_mix *mix, const struct client_pool *clients, double rate,
		     const char *path, struct error *err);

void request_mix_free(struct request_mix *mix);
