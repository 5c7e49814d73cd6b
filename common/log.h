/* Progress, warnings and errors: one line each on standard error. Never on the packet path. */
#pragma once

#include "common/macros.h"

void log_info(const char *format, ...) PRINTF_LIKE(1);
void log_warning(const char *format, ...) PRINTF_LIKE(1);
void log_error(const char *format, ...) PRINTF_LIKE(1);
