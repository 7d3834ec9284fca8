// Flat, with precedence, which is the form in which Bison is fastest.
%token NAME NUMBER
%left '<'
%left '+' '-'
%left '*' '/'
%right '!'
%%
program: statement | program statement ;
statement: expr ';' ;
expr
    : atom
    | '!' expr
    | expr '*' expr | expr '/' expr
    | expr '+' expr | expr '-' expr
    | expr '<' expr
    ;
atom: NAME | NUMBER | '(' expr ')' ;
