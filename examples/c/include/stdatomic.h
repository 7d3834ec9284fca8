#error "_Atomic and <stdatomic.h> are not supported"
