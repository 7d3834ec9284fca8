/* Whether a document, a list of words, matches a query. */
%code { use crate::query::Token; }
%generics { 's }
%token-type { Token<'s> }
%context { Vec<String> }
%error-type { String }

%token <&'s str> Word "word"
%token <usize> Count
%token And Or Not
%token '(' { Token::Open } ')' { Token::Close } ',' { Token::Comma }
%left Or
%left And
%precedence Not
%expect 0
%start query
%%

query<bool>
    : query[a] Or query[b] { $a || $b }
    | query And query      { $1 && $3 }
    | Not query            { !$2 }
    | '(' query ')'
    | "word"               { cx.iter().any(|word| word == $1) }
    | Count '(' query ++ ',' ')' {
        if $1 > $3.len() {
            return Err(format!("too few at {:?}", @$));
        }
        $3.iter().filter(|&&holds| holds).count() >= $1
    }
    ;
