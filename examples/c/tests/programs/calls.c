#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include "show.h"

typedef struct { char c[3]; } odd;
typedef struct { float x, y; int z; } mixed;
typedef struct { double a, b; } doubles;
typedef struct { long a, b; } longs;
typedef struct { long a[5]; } large;
typedef struct { long double x; } extended;
typedef union { float f; int i; } either;
typedef struct {} empty;

static odd turn(odd v) { return (odd){{v.c[2], v.c[1], v.c[0]}}; }
static mixed scale(mixed v, float by) { v.x *= by; v.y *= by; v.z *= by; return v; }
static doubles swap(empty e, doubles v) { return (doubles){v.b, v.a}; }
static long spill(long a, long b, long c, long d, long e, longs v, char f) { return a + b + c + d + e + v.a * v.b + f; }
static large bump(large v) { v.a[4]++; return v; }
static extended half(extended v, either e) { v.x /= e.f; return v; }
static signed char narrow(int n) { return n; }

static void walk(const char *kinds, va_list list) {
    for (; *kinds; kinds++) switch (*kinds) {
        case 'i': INT(va_arg(list, int)); break;
        case 'd': REAL(va_arg(list, double)); break;
        case 'L': REAL(va_arg(list, long double)); break;
        case 'm': REAL(va_arg(list, mixed).y); break;
        case 'l': INT(va_arg(list, large).a[4]); break;
        default: TEXT(va_arg(list, char *));
    }
}

static void twice(const char *kinds, ...) {
    va_list list, again;
    va_start(list, kinds);
    va_copy(again, list);
    walk(kinds, list);
    walk(kinds, again);
    va_end(again);
    va_end(list);
}

static int order(const void *a, const void *b) { return *(const int *)a - *(const int *)b; }
static int (*choose(int which))(const void *, const void *) { return which ? order : 0; }
static int last(int n, int grid[static 1][n], int (apply)(int)) { return apply(grid[1][n - 1]); }

inline int only_inline(int n) { return n + 1; }
extern int only_inline(int);

int main(int argc, char *argv[]) {
    large big = {{1, 2, 3, 4, 5}};
    INT(turn((odd){"abc"}).c[0]); REAL(scale((mixed){1, 2, 3}, 2).y); INT(scale((mixed){1, 2, 3}, 2).z);
    REAL(swap((empty){}, (doubles){1, 2}).a); INT(spill(1, 2, 3, 4, 5, (longs){6, 7}, -8));
    INT(bump(bump(big)).a[4]); INT(big.a[4]); REAL(half((extended){3}, (either){2}).x); INT(narrow(200));
    twice("idLmlsiiiidddddddd", (char)1, 2.f, 3.L, (mixed){4, 5}, big, "six", 7, 8, 9, 10, 1., 2., 3., 4., 5., 6., 7., 8.);
    INT(ldiv(17, 5).rem); INT(div(17, 5).quot); REAL(strtold("1.5", 0));

    int values[2][2] = {{4, -9}, {2, 3}};
    qsort(values, 4, sizeof(int), **choose(argc));
    BYTES(values); INT(last(2, values, abs)); INT(only_inline(1)); TEXT(__func__); INT(argv[argc] == 0);
    char text[8];
    TEXT(memcpy(memset(text, 0, 8), "abcdef", 3)); INT(strlen("ab\0c"));
}
