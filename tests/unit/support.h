/* cmocka, and what most unit tests need beside it. */
#pragma once

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "common/macros.h"
#include "common/random.h"
#include "config/site/site.h"

#define TEST(name) static void name(void **state UNUSED)

/* Fails the test if the text is not a sound site file. */
struct site *site_from(const char *yaml);

void expect_text(const char *text, const char *part, const char *file, int line);
void expect_span(struct span span, const char *text, const char *file, int line);
#define assert_contains(text, part) expect_text(text, part, __FILE__, __LINE__)
#define assert_span_equal(span, text) expect_span(span, text, __FILE__, __LINE__)
