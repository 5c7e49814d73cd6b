#include "dataplane/port/driver_attach.h"

#include <bpf/libbpf.h>
#include <dlfcn.h>

static struct {
	driver_attach_function *function;
	void *context;
} diverted;

void driver_attach_divert(driver_attach_function *function, void *context)
{
	diverted.function = function;
	diverted.context = context;
}

int bpf_xdp_attach(int ifindex, int prog_fd, __u32 flags, const struct bpf_xdp_attach_opts *opts)
{
	typeof(&bpf_xdp_attach) attach = dlsym(RTLD_NEXT, "bpf_xdp_attach");
	driver_attach_function *function = diverted.function;

	diverted.function = NULL;
	return function ? function(prog_fd, diverted.context)
			: attach(ifindex, prog_fd, flags, opts);
}
