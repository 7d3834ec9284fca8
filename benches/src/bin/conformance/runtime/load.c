/* `load cycles|list STRATEGY` loads a collector, and prints the peak resident kilobytes. */
#include <assert.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>

#include "lindworm_runtime.h"

struct node { void *next; long number; };
enum { SMALL = 1, LARGE = 2 };

static lw_collector *gc;
static struct { lw_frame head; void *list, *kept; } frame = {{NULL, LW_REFERENCE, 2}, NULL, NULL};

static struct node *prepend(void **list, uint32_t type, long number) {
    struct node *node = lw_new(gc, type);
    assert(node);
    *node = (struct node){*list, number};
    return *list = node;
}

static void check_list(const struct node *node, long length) {
    for (; length > 0; node = node->next) assert(node->number == --length);
    assert(!node);
}

static uint64_t survivors(void) {
    assert(lw_collect(gc) == LW_OK);
    return lw_collector_statistic(gc, LW_LIVE_BLOCKS);
}

/* Ten gigabytes in rings of four nodes, with a few survivors strewn among them. */
static void cycles(void) {
    long kept = 0;
    for (long ring = 0; ring < 10000000; ring++) {
        struct node *first = prepend(&frame.list, SMALL, 0);
        prepend(&frame.list, LARGE, 1), prepend(&frame.list, SMALL, 2), prepend(&frame.list, LARGE, 3);
        assert(!lw_assign(gc, &first->next, frame.list) && !lw_assign(gc, &frame.list, NULL));
        if (ring % 1000 == 0) prepend(&frame.kept, SMALL, kept++);
    }
    assert(survivors() == (uint64_t)kept && lw_collector_check(gc) == LW_OK);
    check_list(frame.kept, kept);
}

static void list(uint32_t strategy) {
    for (long i = 0; i < 10000000; i++) prepend(&frame.list, SMALL, i);
    assert(survivors() == 10000000);
    check_list(frame.list, 10000000);
    assert(lw_assign(gc, &frame.list, NULL) == LW_OK);
    assert(strategy != LW_REFERENCE_COUNTING || !lw_collector_statistic(gc, LW_LIVE_BLOCKS));
    assert(survivors() == 0);
}

int main(int argc, char **argv) {
    assert(argc == 3 && (gc = lw_collector_create(atoi(argv[2]), LW_BEST_FIT, 0, 0)));
    assert(lw_define_type(gc, sizeof(struct node), (size_t[]){0}, 1) == SMALL);
    assert(lw_define_type(gc, 528, (size_t[]){0}, 1) == LARGE);
    lw_push_frame(gc, &frame.head);
    strcmp(argv[1], "cycles") == 0 ? cycles() : list(atoi(argv[2]));
    struct rusage usage;
    assert(getrusage(RUSAGE_SELF, &usage) == 0);
    printf("%ld", usage.ru_maxrss);
}
