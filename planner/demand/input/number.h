/* Numbers as spreadsheets write them, in any country. */
#pragma once

#include <stdbool.h>

struct number {
	double value;
	char mark; /* the decimal mark that it has or implies: '.', ',' or 0 */
	bool is_doubtful; /* as 1,234 is: if the mark groups digits, it is 1000 times the value */
};

/* Takes a decimal point or comma, and digits grouped by the other, a space or an apostrophe. */
bool number_parse(const char *text, struct number *number);
