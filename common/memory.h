/*
 * Allocation. The mem_ functions end the program with a message when memory runs out. The router
 * must outlive a plan that is too large, so whatever grows with a plan's objects comes from
 * pages_alloc() or calloc() there, and is checked.
 */
#pragma once

#include <stddef.h>

/* Zeroed. */
void *mem_alloc(size_t count, size_t size) __attribute__((returns_nonnull, malloc));
/* The same, for items whose size is a multiple of a cache line. */
void *mem_alloc_aligned(size_t count, size_t size) __attribute__((returns_nonnull, malloc));
void *mem_resize(void *items, size_t count, size_t size) __attribute__((returns_nonnull));
/* Doubles *capacity until it holds `needed` items. New items are not zeroed. */
void *mem_grow(void *items, size_t *capacity, size_t needed, size_t size)
	__attribute__((returns_nonnull));
char *mem_strdup(const char *text) __attribute__((returns_nonnull, malloc));

/* Asks for huge pages under a large block that is about to be filled: it takes far fewer faults. */
void mem_expect_filling(void *block, size_t bytes);

/*
 * Zeroed memory straight from the kernel, on transparent huge pages where it has them. Freeing
 * gives it back at once, so tables that come and go leave no holes in a heap. NULL on failure.
 */
void *pages_alloc(size_t bytes);
void pages_free(void *pages, size_t bytes);

#define ARENA_ALIGN 8

/* Many small allocations that are freed together. Starts as { 0 }. */
struct arena {
	struct arena_block *blocks;
};

/* Zeroed. */
void *arena_alloc(struct arena *arena, size_t count, size_t size) __attribute__((returns_nonnull));
/* Takes room for the next `bytes` now, so that running out is a -1 and not the end. */
int arena_reserve(struct arena *arena, size_t bytes);
char *arena_strndup(struct arena *arena, const char *text, size_t length);
void arena_free(struct arena *arena);
