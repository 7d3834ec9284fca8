/* The C ABI of lindworm-runtime, for 64-bit targets.
 *
 * Link with liblindworm_runtime.a, and on Linux with -lpthread -ldl -lm.
 * There is no global state. One thread at a time may use a heap, collector or scope.
 * Nothing here prints or exits: a failure is a status, or a null pointer. */
#ifndef LINDWORM_RUNTIME_H
#define LINDWORM_RUNTIME_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef uint32_t lw_status;
enum {
    LW_OK = 0,
    LW_OUT_OF_MEMORY = 1,
    LW_DOUBLE_FREE = 2,     /* freeing or releasing what is already free */
    LW_INVALID_POINTER = 3, /* not the start of a live block or object */
    LW_INVALID_ARGUMENT = 4,
    LW_CORRUPT = 5          /* a consistency check failed */
};

/* A static sentence for any status. */
const char *lw_status_message(lw_status status);

enum { LW_BEST_FIT = 0, LW_FIRST_FIT = 1, LW_NEXT_FIT = 2 };

/* What the statistics functions measure. Bytes include tags and padding. */
enum {
    LW_LIVE_BLOCKS = 0,
    LW_LIVE_BYTES = 1,
    LW_HEAP_BYTES = 2,
    LW_PEAK_BYTES = 3,
    LW_HOLES = 4,
    LW_LARGEST_HOLE = 5,
    LW_ALLOCATIONS = 6,
    LW_COLLECTIONS = 7
};

/* ---- A heap that is managed by hand ---- */

typedef struct lw_heap lw_heap;

/* `limit` is in bytes; 0 means 4 GiB. Null on failure. */
lw_heap *lw_heap_create(uint32_t fit, size_t limit);
void lw_heap_destroy(lw_heap *heap);
/* Aligned to 16 bytes, and not cleared. Null when memory is exhausted. */
void *lw_heap_allocate(lw_heap *heap, size_t size);
/* Like realloc. Null, with the block as it was, if memory is exhausted or the block is not live. */
void *lw_heap_resize(lw_heap *heap, void *block, size_t size);
/* Accepts any pointer. Null is LW_OK. */
lw_status lw_heap_free(lw_heap *heap, void *block);
lw_status lw_heap_check(const lw_heap *heap);
uint64_t lw_heap_statistic(const lw_heap *heap, uint32_t which);

/* ---- Collected objects ----
 *
 * A reference is the address of an object's first byte. A reference field may also hold null or
 * an address outside the heap, which is ignored. An interior pointer keeps nothing alive.
 * Objects never move.
 *
 * Only lw_new, lw_new_array and lw_collect collect. At those calls, every object that is still
 * needed must be reachable from a root, under LW_REFERENCE_COUNTING as well. */

enum { LW_MANUAL = 0, LW_REFERENCE_COUNTING = 1, LW_MARK_SWEEP = 2 };
enum { LW_STRESS = 1 }; /* a flag: collect at every allocation */

/* A frame of the shadow stack. `count` values of `type` follow it directly, at offset 16.
 * Their reference fields must be initialised by the next collection. */
typedef struct lw_frame {
    struct lw_frame *caller;
    uint32_t type;
    uint32_t count;
} lw_frame;

/* Only the first word is public, so that generated code can link and unlink frames inline. */
typedef struct lw_collector {
    lw_frame *top;
} lw_collector;

/* `limit` is in bytes; 0 means 4 GiB. Null on failure. */
lw_collector *lw_collector_create(uint32_t strategy, uint32_t fit, size_t limit, uint32_t flags);
void lw_collector_destroy(lw_collector *gc);
/* Collects when the objects pass `percent` of the most that has survived, but not below `floor`
 * bytes. The defaults are 4 MiB and 200. */
void lw_set_growth(lw_collector *gc, size_t floor, uint32_t percent);
/* Why the latest call that returned null or LW_NO_TYPE failed. */
lw_status lw_last_error(const lw_collector *gc);

#define LW_REFERENCE 0u /* the predefined type of a single reference */
#define LW_NO_TYPE 0xffffffffu

/* Defines a type of `size` bytes with references at `count` byte offsets, which are copied.
 * The offsets, and the size of a type that has any, are multiples of 8.
 * Types are numbered 1, 2, 3... in order of definition. LW_NO_TYPE on failure. */
uint32_t lw_define_type(lw_collector *gc, size_t size, const size_t *offsets, size_t count);

/* Zeroed and aligned to 16 bytes. Its count is 1, which the caller owns. Null on failure. */
void *lw_new(lw_collector *gc, uint32_t type);
void *lw_new_array(lw_collector *gc, uint32_t type, size_t length);
/* The number of elements; 1 for lw_new's objects; 0 for what is not a live object. */
size_t lw_length(const lw_collector *gc, const void *object);
/* 1 for an object that is neither reclaimed nor disposed of, else 0. Accepts any pointer. */
uint32_t lw_is_live(const lw_collector *gc, const void *object);
/* LW_MANUAL frees the object. The other strategies clear its references and keep its memory
 * while anything refers to it, so a second call is always LW_DOUBLE_FREE. Null is LW_OK. */
lw_status lw_dispose(lw_collector *gc, void *object);

/* Sets frame->caller and makes the frame the top one. No count changes. */
void lw_push_frame(lw_collector *gc, lw_frame *frame);
/* Unlinks the top frame, and releases its references. */
lw_status lw_pop_frame(lw_collector *gc);
/* Makes roots of `count` values of `type` at `address`, such as globals. No count changes. */
lw_status lw_add_roots(lw_collector *gc, void *address, uint32_t type, size_t count);
lw_status lw_remove_roots(lw_collector *gc, void *address);

/* Counts change only under LW_REFERENCE_COUNTING; the calls are harmless otherwise. */
lw_status lw_retain(lw_collector *gc, void *object);
lw_status lw_release(lw_collector *gc, void *object);
/* Retains `object`, stores it in the slot, and releases what the slot held. */
lw_status lw_assign(lw_collector *gc, void **slot, void *object);
/* The same for each reference in `count` values of `type`: for copies of records and arrays. */
lw_status lw_retain_fields(lw_collector *gc, const void *address, uint32_t type, size_t count);
lw_status lw_release_fields(lw_collector *gc, const void *address, uint32_t type, size_t count);

/* Does nothing under LW_MANUAL. */
lw_status lw_collect(lw_collector *gc);
lw_status lw_collector_check(const lw_collector *gc);
uint64_t lw_collector_statistic(const lw_collector *gc, uint32_t which);

/* ---- Dynamic scope: names, numbered from 0, are bound to the addresses of variables ---- */

typedef struct lw_scope lw_scope;

enum { LW_DEEP = 0, LW_SHALLOW = 1 };

/* Null on failure. */
lw_scope *lw_scope_create(uint32_t access, uint32_t names);
void lw_scope_destroy(lw_scope *scope);
/* `address` may not be null. */
lw_status lw_scope_bind(lw_scope *scope, uint32_t name, void *address);
/* The newest binding, or null. */
void *lw_scope_lookup(const lw_scope *scope, uint32_t name);
/* The number of bindings. A routine notes it on entry, and unwinds to it on exit. */
size_t lw_scope_depth(const lw_scope *scope);
void lw_scope_unwind(lw_scope *scope, size_t depth);
/* For LW_SHALLOW, a table that never moves, with cells[name] == lw_scope_lookup(scope, name).
 * Null for LW_DEEP. */
void *const *lw_scope_cells(const lw_scope *scope);

#ifdef __cplusplus
}
#endif

#endif
