/* Finding the next control byte of a request, a vector at a time. */
#pragma once

#include <immintrin.h>
#include <stddef.h>
#include <stdint.h>

#include "common/cpu.h"
#include "common/macros.h"

#define SCAN_DELETE 0x7f

/* Each gives a bit for every byte that is at most `ceiling`, or is DEL. */
typedef uint32_t scan_block(const char *block, char ceiling);

static ALWAYS_INLINE uint32_t scan_block_sse2(const char *block, char ceiling)
{
	__m128i bytes = _mm_loadu_si128((const __m128i *)block);
	__m128i low = _mm_cmpeq_epi8(_mm_min_epu8(bytes, _mm_set1_epi8(ceiling)), bytes);

	return (uint32_t)_mm_movemask_epi8(
		_mm_or_si128(low, _mm_cmpeq_epi8(bytes, _mm_set1_epi8(SCAN_DELETE))));
}

TARGET_AVX2 static ALWAYS_INLINE uint32_t scan_block_avx2(const char *block, char ceiling)
{
	__m256i bytes = _mm256_loadu_si256((const __m256i *)block);
	__m256i low = _mm256_cmpeq_epi8(_mm256_min_epu8(bytes, _mm256_set1_epi8(ceiling)), bytes);

	return (uint32_t)_mm256_movemask_epi8(
		_mm256_or_si256(low, _mm256_cmpeq_epi8(bytes, _mm256_set1_epi8(SCAN_DELETE))));
}

struct scanner {
	const char *start, *end;
	scan_block *block;
	ptrdiff_t width;
};

/* The first such byte from `at` on, else the end. It reads nothing outside the text. */
static ALWAYS_INLINE const char *scan_until(const struct scanner *text, const char *at,
					    char ceiling)
{
	uint64_t found;

	for (; text->end - at >= text->width; at += text->width) {
		found = text->block(at, ceiling);
		if (found)
			return at + __builtin_ctzll(found);
	}
	if (UNLIKELY(text->end - text->start < text->width)) {
		while (at < text->end && (uint8_t)*at > (uint8_t)ceiling && *at != SCAN_DELETE)
			at++;
		return at;
	}
	/* The last block overlaps bytes that have been seen; a bit past it stands for the end. */
	found = text->block(text->end - text->width, ceiling) | 1ULL << text->width;
	return at + __builtin_ctzll(found >> (text->width - (text->end - at)));
}
