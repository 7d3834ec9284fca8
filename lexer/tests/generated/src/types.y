/* `T * x` declares x if T names a type, and multiplies otherwise. */
%token-type { crate::parser::Token }
%context { Vec<String> }
%token <String> Name Type
%token Typedef "typedef" Star "*" Semicolon ";"
%%
program<Vec<&'static str>>
    : statement* ;
statement<&'static str>
    : "typedef" Name { cx.push($2.clone()); } ";" { "typedef" }
    | Type "*" Name ";" { "declaration" }
    | Name "*" Name ";" { "product" }
    ;
