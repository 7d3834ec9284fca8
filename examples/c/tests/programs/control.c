#include <alloca.h>
#include <setjmp.h>
#include <string.h>
#include "show.h"

void never_defined(void);
static jmp_buf escape;
static void leave(int code) { longjmp(escape, code); }
static int say(int n) { printf("<%d>", n); return n; }

static int classify(unsigned long n) {
    switch (n) {
        int hidden;
        case 0: return 0;
        default: hidden = 9; return hidden;
        case 1 ... 9: n += 100;
        case 10: return n;
        case 0x7ffffffffffffff0 ... 0x8000000000000010: return 3;
        case -1: { case 11: return 4; }
    }
}

static void duff(int count) {
    int rounds = (count + 2) / 3;
    switch (count % 3) {
        case 0: do { say(0);
        case 2: say(2);
        case 1: say(1);
        } while (--rounds > 0);
    }
}

static int interpret(const char *code) {
    static void *const table[] = {&&stop, &&add, &&twice};
    int value = 0;
    goto *table[*code++ - '0'];
add: value++; goto *table[*code++ - '0'];
twice: value *= 2; goto *table[*code++ - '0'];
stop: return value;
}

static void arrays(int rows, int columns) {
    typedef int row[columns++];
    row grid[rows], *second = grid + 1;
    for (int i = 0; i < rows; i++) for (int j = 0; j < columns - 1; j++) grid[i][j] = 10 * i + j;
    INT(sizeof grid); INT(sizeof *second); INT(second[1][2]); INT(&grid[2] - second); INT(columns);
    INT(sizeof(char[rows][2][say(3)])); INT((*(int (*)[rows])grid)[1]);
    /* Without freeing, these would overflow the stack. */
    int round = 0;
again:;
    char large[100000 + rows];
    memset(large, round, 8);
    if (++round < 1000) goto again;
    while (round--) { char inner[100000 + round]; inner[0] = large[0]; if (inner[0]) continue; }
}

static void outlives_array(int size) {
    char *kept;
    { char array[size]; kept = strcpy(alloca(sizeof array), "ab"); }
    char other[100 * size];
    memset(other, 'x', sizeof other);
    TEXT(kept);
}

static void release(int *n) { say(*n); }
static int cleanups(int n) {
    int outer __attribute__((cleanup(release))) = 1;
    for (int i = 0; i < 3; i++) {
        __attribute__((cleanup(release))) int inner = 10 + i;
        if (i == 0) continue;
        if (i == n) return outer++;
        if (i == 2) break;
    }
    return 0;
}

int main(void) {
    unsigned long cases[] = {0, 5, 10, 11, 12, 1ul << 63, -1};
    for (int i = 0; i < 7; i++) INT(classify(cases[i]));
    duff(5); INT(interpret("112120")); arrays(3, 4); outlives_array(3); INT(cleanups(1)); INT(cleanups(5));
    INT(say(0) && say(1) || say(2) && !say(3) ? say(4) : say(5) ? say(6) : say(7));
    INT(say(0) ?: say(8)); INT(({ int a = say(1); a + 1; }) * ({ __label__ out; goto out; out: 3; }));
    if (0) never_defined();
    if (sizeof(long) == 4 && say(1)) never_defined();
    goto inside;
    if (0) { inside: say(9); } else say(10);
    for (int i = 0; i < 3; i++) { do { if (i == 1) continue; say(i); } while (({ if (i == 1) break; 0; })); }

    volatile int attempts = 0;
    int unchanged = say(42);
    if (setjmp(escape) < 3) leave(++attempts);
    INT(attempts); INT(unchanged);
    return 0;
}
