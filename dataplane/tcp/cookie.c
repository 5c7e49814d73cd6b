#include "dataplane/tcp/cookie.h"

#include <sodium/crypto_generichash.h>
#include <sodium/crypto_shorthash_siphash24.h>

#define FLOW_BITS 12
#define MSS_SHIFT 28
#define PERIOD_SHIFT 31
#define FLOW_MASK ((1U << FLOW_BITS) - 1)

/* The floor of Linux, its smallest TCP_MAXSEG, the defaults, and what tunnels and PPPoE leave. */
static const uint16_t mss_steps[8] = { 48, 88, 256, 536, 1220, 1360, 1440, 1460 };

static __attribute__((cold, noinline)) void rotate(struct cookie_keys *keys, uint32_t period)
{
	keys->period = period;
	for (uint32_t age = 0; age < ARRAY_SIZE(keys->by_parity); age++) {
		rte_be32_t name = rte_cpu_to_be_32(period - age);

		crypto_generichash(keys->by_parity[(period - age) % 2].bytes, sizeof(keys->secret),
				   (const uint8_t *)&name, sizeof(name), keys->secret.bytes,
				   sizeof(keys->secret));
	}
}

static inline void follow_clock(struct cookie_keys *keys, uint32_t unix_seconds)
{
	uint32_t period = 1 + unix_seconds / COOKIE_PERIOD_SECONDS;

	if (UNLIKELY(period != keys->period))
		rotate(keys, period);
}

static uint32_t compute(const struct cookie_keys *keys, const struct flow *flow,
			uint32_t client_seq, uint32_t parity, uint32_t step)
{
	const struct {
		struct flow flow;
		uint64_t step; /* so wide that it leaves no padding */
	} input = { *flow, step };
	uint64_t hash;

	crypto_shorthash_siphash24((uint8_t *)&hash, (const uint8_t *)&input, sizeof(input),
				   keys->by_parity[parity].bytes);
	return parity << PERIOD_SHIFT | step << MSS_SHIFT |
	       (uint16_t)((hash >> FLOW_BITS) + client_seq) << FLOW_BITS | (hash & FLOW_MASK);
}

uint32_t cookie_make(struct cookie_keys *keys, const struct segment *syn, uint32_t unix_seconds)
{
	uint16_t mss = syn->mss ? syn->mss : segment_safe_mss(syn->flow.family);
	uint32_t step = ARRAY_SIZE(mss_steps) - 1;

	while (step && mss_steps[step] > mss)
		step--;
	follow_clock(keys, unix_seconds);
	return compute(keys, &syn->flow, syn->seq, keys->period % 2, step);
}

enum cookie_verdict cookie_check(struct cookie_keys *keys, const struct segment *segment,
				 uint32_t unix_seconds, uint16_t *mss)
{
	uint32_t cookie = segment->ack - 1;
	uint32_t step = (cookie >> MSS_SHIFT) % ARRAY_SIZE(mss_steps);
	uint32_t wrong;

	follow_clock(keys, unix_seconds);
	wrong = cookie ^
		compute(keys, &segment->flow, segment->seq - 1, cookie >> PERIOD_SHIFT, step);
	*mss = mss_steps[step];
	if (!wrong)
		return COOKIE_VALID;
	return wrong & FLOW_MASK ? COOKIE_INVALID : COOKIE_EARLY;
}
