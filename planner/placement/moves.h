/* What changes from one plan to the next. Objects are matched by key and nodes by name. */
#pragma once

#include "config/plan/plan.h"

struct moves {
	uint64_t added_copies, added_bytes; /* what the nodes must fetch */
	uint64_t removed_copies, removed_bytes;
	uint64_t kept_copies, kept_bytes;
};

enum move_kind {
	MOVE_ADD,
	MOVE_REMOVE,
	MOVE_KEEP,
};

/* `node` is numbered as in the old plan for MOVE_REMOVE, else as in the new one. */
typedef void move_visitor(void *context, enum move_kind kind, const struct plan_object *object,
			  node_id node);

/* Visits every copy of either plan once, in the order of the keys. `from` may be NULL. */
void moves_visit(const struct plan *from, const struct plan *to, move_visitor *visit,
		 void *context);

void moves_count(struct moves *moves, enum move_kind kind, uint64_t bytes);
struct moves moves_between(const struct plan *from, const struct plan *to);

/* For each node of `plan`, its number in `other`, or NODE_NONE. The caller frees it. */
node_id *moves_match_nodes(const struct plan *plan, const struct plan *other);
