#include "controlplane/report/chart.h"

#include <math.h>

#define PLOT_LEFT 52.0
#define PLOT_RIGHT (CHART_WIDTH - 36.0)
#define PLOT_TOP 28.0
#define PLOT_BOTTOM 258.0
#define PLOT_HEIGHT 300
#define LOG_SPAN 16

struct line_chart {
	const char *x_title;
	struct figure (*format_x)(double x);
	const struct chart_series *series;
	size_t series_count;
	double budget;
};

struct axes {
	double x_low, x_high, y_high, y_step;
	bool is_log;
};

const char *chart_colour_class(enum chart_colour colour)
{
	static const char *const classes[] = { "c0", "c1", "c2", "c3", "c4", "bad" };

	return classes[colour];
}

double chart_fraction(double value, double most)
{
	return value > 0 && most > 0 && isfinite(value) ? MIN(value / most, 1) : 0;
}

void chart_bar(struct buffer *page, double value, double most, enum chart_colour colour,
	       struct figure label)
{
	buffer_printf(page, "<span class=\"bar %s\"><span><i style=\"width:%.1f%%\"></i></span>",
		      chart_colour_class(colour), 100 * chart_fraction(value, most));
	html_element(page, "b", NULL, label.text);
	buffer_printf(page, "</span>");
}

static void add_key(struct buffer *page, const struct chart_key *key)
{
	buffer_printf(page, "<span><i class=\"%s\"></i>", chart_colour_class(key->colour));
	html_text(page, key->name);
	buffer_printf(page, "</span>");
}

void chart_legend(struct buffer *page, const struct chart_key *keys, size_t count)
{
	buffer_printf(page, "<p class=\"legend\">");
	for (size_t i = 0; i < count; i++)
		add_key(page, &keys[i]);
	buffer_printf(page, "</p>\n");
}

/* The least of 1, 2, 5, 10, 20... that is at least `least`. */
static double round_step(double least)
{
	double power = pow(10, floor(log10(least)));
	double leading = least / power;

	return power * (leading <= 1 ? 1 : leading <= 2 ? 2 : leading <= 5 ? 5 : 10);
}

static bool is_drawn(const struct chart_point *point)
{
	return isfinite(point->x) && isfinite(point->y);
}

static struct axes fit_axes(const struct line_chart *chart)
{
	struct axes axes = { .x_low = INFINITY };

	for (size_t s = 0; s < chart->series_count; s++) {
		for (size_t i = 0; i < chart->series[s].count; i++) {
			const struct chart_point *point = &chart->series[s].points[i];

			if (!is_drawn(point))
				continue;
			axes.x_low = MIN(axes.x_low, point->x);
			axes.x_high = MAX(axes.x_high, point->x);
			axes.y_high = MAX(axes.y_high, point->y);
		}
	}
	axes.is_log = axes.x_low > 0 && axes.x_high / axes.x_low >= LOG_SPAN - 0.5;
	if (!axes.is_log)
		axes.x_low = 0;
	if (axes.x_high <= 0)
		axes.x_high = 1;
	axes.y_step = round_step(axes.y_high > 0 ? axes.y_high / 6 : 1);
	axes.y_high = axes.y_step * MAX(ceil(axes.y_high / axes.y_step), 1);
	return axes;
}

static double place_x(const struct axes *axes, double x)
{
	double along = axes->is_log ? log(x / axes->x_low) / log(axes->x_high / axes->x_low)
				    : x / axes->x_high;

	return PLOT_LEFT + along * (PLOT_RIGHT - PLOT_LEFT);
}

static double place_y(const struct axes *axes, double y)
{
	return PLOT_BOTTOM - y / axes->y_high * (PLOT_BOTTOM - PLOT_TOP);
}

static void add_label(struct buffer *page, double x, double y, const char *classes,
		      const char *text)
{
	buffer_printf(page, "<text x=\"%.1f\" y=\"%.1f\" class=\"%s\">", x, y, classes);
	html_text(page, text);
	buffer_printf(page, "</text>\n");
}

