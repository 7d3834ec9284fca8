/* Times a Bison parser: harness TOKENS ROUNDS prints its least time and a digest of its tree. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

typedef struct { uint32_t terminal, value; } Token;
typedef struct { uint32_t rule, left, right; } Node;
typedef struct { const Token *next, *end; Node *nodes; size_t count, capacity; } Context;

static inline uint32_t node(uint32_t rule, uint32_t left, uint32_t right, Context *cx) {
    if (cx->count == cx->capacity) abort();
    cx->nodes[cx->count] = (Node){rule, left, right};
    return cx->count++;
}

/* Bison's symbols 1 and 2 are its own, where Lindworm has only 1. */
static inline int yylex(uint32_t *value, Context *cx) {
    if (cx->next == cx->end) return 0;
    *value = cx->next->value;
    return cx->next++->terminal + 1;
}

static void yyerror(Context *cx, const char *message) {
    fprintf(stderr, "%s\n", message);
    exit(1);
}

#include "parser.c"

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec + time.tv_nsec / 1e9;
}

int main(int argc, char **argv) {
    FILE *file = argc == 3 ? fopen(argv[1], "rb") : NULL;
    if (!file || fseek(file, 0, SEEK_END)) return 1;
    size_t count = ftell(file) / sizeof(Token);
    Token *tokens = malloc(count * sizeof(Token));
    Context cx = {.nodes = malloc(2 * count * sizeof(Node)), .capacity = 2 * count};
    rewind(file);
    if (!tokens || !cx.nodes || fread(tokens, sizeof(Token), count, file) != count) return 1;

    double least = 1e9;
    for (int round = atoi(argv[2]); round > 0; round--) {
        cx.next = tokens, cx.end = tokens + count, cx.count = 0;
        double start = now();
        if (yyparse(&cx)) return 1;
        double time = now() - start;
        if (time < least) least = time;
    }
    uint64_t digest = 0;
    for (Node *at = cx.nodes; at < cx.nodes + cx.count; at++)
        digest = ((digest * 31 + at->rule) * 31 + at->left) * 31 + at->right;
    printf("%.9f %llu\n", least, (unsigned long long)digest);
    return 0;
}
