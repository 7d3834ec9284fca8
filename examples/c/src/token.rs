//! Preprocessing tokens, and the scanner generated from `tokens.l`.

use std::ops::Range;

use lindworm_lexer::Lex;
use lindworm_sema::Symbol;

use crate::source::Loc;
use crate::words;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Name,
    Punctuator,
    Number,
    Char,
    String,
    /// A byte that starts no token, or a literal without its closing quote.
    Stray,
    /// A pragma for the compiler proper. Its symbol is the text after `#pragma`.
    Pragma,
    /// The start of a file, kept only for `-E`.
    Enter,
    /// The return to an including file, kept only for `-E`.
    Resume,
    /// The end of the input, of a directive's line or of a macro argument.
    End,

    // The rest never leave the preprocessor.
    /// A `#` that starts a line.
    Directive,
    EndOfFile,
    /// Where a macro may be expanded again. Its symbol is the macro's number.
    EndOfMacro,
    /// In a macro body, a parameter. Its symbol is the parameter's number.
    Parameter,
    /// In a macro body, `#` and a parameter.
    Stringized,
    /// In a macro body, `__VA_OPT__(`. Its symbol is the position of the closing token.
    OpenOptional,
    CloseOptional,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Token {
    pub(crate) kind: Kind,
    pub(crate) flags: u8,
    /// The spelling.
    pub(crate) symbol: Symbol,
    pub(crate) loc: Loc,
}

impl Token {
    /// White space comes before the token.
    pub(crate) const SPACE: u8 = 1;
    /// The token is the first of its line.
    pub(crate) const LINE_START: u8 = 2;
    pub(crate) const LAYOUT: u8 = Self::SPACE | Self::LINE_START;
    /// The name was met inside its own expansion, and is never expanded (6.10.3.4).
    pub(crate) const PAINTED: u8 = 4;
    /// In a macro body, `##` follows.
    pub(crate) const PASTE: u8 = 8;

    pub(crate) fn new(kind: Kind, symbol: Symbol, loc: Loc) -> Self {
        Self { kind, flags: 0, symbol, loc }
    }

    pub(crate) fn marker(kind: Kind, loc: Loc) -> Self {
        Self::new(kind, words::EMPTY, loc)
    }

    pub(crate) fn has(self, flags: u8) -> bool {
        self.flags & flags != 0
    }

    /// Whether this is a given punctuator.
    pub(crate) fn is(self, punctuator: Symbol) -> bool {
        self.symbol == punctuator && self.kind == Kind::Punctuator
    }
}

/// What the scanner finds, before its text is interned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Lexeme {
    Spelled(Kind),
    Punctuator(Symbol),
    /// A name with characters outside ASCII, which have several spellings.
    ExtendedName,
    Newline,
    OpenComment,
}

mod generated {
    use super::{Kind, Lexeme};
    use crate::words;

    include!(concat!(env!("OUT_DIR"), "/tokens.l.rs"));
}

/// The first lexeme at or after `start`.
#[inline(always)]
pub(crate) fn scan(text: &[u8], start: usize) -> Option<(Lexeme, Range<usize>)> {
    let mut lexer = generated::Scanner::lexer(text);
    lexer.seek(start);
    let (lexeme, span) = lexer.next()?;
    Some((lexeme.unwrap_or(Lexeme::Spelled(Kind::Stray)), span))
}

/// Like [`scan`], for callers too cold to deserve a copy of the scanner.
#[inline(never)]
pub(crate) fn scan_cold(text: &[u8], start: usize) -> Option<(Lexeme, Range<usize>)> {
    scan(text, start)
}
