#include "dataplane/tcp/cookie.h"

#include <sodium/crypto_shorthash_siphash24.h>

#define FLOW_BITS 12
#define MSS_SHIFT 28
#define PERIOD_SHIFT 31
#define FLOW_MASK ((1U << FLOW_BITS) - 1)

/* The floor of Linux, its smallest TCP_MAXSEG, the defaults, and what tunnels and PPPoE leave. */
static const uint16_t mss_steps[8] = { 48, 88, 256, 536, 1220, 1360, 1440, 1460 };

static uint32_t compute(const struct cookie_secret *secret, const struct flow *flow,
			uint32_t client_seq, uint32_t period, uint32_t step)
{
	const struct {
		struct flow flow;
		uint32_t period, step;
	} input = { *flow, period, step };
	uint64_t hash;

	crypto_shorthash_siphash24((uint8_t *)&hash, (const uint8_t *)&input, sizeof(input),
				   secret->bytes);
	return period << PERIOD_SHIFT | step << MSS_SHIFT |
	       (uint16_t)((hash >> FLOW_BITS) + client_seq) << FLOW_BITS | (hash & FLOW_MASK);
}

uint32_t cookie_make(const struct cookie_secret *secret, const struct segment *syn,
		     uint32_t unix_seconds)
{
	uint16_t mss = syn->mss ? syn->mss : segment_safe_mss(syn->flow.family);
	uint32_t step = ARRAY_SIZE(mss_steps) - 1;

	while (step && mss_steps[step] > mss)
		step--;
	return compute(secret, &syn->flow, syn->seq, unix_seconds / COOKIE_PERIOD_SECONDS, step);
}

enum cookie_verdict cookie_check(const struct cookie_secret *secret, const struct segment *segment,
				 uint32_t unix_seconds, uint16_t *mss)
{
	uint32_t cookie = segment->ack - 1;
	uint32_t step = (cookie >> MSS_SHIFT) % ARRAY_SIZE(mss_steps);
	uint32_t period = unix_seconds / COOKIE_PERIOD_SECONDS;
	uint32_t wrong;

	period -= (period ^ cookie >> PERIOD_SHIFT) & 1;
	wrong = cookie ^ compute(secret, &segment->flow, segment->seq - 1, period, step);
	*mss = mss_steps[step];
	if (!wrong)
		return COOKIE_VALID;
	return wrong & FLOW_MASK ? COOKIE_INVALID : COOKIE_EARLY;
}
