#include "config/amount.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define DECIMAL_UNITS 6

static const struct unit {
	const char *name;
	double bytes;
} units[] = {
	{ "B", 1 },	   { "kB", 1e3 },     { "MB", 1e6 },	 { "GB", 1e9 },
	{ "TB", 1e12 },	   { "PB", 1e15 },    { "KiB", 0x1p10 }, { "MiB", 0x1p20 },
	{ "GiB", 0x1p30 }, { "TiB", 0x1p40 }, { "PiB", 0x1p50 },
};

static const struct unit *find_unit(const char *name)
{
	for (size_t i = 0; i < ARRAY_SIZE(units); i++)
		if (strcasecmp(name, units[i].name) == 0)
			return &units[i];
	return NULL;
}

int amount_parse(const char *text, struct amount *amount, struct error *err)
{
	char *rest;
	long double value = strtold(text, &rest);
	const char *name = rest + strspn(rest, " ");
	const struct unit *unit = find_unit(name);

	if (rest == text || strspn(text, "0123456789+-.eE") < (size_t)(rest - text))
		return error_set(err, "\"%s\" is not an amount like 800GB, or a count of copies",
				 text);
	if (value < 0)
		return error_set(err, "\"%s\" is negative", text);
	if (*name == ',' || (*name >= '0' && *name <= '9'))
		return error_set(err, "\"%s\" has a comma or a space in its number; write %s", text,
				 "it like 1500GB or 1.5TB");
	if (*name && !unit)
		return error_set(err, "unknown unit \"%s\" in \"%s\"; use %s", name, text,
				 "B, kB, MB, GB, TB, PB, KiB to PiB, or none to count copies");
	if (!unit && value != floorl(value))
		return error_set(err, "\"%s\" has no unit, so it counts copies and must be whole",
				 text);

	value = roundl(value * (unit ? unit->bytes : 1));
	if (value >= 0x1p63L)
		return error_set(err, "\"%s\" is too large", text);
	*amount = (struct amount){ unit ? AMOUNT_BYTES : AMOUNT_COPIES, (uint64_t)value };
	return 0;
}

const char *amount_format(struct amount amount, char text[AMOUNT_TEXT])
{
	double value = (double)amount.value;
	size_t i = 0;

	if (amount.unit != AMOUNT_BYTES) {
		snprintf(text, AMOUNT_TEXT, "%" PRIu64 " %s", amount.value,
			 amount.value == 1 ? "copy" : "copies");
		return text;
	}
	while (i + 1 < DECIMAL_UNITS && value >= 999.5 * units[i].bytes)
		i++;
	snprintf(text, AMOUNT_TEXT, "%.3g %s", value / units[i].bytes, units[i].name);
	return text;
}

const char *amount_unit_name(enum amount_unit unit)
{
	return unit == AMOUNT_BYTES ? "bytes" : "copies";
}
