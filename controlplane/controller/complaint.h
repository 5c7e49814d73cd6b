/* A fault that may last. It is logged when it begins, when it changes and when it ends. */
#pragma once

#include <stdbool.h>
#include <string.h>

#include "common/error.h"
#include "common/log.h"

/* Starts as { 0 }. */
struct complaint {
	struct error last;
};

static inline bool complaint_stands(const struct complaint *complaint)
{
	return complaint->last.text[0];
}

static inline void complaint_raise(struct complaint *complaint, const struct error *err)
{
	if (strcmp(complaint->last.text, err->text) != 0)
		log_warning("%s", err->text);
	complaint->last = *err;
}

static inline void complaint_clear(struct complaint *complaint, const char *place, const char *news)
{
	if (complaint_stands(complaint))
		log_info("%s: %s", place, news);
	complaint->last.text[0] = '\0';
}
