/* What is allowed in a site file, but makes its plans worth less than they seem. */
#pragma once

#include <jansson.h>

#include "config/site/site.h"

/* Prints each on standard error. Unless NULL, the array `texts` gets them too. */
void site_warnings_print(const struct site *site, json_t *texts);
