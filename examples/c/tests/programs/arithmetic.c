#include <float.h>
#include <limits.h>
#include <math.h>
#include <stdint.h>
#include "show.h"

/* Each pair of types is tried folded and at run time. */
#define OPS(a, b) printf("%La %La %La %La %d%d%d%d%d%d\n", (long double)(a + b), (long double)(a - b), \
    (long double)(a * b), (long double)(a / b), a < b, a <= b, a == b, a != b, a && b, !a || !b)
#define PAIR(A, x, B, y) { volatile A a = (A)x; B b = (B)y; OPS(a, b); OPS((A)x, (B)y); TYPE(a + b); \
    a += b; REAL(a); b = (B)(a > 0 ? 100.75 : 0.5); REAL(b); }
#define ROW(A, x) PAIR(A, x, _Bool, 2) PAIR(A, x, unsigned char, 20) PAIR(A, x, short, -3) \
    PAIR(A, x, unsigned, 7) PAIR(A, x, long long, -9) PAIR(A, x, float, 0.1)

static void conversions(void) {
    ROW(signed char, -100) ROW(unsigned short, 60000) ROW(int, -77) ROW(unsigned long, (1ul << 63))
    ROW(double, -2.5) ROW(long double, 1.0L / 3)
}

enum small { ONE = 1 };
enum negative { MINUS = -1 };
enum wide { WIDE = 1L << 40 };

int main(void) {
    conversions();
    TYPE(2147483647); TYPE(2147483648); TYPE(0x80000000); TYPE(0x100000000); TYPE(1u); TYPE(1ll);
    TYPE(0xffffffffffffffff); TYPE(1lu); TYPE('a'); TYPE(L'a'); TYPE(u'a'); TYPE(U'a'); TYPE(1.f);
    TYPE((char)1); TYPE(+(char)1); TYPE(1 << 2L); TYPE(sizeof 1); TYPE(ONE); TYPE((enum small)1);
    TYPE((enum negative)1); INT(sizeof(enum wide)); INT(WIDE); INT(017 + 0b101 + 0xfF);
    TYPE(1 ? (int *)0 : (void *)0); TYPE(1 ? (const int *)0 : (void *)1); TYPE("a");
    TYPE(1 ? (int *)0 : (void *)(char *)0); TYPE(0 ? 1 : 2.f);
    INT(-7 / 2); INT(-7 % 2); INT(-8 >> 1); INT(-1 < 1u); INT(-1L < 1u); INT((unsigned char)300);
    INT('\377'); INT('\n' + '\x41' + '\0'); INT(INT_MIN); INT(LLONG_MAX); INT(UINT32_MAX); INT(CHAR_MIN);
    REAL(0x1.8p1); REAL(0x.1p-1070); REAL(1e-320); REAL(1.1L); REAL(0x1.00000100000000000001p0f);
    REAL(FLT_MAX); REAL(DBL_MIN); REAL(LDBL_EPSILON); REAL(LDBL_MAX); REAL(DBL_TRUE_MIN); REAL(-0.0);
    REAL(INFINITY); REAL(HUGE_VAL); REAL(NAN); INT(LDBL_MIN_EXP); INT(FLT_MAX_10_EXP);

    volatile double zero = 0, big = 1.8e19, minus = -4;
    volatile unsigned long top = -1;
    double nan = zero / zero;
    INT(nan < 1); INT(!(nan >= 1)); INT(nan != nan); INT(!nan); INT((_Bool)nan); INT(nan ? 1 : 2);
    INT((unsigned long)big); REAL((float)top); REAL((double)top); REAL(top); INT((_Bool)0.1);
    INT(!!isnan(nan)); INT(!!signbit(-zero)); INT(fpclassify(zero) == FP_ZERO); REAL(fabs(minus));
    REAL(sqrt(-minus)); INT(!!isnan(sqrt(minus))); INT(isless(zero, big));

    unsigned char c = 250;
    _Bool flag = 0;
    int n = 7, values[4] = {1, 2, 3, 4}, *p = values;
    INT(c += 10); INT(c--); INT(c <<= 7); INT(c /= -1); INT(flag--); INT(flag++); INT(flag);
    INT(n *= 1.5); INT(n %= 4); INT(n = n++ > 0 ? 5 : 6); INT(*p++); INT(*++p); INT(p - values);
    INT(*(p -= 2u)); INT(2[p]); INT((p[1] ^= 7, p[1])); INT(&values[3] - &values[0]);
    return 0;
}
