#include "planner/demand/log/stamp.h"

#include "planner/demand/limits.h"
#include "planner/demand/log/words.h"

#define COMMON_DATE "00/Mon/0000:"
#define ISO_DATE "0000-00-00T"
#define CLOCK "00:00:00"
/* Digits of a time in seconds, from 2001 to 2286. Each finer unit has three more. */
#define EPOCH_DIGITS 10

/* From 1, or -1. */
static int64_t read_month(const char *text)
{
	static const char names[] = "JanFebMarAprMayJunJulAugSepOctNovDec";

	for (int64_t month = 0; month < 12; month++)
		if (memcmp(text, names + 3 * month, 3) == 0)
			return month + 1;
	return -1;
}

/*
 * Negative if it is no date since 1970. timegm() would take as long as all the rest of a line.
 * Years begin in March here, so that leap days are last.
 */
static int64_t days_since_1970(int64_t year, int64_t month, int64_t day)
{
	const int64_t days_before_1970 = 719468;

	if (year < 1 || month < 1 || month > 12 || day < 1 || day > 31)
		return -2;
	year -= month < 3;
	month = (month + 9) % 12;
	return 365 * year + year / 4 - year / 100 + year / 400 + (153 * month + 2) / 5 + day - 1 -
	       days_before_1970;
}

static size_t take_digits(struct span *rest)
{
	size_t count = 0;

	while (count < rest->length && is_digit(rest->data[count]))
		count++;
	advance(rest, count);
	return count;
}

static void skip_fraction(struct span *rest)
{
	if (take_char(rest, '.') || take_char(rest, ','))
		take_digits(rest);
}

static int64_t take_two_digits(struct span *rest)
{
	int64_t value = rest->length >= 2 ? read_digits(rest->data, 2) : -1;

	advance(rest, value < 0 ? 0 : 2);
	return value;
}

/* Minutes east of Greenwich. */
static int64_t take_zone(struct span *rest)
{
	struct span zone = *rest;
	int64_t sign, hours, minutes;

	take_char(&zone, ' ');
	sign = take_char(&zone, '+') ? 1 : -take_char(&zone, '-');
	if (!sign && (take_char(&zone, 'Z') || take_text(&zone, "UTC") || take_text(&zone, "GMT")))
		*rest = zone;
	if (!sign || (hours = take_two_digits(&zone)) < 0)
		return 0;
	take_char(&zone, ':');
	minutes = take_two_digits(&zone);
	*rest = zone;
	return sign * (60 * hours + (minutes < 0 ? 0 : minutes));
}

/* `rest` is at least as long as CLOCK. */
static bool take_clock(struct span *rest, int64_t days, int64_t *time)
{
	int64_t hour = read_digits(rest->data, 2), minute = read_digits(rest->data + 3, 2);
	int64_t second = read_digits(rest->data + 6, 2);

	if ((hour | minute | second) < 0 || hour > 23 || minute > 59 || second > 60)
		return false;
	advance(rest, strlen(CLOCK));
	skip_fraction(rest);
	*time = ((days * 24 + hour) * 60 + minute - take_zone(rest)) * 60 + second;
	return *time >= 0 && *time <= LIMIT_DEMAND_TIME;
}

bool stamp_take_common(struct span *rest, int64_t *time)
{
	const char *text = rest->data;

	if (rest->length < strlen(COMMON_DATE CLOCK) || text[2] != '/')
		return false;
	advance(rest, strlen(COMMON_DATE));
	return take_clock(rest,
			  days_since_1970(read_digits(text + 7, 4), read_month(text + 3),
					  read_digits(text, 2)),
			  time);
}

static bool take_iso(struct span *rest, int64_t *time)
{
	const char *text = rest->data;

	if (rest->length < strlen(ISO_DATE CLOCK))
		return false;
	advance(rest, strlen(ISO_DATE));
	return take_clock(rest,
			  days_since_1970(read_digits(text, 4), read_digits(text + 5, 2),
					  read_digits(text + 8, 2)),
			  time);
}

bool stamp_take(struct span *rest, int64_t *time)
{
	struct span after = *rest;
	size_t digits = take_digits(&after);
	bool is_date = after.length && (*after.data == '/' || *after.data == '-');

	if (is_date)
		return digits == 4 ? take_iso(rest, time) : stamp_take_common(rest, time);
	/* A spreadsheet's count of days has five digits. */
	if (digits < EPOCH_DIGITS - 1 || digits > EPOCH_DIGITS + 9 ||
	    (digits > EPOCH_DIGITS && (digits - EPOCH_DIGITS) % 3))
		return false;
	*time = read_digits(rest->data, digits < EPOCH_DIGITS ? digits : EPOCH_DIGITS);
	skip_fraction(&after);
	*rest = after;
	return true;
}
