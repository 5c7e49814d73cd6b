#include "common/progress.h"

#include <math.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "common/clock.h"
#include "common/duration.h"

#define FIRST_DRAW_SECONDS 1.0
#define DRAW_SECONDS 0.2
#define DEFAULT_COLUMNS 80
#define ERASE_LINE "\r\033[K"

static struct progress *_Atomic attached;
static struct sigaction former_action;

int progress_parse_limit(const char *text, double *seconds, struct error *err)
{
	if (duration_parse(text, seconds))
		return 0;
	return error_set(err, "\"%s\" is not a time above zero, like 250ms, 30s, 5m or 2h", text);
}

void progress_start(struct progress *progress, double seconds)
{
	double now = clock_seconds();

	*progress = (struct progress){
		.deadline = seconds > 0 ? now + seconds : INFINITY,
		.began = now,
		.next_draw = now + FIRST_DRAW_SECONDS,
	};
}

static void end_once(struct progress *progress, enum progress_end end)
{
	enum progress_end running = PROGRESS_RUNNING;

	atomic_compare_exchange_strong(&progress->end, &running, end);
}

void progress_cancel(struct progress *progress)
{
	end_once(progress, PROGRESS_INTERRUPTED);
}

static void on_interrupt(int signal_number UNUSED)
{
	progress_cancel(attached);
}

void progress_attach(struct progress *progress)
{
	struct sigaction action = { .sa_handler = on_interrupt,
				    .sa_flags = SA_RESETHAND | SA_RESTART };

	attached = progress;
	progress->is_attached = true;
	progress->drawer = pthread_self();
	progress->draws = isatty(STDERR_FILENO);
	sigaction(SIGINT, &action, &former_action);
}

void progress_finish(struct progress *progress)
{
	if (progress->has_drawn)
		fputs(ERASE_LINE, stderr);
	if (progress->is_attached)
		sigaction(SIGINT, &former_action, NULL);
	progress->is_attached = progress->draws = progress->has_drawn = false;
}

bool progress_must_stop(struct progress *progress)
{
	if (!progress)
		return false;
	if (isfinite(progress->deadline) && clock_seconds() >= progress->deadline)
		end_once(progress, PROGRESS_TIME_LIMIT);
	return progress->end != PROGRESS_RUNNING;
}

const char *progress_end_name(const struct progress *progress)
{
	if (!progress || progress->end == PROGRESS_RUNNING)
		return NULL;
	return progress->end == PROGRESS_TIME_LIMIT ? "time limit" : "interrupt";
}

/* A line that wraps cannot be erased. */
static int terminal_columns(void)
{
	struct winsize size;

	if (ioctl(STDERR_FILENO, TIOCGWINSZ, &size) < 0 || !size.ws_col)
		return DEFAULT_COLUMNS;
	return size.ws_col;
}

void progress_show(struct progress *progress, const char *format, ...)
{
	char line[256];
	va_list args;
	double now;
	int length;

	if (!progress || !progress->draws || !pthread_equal(progress->drawer, pthread_self()) ||
	    (now = clock_seconds()) < progress->next_draw)
		return;
	length = snprintf(line, sizeof(line), "%.0f s: ", now - progress->began);
	va_start(args, format);
	vsnprintf(line + length, sizeof(line) - (size_t)length, format, args);
	va_end(args);
	fprintf(stderr, ERASE_LINE "%.*s", terminal_columns() - 1, line);
	progress->has_drawn = true;
	progress->next_draw = now + DRAW_SECONDS;
}
