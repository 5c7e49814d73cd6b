/* A share, as people type it. */
#pragma once

#include <stdlib.h>
#include <string.h>

#include "common/memory.h"
#include "common/text.h"

static inline bool share_is_percent(const char *text)
{
	return *text && text[strlen(text) - 1] == '%';
}

/* "0.02" or "2%". The caller checks the range. */
static inline bool share_parse(const char *text, double *share)
{
	bool is_percent = share_is_percent(text), is_number;
	char *number = mem_strdup(text);

	number[strlen(text) - is_percent] = '\0';
	is_number = text_to_double(number, share);
	free(number);
	if (is_number && is_percent)
		*share /= 100;
	return is_number;
}
