/* The maps that are sets: only their keys mean anything. Each is named by program and name. */
#pragma once

#include <stddef.h>

#include "common/error.h"
#include "config/address.h"
#include "ebpf/maps.h"

/* Start with { .key_size = ... }, and free `keys`. */
struct xdp_set {
	size_t key_size;
	char *keys;
	size_t count, capacity;
};

void xdp_set_add(struct xdp_set *set, const void *key);
void xdp_set_add_prefix(struct xdp_set *set, const struct prefix *prefix);
struct prefix xdp_set_prefix(const struct xdp_set *set, size_t index);

/* Adds the map's keys to the set. */
int xdp_set_read(struct xdp_set *set, int program_fd, const char *name, struct error *err);

/* Makes the map's keys exactly the set's, which it sorts. A key that stays is never absent. */
int xdp_set_write(struct xdp_set *set, int program_fd, const char *name, struct error *err);

int xdp_set_copy(int to_fd, int from_fd, const char *name, size_t key_size, struct error *err);

/* Opens a map, unless it has other sizes: then another version of Treeline made it. */
int xdp_map_open(int program_fd, const char *name, size_t key_size, size_t value_size,
		 struct error *err);
