#include "tests/unit/dataplane/model_client.h"

#define RESEND_MS 200
#define SEGMENTS_AT_ONCE 8

static void emit(struct model_client *client, uint32_t offset, size_t length, uint8_t flags)
{
	struct test_segment segment = {
		client->family,
		client->port,
		client->window,
		.mss = flags & RTE_TCP_SYN_FLAG ? client->mss : 0,
		.seq = client->isn + 1 + offset,
		.ack = client->irs + 1 + client->received.length + client->got_fin,
		.flags = flags,
		.length = length,
	};

	if (length)
		memcpy(segment.data, client->request.data + offset, length);
	client->offered = MAX(client->offered, client->received.length + client->window);
	client->send(client->context, &segment);
}

/* Returns whether it sent anything. A shut window is probed with one byte. */
static bool send_more(struct model_client *client, size_t least_window)
{
	size_t length = client->request.length, before = client->sent;
	size_t end = MIN(length, client->acked + MIN(MAX(client->peer_window, least_window),
						     SEGMENTS_AT_ONCE * (size_t)client->piece));

	for (size_t piece; client->sent < end; client->sent += piece) {
		piece = MIN(client->piece, end - client->sent);
		emit(client, client->sent, piece, RTE_TCP_ACK_FLAG);
	}
	if (client->sent == length && (client->half_closes || client->got_fin))
		emit(client, client->sent++, 0, RTE_TCP_ACK_FLAG | RTE_TCP_FIN_FLAG);
	return client->sent != before;
}

void model_client_start(struct model_client *client, uint64_t now)
{
	client->window = client->room;
	client->resend_at = now;
	model_client_tick(client, now);
}

void model_client_tick(struct model_client *client, uint64_t now)
{
	if (now < client->resend_at || model_client_is_done(client))
		return;
	client->resend_at = now + RESEND_MS;
	client->sent = client->acked;
	if (client->established)
		send_more(client, 1);
	else
		emit(client, (uint32_t)-1, 0, RTE_TCP_SYN_FLAG);
}

static void take_data(struct model_client *client, const struct test_segment *segment)
{
	size_t offset = segment->seq - client->irs - 1, have = client->received.length;
	size_t known = offset <= have ? MIN(have - offset, segment->length) : 0;

	assert_true(segment->length <= client->mss);
	assert_true(!segment->length || offset + segment->length <= client->offered);
	if (offset > have)
		return;
	assert_memory_equal(segment->data, client->received.data + offset, known);
	assert_true(!client->got_fin || known == segment->length);
	buffer_append(&client->received, segment->data + known,
		      MIN(segment->length - known, client->window));
	if (segment->flags & RTE_TCP_FIN_FLAG &&
	    offset + segment->length == client->received.length)
		client->got_fin = true;
}

void model_client_receive(struct model_client *client, const struct test_segment *segment,
			  uint64_t now)
{
	uint32_t acked = segment->ack - client->isn - 1;
	int32_t ahead = (int32_t)(segment->seq - client->irs - 1 - client->received.length);
	bool is_old = ahead < client->got_fin;

	if (segment->flags & RTE_TCP_SYN_FLAG && !client->established && !acked) {
		client->established = true;
		client->irs = segment->seq;
		client->peer_window = segment->window;
		buffer_extend(&client->received, 0);
		send_more(client, 0);
		return;
	}
	if (!client->established || segment->flags & RTE_TCP_SYN_FLAG)
		return;
	if (segment->flags & RTE_TCP_RST_FLAG) {
		client->was_reset |= ahead == client->got_fin;
		return;
	}
	if (acked > client->request.length + 1)
		return; /* of an earlier connection on this port */

	if (acked >= client->acked)
		client->peer_window = segment->window;
	if (acked > client->acked) {
		client->acked = acked;
		client->sent = MAX(client->sent, acked);
		client->resend_at = now + RESEND_MS;
	}
	take_data(client, segment);
	if (!send_more(client, 0) &&
	    (segment->length || segment->flags & RTE_TCP_FIN_FLAG || is_old))
		emit(client, client->sent, 0, RTE_TCP_ACK_FLAG);
}

void model_client_set_reading(struct model_client *client, bool reading)
{
	client->window = reading ? client->room : 0;
	if (client->established)
		emit(client, client->sent, 0, RTE_TCP_ACK_FLAG);
}

bool model_client_is_done(const struct model_client *client)
{
	return client->was_reset || (client->got_fin && client->acked > client->request.length);
}
