/* The compiled XDP programs, which the build puts inside the binary. */
#pragma once

#include <stddef.h>

#include "common/error.h"

struct bpf_object;

struct xdp_object {
	const void *bytes;
	size_t size;
};

extern const struct xdp_object xdp_router_object, xdp_decap_object;

/* Loads it into the kernel, attached to nothing. End with bpf_object__close(). */
struct bpf_object *xdp_object_load(const struct xdp_object *object, struct error *err);

/* A descriptor of a file in memory that holds it, for a loader that wants a path. */
int xdp_object_file(const struct xdp_object *object, struct error *err);
