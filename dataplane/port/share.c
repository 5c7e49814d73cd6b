#include "dataplane/port/share.h"

#include <errno.h>
#include <linux/capability.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/un.h>
#include <unistd.h>

#include "common/log.h"
#include "common/memory.h"
#include "dataplane/port/device.h"
#include "dataplane/port/driver_attach.h"
#include "ebpf/decap.h"
#include "ebpf/object.h"
#include "ebpf/router.h"

#define MAX_MTU (PORT_FRAME_ROOM - RTE_ETHER_HDR_LEN - 2 * RTE_VLAN_HLEN)
#define BUSY_POLL_BUDGET 64

static bool has_capability(unsigned int capability)
{
	struct __user_cap_header_struct header = { .version = _LINUX_CAPABILITY_VERSION_3 };
	struct __user_cap_data_struct sets[_LINUX_CAPABILITY_U32S_3] = { 0 };

	return syscall(SYS_capget, &header, sets) == 0 &&
	       sets[CAP_TO_INDEX(capability)].effective & CAP_TO_MASK(capability);
}

size_t share_lockable_bytes(void)
{
	struct rlimit limit;

	if (has_capability(CAP_IPC_LOCK) || getrlimit(RLIMIT_MEMLOCK, &limit) < 0)
		return SIZE_MAX;
	return limit.rlim_cur;
}

static int privileges_check(struct error *err)
{
	if (has_capability(CAP_NET_ADMIN) && has_capability(CAP_NET_RAW) &&
	    has_capability(CAP_SYS_ADMIN))
		return 0;
	return error_set(err, "sharing an interface needs root; run the router with sudo, or "
			      "give it CAP_NET_ADMIN, CAP_NET_RAW, CAP_SYS_ADMIN and CAP_IPC_LOCK");
}

static int link_check(const struct interface *interface, struct error *err)
{
	if (!interface->ethernet)
		return error_set(err, "not an Ethernet interface; name a NIC or a veth");
	if (strpbrk(interface->name, ",=["))
		return error_set(err, "DPDK cannot take a name with , = or [ in it; rename it");
	if (!interface->up)
		return error_set(err, "it is down; run: ip link set %s up", interface->name);
	if (interface->mtu > MAX_MTU)
		return error_set(err,
				 "its MTU of %u is above the %d that a buffer holds; run: "
				 "ip link set %s mtu 1500",
				 interface->mtu, MAX_MTU, interface->name);
	return 0;
}

static bool is_veth(const struct interface *interface)
{
	return strcmp(interface->driver, "veth") == 0;
}

static const char *channels_advice(const struct interface *interface)
{
	/* XDP on a veth needs a receive queue for each of the peer's send queues. */
	if (is_veth(interface))
		return "give its peer one send queue (ethtool -L PEER tx 1), and ";
	return interface->max_combined ? "change --cores or " : "";
}

/* A client whose packets hash to a queue with no socket would be refused by the kernel. */
static int channels_check(const struct interface *interface, size_t workers, struct error *err)
{
	unsigned int queues = interface->combined + interface->rx_only;
	/* DPDK's driver counts combined channels only, and takes none for one. */
	unsigned int most = MAX(interface->max_combined, 1);
	char mend[64];

	if (workers > most)
		return error_set(err,
				 "AF_XDP can use %u of its queues, and --cores asks for %zu; name "
				 "fewer CPUs",
				 most, workers);
	if (queues == workers && (workers == 1 || !interface->rx_only))
		return 0;
	if (interface->max_combined)
		snprintf(mend, sizeof(mend), "combined %zu%s", workers,
			 interface->rx_only ? " rx 0" : "");
	else
		snprintf(mend, sizeof(mend), "rx 1");
	return error_set(err,
			 "it receives on %u queues, and --cores names %zu; every queue needs a "
			 "worker, so %srun: ethtool -L %s %s",
			 queues, workers, channels_advice(interface), interface->name, mend);
}

static int claim_refuse(const struct sockaddr *address, socklen_t size, struct error *err)
{
	int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
	struct ucred holder = { 0 };
	socklen_t holder_size = sizeof(holder);
	char who[32] = "";

	if (fd >= 0 && connect(fd, address, size) == 0 &&
	    getsockopt(fd, SOL_SOCKET, SO_PEERCRED, &holder, &holder_size) == 0 && holder.pid)
		snprintf(who, sizeof(who), " (process %d)", holder.pid);
	if (fd >= 0)
		close(fd);
	return error_set(err, "busy: another router%s is running on it; stop that one first", who);
}

/*
 * The claim is the name of an abstract socket. Like the interface, it belongs to the network
 * namespace, and it goes when its process does: its holder knows any other router to be dead.
 */
static int claim_take(struct share *share, struct error *err)
{
	struct sockaddr_un name = { .sun_family = AF_UNIX };
	int length = snprintf(name.sun_path + 1, sizeof(name.sun_path) - 1, "treeline/interface/%u",
			      share->interface.index);
	socklen_t size = offsetof(struct sockaddr_un, sun_path) + 1 + length;
	const struct sockaddr *address = (const struct sockaddr *)&name;

	share->claim = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
	if (share->claim >= 0 && bind(share->claim, address, size) == 0 &&
	    listen(share->claim, SOMAXCONN) == 0)
		return 0;
	return errno == EADDRINUSE ? claim_refuse(address, size, err)
				   : error_errno(err, "cannot claim it");
}

