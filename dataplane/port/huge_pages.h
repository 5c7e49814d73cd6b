/* The machine's huge pages, which routers that start together must not both count on. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* Whether that many bytes are to be had. If so, other routers wait until huge_pages_settle(). */
bool huge_pages_claim(size_t bytes);

/* The pools have been made, or never will be. */
void huge_pages_settle(void);
