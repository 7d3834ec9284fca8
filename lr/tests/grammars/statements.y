// Statements with C's typedef problem: the token source asks the context which names are types.

%code {
    use super::{Scopes, Token};
}
%generics { 'a }
%token-type { Token<'a> }
%context { Scopes<'a> }
%error-type { String }

// A pattern says which tokens a terminal stands for; `$$` is its value. Without one, the pattern
// is `Token::Name`, or `Token::Name($$)` for a terminal with a type.
%token <i64> Number "number"
%token <&'a str> Name "name" TypeName "type name" { Token::Type($$) }
%token Typedef "typedef" Return "return" If "if" Else "else"
%token '+' { Token::Mark('+') } '-' { Token::Mark('-') } '*' { Token::Mark('*') }
%token '/' { Token::Mark('/') } '(' { Token::Mark('(') } ')' { Token::Mark(')') }
%token '{' { Token::Mark('{') } '}' { Token::Mark('}') } ';' { Token::Mark(';') }
%token ',' { Token::Mark(',') }

%left '+' '-'
%left '*' '/'
%precedence NEGATE

%expect 1 // the dangling else
%start program expr
%type <String> statement
%%

program<Vec<String>>: statement* ;

statement
    : "typedef" Name { cx.declare($2) } ';'        { format!("typedef {}", $2) }
    | TypeName[base] '*'?[star] Name ++ ','[names] ';'
        { format!("{}{} {}", $base, if $star { "*" } else { "" }, $names.join(" ")) }
    | "return" expr? ';'                           { format!("return {:?} at {:?}", $2, @$) }
    | "if" '(' expr ')' statement                  { format!("if {} ({})", $3, $5) }
    | "if" '(' expr ')' statement "else" statement { format!("if {} ({}) ({})", $3, $5, $7) }
    | '{' <usize>{ cx.open() } statement* { cx.close(*$2) } '}' { format!("{:?}", $3) }
    | expr ';'                                     { $expr.to_string() }
    | error ';'                                    { format!("error at {:?}", @$) }
    ;

expr<i64>
    : expr '+' expr         { $1 + $3 }
    | expr '-' expr         { $1 - $3 }
    | expr '*' expr         { $1 * $3 }
    | expr '/' expr         { $1.checked_div($3).ok_or("division by zero")? }
    | '-' expr %prec NEGATE { -$2 }
    | primary
    ;

primary<i64>
    : Number
    | Name { $1.len() as i64 }
    | '(' expr ')'
    ;
