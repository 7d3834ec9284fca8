#include "show.h"

#define QUOTE(...) #__VA_ARGS__
#define EXPAND(...) TEXT(QUOTE(__VA_ARGS__))
#define EMPTY
#define self self + other
#define other self * 2
#define same(x) x
#define apply(f, x) f(x)
#define tail(a) a * next
#define next(a) tail(a)
#define glue(a, b) a ## b
#define glue3(a, b, c) [a ## b ## c]
#define hashes # ## #
#define open same(
#define log(format, ...) print(format, ## __VA_ARGS__)
#define named(first, rest...) first: rest
#define optional(a, ...) f(a __VA_OPT__(, (__VA_ARGS__) a ## a))
#define nothing() 0
#define defer(f) f EMPTY
#define HEADER <stddef.h>
#include HEADER
#define spli\
ced 1 /* a comment
over lines */ + 2

int main(void) {
    EXPAND(self; other); EXPAND(same(same)(1) apply(same, same(2))); EXPAND(tail(1)(2)(3));
    EXPAND(glue(1, e3) glue(<, <=) glue(, x) glue(x, ) glue(,) glue(sa, me)(4) glue(L, "s") glue(EMPTY, 1));
    EXPAND(glue3(a, , c) glue3(, , ) glue3(, b, ) glue3(1 2, 3, 4 5)); EXPAND(a hashes b);
    EXPAND(log("a") log("a",) log("b", 1, 2) named(1, 2, 3) optional(x) optional(x, EMPTY) optional(x, y));
    EXPAND(nothing() nothing nothing ( ) defer(nothing)() same(defer(nothing)())); EXPAND(spliced);
    EXPAND(  "a\n"   '"'
             b/**/c -EMPTY- + EMPTY+ same((a, b)));
    int five = open 5); INT(five); INT(__COUNTER__ + __COUNTER__); INT(__INCLUDE_LEVEL__); INT(sizeof __DATE__ + sizeof __TIME__);
#if -1 < 0u || 1 / 1 != 1 || (0 && 1 / 0) || undefined_name || 'a' != 97 || (1 ? -1 : 0u) < 0
#error wrong
#elif defined EMPTY && defined(self) && !defined nope && (2 || 1 % 0) == 1 && -1 >> 63 == -1
    TEXT("taken");
#elif 1 / 0
#else
    it's skipped, "even this
#  if garbage (
#  else
#  endif
#endif
#if __has_include(<stdio.h>) && !__has_include("absent.h") && __has_attribute(packed) && __has_builtin(__builtin_clz)
    TEXT("queries");
#endif
#pragma push_macro("same")
#undef same
    EXPAND(same(1));
    _Pragma("pop_macro(\"same\")")
    EXPAND(same(1));
#
#line 500 "renamed.c"
    TEXT(__FILE__);
    return 0;
}
