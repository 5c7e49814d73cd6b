#include "controlplane/update/names.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/text.h"

#define BYTE_ORDER_MARK "\xef\xbb\xbf"

static int add_name(json_t *names, struct span name, struct error *err)
{
	json_t *text =
		memchr(name.data, 0, name.length) ? NULL : json_stringn(name.data, name.length);

	if (!text)
		return error_set(err,
				 "not in UTF-8; save the list so, or write such bytes as %%XX");
	return json_array_append_new(names, text);
}

static struct span trim(struct span line)
{
	size_t mark = strlen(BYTE_ORDER_MARK);

	if (line.length >= mark && memcmp(line.data, BYTE_ORDER_MARK, mark) == 0)
		line = (struct span){ line.data + mark, line.length - mark };
	while (line.length && isspace((unsigned char)line.data[line.length - 1]))
		line.length--;
	while (line.length && isspace((unsigned char)*line.data))
		line = (struct span){ line.data + 1, line.length - 1 };
	return line;
}

static int add_lines(json_t *names, struct error *err)
{
	size_t capacity = 0, number = 0;
	char *line = NULL;
	ssize_t length;
	int result = 0;

	while (result == 0 && (length = getline(&line, &capacity, stdin)) >= 0) {
		struct span name = trim((struct span){ line, (size_t)length });

		number++;
		if (name.length && add_name(names, name, err) < 0)
			result = error_prefix(err, "standard input:%zu", number);
	}
	free(line);
	return result == 0 && ferror(stdin) ? error_errno(err, "standard input") : result;
}

json_t *names_read(const struct word_list *words, struct error *err)
{
	json_t *names = json_array();
	int result = words->count ? 0 : add_lines(names, err);

	for (size_t i = 0; i < words->count && result == 0; i++) {
		if (strcmp(words->words[i], "-") == 0)
			result = add_lines(names, err);
		else if (add_name(names, span_of(words->words[i]), err) < 0)
			result = error_prefix(err, "object %zu", i + 1);
	}
	if (result == 0)
		return names;
	json_decref(names);
	return NULL;
}
