/* The socket in the state folder on which a controller takes updates. */
#pragma once

#include "controlplane/update/updater.h"

#define SERVICE_SOCKET "update.sock"

/* The caller holds the folder's lock. Borrows the updater. */
struct update_service *service_open(struct event_base *base, struct updater *updater,
				    struct refresh_rule rule, struct error *err);
/* The updater must be freed before the loop runs again. */
void service_close(struct update_service *service);
