/* Allocation that ends the process when memory runs out, and growable arrays. */
#ifndef UTIL_ALLOC_H
#define UTIL_ALLOC_H

#include <stddef.h>
#include <stdlib.h>

#define PRINTF_LIKE(text, first) __attribute__((format(printf, text, first)))
#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

/* As their namesakes in the C library, but they never fail. The caller frees the result. */
void *xmalloc(size_t size) __attribute__((returns_nonnull));
void *xcalloc(size_t count, size_t size) __attribute__((returns_nonnull));
void *xrealloc(void *old, size_t size) __attribute__((returns_nonnull));
void *xmemdup(const void *data, size_t size) __attribute__((returns_nonnull));
char *xstrdup(const char *text) __attribute__((returns_nonnull));
char *xasprintf(const char *format, ...) PRINTF_LIKE(1, 2) __attribute__((returns_nonnull));

/* A growable array. All zeroes is an empty one. */
#define ARRAY(type)                                                                                \
	struct {                                                                                   \
		type *items;                                                                       \
		size_t count, capacity;                                                            \
	}

/* Appends a zeroed item and gives its address, which holds until the next push. */
#define ARRAY_PUSH(array)                                                                          \
	((array)->items = array_grow(                                                              \
		 (array)->items, (array)->count, &(array)->capacity, sizeof(*(array)->items)),     \
		&(array)->items[(array)->count++])

/* Frees the array, but not what its items point to, and leaves it empty. */
#define ARRAY_FREE(array)                                                                          \
	(free((array)->items), (array)->items = NULL, (array)->count = (array)->capacity = 0)

/* Sorts the items with a comparison as for qsort(). */
#define ARRAY_SORT(array, compare)                                                                 \
	((array)->count > 1                                                                        \
			? qsort((array)->items, (array)->count, sizeof(*(array)->items), compare)  \
			: (void)0)

/* The item of a sorted array that compares equal to key, or NULL. */
#define ARRAY_FIND(array, key, compare)                                                            \
	((array)->count ? bsearch(key, (array)->items, (array)->count, sizeof(*(array)->items),    \
				  compare)                                                         \
			: NULL)

/* For ARRAY_PUSH(): makes room for one more item, zeroes it, and gives the items' new address. */
void *array_grow(void *items, size_t count, size_t *capacity, size_t item_size)
	__attribute__((returns_nonnull));

#endif
