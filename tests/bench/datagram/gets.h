/* memcached gets made in memory: 64-byte frames, for the site that support/datagrams.py writes. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "common/random.h"

#define GET_FRAME 64

/* Eight letters, which sort as their numbers do. */
static inline uint64_t get_key(uint32_t object)
{
	uint64_t nibbles = object;

	nibbles = (nibbles | nibbles << 16) & 0x0000ffff0000ffffULL;
	nibbles = (nibbles | nibbles << 8) & 0x00ff00ff00ff00ffULL;
	nibbles = (nibbles | nibbles << 4) & 0x0f0f0f0f0f0f0f0fULL;
	return __builtin_bswap64(nibbles + 0x6161616161616161ULL);
}

/* A get for any of the objects alike, from any client of any leaf, with valid checksums. */
void get_write(uint8_t frame[GET_FRAME], struct random *random, uint32_t objects);
