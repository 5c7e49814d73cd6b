#include <event2/event.h>
#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>

#include "common/clock.h"
#include "controlplane/controller/drivers/driver.h"
#include "controlplane/controller/timer.h"

#define POSTPONE_SECONDS 0.02

const char *const operation_names[] = { "size", "warm", "check", "purge", "clean" };
const char *const outcome_names[] = { "done", "absent", "failed", "unreachable" };

/* The first that knows a key gets it. */
static const struct driver *const protocols[] = { &http_driver, &memcached_driver };

struct running {
	struct operation operation; /* first, so that one pointer means both */
	struct drivers *drivers;
	struct event *finished; /* or, as a timer, postponed */
	double deadline; /* for postponing */
	LIST_ENTRY(running) link;
	char key[];
};

struct drivers {
	struct event_base *base;
	const struct site *site;
	double timeout;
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

bool drivers_fetch_misses(const struct site *site, struct span key)
{
	return http_driver.knows_key(site, key);
}

static void launch(struct running *running);

static void running_free(struct running *running)
{
	LIST_REMOVE(running, link);
	event_free(running->finished);
	free(running);
}

static void on_finished(evutil_socket_t fd UNUSED, short what, void *context)
{
	struct running *running = context;
	const struct operation *operation = &running->operation;
	struct operation_counts *counts = &running->drivers->counts;

	if (what & EV_TIMEOUT) {
		launch(running);
		return;
	}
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

void operation_postpone(struct operation *operation, const char *obstacle)
{
	struct running *running = (struct running *)operation;

	if (clock_seconds() < running->deadline)
		timer_set(running->finished, POSTPONE_SECONDS);
	else
		operation_fail(operation, OUTCOME_FAILED, "%s", obstacle);
}

/* Where a node cannot have a copy at all. */
static enum outcome outcome_without_copy(const struct operation *operation, enum outcome usual)
{
	if (operation->kind == OPERATION_PURGE)
		return OUTCOME_DONE;
	return operation->kind == OPERATION_CLEAN ? OUTCOME_ABSENT : usual;
}

void operation_refuse_node(struct operation *operation, const char *setting)
{
	operation_fail(operation, outcome_without_copy(operation, OUTCOME_FAILED),
		       "the node has no %s", setting);
}

/* The list has the newest first. */
static bool follows_warm_up(const struct running *running)
{
	for (const struct running *at = LIST_NEXT(running, link); at; at = LIST_NEXT(at, link))
		if (at->operation.kind == OPERATION_WARM &&
		    at->operation.node == running->operation.node &&
		    span_compare(at->operation.key, running->operation.key) == 0)
			return true;
	return false;
}

static void launch(struct running *running)
{
	struct operation *operation = &running->operation;
	int protocol = find_protocol(running->drivers->site, operation->key);

	if (protocol < 0)
		operation_fail(operation, outcome_without_copy(operation, OUTCOME_ABSENT),
			       "no protocol of the site has such a key");
	else if (operation->kind == OPERATION_CLEAN && follows_warm_up(running))
		operation_postpone(operation, "an earlier warm-up is still under way");
	else
		protocols[protocol]->start(running->drivers->selves[protocol], operation);
}

void drivers_start(struct drivers *drivers, const struct operation *operation)
{
	struct running *running = mem_alloc(1, sizeof(*running) + operation->key.length);

	running->operation = *operation;
	running->operation.key.data =
		memcpy(running->key, operation->key.data, operation->key.length);
	running->drivers = drivers;
	running->finished = event_new(drivers->base, -1, 0, on_finished, running);
	LIST_INSERT_HEAD(&drivers->running, running, link);
	running->deadline = clock_seconds() + drivers->timeout;
	launch(running);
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
	drivers->timeout = settings->timeout;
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
