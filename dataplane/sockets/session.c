#include "dataplane/sockets/session.h"

#include <openssl/ssl.h>

/* Each step returns this if another may follow at once, or else what session_run() returns. */
#define GO_ON 1

static ssize_t shake_hands(struct session *session, struct counters *counters)
{
	ssize_t result = transport_shake_hands(&session->transport);

	if (result == TRANSPORT_BROKEN)
		counter_add(&counters->tcp[TCP_TLS_FAILED], 1);
	if (result <= 0)
		return result;
	counter_add(&counters->tcp[TCP_TLS_HANDSHAKES], 1);
	counter_add(&counters->tcp[TCP_TLS_RESUMED], SSL_session_reused(session->transport.ssl));
	session->stage = SESSION_SERVING;
	session->progressed = true;
	return GO_ON;
}

/* Returns how many bytes the request took; 0 if it has not ended yet. */
static size_t answer_next(struct session *session, struct session_context *context,
			  struct span text)
{
	const struct http_client client = {
		session->family, &session->client,
		http_client_turn(session->requests, session->client_port), session->service
	};
	struct http_question question;
	struct http_reply reply;
	bool stays;

	if (http_is_line_end(*text.data))
		return 1;
	http_ask_alone(&context->answerer, context->snapshot, text, &question);
	if (question.verdict == HTTP_INCOMPLETE)
		return 0;
	stays = http_answer(&context->answerer, context->snapshot, &question, &client, &reply);
	for (size_t i = 0; i < reply.count; i++)
		buffer_append(&context->replies, reply.parts[i].data, reply.parts[i].length);
	session->requests++;
	session->progressed = true;
	if (!stays)
		session->stage = SESSION_ENDING;
	return stays ? question.request.length : text.length;
}

/* Replaces what a buffer holds with the rest of a text, which may lie in it. */
static void keep_rest(struct buffer *buffer, struct span text, size_t used)
{
	struct buffer rest = { 0 };

	if (!used && text.data == buffer->data)
		return;
	if (used < text.length)
		buffer_append(&rest, text.data + used, text.length - used);
	buffer_free(buffer);
	*buffer = rest;
}

static void take_input(struct session *session, struct session_context *context, struct span text)
{
	size_t held = session->unread.length, used = 0;

	if (held) {
		buffer_append(&session->unread, text.data, text.length);
		if (!http_head_may_end(&session->blank_line, held, text))
			return;
		text = (struct span){ session->unread.data, session->unread.length };
	}
	for (size_t step = 1; step && used < text.length; used += step)
		step = answer_next(session, context,
				   (struct span){ text.data + used, text.length - used });
	keep_rest(&session->unread, text, used);
	if (session->unread.length && (used || !held)) {
		session->progressed = true;
		http_head_may_end(&session->blank_line, 0,
				  (struct span){ session->unread.data, session->unread.length });
	}
}

static ssize_t send_bytes(struct session *session, struct span bytes)
{
	ssize_t result = GO_ON;
	size_t sent = 0;

	while (sent < bytes.length && result > 0) {
		result = transport_write(&session->transport,
					 (struct span){ bytes.data + sent, bytes.length - sent });
		sent += MAX(result, 0);
	}
	session->progressed |= sent > 0;
	keep_rest(&session->unsent, bytes, sent);
	return MIN(result, GO_ON);
}

/* One read a turn, unless TLS holds more: the next event comes if the socket does. */
static ssize_t serve(struct session *session, struct session_context *context)
{
	ssize_t result = transport_read(&session->transport, context->input, SESSION_READ);

	if (result <= 0)
		return result;
	buffer_truncate(&context->replies, 0);
	take_input(session, context, (struct span){ context->input, result });
	result = send_bytes(session,
			    (struct span){ context->replies.data, context->replies.length });
	if (result == GO_ON && session->stage == SESSION_SERVING &&
	    !transport_has_unread(&session->transport))
		return TRANSPORT_WANTS_READ;
	return result;
}

static ssize_t drain(struct session *session, struct session_context *context)
{
	ssize_t result = transport_read(&session->transport, context->input, SESSION_READ);

	return result > 0 ? TRANSPORT_WANTS_READ : result;
}

/* Nothing is read while a reply waits, which bounds what a client that never reads can cost. */
static ssize_t step(struct session *session, struct session_context *context)
{
	if (session->unsent.length)
		return send_bytes(session,
				  (struct span){ session->unsent.data, session->unsent.length });
	switch (session->stage) {
	case SESSION_SHAKING_HANDS:
		return shake_hands(session, context->answerer.counters);
	case SESSION_SERVING:
		return serve(session, context);
	case SESSION_ENDING:
		transport_end(&session->transport);
		session->stage = SESSION_DRAINING;
		return TRANSPORT_WANTS_READ;
	default:
		return drain(session, context);
	}
}

ssize_t session_run(struct session *session, struct session_context *context)
{
	ssize_t result;

	do
		result = step(session, context);
	while (result == GO_ON);
	return result;
}

bool session_is_idle(const struct session *session)
{
	return session->stage == SESSION_SERVING && !session->unread.length &&
	       !session->unsent.length;
}
