/* Each program prints what it computes, and must print what gcc's build prints. */
#include <stdio.h>

#define INT(...) printf("%d: %s = %lld\n", __LINE__, #__VA_ARGS__, (long long)(__VA_ARGS__))
#define REAL(...) printf("%d: %s = %La\n", __LINE__, #__VA_ARGS__, (long double)(__VA_ARGS__))
#define TEXT(...) printf("%d: %s\n", __LINE__, (const char *)(__VA_ARGS__))
#define BYTES(object) bytes(__LINE__, &(object), sizeof(object))
#define TYPE(...) TEXT(_Generic((__VA_ARGS__), _Bool: "bool", char: "char", signed char: "schar", \
    unsigned char: "uchar", short: "short", unsigned short: "ushort", int: "int", \
    unsigned: "uint", long: "long", unsigned long: "ulong", long long: "llong", \
    unsigned long long: "ullong", float: "float", double: "double", long double: "ldouble", \
    char *: "char *", const char *: "const char *", void *: "void *", int *: "int *", \
    const void *: "const void *", const int *: "const int *", default: "other"))

static inline void bytes(int line, const void *object, size_t size) {
    printf("%d:", line);
    for (size_t i = 0; i < size; i++) printf(" %02x", ((const unsigned char *)object)[i]);
    printf("\n");
}
