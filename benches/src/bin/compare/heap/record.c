/* Linked with --wrap, writes a program's allocations to PROGRAM.trace as pairs of 32-bit words:
 * a slot, and its new size or 0 to free it. Each block keeps its slot in front of it. */
#define _GNU_SOURCE
#include <errno.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

void *__real_realloc(void *, size_t);
void __real_free(void *);

enum { PREFIX = 4, SLOTS = 1 << 24 };
static uint32_t spare[SLOTS], spares, slots;

static void record(uint32_t slot, size_t size) {
    static FILE *trace;
    char *path;
    if (!trace && asprintf(&path, "%s.trace", program_invocation_name) > 0) trace = fopen(path, "wb");
    if (!trace || slot >= SLOTS || fwrite((uint32_t[]){slot, size}, 8, 1, trace) != 1) abort();
}

void *__wrap_realloc(uint32_t *old, size_t size) {
    uint32_t *block = __real_realloc(old ? old - PREFIX : NULL, size + 4 * PREFIX);
    if (!block) abort();
    if (!old) *block = spares ? spare[--spares] : slots++;
    record(*block, size ? size : 1);
    return block + PREFIX;
}

void *__wrap_malloc(size_t size) { return __wrap_realloc(NULL, size); }

void __wrap_free(uint32_t *block) {
    if (!block) return;
    record(spare[spares++] = block[-PREFIX], 0);
    __real_free(block - PREFIX);
}
