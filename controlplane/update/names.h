/* The objects that treeline update is given. */
#pragma once

#include <jansson.h>

#include "common/options.h"

/* A list of strings: the words, or with none or "-" the lines of standard input. */
json_t *names_read(const struct word_list *words, struct error *err);
