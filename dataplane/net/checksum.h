/* The Internet checksum (RFC 1071), eight bytes at a time. Sums stay in network byte order. */
#pragma once

#include <stddef.h>
#include <stdint.h>
#include <string.h>

#define CHECKSUM_RIGHT 0xffff

static inline uint64_t checksum_add(uint64_t sum, uint64_t word)
{
	return sum + word + (sum + word < word);
}

/* Only the last piece of a sum may have an odd length. */
static inline uint64_t checksum_bytes(uint64_t sum, const void *data, size_t length)
{
	const uint8_t *bytes = data;
	unsigned __int128 wide = sum;
	uint64_t word = 0;
	size_t at = 0;

	for (; at + sizeof(word) <= length; at += sizeof(word)) {
		memcpy(&word, bytes + at, sizeof(word));
		wide += word;
	}
	if (at && at < length) {
		/* The last eight bytes, less those already counted. */
		memcpy(&word, bytes + length - sizeof(word), sizeof(word));
		wide += word >> 8 * (at + sizeof(word) - length);
	} else {
		for (; at < length; at++)
			wide += (uint64_t)bytes[at] << 8 * (at % 2);
	}
	return checksum_add((uint64_t)wide, (uint64_t)(wide >> 64));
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
