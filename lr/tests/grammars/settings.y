// Owned values, type parameters, groups, and tokens from logos.
%code { use super::Token; }
%generics { 'a, V: From<i64> + 'a }
%token-type { Token<'a> }
%context { Vec<V> }
%token <String> Key
%token <i64> Number
%token <Token<'a>> Flag { Token::On(_) | Token::Off }
%token Equals "=" Comma ","
%%
settings<Vec<(String, Vec<Token<'a>>)>>: (Key "=" value) ** "," ;
value<Vec<Token<'a>>>: Flag+ | Number { cx.push($1.into()); Vec::new() } ;
