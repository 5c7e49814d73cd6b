/* The little of memcached's UDP protocol that routing needs (its doc/protocol.txt). */
#pragma once

#include <rte_byteorder.h>
#include <string.h>

#include "common/text.h"
#include "dataplane/net/scan.h"

#define MEMCACHED_KEY_MAX 250

struct memcached_header {
	rte_be16_t id, sequence, datagrams, reserved;
} __attribute__((packed));

/*
 * The text between "get " and the line's end, if the datagram is a whole request and that line is
 * all of it. Otherwise nothing.
 */
static ALWAYS_INLINE struct span memcached_get_keys(const uint8_t *payload, size_t length)
{
	const struct memcached_header *header = (const void *)payload;
	const char *text = (const char *)(header + 1), *end = (const char *)payload + length;

	if (UNLIKELY(length < sizeof(*header) + strlen("get k\n") || header->sequence ||
		     header->datagrams != RTE_BE16(1) || memcmp(text, "get ", 4) != 0 ||
		     end[-1] != '\n'))
		return (struct span){ text, 0 };
	end -= 1 + (end[-2] == '\r');
	return (struct span){ text + 4, end - (text + 4) };
}

/*
 * Whether the keys are just one, with no space or control byte. It reads up to 15 bytes in front
 * of them, where a frame has its headers.
 */
static ALWAYS_INLINE bool memcached_is_one_key(struct span keys)
{
	const size_t width = sizeof(__m128i);
	uint32_t found = 0;
	size_t left = keys.length;

	if (UNLIKELY(keys.length - 1 >= MEMCACHED_KEY_MAX))
		return false;
	for (; left > width; left -= width)
		found |= scan_block_sse2(keys.data + left - width, ' ');
	return !(found | scan_block_sse2(keys.data + left - width, ' ') >> (width - left));
}

/* Takes the next key off the front. Returns false at the end, and at anything that is no key. */
static inline bool memcached_next_key(struct span *keys, struct span *key)
{
	const char *space;

	while (keys->length && *keys->data == ' ')
		*keys = (struct span){ keys->data + 1, keys->length - 1 };
	space = memchr(keys->data, ' ', keys->length);
	*key = (struct span){ keys->data, space ? (size_t)(space - keys->data) : keys->length };
	if (!memcached_is_one_key(*key))
		return false;
	*keys = (struct span){ keys->data + key->length, keys->length - key->length };
	return true;
}
