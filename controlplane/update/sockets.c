#include "controlplane/update/sockets.h"

#include <stdlib.h>

#include "config/control.h"
#include "controlplane/controller/routers/call.h"

struct socket_call {
	struct sockets *sockets;
	struct call *call; /* NULL once it is answered */
};

static void on_answer(void *context, const struct call_result *result)
{
	struct socket_call *call = context;
	struct sockets *sockets = call->sockets;

	call->call = NULL;
	if (!result->reply) {
		sockets->has_failed = true;
		sockets->failure = result->err;
	}
	if (!--sockets->pending)
		notice_note_answer(sockets->notice, sockets->has_failed ? &sockets->failure : NULL);
}

void sockets_send(struct sockets *sockets, bool excludes, json_t *objects)
{
	if (!sockets->calls)
		sockets->calls = mem_alloc(sockets->paths->count, sizeof(*sockets->calls));
	sockets->has_failed = false;
	sockets->pending = sockets->paths->count;
	for (size_t i = 0; i < sockets->paths->count; i++) {
		json_t *request = control_request(excludes ? "exclude" : "admit");

		json_object_set(request, "objects", objects);
		sockets->calls[i].sockets = sockets;
		sockets->calls[i].call = call_start(sockets->base, sockets->paths->words[i],
						    request, (struct span){ 0 }, sockets->patience,
						    on_answer, &sockets->calls[i]);
	}
}

void sockets_free(struct sockets *sockets)
{
	for (size_t i = 0; sockets->calls && i < sockets->paths->count; i++)
		call_cancel(sockets->calls[i].call);
	free(sockets->calls);
}
