/* One protocol, as drivers.c sees it. */
#pragma once

#include "controlplane/controller/drivers/drivers.h"

struct driver {
	void *(*open)(struct event_base *base, const struct site *site,
		      const struct driver_settings *settings, struct error *err);
	/* Forgets its operations without finishing them. */
	void (*close)(void *self);
	bool (*knows_key)(const struct site *site, struct span key);
	/* The operation lasts until the driver finishes it, which it may do at once. */
	void (*start)(void *self, struct operation *operation);
};

extern const struct driver http_driver, memcached_driver;

void operation_finish(struct operation *operation, enum outcome outcome);
/* Starts it again in a moment, or fails it with `obstacle` once it is older than the timeout. */
void operation_postpone(struct operation *operation, const char *obstacle);
/* For a node whose entry in the site file lacks `setting`, and which so holds no such object. */
void operation_refuse_node(struct operation *operation, const char *setting);

#define operation_fail(operation, outcome, ...) \
	(error_write(&(operation)->err, __VA_ARGS__), operation_finish(operation, outcome))
