/*
 * The frame of a report: one HTML file that needs no other file and runs no script. A page is built
 * in a buffer. Markup goes in through buffer_printf(), and all other text through html_text().
 */
#pragma once

#include "common/buffer.h"
#include "common/error.h"
#include "common/text.h"
#include "config/amount.h"

/* A figure spelled for people, returned by value so that several can stand in one printf. */
struct figure {
	char text[AMOUNT_TEXT];
};

/* Each gives a dash for a value that is not finite. */
struct figure figure_number(double value); /* "0.0123", "1.23", "12,345" */
struct figure figure_count(double value); /* "7", "12,345" */
struct figure figure_short(double value); /* "0.5", "12.3k", "4M" */
struct figure figure_percent(double fraction); /* "12.3%" */
struct figure figure_bytes(double bytes);
/* Bytes, or a count with no word after it. */
struct figure figure_storage(enum amount_unit unit, double value);

void html_begin(struct buffer *page, const char *title, const char *subtitle);
/* Closes the page, writes it whole or not at all, and frees it. */
int html_finish(struct buffer *page, const char *path, struct error *err);

/* Safe in an element and in a quoted attribute. Control characters become U+FFFD. */
void html_text(struct buffer *page, const char *text);
/* The same, cut between two characters to `most` bytes and an ellipsis if it is longer. */
void html_text_short(struct buffer *page, struct span text, size_t most);
/* <tag class="classes">text</tag>; `classes` may be NULL. */
void html_element(struct buffer *page, const char *tag, const char *classes, const char *text);

/* `note` may be NULL. */
void html_section_begin(struct buffer *page, const char *title, const char *note);
void html_section_end(struct buffer *page);

/* A headline figure. */
struct tile {
	const char *title;
	struct figure value;
	const char *note; /* may be NULL */
};

void html_tiles(struct buffer *page, const struct tile *tiles, size_t count);

/* Opens a table with these titles, up to a NULL. All columns but the first align right. */
void html_table_begin(struct buffer *page, const char *const *titles);
void html_table_end(struct buffer *page);
