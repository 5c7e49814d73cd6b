#include "controlplane/update/notice.h"

#include "config/control.h"

/* With the longest key and names, an object and a piece together stay within a line. */
#define OBJECT_NAMES 128
#define PIECE_BYTES (LIMIT_CONTROL_LINE / 2)

void notice_add(struct notice *notice, const struct site *site, struct span key,
		const struct node_set *nodes)
{
	json_t *names = NULL;

	if (!notice->objects)
		notice->objects = json_array();
	for (size_t id = 1; id < site->node_count; id++) {
		if (!node_set_has(nodes, (node_id)id))
			continue;
		if (!names || json_array_size(names) == OBJECT_NAMES) {
			names = json_array();
			json_array_append_new(
				notice->objects,
				json_pack("{so so}", "key", control_text(key), "nodes", names));
		}
		json_array_append_new(names, json_string(site->nodes[id].name));
	}
}

static void send_piece(struct notice *notice);

/* After a failure, the other routers still get the remaining pieces. */
static void on_applied(void *context, const struct error *err)
{
	struct notice *notice = context;

	if (err && !notice->has_failed)
		notice->err = *err;
	notice->has_failed |= err != NULL;
	send_piece(notice);
}

static void send_piece(struct notice *notice)
{
	const struct routers_ops *ops = notice->routers->ops;
	size_t count = json_array_size(notice->objects);
	json_t *piece;

	if (notice->sent == count) {
		notice_free(notice);
		notice->is_sending = false;
		notice->ended(notice->context);
		return;
	}
	piece = json_array();
	for (size_t bytes = 0; notice->sent < count && bytes < PIECE_BYTES; notice->sent++) {
		json_t *object = json_array_get(notice->objects, notice->sent);

		json_array_append(piece, object);
		bytes += json_dumpb(object, NULL, 0, 0);
	}
	(notice->excludes ? ops->exclude : ops->admit)(notice->routers, piece, on_applied, notice);
	json_decref(piece);
}

void notice_send(struct notice *notice, bool excludes)
{
	notice->is_sending = true;
	notice->excludes = excludes;
	notice->has_failed = false;
	notice->sent = 0;
	send_piece(notice);
}

void notice_free(struct notice *notice)
{
	json_decref(notice->objects);
	notice->objects = NULL;
}
