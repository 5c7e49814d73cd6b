/* The Date header, made without the C library, whose calendar takes a lock. */
#pragma once

#include <stdint.h>

#include "common/text.h"

#define HTTP_DATE_SAMPLE "\r\nDate: Thu, 01 Jan 1970 00:00:00 GMT\r\n"

/* Starts as { 0 }. */
struct http_date {
	uint32_t unix_seconds;
	char text[sizeof(HTTP_DATE_SAMPLE)];
};

void http_date_set(struct http_date *date, uint32_t unix_seconds);

/* The header, after the end of the line before it. */
static inline struct span http_date_line(const struct http_date *date)
{
	return (struct span){ date->text, sizeof(date->text) - 1 };
}
