#include "common/memory.h"

#include <stdalign.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "common/error.h"
#include "common/log.h"

#define HUGE_PAGE (2UL << 20)
#define ARENA_BLOCK (16UL << 10)

struct arena_block {
	struct arena_block *next;
	size_t used, size;
	alignas(ARENA_ALIGN) char data[];
};

static _Noreturn void out_of_memory(size_t count, size_t size)
{
	log_error("out of memory: %zu items of %zu bytes", count, size);
	exit(EXIT_FAILED);
}

void *mem_alloc(size_t count, size_t size)
{
	void *items = calloc(MAX(count, 1), MAX(size, 1));

	if (!items)
		out_of_memory(count, size);
	return items;
}

void *mem_alloc_aligned(size_t count, size_t size)
{
	size_t bytes;
	void *items = __builtin_mul_overflow(MAX(count, 1), size, &bytes)
			      ? NULL
			      : aligned_alloc(CACHE_LINE, bytes);

	if (!items)
		out_of_memory(count, size);
	return memset(items, 0, bytes);
}

void *mem_resize(void *items, size_t count, size_t size)
{
	items = reallocarray(items, MAX(count, 1), MAX(size, 1));
	if (!items)
		out_of_memory(count, size);
	return items;
}

void *mem_grow(void *items, size_t *capacity, size_t needed, size_t size)
{
	if (items && needed <= *capacity)
		return items;
	*capacity = MAX(needed, MAX(2 * *capacity, 8));
	return mem_resize(items, *capacity, size);
}

char *mem_strdup(const char *text)
{
	size_t size = strlen(text) + 1;

	return memcpy(mem_alloc(size, 1), text, size);
}

static size_t whole_pages(size_t bytes)
{
	return roundup(MAX(bytes, 1), (size_t)getpagesize());
}

void mem_expect_filling(void *block, size_t bytes)
{
	size_t before = -(uintptr_t)block % HUGE_PAGE;

	if (bytes >= before + HUGE_PAGE)
		madvise((char *)block + before, (bytes - before) / HUGE_PAGE * HUGE_PAGE,
			MADV_HUGEPAGE);
}

void *pages_alloc(size_t bytes)
{
	size_t size = whole_pages(bytes);
	size_t slack = size >= HUGE_PAGE ? HUGE_PAGE : 0;
	char *pages = mmap(NULL, size + slack, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS,
			   -1, 0);
	size_t before;

	if (pages == MAP_FAILED)
		return NULL;
	if (!slack)
		return pages;

	/* Only aligned stretches become huge pages. */
	before = -(uintptr_t)pages % HUGE_PAGE;
	if (before)
		munmap(pages, before);
	munmap(pages + before + size, slack - before);
	madvise(pages + before, size, MADV_HUGEPAGE);
	return pages + before;
}

void pages_free(void *pages, size_t bytes)
{
	if (pages)
		munmap(pages, whole_pages(bytes));
}

int arena_reserve(struct arena *arena, size_t bytes)
{
	struct arena_block *block = arena->blocks;

	if (block && bytes <= block->size - block->used)
		return 0;
	block = calloc(1, sizeof(*block) + MAX(bytes, ARENA_BLOCK));
	if (!block)
		return -1;
	mem_expect_filling(block, bytes);
	block->size = MAX(bytes, ARENA_BLOCK);
	block->next = arena->blocks;
	arena->blocks = block;
	return 0;
}

void *arena_alloc(struct arena *arena, size_t count, size_t size)
{
	struct arena_block *block;
	size_t bytes;

	if (__builtin_mul_overflow(count, size, &bytes) || bytes > PTRDIFF_MAX)
		out_of_memory(count, size);
	bytes = roundup(bytes, ARENA_ALIGN);
	if (arena_reserve(arena, bytes) < 0)
		out_of_memory(count, size);
	block = arena->blocks;
	block->used += bytes;
	return block->data + block->used - bytes;
}

char *arena_strndup(struct arena *arena, const char *text, size_t length)
{
	return memcpy(arena_alloc(arena, length + 1, 1), text, length);
}

void arena_free(struct arena *arena)
{
	while (arena->blocks) {
		struct arena_block *block = arena->blocks;

		arena->blocks = block->next;
		free(block);
	}
}
