/* XXH3, inlined: on short keys a call into the shared library costs as much as the hash. */
#pragma once

#define XXH_INLINE_ALL
#include <xxhash.h>

#include "common/text.h"

static inline uint64_t hash_span(struct span bytes, uint64_t seed)
{
	return XXH3_64bits_withSeed(bytes.data, bytes.length, seed);
}