static void add_x_ticks(struct buffer *page, const struct line_chart *chart,
			const struct axes *axes)
{
	double step = round_step(MAX(axes->x_high / 10, 1));
	double x = axes->is_log ? round_step(axes->x_low) : 0, last = -INFINITY;

	while (x <= axes->x_high) {
		double at = place_x(axes, x);

		if (at - last >= 56) {
			buffer_printf(page, "<path class=\"grid\" d=\"M%.1f %gV%g\"/>", at,
				      PLOT_TOP, PLOT_BOTTOM + 4);
			add_label(page, at, PLOT_BOTTOM + 18, "soft middle",
				  chart->format_x(x).text);
			last = at;
		}
		x = axes->is_log ? round_step(1.5 * x) : x + step;
	}
}

static void add_axes(struct buffer *page, const struct line_chart *chart, const struct axes *axes)
{
	for (int i = 0; i <= lround(axes->y_high / axes->y_step); i++) {
		double y = place_y(axes, i * axes->y_step);

		buffer_printf(page, "<path class=\"%s\" d=\"M%g %.1fH%g\"/>", i ? "grid" : "link",
			      PLOT_LEFT, y, PLOT_RIGHT);
		add_label(page, PLOT_LEFT - 10, y + 4, "soft end",
			  figure_short(i * axes->y_step).text);
	}
	add_x_ticks(page, chart, axes);
	add_label(page, 0, 12, "soft", "Mean distance");
	add_label(page, (PLOT_LEFT + PLOT_RIGHT) / 2, PLOT_HEIGHT - 4, "soft middle",
		  chart->x_title);
	if (chart->budget >= axes->x_low && chart->budget <= axes->x_high) {
		double x = place_x(axes, chart->budget);

		buffer_printf(page, "<path class=\"line dashed c4\" d=\"M%.1f %gV%g\"/>", x,
			      PLOT_TOP - 8, PLOT_BOTTOM);
		add_label(page, x, PLOT_TOP - 14, "middle", "budget");
	}
}

static void add_series(struct buffer *page, const struct line_chart *chart, const struct axes *axes,
		       const struct chart_series *series)
{
	const struct chart_point *end = series->points + series->count;

	buffer_printf(page, "<g class=\"%s\"><polyline class=\"line%s\" points=\"",
		      chart_colour_class(series->key.colour), series->is_dashed ? " dashed" : "");
	for (const struct chart_point *point = series->points; point < end; point++)
		if (is_drawn(point))
			buffer_printf(page, "%.1f,%.1f ", place_x(axes, point->x),
				      place_y(axes, point->y));
	buffer_printf(page, "\"/>\n");
	for (const struct chart_point *point = series->points; point < end; point++) {
		if (!is_drawn(point))
			continue;
		buffer_printf(page,
			      "<circle class=\"fill\" cx=\"%.1f\" cy=\"%.1f\" r=\"%d\"><title>",
			      place_x(axes, point->x), place_y(axes, point->y),
			      series->is_dashed ? 2 : 4);
		html_text(page, series->key.name);
		buffer_printf(page, ": %s at %s</title></circle>\n", figure_number(point->y).text,
			      chart->format_x(point->x).text);
	}
	buffer_printf(page, "</g>\n");
}

static void add_lines(struct buffer *page, const struct line_chart *chart)
{
	struct axes axes = fit_axes(chart);

	buffer_printf(page, "<p class=\"legend\">");
	for (size_t i = 0; i < chart->series_count; i++)
		add_key(page, &chart->series[i].key);
	buffer_printf(page, "</p>\n<div class=\"wide\"><svg role=\"img\" viewBox=\"0 0 %d %d\">\n",
		      CHART_WIDTH, PLOT_HEIGHT);
	add_axes(page, chart, &axes);
	/* The first series matters most, so it lies on top. */
	for (size_t i = chart->series_count; i-- > 0;)
		add_series(page, chart, &axes, &chart->series[i]);
	buffer_printf(page, "</svg></div>\n");
}

void chart_budgets(struct buffer *page, const struct chart_series *series, size_t count,
		   struct amount budget)
{
	bool in_bytes = budget.unit == AMOUNT_BYTES;
	const struct line_chart chart = {
		.x_title = in_bytes ? "Total storage" : "Total storage, in copies",
		.format_x = in_bytes ? figure_bytes : figure_count,
		.series = series,
		.series_count = count,
		.budget = (double)budget.value,
	};

	add_lines(page, &chart);
}
