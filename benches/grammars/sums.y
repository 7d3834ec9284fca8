// Hand-written actions for `compare sdt`, which gives the same grammar the same meaning as a definition.
%token-type { super::Token }
%context { Vec<i64> }
%token <i64> Number
%token Plus Minus Star Open Close End
%%
program: statement | program statement ;
statement: sum End { cx.push($1) } ;
sum<i64>
    : sum Plus product  { $1.wrapping_add($3) }
    | sum Minus product { $1.wrapping_sub($3) }
    | product
    ;
product<i64>: product Star factor { $1.wrapping_mul($3) } | factor ;
factor<i64>: Number | Open sum Close { $2 } ;
