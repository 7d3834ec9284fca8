/* The words of a search query. */
%option token-type="Token<'s>" unicode
%x NOTE
%{
use crate::query::Token;
%}

WORD    [a-z\u{e0}-\u{ff}]+

%%

[ \t\r\n]+      ;
AND|"&&"        Token::And
OR              |
"||"            Token::Or
-/{WORD}        Token::Not
{WORD}          Token::Word(lexer.slice())
[[:digit:]]{1,3} lexer.slice().parse().ok().map(Token::Count)
"("             Token::Open
")"             Token::Close
,               Token::Comma
<*>"{"          lexer.push(Self::NOTE);
<NOTE>{
    "}"         lexer.pop()
    (?s:.)      ;
}
