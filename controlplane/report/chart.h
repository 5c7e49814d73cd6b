/* Bars, legends and line charts for a page that html.h has begun. */
#pragma once

#include <stdbool.h>

#include "controlplane/report/html.h"

/* Pictures are drawn this wide, and scale with the page. */
#define CHART_WIDTH 1120

enum chart_colour {
	CHART_GREEN,
	CHART_ORANGE,
	CHART_BLUE,
	CHART_PURPLE,
	CHART_GREY,
	CHART_RED, /* only for what is over a limit */
};

/* The class that gives an element and its children the colour. */
const char *chart_colour_class(enum chart_colour colour);

/* value / most within 0 to 1, and 0 where that has no meaning. */
double chart_fraction(double value, double most);

/* A bar and its label, for a table's cell. */
void chart_bar(struct buffer *page, double value, double most, enum chart_colour colour,
	       struct figure label);

struct chart_key {
	const char *name;
	enum chart_colour colour;
};

void chart_legend(struct buffer *page, const struct chart_key *keys, size_t count);

struct chart_point {
	double x, y; /* left out unless both are finite */
};

struct chart_series {
	struct chart_key key;
	const struct chart_point *points; /* ascending by x */
	size_t count;
	bool is_dashed;
};

/*
 * Lines of mean distance against budget, with a mark at `budget`. The y axis starts at 0. The x
 * axis is logarithmic if the points span a factor of 16 or more.
 */
void chart_budgets(struct buffer *page, const struct chart_series *series, size_t count,
		   struct amount budget);
