/* Every kind of Rust action. */
%option token-type="Token<'s>" extras-type="usize" unicode caseless
%x COMMENT
%{
use lindworm_lexer::{ScanError, Step};
%}

NAME    \p{XID_Start}\p{XID_Continue}*

%%

[ \t]+          ;
\n              *lexer.extras_mut() += 1;
^#.*            lexer.trivia(Token::Directive)
if              |
when            Token::If  // an apostrophe ' and a brace {
{NAME}/"("      Token::Call(lexer.slice())
{NAME}          Token::Name(lexer.slice())
[0-9]+          lexer.slice().parse().ok().map(Token::Number)
"{"|"}"         {
                    let text: &'s str = lexer.slice();
                    if text.starts_with('{') || text == r#"}"}"# {
                        return Token::Open;
                    }
                    Token::Close
                }
"=>>"           { lexer.truncate(1); Token::Other }
<*>"(*"         lexer.push(Self::COMMENT);
<COMMENT>{
    "*)"        lexer.pop()
    (?s:.)
    <<EOF>>     Step::Error(ScanError::Rejected)
}
.               Token::Other
<<EOF>>         Token::End

%%

#[derive(Debug, PartialEq)]
pub enum Token<'s> {
    Directive,
    If,
    Call(&'s str),
    Name(&'s str),
    Number(u8),
    Open,
    Close,
    Other,
    End,
}
