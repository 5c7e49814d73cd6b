/* An XDP program that is in the kernel already, whoever loaded it. Opening needs CAP_SYS_ADMIN. */
#pragma once

#include <linux/bpf.h>
#include <stdbool.h>
#include <stdint.h>

#include "common/error.h"

struct xdp_program {
	int fd;
	uint32_t id;
	uint32_t mode; /* the XDP_FLAGS_ bit that says how it is attached */
	char name[BPF_OBJ_NAME_LEN];
};

/* Whether this process may look at programs at all. */
bool xdp_programs_permitted(void);

/* Says which program is attached, with id 0 for none. It opens nothing, so anyone may. */
int xdp_program_query(unsigned int ifindex, struct xdp_program *program, struct error *err);

/* Returns 1 and opens the program that is attached to the interface, or 0 if there is none. */
int xdp_program_find(unsigned int ifindex, struct xdp_program *program, struct error *err);

/* What to type after "ip link set IF" to name its mode. */
const char *xdp_program_mode_keyword(const struct xdp_program *program);

/* For a program that is somebody else's: says so, and how to remove it. Returns -1. */
int xdp_program_refuse(const struct xdp_program *program, const char *interface, struct error *err);

/* Whether it is Treeline's program of this name, from any version. */
bool xdp_program_is(const struct xdp_program *program, const char *name);

/*
 * Attaches `fd` in place of `old`, whose fd is -1 if the interface has no program. No frame passes
 * between the two unless the mode changes. Mode 0 is the best that the driver has.
 */
int xdp_program_replace(const struct xdp_program *old, int fd, uint32_t mode, unsigned int ifindex,
			struct error *err);

/*
 * Routers and `treeline decap` hold this while they look at a program and change it. Returns a
 * descriptor, and closing that unlocks.
 */
int xdp_programs_lock(struct error *err);

/* Fails, and changes nothing, if another program has taken its place meanwhile. */
int xdp_program_detach(const struct xdp_program *program, unsigned int ifindex, struct error *err);

void xdp_program_close(struct xdp_program *program);

/* A new descriptor of one of the maps that a program uses. */
int xdp_program_open_map(int program_fd, const char *name, struct error *err);

/*
 * Keeps a program's maps open until the process ends, so that xdp_program_open_map() needs no
 * privilege for them. Call it before other threads use maps.
 */
int xdp_program_hold_maps(int program_fd, struct error *err);
