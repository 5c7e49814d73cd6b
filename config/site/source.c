#include "config/site/source.h"

#include <iconv.h>
#include <string.h>

#include "common/encoding.h"

struct substitute {
	const char *found, *text;
};

/* On failure `text` holds what came before the fault. */
static bool convert(const char *encoding, struct span bytes, struct buffer *text)
{
	iconv_t converter = iconv_open("UTF-8", encoding);
	size_t room = bytes.length + bytes.length / 2;
	char *in = (char *)bytes.data, *out = buffer_extend(text, room);

	if ((intptr_t)converter != -1) {
		if (bytes.length)
			iconv(converter, &in, &bytes.length, &out, &room);
		iconv_close(converter);
	}
	buffer_truncate(text, text->length - room);
	return !bytes.length;
}

static const struct substitute *find_cleaner(const char *at)
{
	static const struct substitute cleaners[] = {
		{ "\r\n", "\n" },  { "\r", "\n" },    { "\u00a0", " " }, { "\u2007", " " },
		{ "\u2009", " " }, { "\u202f", " " }, { "\u3000", " " }, { "\u00ad", "" },
		{ "\u200b", "" },  { "\u200e", "" },  { "\u200f", "" },	 { "\u2060", "" },
		{ "\ufeff", "" },
	};

	if (*at != '\r' && (unsigned char)*at < 0xc2)
		return NULL;
	for (size_t i = 0; i < ARRAY_SIZE(cleaners); i++)
		if (*at == *cleaners[i].found &&
		    strncmp(at, cleaners[i].found, strlen(cleaners[i].found)) == 0)
			return &cleaners[i];
	return NULL;
}

/* Works in place, since nothing grows. Returns the number of the last line. */
static size_t clean(struct buffer *text)
{
	size_t length = 0, line = 1;

	for (size_t at = 0; at < text->length;) {
		const struct substitute *cleaner = find_cleaner(text->data + at);
		const char *kept = cleaner ? cleaner->text : text->data + at;

		at += cleaner ? strlen(cleaner->found) : 1;
		line += *kept == '\n';
		if (!cleaner || *kept)
			text->data[length++] = *kept;
	}
	buffer_truncate(text, length);
	return line;
}

int source_decode(const char *file, struct span bytes, struct buffer *text, struct error *err)
{
	const char *encoding = encoding_of(bytes);
	bool whole = convert(encoding, bytes, text);
	size_t line = clean(text);

	if (!whole)
		return error_set(err, "%s:%zu: not %s text; save the file as UTF-8", file, line,
				 encoding);
	/* DOS tools end a file with Ctrl-Z. */
	if (text->length && text->data[text->length - 1] == '\x1a')
		buffer_truncate(text, text->length - 1);
	return 0;
}

const char *source_find_lookalike(const char *text)
{
	static const struct substitute lookalikes[] = {
		{ "\u2018", "a curly quote" },	    { "\u2019", "a curly quote" },
		{ "\u201c", "a curly quote" },	    { "\u201d", "a curly quote" },
		{ "\u201e", "a curly quote" },	    { "\u2010", "a typographic dash" },
		{ "\u2011", "a typographic dash" }, { "\u2013", "a typographic dash" },
		{ "\u2014", "a typographic dash" }, { "\u2212", "a typographic dash" },
		{ "\uff0c", "a full-width comma" }, { "\uff1a", "a full-width colon" },
	};

	for (; (text = strpbrk(text, "\xe2\xef")); text++)
		for (size_t i = 0; i < ARRAY_SIZE(lookalikes); i++)
			if (strncmp(text, lookalikes[i].found, strlen(lookalikes[i].found)) == 0)
				return lookalikes[i].text;
	return NULL;
}
