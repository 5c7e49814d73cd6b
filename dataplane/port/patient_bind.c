/*
 * The process's bind(), which differs from libc's only in waiting for a busy AF_XDP queue.
 *
 * The kernel frees a closed socket's queue in the background, so a router that starts just after
 * another has ended can find it still taken. The wait has to happen here, underneath DPDK. Its
 * driver cannot be asked twice, as it would go on from the failed attempt's place in the fill ring
 * and hand the kernel empty slots. Nor can the queue be tested first: a test that succeeds takes
 * it.
 */
#include <errno.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <unistd.h>

#define TRIES 300
#define PAUSE_US 10000

int patient_bind(int fd, const struct sockaddr *address, socklen_t size) __asm__("bind");

int patient_bind(int fd, const struct sockaddr *address, socklen_t size)
{
	for (int tries = 1;; tries++) {
		int result = (int)syscall(SYS_bind, fd, address, size);

		if (result == 0 || errno != EBUSY || address->sa_family != AF_XDP || tries == TRIES)
			return result;
		usleep(PAUSE_US);
	}
}
