/* An XDP program that is in the kernel already, whoever loaded it. Needs CAP_SYS_ADMIN. */
#pragma once

#include <linux/bpf.h>
#include <stdint.h>

#include "common/error.h"

struct xdp_program {
	int fd;
	uint32_t id;
	uint32_t mode; /* the XDP_FLAGS_ bit that says how it is attached */
	char name[BPF_OBJ_NAME_LEN];
};

/* Returns 1 and opens the program that is attached to the interface, or 0 if there is none. */
int xdp_program_find(unsigned int ifindex, struct xdp_program *program, struct error *err);

/* Fails, and changes nothing, if another program has taken its place meanwhile. */
int xdp_program_detach(const struct xdp_program *program, unsigned int ifindex, struct error *err);

void xdp_program_close(struct xdp_program *program);

/* A new descriptor of one of the maps that a program uses. */
int xdp_program_open_map(int program_fd, const char *name, struct error *err);
