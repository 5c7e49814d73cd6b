/* Telling a service manager how the router stands, by the protocol of sd_notify(3). */
#pragma once

/* `state` is a line like "READY=1". Does nothing unless NOTIFY_SOCKET names a socket. */
void notify_manager(const char *state);
