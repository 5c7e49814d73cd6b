#include <event2/event.h>
#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>

#include "controlplane/controller/drivers/driver.h"

const char *const operation_names[] = { "size", "warm", "check", "purge" };
const char *const outcome_names[] = { "done", "absent", "failed", "unreachable" };

/* The first that knows a key gets it. */
static const struct driver *const protocols[] = { &http_driver, &memcached_driver };

struct running {
	struct operation operation; /* first, so that one pointer means both */
	struct drivers *drivers;
	struct event *finished;
	LIST_ENTRY(running) link;
	char key[];
};

struct drivers {
	struct event_base *base;
	const struct site *site;
	void *selves[ARRAY_SIZE(protocols)];
	LIST_HEAD(, running) running;
	struct operation_counts counts;
};

static int find_protocol(const struct site *site, struct span key)
{
	for (size_t i = 0; i < ARRAY_SIZE(protocols); i++)
		if (protocols[i]->knows_key(site, key))
			return (int)i;
	return -1;
}

bool drivers_know_key(const struct site *site, struct span key)
{
	return find_protocol(site, key) >= 0;
}

static void running_free(struct running *running)
{
	LIST_REMOVE(running, link);
	event_free(running->finished);
	free(running);
}

static void on_finished(evutil_socket_t fd UNUSED, short what UNUSED, void *context)
{
	struct running *running = context;
	const struct operation *operation = &running->operation;
	struct operation_counts *counts = &running->drivers->counts;

	counts->outcomes[operation->kind][operation->outcome]++;
	if (operation->kind == OPERATION_WARM && operation->outcome == OUTCOME_DONE)
		counts->warmed_bytes += operation->size;
	operation->done(operation);
	running_free(running);
}

void operation_finish(struct operation *operation, enum outcome outcome)
{
	operation->outcome = outcome;
	event_active(((struct running *)operation)->finished, 0, 0);
}

void operation_refuse_node(struct operation *operation, const char *setting)
{
	operation_fail(operation,
		       operation->kind == OPERATION_PURGE ? OUTCOME_DONE : OUTCOME_FAILED,
		       "the node has no %s", setting);
}

void drivers_start(struct drivers *drivers, const struct operation *operation)
{
	struct running *running = mem_alloc(1, sizeof(*running) + operation->key.length);
	int protocol = find_protocol(drivers->site, operation->key);

	running->operation = *operation;
	running->operation.key.data =
		memcpy(running->key, operation->key.data, operation->key.length);
	running->drivers = drivers;
	running->finished = event_new(drivers->base, -1, 0, on_finished, running);
	LIST_INSERT_HEAD(&drivers->running, running, link);
	if (protocol >= 0)
		protocols[protocol]->start(drivers->selves[protocol], &running->operation);
	else if (operation->kind == OPERATION_PURGE) /* no request can reach such a copy */
		operation_finish(&running->operation, OUTCOME_DONE);
	else
		operation_fail(&running->operation, OUTCOME_ABSENT,
			       "no protocol of the site has such a key");
}

const struct operation_counts *drivers_counts(const struct drivers *drivers)
{
	return &drivers->counts;
}

struct drivers *drivers_open(struct event_base *base, const struct site *site,
			     const struct driver_settings *settings, struct error *err)
{
	struct drivers *drivers = mem_alloc(1, sizeof(*drivers));

	drivers->base = base;
	drivers->site = site;
	for (size_t i = 0; i < ARRAY_SIZE(protocols); i++) {
		drivers->selves[i] = protocols[i]->open(base, site, settings, err);
		if (!drivers->selves[i]) {
			drivers_close(drivers);
			return NULL;
		}
	}
	return drivers;
}

void drivers_close(struct drivers *drivers)
{
	if (!drivers)
		return;
	for (size_t i = 0; i < ARRAY_SIZE(protocols) && drivers->selves[i]; i++)
		protocols[i]->close(drivers->selves[i]);
	for (struct running *next, *running = LIST_FIRST(&drivers->running); running;
	     running = next) {
		next = LIST_NEXT(running, link);
		running_free(running);
	}
	free(drivers);
}
