#include "controlplane/fleet/store/parcel.h"

#include <inttypes.h>
#include <stdlib.h>

#include "common/hash.h"
#include "controlplane/fleet/store/piece.h"

#define ATTEMPTS 4 /* in a row that bring no piece: a replica may be behind the others */
#define RETRY_MS 20

/* One transfer. Requests go out a window ahead, and replies come to <inbox>.<piece>. */
struct transfer {
	const struct link *link;
	const char *stream;
	struct parcel parcel;
	size_t count;
	struct subject inbox;
	natsSubscription *replies;
	bool *is_done;
	struct piece_codec codec;
	const char *source;
	char *target;
	int (*ask)(struct transfer *transfer, size_t piece, const char *reply, struct error *err);
	int (*take)(struct transfer *transfer, size_t piece, natsMsg *reply, struct error *err);
};

static struct subject piece_subject(const struct transfer *transfer, size_t piece)
{
	return link_subject(transfer->link, "%s.%016" PRIx64 ".%zu", transfer->stream,
			    transfer->parcel.name, piece);
}

static size_t piece_length(const struct parcel *parcel, size_t piece)
{
	return MIN(parcel->piece_bytes, parcel->bytes - piece * parcel->piece_bytes);
}

static int send_piece(struct transfer *transfer, size_t piece, const char *reply, struct error *err)
{
	const struct parcel *parcel = &transfer->parcel;
	struct span bytes = { transfer->source + piece * parcel->piece_bytes,
			      piece_length(parcel, piece) };
	natsMsg *message = NULL;
	natsStatus status = piece_wrap(&transfer->codec, bytes, parcel->name + piece,
				       piece_subject(transfer, piece).text, reply, &message);

	if (status == NATS_OK)
		status = natsConnection_PublishMsg(transfer->link->connection, message);
	natsMsg_Destroy(message);
	return status == NATS_OK ? 0 : link_fail(transfer->link, status, "send a piece", err);
}

static int take_receipt(struct transfer *transfer, size_t piece, natsMsg *reply, struct error *err)
{
	json_t *receipt = json_loadb(link_body(reply).data, link_body(reply).length, 0, NULL);
	const char *cause = "no receipt";
	json_int_t sequence = json_integer_value(json_object_get(receipt, "seq"));

	json_unpack(receipt, "{s{ss}}", "error", "description", &cause);
	if (sequence > 0)
		transfer->parcel.first = MIN(transfer->parcel.first, (uint64_t)sequence);
	else
		error_write(err, "NATS: cannot store piece %zu: %s", piece, cause);
	json_decref(receipt);
	return sequence > 0 ? 0 : -1;
}

static int ask_piece(struct transfer *transfer, size_t piece, const char *reply, struct error *err)
{
	struct buffer subject = { 0 };
	natsStatus status;

	buffer_printf(&subject, "$JS.API.DIRECT.GET.%s.%s",
		      streams_name(transfer->link, transfer->stream).text,
		      piece_subject(transfer, piece).text);
	status = natsConnection_PublishRequest(transfer->link->connection, subject.data, reply,
					       NULL, 0);
	buffer_free(&subject);
	return status == NATS_OK ? 0 : link_fail(transfer->link, status, "ask for a piece", err);
}

static int take_piece(struct transfer *transfer, size_t piece, natsMsg *reply, struct error *err)
{
	const struct parcel *parcel = &transfer->parcel;

	if (!link_body(reply).length)
		return error_set(err, "piece %zu of %zu is missing", piece + 1, transfer->count);
	if (!piece_unwrap(&transfer->codec, reply, parcel->name + piece,
			  transfer->target + piece * parcel->piece_bytes,
			  piece_length(parcel, piece)))
		return error_set(err, "piece %zu of %zu is damaged", piece + 1, transfer->count);
	return 0;
}

/* Returns 1 for a piece done, 0 for a reply that is of no use, and -1 if none comes. */
static int await_reply(struct transfer *transfer, struct error *err)
{
	natsMsg *reply = NULL;
	natsStatus status =
		natsSubscription_NextMsg(&reply, transfer->replies, LIMIT_FLEET_PIECE_MS);
	uint64_t piece;
	bool is_done;

	if (status != NATS_OK)
		return link_fail(transfer->link, status,
				 transfer->source ? "store a piece" : "fetch a piece", err);
	is_done = text_to_u64(link_last_word(reply), &piece) && piece < transfer->count &&
		  !transfer->is_done[piece] && transfer->take(transfer, piece, reply, err) == 0;
	if (is_done)
		transfer->is_done[piece] = true;
	natsMsg_Destroy(reply);
	return is_done;
}

