//! The scanner.

use lindworm_lexer::Lex;

#[derive(Lex, Debug)]
#[lexer(skip = r"\s+", skip = "#[^\n]*")]
pub enum Token<'s> {
    #[token("let")]
    Let,
    #[token("if")]
    If,
    #[token("while")]
    While,
    #[token("print")]
    Print,
    #[regex("[a-zA-Z_][a-zA-Z0-9_]*")]
    Name(&'s str),
    #[regex("[0-9]+")]
    Number(i64),
    #[regex("[-+*<=;(){}]")]
    Sign(char),
}
