/* The Internet checksum (RFC 1071), eight bytes at a time. Sums stay in network byte order. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include "common/macros.h"

#define CHECKSUM_RIGHT 0xffff

static inline uint64_t checksum_add(uint64_t sum, uint64_t word)
{
	bool carry = __builtin_add_overflow(sum, word, &sum);

	return sum + carry;
}

/* Only the last piece of a sum may have an odd length. */
static inline uint64_t checksum_bytes(uint64_t sum, const void *data, size_t length)
{
	const uint8_t *bytes = data;
	uint64_t word = 0, carries = 0;
	size_t at = 0;

	for (; at + sizeof(word) <= length; at += sizeof(word)) {
		memcpy(&word, bytes + at, sizeof(word));
		sum += word;
		carries += sum < word;
	}
	word = 0;
	if (LIKELY(at)) {
		/* The last eight bytes, less those already counted, which may be all of them. */
		memcpy(&word, bytes + length - sizeof(word), sizeof(word));
		word = word >> 8 >> 8 * (at + sizeof(word) - 1 - length);
	} else {
		for (; at < length; at++)
			word |= (uint64_t)bytes[at] << 8 * at;
	}
	return checksum_add(sum, word + carries);
}

/* Adding a number to its own rotation leaves the sum of its halves, with carry, on top. */
static inline uint16_t checksum_fold_half(uint32_t sum)
{
	return (uint16_t)((sum + (sum << 16 | sum >> 16)) >> 16);
}

static inline uint16_t checksum_fold(uint64_t sum)
{
	return checksum_fold_half((uint32_t)((sum + (sum << 32 | sum >> 32)) >> 32));
}

/* What goes into a header's checksum field. */
static inline uint16_t checksum_finish(uint64_t sum)
{
	return (uint16_t)~checksum_fold(sum);
}
