/* Which nodes hold each object, while an algorithm is still changing its mind. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "config/node.h"

#define COPIES_INLINE 4

/* Ascending. Most objects have few holders, and those need no allocation. */
struct holder_list {
	uint16_t count, capacity;
	union {
		node_id few[COPIES_INLINE];
		node_id *many; /* once it has a capacity */
	};
};

struct copies {
	struct holder_list *objects;
	size_t object_count;
};

void copies_init(struct copies *copies, size_t object_count);
void copies_clone(struct copies *copies, const struct copies *from);
void copies_free(struct copies *copies);

/* The node must not hold the object yet, or must hold it. */
void copies_add(struct copies *copies, size_t object, node_id node);
void copies_remove(struct copies *copies, size_t object, node_id node);

void copies_clear(struct copies *copies, size_t object);
/* Exchanges the object's holders between the two. */
void copies_swap(struct copies *first, struct copies *second, size_t object);

bool copies_has(const struct copies *copies, size_t object, node_id node);
uint64_t copies_count(const struct copies *copies);

static inline const node_id *holder_list_nodes(const struct holder_list *list)
{
	return list->capacity ? list->many : list->few;
}

/* Writes the holders, ascending, and returns their number. */
size_t copies_list(const struct copies *copies, size_t object, node_id *holders);
