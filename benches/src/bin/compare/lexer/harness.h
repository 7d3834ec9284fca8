/* Times a C scanner: `scanner FILE ROUNDS` prints the checksum and the least seconds. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

/* The input is followed by two NULs. */
uint64_t scan(unsigned char *input, size_t size);

static inline uint64_t mix(uint64_t sum, uint64_t kind, uint64_t start, uint64_t end) {
    return (sum << 5 | sum >> 59) + (kind ^ start << 8 ^ end << 32);
}

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec + time.tv_nsec * 1e-9;
}

int main(int count, char **arguments) {
    FILE *file = count == 3 ? fopen(arguments[1], "rb") : NULL;
    if (!file || fseek(file, 0, SEEK_END)) return 1;
    size_t size = ftell(file);
    unsigned char *input = calloc(size + 2, 1);
    rewind(file);
    if (!input || fread(input, 1, size, file) != size) return 1;
    volatile uint64_t sum = 0;
    double least = 1e9;
    for (int round = atoi(arguments[2]); round > 0; round--) {
        double start = now();
        sum = scan(input, size);
        double seconds = now() - start;
        if (seconds < least) least = seconds;
    }
    printf("%" PRIu64 " %.9f\n", sum, least);
    return 0;
}
