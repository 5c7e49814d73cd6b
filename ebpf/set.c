#include "ebpf/set.h"

#include <bpf/bpf.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/memory.h"
#include "ebpf/program.h"

static const uint8_t present = 1;

static void *set_key(const struct xdp_set *set, size_t index)
{
	return set->keys + index * set->key_size;
}

static void set_make_room(struct xdp_set *set)
{
	set->keys = mem_grow(set->keys, &set->capacity, set->count + 1, set->key_size);
}

void xdp_set_add(struct xdp_set *set, const void *key)
{
	set_make_room(set);
	memcpy(set_key(set, set->count++), key, set->key_size);
}

void xdp_set_add_prefix(struct xdp_set *set, const struct prefix *prefix)
{
	struct xdp_prefix key = { .bits = XDP_PREFIX_VERSION_BITS + prefix->length,
				  .ip_version = prefix->address.family };

	memcpy(key.address, prefix->address.bytes, sizeof(key.address));
	xdp_set_add(set, &key);
}

struct prefix xdp_set_prefix(const struct xdp_set *set, size_t index)
{
	const struct xdp_prefix *key = set_key(set, index);
	struct prefix prefix = { .address.family = key->ip_version,
				 .length = key->bits - XDP_PREFIX_VERSION_BITS };

	memcpy(prefix.address.bytes, key->address, sizeof(key->address));
	return prefix;
}

int xdp_map_open(int program_fd, const char *name, size_t key_size, size_t value_size,
		 struct error *err)
{
	int map = xdp_program_open_map(program_fd, name, err);
	struct bpf_map_info info = { 0 };
	uint32_t size = sizeof(info);

	if (map < 0 || (bpf_obj_get_info_by_fd(map, &info, &size) == 0 &&
			info.key_size == key_size && info.value_size == value_size))
		return map;
	close(map);
	return error_set(err, "the XDP program's map %s is from another version", name);
}

/* Returns -1 with errno set on failure, as the next two do. */
static int keys_read(struct xdp_set *set, int map)
{
	for (bool first = true;; first = false, set->count++) {
		set_make_room(set);
		if (bpf_map_get_next_key(map, first ? NULL : set_key(set, set->count - 1),
					 set_key(set, set->count)) < 0)
			return errno == ENOENT ? 0 : -1;
	}
}

static int key_compare(const void *a, const void *b, void *key_size)
{
	return memcmp(a, b, *(size_t *)key_size);
}

static void set_sort(struct xdp_set *set)
{
	if (set->count)
		qsort_r(set->keys, set->count, set->key_size, key_compare, &set->key_size);
}

/* Adds or deletes each key that `set` has and `other` lacks. Both are sorted. */
static int keys_apply(const struct xdp_set *set, const struct xdp_set *other, int map, bool add)
{
	for (size_t i = 0, j = 0; i < set->count; i++) {
		const void *key = set_key(set, i);
		int order = 1;

		while (j < other->count &&
		       (order = memcmp(key, set_key(other, j), set->key_size)) > 0)
			j++;
		if (order != 0 && (add ? bpf_map_update_elem(map, key, &present, BPF_ANY)
				       : bpf_map_delete_elem(map, key)) < 0)
			return -1;
	}
	return 0;
}

static int keys_write(struct xdp_set *set, struct xdp_set *old, int map)
{
	if (keys_read(old, map) < 0)
		return -1;
	set_sort(set);
	set_sort(old);
	return keys_apply(set, old, map, true) < 0 ? -1 : keys_apply(old, set, map, false);
}

int xdp_set_read(struct xdp_set *set, int program_fd, const char *name, struct error *err)
{
	int map = xdp_map_open(program_fd, name, set->key_size, sizeof(present), err);

	if (map < 0)
		return -1;

	int result = keys_read(set, map);

	if (result < 0)
		error_write_errno(err, "cannot read the XDP program's map %s", name);
	close(map);
	return result;
}

int xdp_set_write(struct xdp_set *set, int program_fd, const char *name, struct error *err)
{
	int map = xdp_map_open(program_fd, name, set->key_size, sizeof(present), err);
	struct xdp_set old = { .key_size = set->key_size };

	if (map < 0)
		return -1;

	int result = keys_write(set, &old, map);

	if (result < 0)
		error_write_errno(err, "cannot change the XDP program's map %s", name);
	free(old.keys);
	close(map);
	return result;
}

int xdp_set_copy(int to_fd, int from_fd, const char *name, size_t key_size, struct error *err)
{
	struct xdp_set set = { .key_size = key_size };
	int result = xdp_set_read(&set, from_fd, name, err);

	if (result == 0)
		result = xdp_set_write(&set, to_fd, name, err);
	free(set.keys);
	return result;
}
