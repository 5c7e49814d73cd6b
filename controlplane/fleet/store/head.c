#include "controlplane/fleet/store/head.h"

#include <stdlib.h>

#include "common/buffer.h"

#define LOST_RACE 1
#define BACK_OFF_MS 10

/* The key is reached through its stream: only the stream's leader answers, and names conflicts. */
struct place {
	struct subject stream, key;
};

static struct place place_of(const struct link *link)
{
	struct subject bucket = streams_bucket(link);
	struct place place;

	snprintf(place.stream.text, sizeof(place.stream), "KV_%.100s", bucket.text);
	snprintf(place.key.text, sizeof(place.key), "$KV.%.100s.head", bucket.text);
	return place;
}

void head_free(struct head *head)
{
	json_decref(head->drains);
	*head = (struct head){ 0 };
}

void head_copy(struct head *to, const struct head *from)
{
	head_free(to);
	*to = *from;
	json_incref(to->drains);
}

/* A key that was deleted leaves an empty message behind. */
static int take_message(natsMsg *message, struct head *head, struct error *err)
{
	struct head fresh = { 0 };
	int result = link_body(message).length ? head_parse(link_body(message), &fresh, err) : 0;

	fresh.revision = natsMsg_GetSequence(message);
	if (result == 0)
		head_copy(head, &fresh);
	head_free(&fresh);
	natsMsg_Destroy(message);
	return result;
}

int head_read(const struct link *link, bool creates, struct head *head, struct error *err)
{
	struct place at = place_of(link);
	natsMsg *message = NULL;
	jsErrCode code = 0;
	natsStatus status;

	if (link_check(link, err) < 0)
		return -1;
	status = js_GetLastMsg(&message, link->jetstream, at.stream.text, at.key.text, NULL, &code);
	if (status == NATS_OK)
		return take_message(message, head, err);
	if (code != JSStreamNotFoundErr && code != JSNoMessageFoundErr)
		return link_fail(link, status, "read the fleet's state", err);
	if (code == JSStreamNotFoundErr && creates && streams_create(link, err) < 0)
		return -1;
	head_free(head);
	return 0;
}

bool head_is_restored(const struct head *fresh, uint64_t known, uint64_t *past)
{
	bool is_older = fresh->revision < known;
	bool has_moved = is_older && *past && fresh->revision > *past;

	*past = is_older && !has_moved ? fresh->revision : 0;
	return has_moved;
}

static int write_if_unchanged(const struct link *link, struct head *head, struct error *err)
{
	jsPubOptions options = { .ExpectLastSubjectSeq = head->revision,
				 .ExpectNoMessage = !head->revision };
	json_t *value;
	char *text;
	jsPubAck *receipt = NULL;
	jsErrCode code = 0;
	natsStatus status;

	head->store = head->store ?: link_random();
	value = head_format(head);
	text = json_dumps(value, JSON_COMPACT);
	json_decref(value);
	if (!text)
		return error_set(err, "cannot put the fleet's state into words");
	status = js_Publish(&receipt, link->jetstream, place_of(link).key.text, text,
			    (int)span_of(text).length, &options, &code);
	free(text);
	if (code == JSStreamWrongLastSequenceErr)
		return LOST_RACE;
	if (status != NATS_OK)
		return link_fail(link, status, "change the fleet's state", err);
	head->revision = receipt->Sequence;
	jsPubAck_Destroy(receipt);
	return 0;
}

static int try_change(const struct link *link, uint64_t fence, head_editor *edit, void *context,
		      struct head *head, struct error *err)
{
	enum head_edit outcome;
	int result;

	if (head_read(link, true, head, err) < 0)
		return -1;
	if (fence != HEAD_UNFENCED && head->lease.token != fence)
		return error_set(err, "this controller no longer leads the fleet");
	outcome = edit(head, context, err);
	if (outcome == HEAD_REFUSED || outcome == HEAD_KEPT)
		return outcome == HEAD_KEPT ? 0 : -1;
	result = write_if_unchanged(link, head, err);
	if (result == 0 && outcome == HEAD_CHANGED)
		link_tell(link, link_subject(link, "call.changed"), NULL);
	return result;
}

int head_change(const struct link *link, uint64_t fence, head_editor *edit, void *context,
		struct head *head, struct error *err)
{
	struct head draft = { 0 };
	int result = try_change(link, fence, edit, context, &draft, err);

	for (int lost = 1; result == LOST_RACE && lost < LIMIT_FLEET_CONFLICTS; lost++) {
		nats_Sleep(arc4random_uniform(BACK_OFF_MS));
		result = try_change(link, fence, edit, context, &draft, err);
	}
	if (result == 0)
		head_copy(head, &draft);
	head_free(&draft);
	return result == LOST_RACE ? error_set(err, "others keep changing the fleet's state")
				   : result;
}
