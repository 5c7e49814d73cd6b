/* The page of `treeline provision --html`. */
#pragma once

#include "planner/provision/provision.h"

int bill_page_write(const char *path, const struct site *site,
		    const struct provision_result *result, struct error *err);
