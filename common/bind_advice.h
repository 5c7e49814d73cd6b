/* What to do about a TCP address that cannot be listened on. */
#pragma once

#include <errno.h>

/* To follow the text of that error number; it may be empty. */
static inline const char *bind_advice(int cause)
{
	switch (cause) {
	case EADDRINUSE:
		return "; stop what listens there (ss -ltnp names it), or choose another port";
	case EADDRNOTAVAIL:
		return "; add the address to an interface first";
	case EACCES:
		return "; a port below 1024 needs root, so use sudo or a higher port";
	default:
		return "";
	}
}
