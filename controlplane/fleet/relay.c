#include "controlplane/fleet/relay.h"

#include <inttypes.h>

#include "common/clock.h"
#include "common/log.h"
#include "config/control.h"
#include "controlplane/client.h"

#define OFFSET_HEADER "Treeline-Offset"
/* Of silence. A leader is replaced after one, and NATS may have to elect its own first. */
#define PATIENCE_LEASES 4

struct exchange {
	const struct link *link;
	struct subject inbox;
	natsSubscription *pieces;
	struct buffer request, reply;
};

void relay_answer(const struct link *link, const char *inbox, json_t *reply)
{
	struct buffer line = { 0 };
	size_t room = link_message_bytes(link), sent = 0;

	if (reply)
		control_format(reply, &line);
	do {
		size_t length = MIN(room, line.length - sent);
		natsMsg *piece = NULL;
		char offset[32];

		snprintf(offset, sizeof(offset), "%zu", sent);
		if (natsMsg_Create(&piece, inbox, NULL, length ? line.data + sent : NULL,
				   (int)length) == NATS_OK &&
		    natsMsgHeader_Set(piece, OFFSET_HEADER, offset) == NATS_OK)
			natsConnection_PublishMsg(link->connection, piece);
		natsMsg_Destroy(piece);
		sent += length;
	} while (sent < line.length);
	buffer_free(&line);
	json_decref(reply);
}

/* Fails only where asking again would not help. */
static int send_request(const struct exchange *exchange, struct error *err)
{
	const struct link *link = exchange->link;
	const struct buffer *request = &exchange->request;

	if (request->length > link_message_bytes(link))
		return error_set(err, "NATS takes no message of %zu bytes", request->length);
	if (natsConnection_GetLastError(link->connection, &(const char *){ 0 }) ==
	    NATS_NOT_PERMITTED)
		return error_set(err, "NATS refuses this; give a controller's --credentials");
	if (link_check(link, err) < 0)
		return link_is_dead(link) ? -1 : 0;
	natsConnection_PublishRequest(link->connection, link_subject(link, RELAY_SUBJECT).text,
				      exchange->inbox.text, request->data, (int)request->length);
	return 0;
}

/* After a gap the reply stays short, so it is asked for again. Returns whether it is whole. */
static bool take_piece(struct buffer *reply, natsMsg *piece)
{
	struct span bytes = link_body(piece);
	uint64_t offset = UINT64_MAX;

	if (bytes.length && text_to_u64(link_header(piece, OFFSET_HEADER), &offset) &&
	    offset <= reply->length) {
		buffer_truncate(reply, offset);
		buffer_append(reply, bytes.data, bytes.length);
	}
	natsMsg_Destroy(piece);
	return reply->length && reply->data[reply->length - 1] == '\n';
}

static int await_reply(struct exchange *exchange, struct error *err)
{
	const struct site_fleet *fleet = exchange->link->fleet;
	double began = clock_seconds(), heard = began, asks_at = began;
	unsigned int unanswered = 0;

	while (clock_seconds() - began < LIMIT_FLEET_RELAY_SECONDS) {
		natsMsg *piece = link_next(exchange->pieces, asks_at - clock_seconds());
		double now = clock_seconds();

		if (piece && take_piece(&exchange->reply, piece))
			return 0;
		if (piece) {
			heard = now;
			asks_at = now + fleet->lease;
			unanswered = 0;
		} else if (now - heard > PATIENCE_LEASES * fleet->lease) {
			return error_set(
				err, "no controller leads the fleet; see 'treeline fleet status'");
		} else if (now >= asks_at) {
			if (send_request(exchange, err) < 0)
				return -1;
			if (++unanswered == 2)
				log_info("waiting for a controller to lead the fleet");
			asks_at = now + fleet->heartbeat;
		}
	}
	return error_set(err, "the leader has not finished in %d seconds",
			 LIMIT_FLEET_RELAY_SECONDS);
}

json_t *relay_call(const struct link *link, json_t *request, struct error *err)
{
	struct exchange exchange = { link, .inbox = link_subject(link, "inbox.%s.%" PRIx64,
								 link->role, link_random()) };
	json_t *reply = NULL;

	control_format(request, &exchange.request);
	json_decref(request);
	exchange.pieces = link_listen(link, exchange.inbox, err);
	if (exchange.pieces && await_reply(&exchange, err) == 0)
		reply = control_parse((struct span){ exchange.reply.data, exchange.reply.length },
				      err);
	natsSubscription_Destroy(exchange.pieces);
	buffer_free(&exchange.request);
	buffer_free(&exchange.reply);
	if (!reply || client_check_reply(reply, err) == 0)
		return reply;
	json_decref(reply);
	return NULL;
}
