#include "dataplane/http/date.h"

#include <stdbool.h>
#include <string.h>

#define DAY_SECONDS 86400

static bool is_leap(unsigned int year)
{
	return year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
}

static unsigned int days_in(unsigned int year, size_t month)
{
	static const uint8_t days[12] = { 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31 };

	return days[month] + (month == 1 && is_leap(year));
}

/* These return where the next field starts, `gap` bytes of punctuation later. */
static char *put_pair(char *out, unsigned int value, size_t gap)
{
	out[0] = (char)('0' + value / 10);
	out[1] = (char)('0' + value % 10);
	return out + 2 + gap;
}

static char *put_name(char *out, const char *names, size_t index, size_t gap)
{
	return (char *)mempcpy(out, names + 3 * index, 3) + gap;
}

void http_date_set(struct http_date *date, uint32_t unix_seconds)
{
	unsigned int day = unix_seconds / DAY_SECONDS, second = unix_seconds % DAY_SECONDS;
	unsigned int year = 1970;
	size_t month = 0;
	char *out = date->text + strlen("\r\nDate: ");

	if (date->unix_seconds == unix_seconds && date->text[0])
		return;
	*date = (struct http_date){ unix_seconds, HTTP_DATE_SAMPLE };

	out = put_name(out, "ThuFriSatSunMonTueWed", day % 7, 2);
	for (; day >= 365U + is_leap(year); year++)
		day -= 365U + is_leap(year);
	for (; day >= days_in(year, month); month++)
		day -= days_in(year, month);
	out = put_pair(out, day + 1, 1);
	out = put_name(out, "JanFebMarAprMayJunJulAugSepOctNovDec", month, 1);
	out = put_pair(out, year / 100, 0);
	out = put_pair(out, year % 100, 1);
	out = put_pair(out, second / 3600, 1);
	out = put_pair(out, second / 60 % 60, 1);
	put_pair(out, second % 60, 0);
}
