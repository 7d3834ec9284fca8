/* Replays a trace, writing to both ends of each block. Prints the seconds and a checksum. */
#include <malloc.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <time.h>

#ifdef OURS
#include "lindworm_runtime.h"
static lw_heap *heap;
#define malloc(size) lw_heap_allocate(heap, size)
#define realloc(block, size) lw_heap_resize(heap, block, size)
#define free(block) (lw_heap_free(heap, block) ? abort() : (void)0)
#endif

static unsigned char *blocks[1 << 24];

int main(int argc, char **argv) {
    FILE *file = argc == 2 ? fopen(argv[1], "rb") : NULL;
    if (!file || fseek(file, 0, SEEK_END)) return 1;
    size_t count = ftell(file) / 8;
    const struct { uint32_t slot, size; } *steps =
        mmap(NULL, count * 8, PROT_READ, MAP_PRIVATE | MAP_POPULATE, fileno(file), 0);
    if (steps == MAP_FAILED) return 1;

    struct timespec start, end;
    clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &start);
#ifdef OURS
    heap = lw_heap_create(LW_BEST_FIT, 0);
#endif
    uint64_t sum = 0;
    for (size_t i = 0; i < count; i++) {
        unsigned char **block = &blocks[steps[i].slot];
        size_t size = steps[i].size;
        if (*block) sum = sum * 31 + **block;
        if (size == 0) {
            free(*block);
            *block = NULL;
        } else {
            *block = *block ? realloc(*block, size) : malloc(size);
            if (!*block) return 1;
            (*block)[0] = (*block)[size - 1] = i;
        }
    }
    clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &end);
    double seconds = end.tv_sec - start.tv_sec + (end.tv_nsec - start.tv_nsec) / 1e9;
    printf("%f %llu\n", seconds, (unsigned long long)sum);
}
