/* A Bison file without Rust, so the parser builds a tree. */
%union { int number; }
%token <number> NUM
%%
sum: NUM | sum '+' NUM ;
