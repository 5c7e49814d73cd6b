#include "dataplane/privileges.h"

#include <dirent.h>
#include <errno.h>
#include <linux/bpf.h>
#include <linux/capability.h>
#include <pwd.h>
#include <semaphore.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#include "common/text.h"

#define CAPABILITY(name) (1ULL << (name))
#define PATIENCE_SECONDS 30

/* One thread is asked at a time. */
static struct {
	struct account account;
	uint64_t kept;
	int failure;
	sem_t done;
} order;

int account_find(struct account *account, const char *name, struct error *err)
{
	const struct passwd *entry = getpwnam(name);
	uint64_t number;

	if (!entry && text_to_u64(name, &number) && number < (uid_t)-1)
		entry = getpwuid((uid_t)number);
	if (!entry)
		return error_set(err, "there is no user \"%s\"", name);
	*account = (struct account){ name, entry->pw_uid, entry->pw_gid };
	return 0;
}

/* Masks the calling thread's capabilities. It can raise effective ones that are still permitted. */
static long capabilities_limit(uint64_t permitted, uint64_t effective)
{
	struct __user_cap_header_struct header = { .version = _LINUX_CAPABILITY_VERSION_3 };
	struct __user_cap_data_struct sets[_LINUX_CAPABILITY_U32S_3] = { 0 };

	if (syscall(SYS_capget, &header, sets) < 0)
		return -1;
	for (size_t i = 0; i < ARRAY_SIZE(sets); i++) {
		sets[i].permitted &= (uint32_t)(permitted >> 32 * i);
		sets[i].effective = sets[i].permitted & (uint32_t)(effective >> 32 * i);
		sets[i].inheritable = 0;
	}
	return syscall(SYS_capset, &header, sets);
}

/* Before Linux 5.19, a kernel may refuse bpf(2) outright, even on a map that is open. */
static bool maps_need_privilege(void)
{
	union bpf_attr no_map = { .map_fd = UINT32_MAX };
	bool is_refused;

	capabilities_limit(UINT64_MAX, 0);
	is_refused = syscall(SYS_bpf, BPF_MAP_LOOKUP_ELEM, &no_map, sizeof(no_map)) < 0 &&
		     errno == EPERM;
	capabilities_limit(UINT64_MAX, UINT64_MAX);
	return is_refused;
}

/* Raw calls: the C library's would change every thread, and are not for signal handlers. */
static bool become(const struct account *account)
{
	if (!account->name || (account->uid == getuid() && account->uid == geteuid()))
		return true;
	return prctl(PR_SET_KEEPCAPS, 1L, 0L, 0L, 0L) == 0 &&
	       syscall(SYS_setgroups, 0, NULL) == 0 &&
	       syscall(SYS_setresgid, account->gid, account->gid, account->gid) == 0 &&
	       syscall(SYS_setresuid, account->uid, account->uid, account->uid) == 0;
}

/* Returns 0 or an error number. */
static int drop_own(uint64_t kept)
{
	bool is_done = become(&order.account) && capabilities_limit(kept, kept) == 0 &&
		       prctl(PR_SET_NO_NEW_PRIVS, 1L, 0L, 0L, 0L) == 0;

	return is_done ? 0 : errno;
}

static void on_order(int signal UNUSED)
{
	int before = errno;

	order.failure = drop_own(order.kept);
	sem_post(&order.done);
	errno = before;
}

static int ask_thread(pid_t thread)
{
	struct timespec deadline;

	if (tgkill(getpid(), thread, PRIVILEGES_SIGNAL) < 0)
		return errno == ESRCH ? 0 : errno;
	clock_gettime(CLOCK_MONOTONIC, &deadline);
	deadline.tv_sec += PATIENCE_SECONDS;
	while (sem_clockwait(&order.done, CLOCK_MONOTONIC, &deadline) < 0)
		if (errno != EINTR)
			return errno;
	return order.failure;
}

/* libcap's psx would not do: it knows only threads that it saw start, and DPDK starts its own. */
static int ask_other_threads(void)
{
	const struct sigaction action = { .sa_handler = on_order, .sa_flags = SA_RESTART };
	DIR *threads = opendir("/proc/self/task");
	int failure = 0;

	if (!threads)
		return errno;
	sem_init(&order.done, 0, 0);
	sigaction(PRIVILEGES_SIGNAL, &action, NULL);
	for (const struct dirent *entry; !failure && (entry = readdir(threads));) {
		pid_t thread = (pid_t)strtol(entry->d_name, NULL, 10);

		if (thread && thread != gettid())
			failure = ask_thread(thread);
	}
	closedir(threads);
	signal(PRIVILEGES_SIGNAL, SIG_IGN);
	return failure;
}

int privileges_drop(const struct account *account, bool has_port, struct error *err)
{
	int failure;

	order.account = *account;
	/* Whoever stays root expects it to reach their files, whoever owns them. */
	order.kept = account->name ? 0 : CAPABILITY(CAP_DAC_OVERRIDE);
	if (has_port && maps_need_privilege())
		order.kept |= CAPABILITY(CAP_BPF);
	failure = ask_other_threads();
	if (!failure)
		failure = drop_own(order.kept | (has_port ? CAPABILITY(CAP_NET_ADMIN) : 0));
	errno = failure;
	if (failure && account->name)
		return error_errno(err, "--user: cannot become %s", account->name);
	return failure ? error_errno(err, "cannot drop privileges") : 0;
}