/* Returns 1 and opens the attached program if it is one of Treeline's, or 0 if there is none. */
static int predecessor_find(struct share *share, struct error *err)
{
	struct xdp_program *program = &share->predecessor;

	xdp_program_close(program);

	int found = xdp_program_find(share->interface.index, program, err);

	if (found <= 0 || xdp_router_recognise(program) || xdp_decap_recognise(program))
		return found;
	xdp_program_close(program);
	return xdp_program_refuse(program, share->interface.name, err);
}

struct share *share_open(const char *name, size_t queue_count, struct error *err)
{
	struct share *share = mem_alloc(1, sizeof(*share));

	share->claim = share->object_file = share->heir = share->program.fd =
		share->predecessor.fd = -1;
	if (interface_read(name, &share->interface, err) < 0 || privileges_check(err) < 0 ||
	    link_check(&share->interface, err) < 0 || claim_take(share, err) < 0 ||
	    channels_check(&share->interface, queue_count, err) < 0 ||
	    predecessor_find(share, err) < 0) {
		share_close(share);
		return NULL;
	}
	return share;
}

static void predecessor_inherit(const struct share *share, int program_fd)
{
	const struct xdp_program *old = &share->predecessor;
	bool is_router = xdp_router_recognise(old);
	struct error err;

	log_info("%s: replacing %s", share->interface.name,
		 is_router ? "the XDP program of a router that died"
			   : "the decapsulator, and unwrapping in its place");
	/* Another version's maps may not fit, and that must not keep a router from starting. */
	if (xdp_decap_inherit(program_fd, old->fd, &err) < 0 ||
	    (is_router && xdp_router_inherit(program_fd, old->fd, &err) < 0))
		log_warning("%s: its settings are lost: %s", share->interface.name, err.text);
}

static int program_take_over(struct share *share, int program_fd, struct error *err)
{
	int found = predecessor_find(share, err);

	if (found < 0)
		return -1;
	if (found)
		predecessor_inherit(share, program_fd);
	if (xdp_program_replace(&share->predecessor, program_fd, 0, share->interface.index, err) <
	    0)
		return -1;
	return xdp_program_find(share->interface.index, &share->program, err) < 0 ? -1 : 0;
}

static int on_driver_attach(int program_fd, void *context)
{
	struct share *share = context;
	struct error err;
	int lock = xdp_programs_lock(&err);
	int result = lock < 0 ? -1 : program_take_over(share, program_fd, &err);

	if (lock >= 0)
		close(lock);
	if (result < 0)
		log_error("%s: %s", share->interface.name, err.text);
	return result;
}

bool share_is_nic(const struct share *share)
{
	return !is_veth(&share->interface);
}

int share_create_port(struct share *share, struct port *port, struct error *err)
{
	/* Zero copy loses every buffer that crosses a page, and on small pages most do. */
	bool copy = !port->huge_pages || !share_is_nic(share);
	/* In zero-copy mode a driver that does not busy-poll sleeps for a second when idle. */
	int budget = copy ? 0 : BUSY_POLL_BUDGET;
	char device[256];

	share->heir = xdp_decap_load(err);
	if (share->heir < 0 || xdp_program_hold_maps(share->heir, err) < 0)
		return -1;
	share->object_file = xdp_object_file(&xdp_router_object, err);
	if (share->object_file < 0)
		return -1;
	snprintf(device, sizeof(device),
		 "net_af_xdp,iface=%s,queue_count=%zu,xdp_prog=/proc/self/fd/%d,force_copy=%d,"
		 "busy_budget=%d",
		 share->interface.name, port->queue_count, share->object_file, copy, budget);
	driver_attach_divert(on_driver_attach, share);
	return device_open(device, &port->id, err);
}

int share_listen(struct share *share, const struct site_listen *listen, struct error *err)
{
	if (share->program.fd < 0)
		return error_set(err,
				 "DPDK's driver did not attach the XDP program through libbpf");
	if (xdp_program_hold_maps(share->program.fd, err) < 0 ||
	    (listen && xdp_router_listen(share->program.fd, listen, err) < 0))
		return -1;
	xdp_program_close(&share->predecessor);
	return 0;
}

void share_restore(struct share *share)
{
	const struct xdp_program *old = &share->predecessor;
	struct error err;

	if (share->program.fd < 0)
		return;
	if (old->fd < 0)
		share_detach(share);
	else if (xdp_program_replace(&share->program, old->fd, old->mode, share->interface.index,
				     &err) < 0)
		log_warning("%s: %s", share->interface.name, err.text);
}

/* Returns how many programs the interface is left with. */
static int program_withdraw(const struct share *share, struct error *err)
{
	struct xdp_program attached;

	if (xdp_program_query(share->interface.index, &attached, err) < 0)
		return -1;
	if (attached.id != share->program.id)
		return attached.id != 0;
	return xdp_decap_succeed(&share->program, share->heir, share->interface.index, err);
}

bool share_detach(struct share *share)
{
	struct error err;
	int lock = xdp_programs_lock(&err);
	int left = lock < 0 ? -1 : program_withdraw(share, &err);

	if (lock >= 0)
		close(lock);
	if (left < 0)
		log_warning("%s: %s", share->interface.name, err.text);
	return left == 0;
}

void share_close(struct share *share)
{
	if (!share)
		return;
	driver_attach_divert(NULL, NULL);
	xdp_program_close(&share->predecessor);
	xdp_program_close(&share->program);
	if (share->object_file >= 0)
		close(share->object_file);
	if (share->heir >= 0)
		close(share->heir);
	if (share->claim >= 0)
		close(share->claim);
	free(share);
}
