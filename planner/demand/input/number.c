#include "planner/demand/input/number.h"

#include <string.h>

#include "common/macros.h"
#include "common/text.h"

#define DIGITS "0123456789"
#define NUMBER_TEXT 400

/* The grouping mark at `text` if three digits follow it, or two and another group, as in India. */
static const char *find_grouping(const char *text)
{
	static const char *const marks[] = { ",",      ".",	 " ",	   "'",
					     "\u00a0", "\u202f", "\u2009", "\u2019" };

	for (size_t i = 0; *text && i < ARRAY_SIZE(marks); i++) {
		const char *group;
		size_t digits;

		if (strncmp(text, marks[i], strlen(marks[i])) != 0)
			continue;
		group = text + strlen(marks[i]);
		digits = strspn(group, DIGITS);
		if (digits == 3 || (digits == 2 && *text == ',' && group[2] == ',' &&
				    strspn(group + 3, DIGITS) >= 2))
			return marks[i];
	}
	return NULL;
}

/* Copies the groups that follow the first digits, and returns their number. */
static size_t copy_groups(const char **in, char **out, const char *mark)
{
	size_t groups = 0;

	for (; find_grouping(*in) == mark; groups++) {
		size_t digits = strspn(*in += strlen(mark), DIGITS);

		*out = mempcpy(*out, *in, digits);
		*in += digits;
	}
	return groups;
}

bool number_parse(const char *text, struct number *number)
{
	size_t sign = *text == '-' || *text == '+', lead = strspn(text + sign, DIGITS);
	const char *in = text + sign + lead, *grouping = NULL;
	char plain[NUMBER_TEXT], *out;
	bool has_mark = *in == '.' || *in == ',';

	*number = (struct number){ 0 };
	if (strlen(text) >= sizeof(plain))
		return false;
	out = mempcpy(plain, text, sign + lead);
	if (lead >= 1 && lead <= 3 && text[sign] != '0')
		grouping = find_grouping(in);
	/* One group and then the end, or an exponent, may as well be three decimals. */
	if (grouping && has_mark && strspn(in + 1, DIGITS) == 3 && in[4] != '.' && in[4] != ',') {
		number->is_doubtful = !in[4];
		grouping = NULL;
	}
	if (grouping && copy_groups(&in, &out, grouping) && has_mark)
		number->mark = *grouping == '.' ? ',' : '.';
	if (*in == '.' || *in == ',') {
		if (number->mark && *in != number->mark)
			return false;
		number->mark = *in++;
		*out++ = '.';
	}
	memcpy(out, in, strlen(in) + 1);
	return text_to_double(plain, &number->value);
}
