/* Uses the C ABI as generated code would, mistakes included. */
#include <assert.h>
#include <string.h>

#include "lindworm_runtime.h"

struct node { long number; void *left, *right; };
enum { NODE = 1 };

static void heap(uint32_t fit) {
    lw_heap *heap = lw_heap_create(fit, 1 << 20);
    char *text = lw_heap_resize(heap, NULL, 100), *fence = lw_heap_allocate(heap, 24);
    strcpy(text, "kept");
    char *moved = lw_heap_resize(heap, text, 5000);
    assert(moved != text && strcmp(moved, "kept") == 0);
    assert(lw_heap_free(heap, text) == LW_DOUBLE_FREE);
    assert(lw_heap_free(heap, moved + 16) == LW_INVALID_POINTER);
    assert(lw_heap_free(heap, moved + 1) == LW_INVALID_POINTER);
    assert(lw_heap_free(heap, &fit) == LW_INVALID_POINTER);
    assert(lw_heap_free(heap, NULL) == LW_OK);
    assert(!lw_heap_allocate(heap, 1 << 20) && !lw_heap_resize(heap, moved, SIZE_MAX));
    assert(lw_heap_statistic(heap, LW_LIVE_BLOCKS) == 2 && lw_heap_check(heap) == LW_OK);

    text[96] ^= 1; /* a write after free */
    assert(lw_heap_check(heap) == LW_CORRUPT);
    text[96] ^= 1;
    fence[24] ^= 64; /* a write past the end */
    assert(lw_heap_check(heap) == LW_CORRUPT);
    lw_heap_destroy(heap);
}

/* The caller owns the result's count. */
static struct node *tree(lw_collector *gc, int depth) {
    struct { lw_frame head; struct node parts; } frame = {{NULL, NODE, 1}, {depth, NULL, NULL}};
    lw_push_frame(gc, &frame.head);
    if (depth > 0) {
        frame.parts.left = tree(gc, depth - 1);
        frame.parts.right = tree(gc, depth - 1);
    }
    struct node *node = lw_new(gc, NODE);
    *node = frame.parts;
    assert(lw_retain_fields(gc, node, NODE, 1) == LW_OK && lw_pop_frame(gc) == LW_OK);
    return node;
}

static long sum(const struct node *node) {
    return node ? node->number + sum(node->left) + sum(node->right) : 0;
}

static uint64_t survivors(lw_collector *gc) {
    assert(lw_collect(gc) == LW_OK && lw_collector_check(gc) == LW_OK);
    return lw_collector_statistic(gc, LW_LIVE_BLOCKS);
}

static void collector(uint32_t strategy, uint32_t flags) {
    static void *globals[2];
    static struct node outside;
    lw_collector *gc = lw_collector_create(strategy, LW_BEST_FIT, 1 << 20, flags);
    size_t offsets[] = {offsetof(struct node, left), offsetof(struct node, right)};
    lw_set_growth(gc, 1024, 150);
    assert(lw_define_type(gc, 8, offsets, 2) == LW_NO_TYPE);
    assert(lw_last_error(gc) == LW_INVALID_ARGUMENT);
    assert(lw_define_type(gc, sizeof outside, offsets, 2) == NODE);
    globals[0] = NULL, globals[1] = &outside;
    assert(lw_add_roots(gc, globals, LW_REFERENCE, 2) == LW_OK);

    void **array = globals[0] = lw_new_array(gc, LW_REFERENCE, 3);
    for (int i = 0; i < 9; i++) {
        struct node *fresh = tree(gc, 4);
        assert(lw_assign(gc, &array[i % 3], fresh) == LW_OK && lw_release(gc, fresh) == LW_OK);
    }
    assert(lw_length(gc, array) == 3 && sum(array[0]) + sum(array[1]) + sum(array[2]) == 78);
    assert(survivors(gc) == (strategy == LW_MANUAL ? 280 : 94) && !gc->top);
    assert(!lw_new_array(gc, NODE, 1 << 20) && lw_last_error(gc) == LW_OUT_OF_MEMORY);

    assert(lw_is_live(gc, array[0]) && lw_dispose(gc, array[0]) == LW_OK);
    assert(!lw_is_live(gc, array[0]) && lw_dispose(gc, array[0]) == LW_DOUBLE_FREE);
    assert(lw_dispose(gc, &outside) == LW_INVALID_POINTER && lw_retain(gc, &outside) == LW_OK);
    assert(lw_pop_frame(gc) == LW_INVALID_ARGUMENT);

    lw_frame untyped = {gc->top, 99, 1};
    gc->top = &untyped;
    assert(lw_collect(gc) == (strategy == LW_MANUAL ? LW_OK : LW_INVALID_ARGUMENT));
    gc->top = untyped.caller;

    assert(lw_release_fields(gc, globals, LW_REFERENCE, 2) == LW_OK);
    assert(lw_remove_roots(gc, globals) == LW_OK);
    assert(strategy != LW_REFERENCE_COUNTING || !lw_collector_statistic(gc, LW_LIVE_BLOCKS));
    assert(survivors(gc) == (strategy == LW_MANUAL ? 279 : 0));
    lw_collector_destroy(gc);
}

static void scope(uint32_t access) {
    lw_scope *scope = lw_scope_create(access, 2);
    void *const *cells = lw_scope_cells(scope);
    double global = 0.25, local = 0.125;
    assert(lw_scope_bind(scope, 1, &global) == LW_OK && !lw_scope_lookup(scope, 0));
    size_t depth = lw_scope_depth(scope);
    assert(lw_scope_bind(scope, 1, &local) == LW_OK && lw_scope_lookup(scope, 1) == &local);
    assert(access == LW_DEEP ? !cells : !cells[0] && cells[1] == &local);
    lw_scope_unwind(scope, depth);
    assert(lw_scope_lookup(scope, 1) == &global);
    assert(lw_scope_bind(scope, 2, &local) == LW_INVALID_ARGUMENT);
    lw_scope_destroy(scope);
}

int main(void) {
    for (uint32_t i = 0; i < 3; i++) heap(i), collector(i, 0), collector(i, LW_STRESS);
    scope(LW_DEEP), scope(LW_SHALLOW);
    assert(!lw_heap_create(3, 0) && !lw_collector_create(3, 0, 0, 0) && !lw_scope_create(2, 1));
    assert(strcmp(lw_status_message(LW_DOUBLE_FREE), "double free") == 0);
    return 0;
}
