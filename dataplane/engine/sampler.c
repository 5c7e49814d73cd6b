#include "dataplane/engine/sampler.h"

#define WINDOW_MS 100
#define WINDOW_SAMPLES (SAMPLES_A_SECOND * WINDOW_MS / 1000)

void sampler_init(struct sampler *sampler, struct notes *notes, uint64_t seed)
{
	*sampler = (struct sampler){ .countdown = notes ? 0 : UINT64_MAX,
				     .weight = 1,
				     .mean_gap = 1,
				     .random = { seed },
				     .notes = notes };
}

void sampler_tick(struct sampler *sampler, uint32_t ms)
{
	uint32_t elapsed = ms - sampler->window_start_ms;

	if (elapsed < WINDOW_MS || !sampler->notes)
		return;
	sampler->mean_gap = MAX(sampler->window_requests * WINDOW_MS / elapsed / WINDOW_SAMPLES, 1);
	sampler->window_requests = sampler->window_samples = 0;
	sampler->window_start_ms = ms;

	/* When traffic falls, a gap that was drawn for its peak would hide it for long. */
	if (sampler->countdown >= 2 * sampler->mean_gap) {
		sampler->weight -= sampler->countdown;
		sampler->countdown = 0;
	}
}

static void draw_gap(struct sampler *sampler, uint64_t unsampled)
{
	/* A surge cannot wait for the window's end. */
	if (++sampler->window_samples % (2 * WINDOW_SAMPLES) == 0)
		sampler->mean_gap *= 4;
	sampler->countdown = random_below(&sampler->random, 2 * sampler->mean_gap - 1);
	sampler->window_requests += sampler->countdown + 1;
	sampler->weight = unsampled + sampler->countdown + 1;
}

static char *put_text(char *out, struct span text)
{
	return text.length ? mempcpy(out, text.data, text.length) : out;
}

static void take(struct sampler *sampler, const struct snapshot *snapshot,
		 const struct question *question, struct verdict verdict,
		 const struct sampled_request *request)
{
	size_t text = question->key.length + request->host.length + request->target.length;
	struct sample *sample = notes_open(sampler->notes, NOTE_SAMPLE, sizeof(*sample) + text);
	uint32_t weight = sample ? (uint32_t)MIN(sampler->weight, UINT32_MAX) : 0;

	/* What a full ring does not take goes with the next sample. */
	draw_gap(sampler, sampler->weight - weight);
	if (!sample)
		return;
	*sample = (struct sample){
		.hash = question->hash,
		.weight = weight,
		.client.family = request->family,
		.service = question->service,
		.reason = verdict.reason,
		.bank = snapshot->site->bank,
		.is_planned = question->route != ROUTE_NONE,
		.is_head = request->is_head,
		.leaf = question->leaf,
		.node = verdict.node,
		.key_length = (uint16_t)question->key.length,
		.host_length = (uint16_t)request->host.length,
		.target_length = (uint16_t)request->target.length,
	};
	memcpy(sample->client.bytes, request->client, address_size(&sample->client));
	put_text(put_text(put_text(sample->text, question->key), request->host), request->target);
	notes_commit(sampler->notes);
}

node_id sampler_decide(struct sampler *sampler, const struct snapshot *snapshot,
		       const struct question *question, const struct sampled_request *request,
		       struct counters *counters)
{
	struct verdict verdict = decide_fully(snapshot, question);

	if (verdict.reason == REASON_ALL_DOWN)
		counter_add(&counters->all_down, 1);
	if (!sampler_let_by(sampler, 1))
		take(sampler, snapshot, question, verdict, request);
	return verdict.node;
}
