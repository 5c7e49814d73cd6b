/*
 * Long work that can end early with its best answer so far: at a time limit, at Ctrl-C, or when
 * another thread cancels it. A solver takes a pointer to one of these, and NULL means "never".
 */
#pragma once

#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>

#include "common/error.h"

enum progress_end {
	PROGRESS_RUNNING,
	PROGRESS_TIME_LIMIT,
	PROGRESS_INTERRUPTED,
};

struct progress {
	double deadline; /* on clock_seconds() */
	_Atomic enum progress_end end;

	bool is_attached;
	bool draws; /* standard error is a terminal */
	pthread_t drawer; /* the thread that attached it */
	bool has_drawn;
	double began, next_draw;
};

/* A row of a command's option table. `where` points to a const char *. */
#define OPTION_TIME_LIMIT(where)                                                             \
	{                                                                                    \
		"time-limit", "TIME", "stop after 30s, 5m or 2h, with the best plan so far", \
			.text = (where)                                                      \
	}

/* Reads "30", "30s", "250ms", "5m", "2h" or "7d". */
int progress_parse_limit(const char *text, double *seconds, struct error *err);

/* Starts the clock; 0 seconds is no limit. Prints nothing and leaves signals alone. */
void progress_start(struct progress *progress, double seconds);

/*
 * For a command's main thread, one at a time. Until progress_finish(), a first SIGINT ends the work
 * and a second the program, and progress_show() draws if standard error is a terminal.
 */
void progress_attach(struct progress *progress);

/* Erases the line, and gives SIGINT back. */
void progress_finish(struct progress *progress);

/* These two may be called from any thread. Once the work must stop, it stays so. */
void progress_cancel(struct progress *progress);
bool progress_must_stop(struct progress *progress);

/* "time limit" or "interrupt" if the work was told to stop, else NULL. */
const char *progress_end_name(const struct progress *progress);

/*
 * Redraws the one line, a few times a second, and not at all in the first second. Does nothing on
 * any thread but the one that attached it.
 */
void progress_show(struct progress *progress, const char *format, ...) PRINTF_LIKE(2);
