#include "common/duration.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "common/macros.h"

bool duration_parse(const char *text, double *seconds)
{
	static const struct {
		const char *name;
		double seconds;
	} units[] = { { "", 1 },   { "ms", 1e-3 }, { "s", 1 },
		      { "m", 60 }, { "h", 3600 },  { "d", 86400 } };
	char *unit;
	double number = strtod(text, &unit);
	bool is_sane = number > 0 && number < 1e9 && !strpbrk(text, "xX");

	unit += strspn(unit, " ");
	for (size_t i = 0; is_sane && i < ARRAY_SIZE(units); i++) {
		if (strcasecmp(unit, units[i].name) == 0) {
			*seconds = number * units[i].seconds;
			return true;
		}
	}
	return false;
}
