/* The client of a request, as logs spell it. */
#pragma once

#include "config/address.h"

/* Also reads "address:port", "[address]:port", and the first of a list as in X-Forwarded-For. */
bool log_client_parse(struct span text, struct address *address);
