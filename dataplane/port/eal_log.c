#include "dataplane/port/eal_log.h"

#include <bpf/libbpf.h>
#include <errno.h>
#include <pthread.h>
#include <rte_log.h>
#include <stdio.h>
#include <string.h>

#include "common/log.h"
#include "common/text.h"

/* DPDK's own threads log too. */
static struct {
	pthread_mutex_t lock;
	bool holding, verbose;
	char held[512]; /* the first lines name the cause, so later ones may be cut */
} messages = { .lock = PTHREAD_MUTEX_INITIALIZER };

static void message_take(struct span line)
{
	pthread_mutex_lock(&messages.lock);
	if (messages.holding) {
		size_t used = strlen(messages.held);

		snprintf(messages.held + used, sizeof(messages.held) - used, "%s%.*s",
			 used ? "; " : "", SPAN_ARGS(line));
	}
	if (messages.verbose || !messages.holding)
		log_info("DPDK: %.*s", SPAN_ARGS(line));
	pthread_mutex_unlock(&messages.lock);
}

/* Keeps errno, which is all that some drivers leave of a cause. */
static ssize_t stream_write(void *cookie UNUSED, const char *text, size_t length)
{
	int saved_errno = errno;

	for (const char *at = text, *end = text + length; at < end;) {
		const char *newline = memchr(at, '\n', end - at);
		struct span line = { at, (newline ? newline : end) - at };

		at += line.length + 1;
		while (line.length && strchr(". ", line.data[line.length - 1]))
			line.length--;
		if (line.length)
			message_take(line);
	}
	errno = saved_errno;
	return (ssize_t)length;
}

__attribute__((format(printf, 2, 0))) static int libbpf_say(enum libbpf_print_level level,
							    const char *format, va_list args)
{
	char text[512];

	if (level != LIBBPF_WARN)
		return 0;
	vsnprintf(text, sizeof(text), format, args);
	return (int)stream_write(NULL, text, strlen(text));
}

void eal_log_start(bool verbose)
{
	messages.holding = true;
	messages.verbose = verbose;
	rte_openlog_stream(
		fopencookie(NULL, "w", (cookie_io_functions_t){ .write = stream_write }));
	libbpf_set_print(libbpf_say);
}

void eal_log_forget(void)
{
	pthread_mutex_lock(&messages.lock);
	messages.held[0] = '\0';
	pthread_mutex_unlock(&messages.lock);
}

int eal_log_explain(struct error *err)
{
	size_t used = strlen(err->text);

	pthread_mutex_lock(&messages.lock);
	if (messages.held[0] && !messages.verbose)
		snprintf(err->text + used, sizeof(err->text) - used, " (DPDK: %s)", messages.held);
	pthread_mutex_unlock(&messages.lock);
	return -1;
}

void eal_log_release(void)
{
	pthread_mutex_lock(&messages.lock);
	messages.holding = false;
	pthread_mutex_unlock(&messages.lock);
}
