// Chains of unit rules without actions, which the generated tables skip. Tokens are terminals.
%code { use super::join; }
%%
program<String>: statement | program statement { join("program", [$1, $2]) } ;
statement<String>: assignment ';' | '{' program '}' | error ';' { "error".into() } ;
assignment<String>: comparison | unary '=' assignment { join("=", [$1, $3]) } ;
comparison<String>: sum | sum '<' sum { join("<", [$1, $3]) } | sum suffix { join("suffix", [$1]) } ;
suffix: nothing '?' ;
nothing: %empty ;
sum<String>: product | sum '+' product { join("+", [$1, $3]) } ;
product<String>: unary | product '*' unary { join("*", [$1, $3]) } ;
unary<String>: postfix | '*' unary { join("*", [$2]) } ;
postfix<String>: atom | postfix '!' { join("!", [$1]) } | postfix '[' program ']' { join("[", [$1, $3]) } ;
atom<String>: 'n' { "n".into() } | '(' assignment ')' | '(' error ')' { "error".into() } ;
