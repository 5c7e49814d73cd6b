/* Large arrays that are read in no order, where small pages cost a fault and a TLB miss each. */
#pragma once

#include "common/memory.h"

/* As mem_alloc(), on huge pages if the kernel has any to give. */
static inline void *scattered_alloc(size_t count, size_t size)
{
	void *items = mem_alloc(count, size);

	mem_expect_filling(items, count * size);
	return items;
}
