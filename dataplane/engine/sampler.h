/*
 * Picks requests for the control thread to count and log. At low rates it takes every one. Above
 * SAMPLES_A_SECOND it leaves random gaps, and each sample stands for the gap before it, so the
 * weights always add up to the requests.
 */
#pragma once

#include "common/random.h"
#include "dataplane/engine/decide.h"
#include "dataplane/engine/notes.h"

#define SAMPLES_A_SECOND 20000

struct sample {
	uint64_t hash; /* route_table_hash() of the key */
	uint32_t weight; /* requests that it stands for */
	struct address client;
	uint8_t service; /* enum service */
	uint8_t reason; /* enum reason */
	uint8_t bank; /* of the site that `leaf` and `node` are numbered by */
	bool is_planned, is_head;
	node_id leaf, node;
	uint16_t key_length, host_length, target_length;
	char text[]; /* key, host and target, one after the other */
};

struct sampler {
	uint64_t countdown; /* requests to let by before the next sample */
	uint64_t weight; /* of that sample */
	uint64_t mean_gap;
	uint64_t window_requests, window_samples;
	uint32_t window_start_ms;
	struct random random;
	struct notes *notes;
};

struct sampled_request {
	enum ip_family family;
	const uint8_t *client;
	struct span host, target; /* of HTTP */
	bool is_head;
};

/* With NULL notes it never takes a sample. */
void sampler_init(struct sampler *sampler, struct notes *notes, uint64_t seed);

/* Fits the gaps to the rate. Call it every few milliseconds. */
void sampler_tick(struct sampler *sampler, uint32_t ms);

/* Counts requests if none of them needs a sample. One that does is sampler_decide()'s. */
static inline bool sampler_let_by(struct sampler *sampler, size_t count)
{
	if (UNLIKELY(sampler->countdown < count))
		return false;
	sampler->countdown -= count;
	return true;
}

/* decide_fully(), counted, and sampled if its turn has come. */
node_id sampler_decide(struct sampler *sampler, const struct snapshot *snapshot,
		       const struct question *question, const struct sampled_request *request,
		       struct counters *counters);
