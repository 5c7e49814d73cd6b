#include "controlplane/controller/events.h"

#include <stdarg.h>
#include <stdio.h>
#include <time.h>

void event_print(bool json, const char *name, json_t *members, const char *format, ...)
{
	time_t now = time(NULL);
	char stamp[32];
	struct tm parts;
	va_list args;

	strftime(stamp, sizeof(stamp), "%FT%TZ", gmtime_r(&now, &parts));
	if (json) {
		json_t *event = json_pack("{ss ss}", "event", name, "time", stamp);

		json_object_update(event, members);
		json_dumpf(event, stdout, JSON_REAL_PRECISION(9));
		json_decref(event);
	} else {
		printf("%s ", stamp);
		va_start(args, format);
		vprintf(format, args);
		va_end(args);
	}
	putchar('\n');
	fflush(stdout);
	json_decref(members);
}
