/* Telling the Unicode encodings apart. */
#pragma once

#include "common/text.h"

/*
 * iconv's name for the encoding of a text that starts with ASCII or a byte-order mark, by its first
 * four bytes (as in YAML 1.2, 5.2).
 */
static inline const char *encoding_of(struct span bytes)
{
	const unsigned char *b = (const unsigned char *)bytes.data;

	if (bytes.length >= 4 && !b[0] && !b[1])
		return "UTF-32BE";
	if (bytes.length >= 4 && !b[2] && !b[3])
		return "UTF-32LE";
	if (bytes.length >= 2 && (!b[0] || (b[0] == 0xfe && b[1] == 0xff)))
		return "UTF-16BE";
	if (bytes.length >= 2 && (!b[1] || (b[0] == 0xff && b[1] == 0xfe)))
		return "UTF-16LE";
	return "UTF-8";
}

/* Whether each byte above 127 is in a sequence of the length that its first byte announces. */
static inline bool encoding_is_utf8(struct span bytes)
{
	int owed = 0;

	for (size_t i = 0; i < bytes.length; i++) {
		unsigned char byte = (unsigned char)bytes.data[i];

		if (((byte & 0xc0) == 0x80) != (owed > 0) || byte > 0xf4)
			return false;
		owed = owed ? owed - 1 : (byte >= 0xc0) + (byte >= 0xe0) + (byte >= 0xf0);
	}
	return owed == 0;
}
