/* Array kernels for `compare kernels`. Given a kernel's name, it runs it and prints a checksum. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define KERNEL __attribute__((noinline))
#define SIDE 256

static double left[SIDE][SIDE], right[SIDE][SIDE], product[SIDE][SIDE];

KERNEL void product_static(void) {
    for (int i = 0; i < SIDE; i++)
        for (int j = 0; j < SIDE; j++)
            for (int k = 0; k < SIDE; k++)
                product[i][j] += left[i][k] * right[k][j];
}

KERNEL void product_dot(int n, double *c, const double *a, const double *b) {
    for (int i = 0; i < n; i++)
        for (int j = 0; j < n; j++) {
            double sum = 0;
            for (int k = 0; k < n; k++)
                sum += a[i * n + k] * b[k * n + j];
            c[i * n + j] = sum;
        }
}

KERNEL void stencil_1d(int n, float *to, const float *from) {
    for (int i = 1; i < n - 1; i++)
        to[i] = 0.25f * from[i - 1] + 0.5f * from[i] + 0.25f * from[i + 1];
}

KERNEL void stencil_2d(int n, double *to, const double *from) {
    for (int i = 1; i < n - 1; i++)
        for (int j = 1; j < n - 1; j++)
            to[i * n + j] = 0.2 * (from[i * n + j] + from[i * n + j - 1] + from[i * n + j + 1] +
                                   from[(i - 1) * n + j] + from[(i + 1) * n + j]);
}

KERNEL void transpose(int n, double *to, const double *from) {
    for (int i = 0; i < n; i++)
        for (int j = 0; j < n; j++)
            to[i * n + j] = from[j * n + i];
}

KERNEL void saxpy(size_t n, float a, const float *x, float *y) {
    for (size_t i = 0; i < n; i++)
        y[i] += a * x[i];
}

KERNEL int sum(int n, const int *x) {
    int total = 0;
    while (n--)
        total += *x++;
    return total;
}

KERNEL long dot(unsigned n, const int *x, const int *y) {
    long total = 0;
    for (unsigned i = 0; i < n; i++)
        total += x[i] * y[i];
    return total;
}

KERNEL int greatest(int n, const int *x) {
    int best = x[0];
    for (int i = 1; i < n; i++)
        if (x[i] > best)
            best = x[i];
    return best;
}

KERNEL int count(int n, const int *x, int limit) {
    int found = 0;
    for (int i = 0; i < n; i++)
        if (x[i] < limit)
            found++;
    return found;
}

KERNEL void clamp(int n, float *to, const float *from) {
    for (int i = 0; i < n; i++)
        to[i] = from[i] < 2 ? 2 : from[i] > 9 ? 9 : from[i];
}

KERNEL void update(int n, int *x, const int *y) {
    for (int i = 0; i < n; i++)
        if (y[i] > 40)
            x[i] ^= y[i];
}

KERNEL void blend(int n, unsigned char *to, const unsigned char *a, const unsigned char *b) {
    for (int i = 0; i < n; i++)
        to[i] = (a[i] + b[i] + 1) >> 1;
}

static void *filled(size_t count, size_t size, int is_float) {
    static unsigned state = 1;
    void *memory = malloc(count * size);
    for (size_t i = 0; i < count; i++) {
        int value = (state = state * 1103515245 + 12345) >> 16 & 63;
        if (!is_float) ((int *)memory)[i] = value;
        else if (size == 4) ((float *)memory)[i] = value / 4;
        else ((double *)memory)[i] = value / 4;
    }
    return memory;
}

static unsigned long hash(unsigned long state, const void *memory, size_t size) {
    for (size_t i = 0; i < size; i++)
        state = state * 31 + ((const unsigned char *)memory)[i];
    return state;
}

int main(int argc, char **argv) {
    if (argc != 2) return 2;
    /* The compilers must not know the sizes. */
    volatile int length = 2003, side = 300, large = 1000;
    int n = length, *x = filled(n, 4, 0), *y = filled(n, 4, 0), area = large * large;
    float *f = filled(n, 4, 1), *g = filled(n, 4, 1);
    double *a = filled(area, 8, 1), *b = filled(area, 8, 1), *c = calloc(area, 8);
    unsigned long total = 0;
    memcpy(left, a, sizeof left);
    memcpy(right, b, sizeof right);
#define RUN(name, rounds, work) \
    if (!strcmp(argv[1], name)) for (int round = 0; round < rounds; round++) { x[round % 7] ^= 1; work; }
    RUN("product-static", 60, product_static())
    RUN("product-dot", 30, product_dot(side, c, a, b))
    RUN("product-large", 6, product_dot(large, c, a, b))
    RUN("stencil-1d", 1000000, stencil_1d(n, f, g))
    RUN("stencil-2d", 6000, stencil_2d(side, c, a))
    RUN("transpose", 400, transpose(large, c, a))
    RUN("saxpy", 1500000, saxpy(n, 0.5f, g, f))
    RUN("sum", 2000000, total += sum(n, x))
    RUN("dot", 600000, total += dot(n, x, y))
    RUN("greatest", 600000, total += greatest(n, x))
    RUN("count", 1500000, total += count(n, x, 20))
    RUN("clamp", 500000, clamp(n, f, g))
    RUN("update", 400000, update(n, x, y))
    RUN("blend", 400000, blend(4 * n, (unsigned char *)f, (unsigned char *)x, (unsigned char *)y))
    total = hash(hash(total, x, 4 * n), f, 4 * n);
    printf("%lx\n", hash(hash(total, c, 8 * area), product, sizeof product));
    return 0;
}
