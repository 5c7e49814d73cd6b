#include "dataplane/port/huge_pages.h"

#include <errno.h>
#include <sys/mman.h>
#include <unistd.h>

#include "common/lock.h"
#include "common/macros.h"

/* It is the same file in every network namespace, which none in /sys is. */
#define TURN_FILE "/proc/sys/vm/nr_hugepages"

static int turn = -1;

/* Tried, not looked up: a reservation or a cgroup's limit may keep free pages from us. */
static bool pages_suffice(size_t bytes, int size_shift)
{
	size_t size = roundup(bytes, 1UL << size_shift);
	void *pages = mmap(NULL, size, PROT_READ | PROT_WRITE,
			   MAP_PRIVATE | MAP_ANONYMOUS | MAP_HUGETLB | size_shift << MAP_HUGE_SHIFT,
			   -1, 0);
	bool usable;

	if (pages == MAP_FAILED)
		return false;
	/* A kernel before 5.14 does not know this advice. */
	usable = madvise(pages, size, MADV_POPULATE_WRITE) == 0 || errno == EINVAL;
	munmap(pages, size);
	return usable;
}

/* A router that does not get its turn takes its chance. */
bool huge_pages_claim(size_t bytes)
{
	turn = lock_take(TURN_FILE);
	if (pages_suffice(bytes, 21) || pages_suffice(bytes, 30))
		return true;
	huge_pages_settle();
	return false;
}

void huge_pages_settle(void)
{
	if (turn >= 0)
		close(turn);
	turn = -1;
}