/* Asks once for each piece that is left. Returns how many were done, or -1. */
static ssize_t run_pass(struct transfer *transfer, struct error *err)
{
	size_t next = 0, waiting = 0;
	ssize_t done = 0;

	while (next < transfer->count || waiting) {
		char reply[sizeof(transfer->inbox) + 32];
		int result;

		if (next == transfer->count || waiting == LIMIT_FLEET_WINDOW) {
			result = await_reply(transfer, err);
			if (result < 0)
				return done ?: -1;
			done += result;
			waiting--;
		} else if (!transfer->is_done[next++]) {
			snprintf(reply, sizeof(reply), "%s.%zu", transfer->inbox.text, next - 1);
			if (link_check(transfer->link, err) < 0 ||
			    transfer->ask(transfer, next - 1, reply, err) < 0)
				return -1;
			waiting++;
		}
	}
	return done;
}

static int run_passes(struct transfer *transfer, struct error *err)
{
	size_t left = transfer->count;

	for (int idle = 0; left;) {
		ssize_t done = run_pass(transfer, err);

		idle = done ? 0 : idle + 1;
		if (done < 0 || idle == ATTEMPTS)
			return -1;
		left -= (size_t)done;
		if (idle)
			nats_Sleep(RETRY_MS << idle);
	}
	return 0;
}

static int run(struct transfer *transfer, struct error *err)
{
	const struct link *link = transfer->link;
	const struct parcel *parcel = &transfer->parcel;
	uint64_t nonce = link_random();
	int result;

	transfer->count = (parcel->bytes + parcel->piece_bytes - 1) / parcel->piece_bytes;
	transfer->inbox = link_subject(link, "inbox.%s.%" PRIx64, link->role, nonce);
	transfer->replies = link_listen(
		link, link_subject(link, "inbox.%s.%" PRIx64 ".*", link->role, nonce), err);
	if (!transfer->replies)
		return -1;
	transfer->is_done = mem_alloc(transfer->count + 1, sizeof(bool));
	result = run_passes(transfer, err);
	piece_codec_free(&transfer->codec);
	free(transfer->is_done);
	natsSubscription_Destroy(transfer->replies);
	return result;
}

int parcel_put(const struct link *link, const char *stream, struct span bytes, bool compresses,
	       struct parcel *parcel, struct error *err)
{
	struct transfer transfer = {
		link,
		stream,
		{ link_random(), bytes.length, link_message_bytes(link), hash_span(bytes, 0),
		  INT64_MAX },
		.codec.compresses = compresses,
		.source = bytes.data,
		.ask = send_piece,
		.take = take_receipt,
	};
	int result = run(&transfer, err);

	*parcel = transfer.parcel;
	if (result < 0 && parcel->first != INT64_MAX)
		parcel_drop(link, stream, parcel);
	return result;
}

int parcel_get(const struct link *link, const char *stream, const struct parcel *parcel,
	       struct buffer *bytes, struct error *err)
{
	struct transfer transfer = { link, stream, *parcel, .ask = ask_piece, .take = take_piece };

	transfer.target = buffer_extend(bytes, parcel->bytes);
	mem_expect_filling(transfer.target, parcel->bytes);
	if (run(&transfer, err) < 0)
		return -1;
	if (hash_span((struct span){ bytes->data, bytes->length }, 0) != parcel->checksum)
		return error_set(err, "the pieces do not add up to their checksum");
	return 0;
}

static void purge(const struct link *link, const char *stream, jsOptions *options)
{
	struct error err;

	if (link_check(link, &err) == 0)
		js_PurgeStream(link->jetstream, streams_name(link, stream).text, options, NULL);
}

void parcel_drop(const struct link *link, const char *stream, const struct parcel *parcel)
{
	struct subject pieces = link_subject(link, "%s.%016" PRIx64 ".*", stream, parcel->name);

	purge(link, stream, &(jsOptions){ .Stream.Purge.Subject = pieces.text });
}

void parcel_drop_before(const struct link *link, const char *stream, uint64_t sequence)
{
	/* To JetStream, 0 and 1 both mean everything. */
	if (sequence > 1)
		purge(link, stream, &(jsOptions){ .Stream.Purge.Sequence = sequence });
}
