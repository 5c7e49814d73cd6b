/* One client's connection through the kernel, from its handshake to its end. */
#pragma once

#include <sys/queue.h>

#include "common/buffer.h"
#include "dataplane/http/answer.h"
#include "dataplane/sockets/transport.h"

/* One TLS record's worth. */
#define SESSION_READ (16 << 10)

enum session_stage {
	SESSION_SHAKING_HANDS,
	SESSION_SERVING,
	SESSION_ENDING, /* its last reply is on its way */
	SESSION_DRAINING, /* closing over unread bytes would reset it, and lose that reply */
};

struct session {
	struct transport transport;
	enum session_stage stage;
	enum service service;
	enum ip_family family;
	union ip_address client;
	rte_be16_t client_port;
	uint32_t requests;
	uint8_t blank_line;
	struct buffer unread; /* the start of a request */
	struct buffer unsent;
	bool progressed; /* a request began or ended, or a reply moved; the listener clears it */

	/* The listener's. */
	TAILQ_ENTRY(session) in_queue;
	struct session_queue *queue;
	uint32_t since_ms, events;
	size_t held;
};

/* What the sessions of one thread share. */
struct session_context {
	const struct snapshot *snapshot;
	struct http_answerer answerer;
	struct buffer replies;
	char input[SESSION_READ];
};

/* Does what can be done now. Returns TRANSPORT_WANTS_READ or _WRITE, else the session is over. */
ssize_t session_run(struct session *session, struct session_context *context);

/* Between requests, with nothing held. */
bool session_is_idle(const struct session *session);
