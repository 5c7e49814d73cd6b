#include "ebpf/program.h"

#include <bpf/bpf.h>
#include <bpf/libbpf.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/if_link.h>
#include <string.h>
#include <unistd.h>

#include "common/lock.h"
#include "common/memory.h"
#include "ebpf/maps.h"

#define MAX_MAPS 64 /* of one program, in the kernel */

static struct {
	struct held_map {
		uint32_t id;
		int fd;
	} * maps;
	size_t count, capacity;
} held;

bool xdp_programs_permitted(void)
{
	uint32_t id;

	return bpf_prog_get_next_id(0, &id) == 0 || errno != EPERM;
}

static int program_open(struct xdp_program *program, struct error *err)
{
	struct bpf_prog_info info = { 0 };
	uint32_t size = sizeof(info);

	program->fd = bpf_prog_get_fd_by_id(program->id);
	if (program->fd < 0 || bpf_obj_get_info_by_fd(program->fd, &info, &size) < 0) {
		error_write_errno(err, "cannot look at XDP program %u", program->id);
		xdp_program_close(program);
		return -1;
	}
	memcpy(program->name, info.name, sizeof(program->name));
	return 1;
}

int xdp_program_query(unsigned int ifindex, struct xdp_program *program, struct error *err)
{
	LIBBPF_OPTS(bpf_xdp_query_opts, query);

	*program = (struct xdp_program){ .fd = -1 };
	if (bpf_xdp_query((int)ifindex, 0, &query) < 0)
		return error_errno(err, "cannot ask for its XDP program");
	if (query.hw_prog_id) {
		program->id = query.hw_prog_id;
		program->mode = XDP_FLAGS_HW_MODE;
	} else if (query.drv_prog_id) {
		program->id = query.drv_prog_id;
		program->mode = XDP_FLAGS_DRV_MODE;
	} else if (query.skb_prog_id) {
		program->id = query.skb_prog_id;
		program->mode = XDP_FLAGS_SKB_MODE;
	}
	return 0;
}

int xdp_program_find(unsigned int ifindex, struct xdp_program *program, struct error *err)
{
	if (xdp_program_query(ifindex, program, err) < 0)
		return -1;
	return program->id ? program_open(program, err) : 0;
}

const char *xdp_program_mode_keyword(const struct xdp_program *program)
{
	if (program->mode == XDP_FLAGS_HW_MODE)
		return "xdpoffload";
	return program->mode == XDP_FLAGS_SKB_MODE ? "xdpgeneric" : "xdp";
}

int xdp_program_refuse(const struct xdp_program *program, const char *interface, struct error *err)
{
	return error_set(err,
			 "busy: it has another XDP program (\"%s\", id %u); stop what owns that, "
			 "or run: ip link set %s %s off",
			 program->name, program->id, interface, xdp_program_mode_keyword(program));
}

bool xdp_program_is(const struct xdp_program *program, const char *name)
{
	struct error ignored;

	if (program->fd < 0 || strcmp(program->name, name) != 0)
		return false;

	int map = xdp_program_open_map(program->fd, XDP_NAME(XDP_COUNTERS_MAP), &ignored);

	if (map >= 0)
		close(map);
	return map >= 0;
}

int xdp_program_replace(const struct xdp_program *old, int fd, uint32_t mode, unsigned int ifindex,
			struct error *err)
{
	LIBBPF_OPTS(bpf_xdp_attach_opts, expected, .old_prog_fd = old->fd);
	LIBBPF_OPTS(bpf_xdp_attach_opts, none);

	if (old->fd >= 0) {
		if (bpf_xdp_attach((int)ifindex, fd, mode | XDP_FLAGS_REPLACE, &expected) == 0)
			return 0;
		/* The kernel replaces a program only within one mode. */
		if (errno != EEXIST)
			return error_errno(err, "cannot replace XDP program %u", old->id);
		if (xdp_program_detach(old, ifindex, err) < 0)
			return -1;
	}
	if (bpf_xdp_attach((int)ifindex, fd, mode | XDP_FLAGS_UPDATE_IF_NOEXIST, &none) == 0)
		return 0;
	error_write_errno(err, "cannot attach the XDP program");
	if (old->fd >= 0)
		bpf_xdp_attach((int)ifindex, old->fd, old->mode | XDP_FLAGS_UPDATE_IF_NOEXIST,
			       &none);
	return -1;
}

/* The network namespace is the one file that all who can see an interface have in common. */
int xdp_programs_lock(struct error *err)
{
	int fd = lock_take("/proc/thread-self/ns/net");

	if (fd < 0 && errno == EWOULDBLOCK)
		return error_set(
			err,
			"busy: another process keeps the network namespace locked (see lslocks)");
	return fd < 0 ? error_errno(err, "cannot open the network namespace") : fd;
}

int xdp_program_detach(const struct xdp_program *program, unsigned int ifindex, struct error *err)
{
	LIBBPF_OPTS(bpf_xdp_attach_opts, expected, .old_prog_fd = program->fd);

	if (bpf_xdp_detach((int)ifindex, program->mode | XDP_FLAGS_REPLACE, &expected) < 0)
		return error_errno(err, "cannot detach XDP program %u", program->id);
	return 0;
}

void xdp_program_close(struct xdp_program *program)
{
	if (program->fd >= 0)
		close(program->fd);
	program->fd = -1;
}

static bool map_is_named(int fd, const char *name)
{
	struct bpf_map_info info = { 0 };
	uint32_t size = sizeof(info);

	return bpf_obj_get_info_by_fd(fd, &info, &size) == 0 && strcmp(info.name, name) == 0;
}

/* Returns how many there are. */
static int maps_list(int program_fd, uint32_t ids[MAX_MAPS], struct error *err)
{
	struct bpf_prog_info info = { .nr_map_ids = MAX_MAPS, .map_ids = (uintptr_t)ids };
	uint32_t size = sizeof(info);

	memset(ids, 0, MAX_MAPS * sizeof(*ids));
	if (bpf_obj_get_info_by_fd(program_fd, &info, &size) < 0)
		return error_errno(err, "cannot list the XDP program's maps");
	return (int)MIN(info.nr_map_ids, MAX_MAPS);
}

static int map_open(uint32_t id, struct error *err)
{
	size_t at = 0;

	while (at < held.count && held.maps[at].id != id)
		at++;

	int fd = at < held.count ? fcntl(held.maps[at].fd, F_DUPFD_CLOEXEC, 0)
				 : bpf_map_get_fd_by_id(id);

	return fd < 0 ? error_errno(err, "cannot open BPF map %u", id) : fd;
}

int xdp_program_open_map(int program_fd, const char *name, struct error *err)
{
	uint32_t ids[MAX_MAPS];
	int count = maps_list(program_fd, ids, err);

	for (int i = 0; i < count; i++) {
		int fd = map_open(ids[i], err);

		if (fd < 0 || map_is_named(fd, name))
			return fd;
		close(fd);
	}
	return count < 0 ? -1 : error_set(err, "the XDP program has no map %s", name);
}

int xdp_program_hold_maps(int program_fd, struct error *err)
{
	uint32_t ids[MAX_MAPS];
	int count = maps_list(program_fd, ids, err);

	for (int i = 0; i < count; i++) {
		int fd = map_open(ids[i], err);

		if (fd < 0)
			return -1;
		held.maps = mem_grow(held.maps, &held.capacity, held.count + 1, sizeof(*held.maps));
		held.maps[held.count++] = (struct held_map){ ids[i], fd };
	}
	return count < 0 ? -1 : 0;
}
