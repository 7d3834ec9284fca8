#include <stdalign.h>
#include <stddef.h>
#include <string.h>
#include "show.h"

#define LAYOUT(T) (INT(sizeof(T)), INT(alignof(T)))

struct bits { int a : 3; unsigned b : 7; _Bool c : 1; int : 0; long d : 40; unsigned e : 32; char f; signed char g : 2; };
struct __attribute__((packed)) tight { char a : 3; unsigned long b : 64; int c : 23; short d; };
struct gaps { char a; int : 5; char b; long : 0; };
struct mixed { char a; int b __attribute__((packed)); char c; _Alignas(32) char d; };
struct flexible { char count; long items[]; };
struct nested { int a; union { struct { char b, c; }; long d; }; struct { int e; } f[3]; };
union overlay { int i; unsigned char b[4]; float f; int low : 4; };
typedef int loose __attribute__((aligned(1)));
typedef int word __attribute__((mode(DI)));
struct holder { char a; loose b; } __attribute__((aligned(8)));
enum __attribute__((packed)) tiny { TINY = 200 };
#pragma pack(push, 2)
struct two { char a; long b; int c : 20, d : 20; };
#pragma pack(pop)
struct after { char a; long b; };

static struct nested make(int n) { return (struct nested){n, .d = 2 * n, .f[1].e = 3 * n}; }

int main(void) {
    LAYOUT(struct bits); LAYOUT(struct tight); LAYOUT(struct gaps); LAYOUT(struct mixed);
    LAYOUT(struct flexible); LAYOUT(struct nested); LAYOUT(union overlay); LAYOUT(struct holder);
    LAYOUT(enum tiny); LAYOUT(struct two); LAYOUT(struct after); LAYOUT(max_align_t); LAYOUT(word);
    INT(offsetof(struct nested, f[2].e)); INT(offsetof(struct nested, c)); INT(offsetof(struct mixed, d));
    INT(offsetof(struct holder, b)); INT(__alignof__(((struct mixed *)0)->b));

    struct bits b;
    memset(&b, 0xaa, sizeof b);
    INT(b.a = 5); INT(b.b = 200); INT(b.c = 2); INT(b.d = -2); INT(b.e = -1); INT(b.g = 3); BYTES(b);
    INT(b.a++); INT(--b.b); INT(b.b - 100 < 0); INT(b.e - 1 < 0); INT((b.b = 1) - 2 < 0); INT(b.b /= -1);
    INT((0, b.b) - 200 < 0); INT(b.d >> 1); TYPE(+b.b); TYPE(+b.e); BYTES(b);

    static struct tight t = {-1, 0x8123456789abcdef, -5, 6};
    BYTES(t); INT(t.b); INT(t.c); t.b += 0x7000000000000011; t.c ^= 0x155555; INT(t.a); BYTES(t);
    static struct two two = {1, 2, 3, -4};
    BYTES(two); INT(two.d);

    union overlay u = {.f = 1};
    INT(u.i); u.b[0] = 15; INT(u.low); REAL(u.f);

    struct nested x = make(1), y, z;
    z = y = x;
    y.b = 9;
    INT(z.d); INT(y.d); INT(make(2).f[1].e); INT((x.a ? y : z).b); INT((z = make(5)).a); INT((0, z).d);
    x = (struct nested){x.d, .d = x.a};
    INT(x.a); INT(x.d);

    _Alignas(64) char aligned[3];
    static struct mixed lasting;
    INT((size_t)aligned % 64); INT((size_t)&lasting % 32);
    return 0;
}
