#include "ebpf/object.h"

#include <bpf/libbpf.h>
#include <sys/mman.h>
#include <unistd.h>

#include "common/file.h"

struct bpf_object *xdp_object_load(const struct xdp_object *object, struct error *err)
{
	struct bpf_object *loaded = bpf_object__open_mem(object->bytes, object->size, NULL);

	if (loaded && bpf_object__load(loaded) == 0)
		return loaded;
	error_write_errno(err, "cannot load the XDP program");
	bpf_object__close(loaded);
	return NULL;
}

int xdp_object_file(const struct xdp_object *object, struct error *err)
{
	int fd = memfd_create("treeline-xdp", MFD_CLOEXEC);

	if (fd >= 0 && file_write_all(fd, object->bytes, object->size) == 0)
		return fd;
	error_write_errno(err, "cannot put the XDP program in a memory file");
	if (fd >= 0)
		close(fd);
	return -1;
}
