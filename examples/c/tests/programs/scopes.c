#include "show.h"

typedef int T;
typedef T *pointer, function(T);
typedef int T;
function declared_by_typedef;
int declared_by_typedef(T n) { return n + 1; }
struct tag { T T; T other; };
int takes_function(int (T));
int takes_function(int (*f)(T)) { return f(1); }
static int shadows(T T) { return T * 2; }
static int counter(void) { static int count = 5; return count++; }
enum { A, B = A + 5, C };
extern int later[];
int \u00e9t\u00e9 = 3, in$dollars = 4;

int main(void) {
    { long T = 3; INT(T * 2); INT(sizeof(T)); }
    { T T = sizeof(T), U = T + 1; INT(U); }
    { enum { T = 7 }; INT(T); }
    { const T (x) = 1; unsigned T; T = x; INT(T); }
    for (int T = 0; T < 2; T++) if (T) INT(T);
    T after_if = 1;
    goto T;
T:  INT(after_if);
    if (sizeof(enum { B = 1 })) INT(B);
    if (sizeof(struct tag { char c; })) INT(sizeof(struct tag { short s; })); else INT(sizeof(struct tag));
    INT(B + C);
    { struct tag; struct user { struct tag *p; }; struct tag { char c; }; INT(sizeof *((struct user){0}).p); }
    { int later = 1; { extern int later[]; INT(later[1]); } INT(later); }
    INT(takes_function(declared_by_typedef)); INT(shadows(4)); counter(); INT(counter());
    INT(sizeof(T) * 2); INT((T)+1); INT(sizeof(int (*[3])(void))); INT(été + in$dollars);
    __typeof__(after_if) copy = 2; typeof(int[2]) pair; __auto_type inferred = 1.5f;
    INT(copy + sizeof pair); TYPE(inferred);
    _Static_assert(sizeof(struct tag) == 8, "two members");
    int digraphs<:2:> = <%1, 2%>;
    INT(digraphs<:1:>);
    return 0;
}

int later[] = {1, 2};
