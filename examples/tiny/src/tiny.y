%code {
    use lindworm_ir::flow::{Condition, If, Loop};
    use lindworm_ir::{Cond, Op, Value, Var};
    use crate::{Token, Translator};
}
%generics { 's }
%token-type { Token<'s> }
%context { Translator }
%error-type { String }

%token Let "let" If "if" While "while" Print "print"
%token <&'s str> Name "a name"
%token <i64> Number "a number"
%token '+' { Token::Sign('+') } '-' { Token::Sign('-') } '*' { Token::Sign('*') }
%token '<' { Token::Sign('<') } '=' { Token::Sign('=') } ';' { Token::Sign(';') }
%token '(' { Token::Sign('(') } ')' { Token::Sign(')') }
%token '{' { Token::Sign('{') } '}' { Token::Sign('}') }
%left '+' '-'
%left '*'
%%
program: statement* ;

block: '{' { cx.scopes.enter() } statement* '}' { cx.scopes.leave() } ;

statement
    : "let" Name '=' value ';' { cx.declare($2, $4)? }
    | variable '=' value ';'   { cx.b.assign($1, $3) }
    | "print" value ';'        { cx.print($2) }
    | then block               { $1.end(&mut cx.b) }
    | head block               { $1.end(&mut cx.b) }
    ;

then<If>: "if" condition { If::then(&mut cx.b, $2) } ;
head<Loop>: top condition { $1.stay_while(&mut cx.b, $2); $1 } ;
top<Loop>: "while" { Loop::begin(&mut cx.b) } ;

condition<Condition>: value '<' value { Condition::compare(&mut cx.b, Cond::SLt, $1, $3) } ;

value<Value>
    : value '+' value { cx.b.binary(Op::Add, $1, $3) }
    | value '-' value { cx.b.binary(Op::Sub, $1, $3) }
    | value '*' value { cx.b.binary(Op::Mul, $1, $3) }
    | '(' value ')'
    | Number          { cx.b.constant($1) }
    | variable        { $1.into() }
    ;

variable<Var>: Name { cx.look_up($1)? } ;
