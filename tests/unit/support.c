#include "tests/unit/support.h"

#include <stdlib.h>
#include <string.h>

struct site *site_from(const char *yaml)
{
	struct error err;
	struct site *site = site_parse("site.yaml", span_of(yaml), &err);

	if (!site) {
		fail_msg("%s", err.text);
		abort();
	}
	return site;
}

void expect_text(const char *text, const char *part, const char *file, int line)
{
	if (strstr(text, part))
		return;
	print_error("\"%s\" does not contain \"%s\"\n", text, part);
	_fail(file, line);
}

void expect_span(struct span span, const char *text, const char *file, int line)
{
	if (span_is(span, text))
		return;
	print_error("\"%.*s\" is not \"%s\"\n", SPAN_ARGS(span), text);
	_fail(file, line);
}
