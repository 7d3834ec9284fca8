/* Rare forms: generic mathematics, reused storage, and the less common extensions. */
#include "show.h"
#include <limits.h>
#include <stdlib.h>
#include <tgmath.h>

union number { int i; double d; struct pair { int a, b; } p; };
static union number fixed = (union number)2.5;
static int first(union number n) { return n.i; }

static void nothing(void) {}
static void (__attribute__((noreturn)) *chooser(void))(void) { return abort; }
int (__attribute__((aligned(64))) wide);

enum large { SMALL = 1, BIG = 1L << 40 };
enum mixed { HIGH = 0x80000000, LOW = -1 };

int old(a, b) char a; float b; { return a + b; }
int old(int, double);

static int hidden = 3;
inline int exported(void) { return hidden; }
extern int exported(void);

/* Allocated storage takes the type of each store. */
__attribute__((noinline)) int low_byte(int *i, float *f) { *i = 1; *f = 2; return *(char *)i; }
__attribute__((noinline)) float as_float(int *i, float *f) { *i = 1; *f = 2; return *(float *)i; }
__attribute__((noinline)) void restore(int *i, float *f) { *i = 1; *f = 2; *i = 1; }

__attribute__((noinline)) void sweep(int *i, float *f, int n) {
    for (int k = 0; k < n; k++) { *i = k; f[k] = 2; }
}
__attribute__((noinline)) void stagger(int *i, float *f, int n) {
    for (int k = 0; k < n; k++) { i[k] = k; f[k] = 2; }
}
__attribute__((noinline)) void shift(int *i, float *f, int *out, int n) {
    for (int k = 0; k < n; k++) { f[k] = 2; out[k] = i[k]; }
}

int main(void) {
    int n = 3, exponent;
    void *storage = malloc(100 * sizeof(int));
    INT(low_byte(storage, storage));
    REAL(as_float(storage, storage));
    restore(storage, storage);
    INT(*(int *)storage);
    volatile int length = 30;
    int *ints = storage, copies[30];
    float *floats = storage;
    sweep(ints + 29, floats, length); REAL(floats[29]);
    stagger(ints, floats + 1, length); INT(ints[1]);
    shift(ints + 1, floats, copies, length - 1); INT(copies[1]);

    TYPE(sqrt(2.0f)); TYPE(sqrt(2)); TYPE(pow(2.0f, 2)); TYPE(pow(2.0f, 2.0f)); TYPE(fmax(1, 2.0L));
    TYPE(ldexp(1.0f, 2)); TYPE(fma(1.0f, 1.0f, 1.0L)); TYPE(lround(1.5L));
    REAL(sqrt(fabs(-2.0L))); REAL(frexp(n++ * 1.0f, &exponent)); INT(n + exponent);

    REAL(fixed.d); INT(first((union number)n)); INT(((union number)(struct pair){n, 7}).p.b);
    static int count = sizeof (int[]){n, n, n} / sizeof(int);
    INT(count); INT((long)&(_Alignas(64) char){0} % 64);
    nothing();
    INT(chooser() == abort); INT((long)&wide % 64);
    INT(BIG > -1); INT(sizeof SMALL); INT(HIGH > -1); INT(sizeof HIGH);
    INT(old(1, 2.5) + exported());

    for (volatile long v = -3; v < 3; v++) INT(__builtin_clrsb(v) * 100 + __builtin_clrsbl(v << 40));
    INT(__builtin_clrsb(INT_MIN));
    static volatile double samples[] = {0, 1e-310, 1, INFINITY, NAN};
    for (int i = 0; i < 5; i++) INT(__builtin_fpclassify(0, 1, 2, 3, 4, samples[i]));
    _Static_assert(__builtin_add_overflow_p(INT_MAX, 1, 0), "");
    INT(__builtin_mul_overflow_p(n, 64, (char)0)); INT(__builtin_sub_overflow_p(n, 5, 0L));
    INT(__builtin_expect_with_probability(n, 1, 0.5));
    REAL(__builtin_ldexpl(n, 3)); INT(__builtin_lrintf(n + 0.5f)); REAL(__builtin_erf(n - 4));
    INT(__builtin_LINE()); TEXT(__builtin_FUNCTION());
}
