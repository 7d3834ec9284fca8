#include <stddef.h>
#include <uchar.h>
#include <wchar.h>
#include "show.h"

struct point { int x, y; };
struct shape { char name[4]; struct point corners[2]; union { int i; char c[4]; }; unsigned low : 4, high : 28; };

/* The same initialiser for a static and an automatic object. */
#define BOTH(declarator, ...) { static declarator = __VA_ARGS__; BYTES(v); } { declarator = __VA_ARGS__; BYTES(v); }

int table[4] = {1, 2, 3, 4}, tentative[], tentative[2], *cursor = &table[1] + 1;
const char *names[] = {"zero", [2] = "two" + 1, &"three"[2]};
struct point *corner = &(struct point){7, 8}, copy = (struct point){5, 6};
long as_integer = (long)&table[2] - 4, distance = &table[3] - table;
size_t offset = (size_t)&((struct shape *)0)->corners[1].y;
static const int limit = 9;
int derived = limit * 2, letter = "abc"[1], exists = !!table;
struct { int count; short items[]; } flexible = {2, {10, 20}};
struct ring { struct ring *next; int (*call)(const char *); } ring = {&ring, puts};

static int calls;
static int next(void) { return ++calls; }

int main(void) {
    BOTH(int v, {3}) BOTH(int v[], {1, [4] = 5, 6, [1] = 2}) BOTH(int v[2][3], {1, 2, 3, 4})
    BOTH(int v[][2], {{1}, 2, 3, [3][1] = 4, 5}) BOTH(char v[], "abc") BOTH(char v[3], "abc")
    BOTH(char v[6], {"ab"}) BOTH(char v[][3], {"a", {"bc"}, 'd', 'e'}) BOTH(int v[3], {})
    BOTH(struct shape v, {"ab", 1, 2, {3}, 4, 5, 6}) BOTH(struct shape v, {.corners[1].x = 1, 2, 3, .high = 9})
    BOTH(struct shape v, {.corners = {{1, 2}, {3, 4}}, .corners[0] = {.y = 5}, .i = -1, .c[1] = 1})
    BOTH(struct shape v, {.name = "abc", .name = "d", .name[2] = 'e', .low = 15, .low = 1})
    BOTH(struct point v[4], {[1 ... 2] = {1, 2}, [0 ... 1].y = 3}) BOTH(char v[2][3], {[0 ... 1][1 ... 2] = 7})
    BOTH(short v[20], {1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15}) BOTH(float v[2], {1, 2.5})
    BOTH(wchar_t v[], L"a\u00e9" "\x1234") BOTH(char16_t v[], u"é😀") BOTH(char32_t v[], U"😀\0") BOTH(char v[], u8"é\U0001F600\101")

    INT(*cursor); INT(sizeof tentative); TEXT(names[2]); TEXT(names[3]); INT(names[1] == 0);
    INT(corner->y); INT(copy.x); INT(*(int *)as_integer); INT(distance); INT(offset); INT(derived);
    INT(letter); INT(exists); INT(flexible.items[1]); ring.next->next->call("ring");

    int once[3] = {[0 ... 2] = next()};
    BYTES(once);
    char partly[16] = {1, 2, 3, 4, 5, 6, 7, next(), 8, 9, 10, 11, 12, 13, 14};
    BYTES(partly);
    struct point p = {next(), 0}, several[] = {p, 1, 2, p};
    BYTES(several);
    for (int i = 0; i < 2; i++) {
        int *fresh = (int[3]){i};
        INT(fresh[0] + fresh[1]++);
    }
    INT(sizeof(int[]){1, 2, 3}); INT(++(int){4});
    return 0;
}
