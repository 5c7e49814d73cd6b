#include "controlplane/update/names.h"

#include <ctype.h>
#include <string.h>

#include "planner/demand/input/lines.h"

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
	while (line.length && isspace((unsigned char)line.data[line.length - 1]))
		line.length--;
	while (line.length && isspace((unsigned char)*line.data))
		line = (struct span){ line.data + 1, line.length - 1 };
	return line;
}

static int add_lines(json_t *names, struct error *err)
{
	enum line_result found;
	struct lines lines;
	struct span line;
	int result = 0;

	if (lines_open(&lines, "-", err) < 0)
		return -1;
	while (result == 0 && (found = lines_next(&lines, &line, err)) > LINE_END) {
		if (found == LINE_TOO_LONG)
			result = error_set(err, "the line is too long for an object's name");
		else if (trim(line).length)
			result = add_name(names, trim(line), err);
		if (result < 0)
			error_write_prefix(err, "%s:%zu", lines.path, lines.number);
	}
	lines_close(&lines);
	return found == LINE_FAILED ? -1 : result;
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
