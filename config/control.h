/*
 * Messages on a router's control socket: one JSON object a line, each with the version under "v".
 * docs/control-protocol.md lists them.
 */
#pragma once

#include <jansson.h>
#include <sys/un.h>

#include "common/buffer.h"
#include "common/error.h"
#include "common/text.h"

#define CONTROL_VERSION 1
#define CONTROL_SOCKET_DEFAULT "/run/treeline/router.sock"

/* {"v": 1, "command": command} */
json_t *control_request(const char *command);
/* {"v": 1, "ok": true} */
json_t *control_success(void);
/* {"v": 1, "ok": false, "error": text} */
json_t *control_error(const struct error *err);

/* Reads one line, without its end. A missing version counts as 1, and a newer one is refused. */
json_t *control_parse(struct span line, struct error *err);
/* Appends the message and a line end. */
void control_format(const json_t *message, struct buffer *line);

/* Any bytes as a JSON string. If they are not UTF-8, those outside ASCII are written as %XX. */
json_t *control_text(struct span bytes);
/* A JSON number, or null for what JSON cannot hold: NAN and the infinities. */
json_t *control_number(double value);

int control_address(const char *path, struct sockaddr_un *address, struct error *err);
