/* Binary trees: one tree lives throughout, while many of each smaller depth come and go.
 * `trees DEPTH [BYTES]` prints the seconds, the number of nodes visited and the heap's size. */
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

struct node { struct node *left, *right; };

#ifdef OURS
#include "lindworm_runtime.h"
static lw_collector *gc;

static void start(size_t bytes) {
    gc = lw_collector_create(LW_MARK_SWEEP, LW_BEST_FIT, bytes, 0);
    lw_define_type(gc, sizeof(struct node), (size_t[]){0, 8}, 2);
}

static size_t heap_size(void) { return lw_collector_statistic(gc, LW_PEAK_BYTES); }
static struct node *allocate(void) { return lw_new(gc, 1); }
#define ROOT(name) \
    struct { lw_frame head; struct node *root; } frame = {{gc->top, LW_REFERENCE, 1}, name}; \
    gc->top = &frame.head
#define UNROOT() (gc->top = frame.head.caller)

#else
#include <gc.h>

/* Without interior pointers a node needs no padding byte. */
static void start(size_t bytes) {
    GC_set_all_interior_pointers(0);
    GC_INIT();
    GC_start_mark_threads();
    GC_expand_hp(bytes);
}

static size_t heap_size(void) { return GC_get_heap_size(); }

/* Batches spare each node the allocator's lock. */
static struct node *allocate(void) {
    static void *batch;
    struct node *node = batch ? batch : GC_malloc_many(sizeof *node);
    batch = GC_NEXT(node);
    GC_NEXT(node) = NULL;
    return node;
}
#define ROOT(name) (void)0
#define UNROOT() (void)0
#endif

static struct node *tree(int depth) {
    struct node *node = allocate();
    if (!node) abort();
    if (depth > 0) {
        ROOT(node);
        node->left = tree(depth - 1);
        node->right = tree(depth - 1);
        UNROOT();
    }
    return node;
}

static long count(const struct node *node) {
    return node->left ? 1 + count(node->left) + count(node->right) : 1;
}

int main(int argc, char **argv) {
    int depth = atoi(argv[1]);
    struct timespec begin, end;
    clock_gettime(CLOCK_MONOTONIC, &begin);
    start(argc > 2 ? atol(argv[2]) : 0);
    long nodes = count(tree(depth + 1));
    struct node *lasting = tree(depth);
    ROOT(lasting);
    for (int small = 4; small <= depth; small += 4)
        for (long i = 0; i < 1L << (depth - small + 2); i++) nodes += count(tree(small));
    nodes += count(lasting);
    UNROOT();
    clock_gettime(CLOCK_MONOTONIC, &end);
    double seconds = end.tv_sec - begin.tv_sec + (end.tv_nsec - begin.tv_nsec) / 1e9;
    printf("%f %ld %zu\n", seconds, nodes, heap_size());
}
