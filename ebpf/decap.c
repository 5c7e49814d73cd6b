#include "ebpf/decap.h"

#include <bpf/libbpf.h>
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

#include "common/log.h"
#include "ebpf/counters.h"
#include "ebpf/object.h"

bool xdp_decap_recognise(const struct xdp_program *program)
{
	return xdp_program_is(program, XDP_NAME(XDP_DECAP_PROGRAM));
}

int xdp_decap_read_routers(int program_fd, struct xdp_set *routers, struct error *err)
{
	return xdp_set_read(routers, program_fd, XDP_NAME(XDP_ROUTERS_MAP), err);
}

int xdp_decap_write_routers(int program_fd, struct xdp_set *routers, struct error *err)
{
	return xdp_set_write(routers, program_fd, XDP_NAME(XDP_ROUTERS_MAP), err);
}

int xdp_decap_inherit(int program_fd, int old_fd, struct error *err)
{
	if (xdp_set_copy(program_fd, old_fd, XDP_NAME(XDP_ROUTERS_MAP), sizeof(struct xdp_prefix),
			 err) < 0)
		return -1;
	return xdp_counters_inherit(program_fd, old_fd, err);
}

int xdp_decap_load(struct error *err)
{
	struct bpf_object *object = xdp_object_load(&xdp_decap_object, err);

	if (!object)
		return -1;

	int fd = fcntl(bpf_program__fd(bpf_object__next_program(object, NULL)), F_DUPFD_CLOEXEC, 0);

	if (fd < 0)
		error_write_errno(err, "cannot keep the XDP program open");
	bpf_object__close(object);
	return fd;
}

static int take_over(int fd, const struct xdp_program *old, struct xdp_set *routers, uint32_t mode,
		     unsigned int ifindex, struct error *err)
{
	if (old->fd >= 0 && xdp_counters_inherit(fd, old->fd, err) < 0)
		log_warning("the counters start again: %s", err->text);
	if (xdp_decap_write_routers(fd, routers, err) < 0)
		return -1;
	return xdp_program_replace(old, fd, mode, ifindex, err);
}

int xdp_decap_attach(const struct xdp_program *old, struct xdp_set *routers, uint32_t mode,
		     unsigned int ifindex, struct error *err)
{
	int fd = xdp_decap_load(err);

	if (fd < 0)
		return -1;

	int result = take_over(fd, old, routers, mode, ifindex, err);

	close(fd);
	return result;
}

int xdp_decap_succeed(const struct xdp_program *router, int heir, unsigned int ifindex,
		      struct error *err)
{
	struct xdp_set routers = XDP_ROUTERS_EMPTY;
	int result = xdp_decap_read_routers(router->fd, &routers, err);

	if (result == 0 && routers.count)
		result = take_over(heir, router, &routers, router->mode, ifindex, err) < 0 ? -1 : 1;
	else if (result == 0)
		result = xdp_program_detach(router, ifindex, err);
	free(routers.keys);
	return result;
}
