/* Control clients, served from an event loop so that a slow or silent one holds nobody up. */
#pragma once

#include <event2/event.h>

#include "dataplane/control/socket.h"

struct router;
struct control_server;

struct control_server *control_server_start(struct event_base *loop,
					    const struct control_socket *socket,
					    struct router *router);
/* No command may be under way. */
void control_server_stop(struct control_server *server);
