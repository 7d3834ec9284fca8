#include <limits.h>
#include <pthread.h>
#include <sys/epoll.h>
#include "show.h"

static int started;
__attribute__((constructor(200))) static void second(void) { started = started * 10 + 2; }
static void __attribute__((constructor(101))) first(void) { started = started * 10 + 1; }
__attribute__((destructor)) static void finish(void) { puts("finished"); }
extern int absent(void) __attribute__((weak));
__attribute__((weak)) int replaceable = 4;
int original(int n) { return n + 1; }
int another(int) __attribute__((alias("original")));
int renamed(const char *) __asm__("puts");
static inline void unused_assembly(void) { __asm__ volatile("nop" ::: "memory"); }

typedef union { int *number; char *text; } either __attribute__((transparent_union));
static int first_byte(either pointer) { return *pointer.text; }

_Thread_local int own = 5;
static __thread char buffer[32];
static void *work(void *unused) { own++; buffer[1] = 1; return (void *)(long)own; }

__attribute__((noinline, optimize("-fno-strict-aliasing", "wrapv")))
static int overlap(int *a, float *b, int n) { *a = 1; *b = 0; return *a + (n + 1 > n); }

int main(void) {
    int both;
    INT(overlap(&both, (float *)&both, INT_MAX));
    INT(started); INT(absent ? absent() : -1); INT(replaceable); INT(another(1)); renamed("renamed");
    INT(sizeof(struct epoll_event)); INT(first_byte(&started)); INT(first_byte("a"));

    pthread_t thread;
    void *result;
    own = 50;
    pthread_create(&thread, 0, work, 0);
    pthread_join(thread, &result);
    INT((long)result); INT(own); INT(buffer[1]);

    volatile unsigned n = 0x00f01200;
    volatile double x = -2;
    INT(__builtin_clz(n)); INT(__builtin_ctzl(n)); INT(__builtin_popcountll(n)); INT(__builtin_parity(n));
    INT(__builtin_ffs(n)); INT(__builtin_ffs(0)); INT(__builtin_bswap16(n)); INT(__builtin_bswap32(n));
    INT(__builtin_bswap64(n)); INT(__builtin_expect(n, 0)); INT(__builtin_constant_p(1 + 2));
    INT(__builtin_constant_p(n)); INT(__builtin_types_compatible_p(int[], const int[2]));
    INT(__builtin_choose_expr(0, "no", 7)); INT(__builtin_strlen("four")); INT(__builtin_abs(-n));
    INT(__builtin_isinf_sign(x / 0)); INT(__builtin_isnormal(x)); INT(!!__builtin_signbit(x));
    INT(__builtin_isunordered(x, __builtin_nan(""))); REAL(__builtin_inff()); REAL(__builtin_fabs(x));

    int small;
    unsigned long large;
    long wide;
    INT(__builtin_add_overflow(INT_MAX, n, &small)); INT(small); INT(__builtin_sub_overflow(1, 2, &large));
    INT(__builtin_mul_overflow(n, n, &small)); INT(__builtin_umull_overflow(1ul << 32, (1ul << 32) - 1, &large));
    INT(__builtin_mul_overflow(LONG_MIN, -1, &wide)); INT(__builtin_mul_overflow(LONG_MIN, -1, &large)); INT(large);
    INT(sizeof(void)); INT((char *)((void *)buffer + 3) - buffer);
    switch (n) { default: __attribute__((fallthrough)); case 1: return __extension__ 0; }
}
