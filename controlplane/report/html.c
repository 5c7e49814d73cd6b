#include "controlplane/report/html.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "common/file.h"
#include "controlplane/report/style.h"

static const struct figure no_figure = { "–" };

struct figure figure_count(double value)
{
	struct figure figure = { 0 };
	char digits[AMOUNT_TEXT], *out = figure.text;
	int length;

	if (!isfinite(value))
		return no_figure;
	if (fabs(value) >= 1e15) {
		snprintf(figure.text, sizeof(figure.text), "%.3g", value);
		return figure;
	}
	length = snprintf(digits, sizeof(digits), "%.0f", value);
	for (int i = 0; i < length; i++) {
		if (i && digits[i - 1] != '-' && (length - i) % 3 == 0)
			*out++ = ',';
		*out++ = digits[i];
	}
	return figure;
}

struct figure figure_number(double value)
{
	struct figure figure;

	if (!isfinite(value) || fabs(value) >= 99.95 || value == 0)
		return figure_count(value);
	snprintf(figure.text, sizeof(figure.text), "%#.3g", value);
	return figure;
}

struct figure figure_short(double value)
{
	static const char *const suffixes[] = { "", "k", "M", "G", "T" };
	struct figure figure;
	size_t at = 0;

	if (!isfinite(value))
		return no_figure;
	for (; fabs(value) >= 999.5 && at + 1 < ARRAY_SIZE(suffixes); at++)
		value /= 1000;
	snprintf(figure.text, sizeof(figure.text), "%.3g%s", value, suffixes[at]);
	return figure;
}

struct figure figure_percent(double fraction)
{
	int decimals = fraction != 0 && fabs(fraction) < 0.00995 ? 2 : 1;
	struct figure figure;

	if (!isfinite(fraction))
		return no_figure;
	snprintf(figure.text, sizeof(figure.text), "%.*f%%", decimals, 100 * fraction);
	return figure;
}

struct figure figure_bytes(double bytes)
{
	struct figure figure;

	if (!isfinite(bytes))
		return no_figure;
	amount_format((struct amount){ AMOUNT_BYTES, (uint64_t)MIN(bytes, 1.8e19) }, figure.text);
	return figure;
}

struct figure figure_storage(enum amount_unit unit, double value)
{
	return unit == AMOUNT_BYTES ? figure_bytes(value) : figure_count(value);
}

static void add_byte(struct buffer *page, char byte)
{
	if ((unsigned char)byte < ' ' || byte == 0x7f)
		buffer_printf(page, "&#xfffd;");
	else if (strchr("<>&\"'", byte))
		buffer_printf(page, "&#%d;", byte);
	else
		buffer_append(page, &byte, 1);
}

void html_text(struct buffer *page, const char *text)
{
	for (; *text; text++)
		add_byte(page, *text);
}

void html_text_short(struct buffer *page, struct span text, size_t most)
{
	size_t shown = MIN(text.length, most);

	while (shown && shown < text.length && (text.data[shown] & 0xc0) == 0x80)
		shown--;
	for (size_t i = 0; i < shown; i++)
		add_byte(page, text.data[i]);
	if (shown < text.length)
		html_text(page, "…");
}

void html_element(struct buffer *page, const char *tag, const char *classes, const char *text)
{
	if (classes)
		buffer_printf(page, "<%s class=\"%s\">", tag, classes);
	else
		buffer_printf(page, "<%s>", tag);
	html_text(page, text);
	buffer_printf(page, "</%s>", tag);
}

void html_begin(struct buffer *page, const char *title, const char *subtitle)
{
	buffer_printf(page,
		      "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\n"
		      "<meta name=\"viewport\" content=\"width=device-width,initial-scale=1\">\n"
		      "<meta http-equiv=\"Content-Security-Policy\" "
		      "content=\"default-src 'none'; style-src 'unsafe-inline'\">\n");
	html_element(page, "title", NULL, title);
	buffer_printf(page,
		      "\n<style>\n%s</style></head>\n<body><main>\n"
		      "<header><span class=\"brand\">Treeline " TREELINE_VERSION "</span>",
		      report_style);
	html_element(page, "h1", NULL, title);
	html_element(page, "p", "note", subtitle);
	buffer_printf(page, "</header>\n");
}

int html_finish(struct buffer *page, const char *path, struct error *err)
{
	int result;

	buffer_printf(page, "</main></body></html>\n");
	result = file_replace(path, page->data, page->length, err);
	buffer_free(page);
	return result;
}

void html_section_begin(struct buffer *page, const char *title, const char *note)
{
	buffer_printf(page, "<section>");
	html_element(page, "h2", NULL, title);
	if (note)
		html_element(page, "p", "note", note);
	buffer_printf(page, "\n");
}

void html_section_end(struct buffer *page)
{
	buffer_printf(page, "</section>\n");
}

void html_tiles(struct buffer *page, const struct tile *tiles, size_t count)
{
	buffer_printf(page, "<div class=\"tiles\">\n");
	for (size_t i = 0; i < count; i++) {
		buffer_printf(page, "<div>");
		html_element(page, "span", NULL, tiles[i].title);
		html_element(page, "strong", NULL, tiles[i].value.text);
		if (tiles[i].note)
			html_element(page, "span", NULL, tiles[i].note);
		buffer_printf(page, "</div>\n");
	}
	buffer_printf(page, "</div>\n");
}

void html_table_begin(struct buffer *page, const char *const *titles)
{
	buffer_printf(page, "<div class=\"wide\"><table><thead><tr>");
	for (; *titles; titles++)
		html_element(page, "th", NULL, *titles);
	buffer_printf(page, "</tr></thead><tbody>\n");
}

void html_table_end(struct buffer *page)
{
	buffer_printf(page, "</tbody></table></div>\n");
}
