/* Large arrays that are read in no order, where most of a miss is the walk of the page tables. */
#pragma once

#include <stdint.h>
#include <sys/mman.h>

#include "common/memory.h"

#define SCATTERED_PAGE (2UL << 20)

/* Asks for huge pages for whatever has not been touched yet. It may get none. */
static inline void *scattered_advise(void *items, size_t bytes)
{
	size_t skipped = -(uintptr_t)items % SCATTERED_PAGE;

	if (bytes >= skipped + SCATTERED_PAGE)
		madvise((char *)items + skipped,
			(bytes - skipped) / SCATTERED_PAGE * SCATTERED_PAGE, MADV_HUGEPAGE);
	return items;
}

/* As mem_alloc(). */
static inline void *scattered_alloc(size_t count, size_t size)
{
	return scattered_advise(mem_alloc(count, size), count * size);
}
