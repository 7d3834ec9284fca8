//! Tokens as text: the output of `-E`, which scans back to the same tokens, and a listing.

use std::io::Write;

use lindworm_sema::Symbol;

use crate::session::Session;
use crate::source::Loc;
use crate::token::{Kind, Token, scan_cold};
use crate::{literal, words};

/// A longer gap is bridged with a line marker.
const MOST_BLANK_LINES: usize = 8;

struct Printer<'p, 'a> {
    session: &'p Session<'a>,
    line_markers: bool,
    out: Vec<u8>,
    file: Symbol,
    line: usize,
    scratch: Vec<u8>,
}

pub(crate) fn print_text(session: &Session, tokens: &[Token], line_markers: bool) -> Vec<u8> {
    let mut printer = Printer {
        session,
        line_markers,
        out: Vec::new(),
        file: words::EMPTY,
        line: 0,
        scratch: Vec::new(),
    };
    let mut previous = Token::marker(Kind::End, Loc::default());
    for (number, &token) in tokens.iter().enumerate() {
        match token.kind {
            Kind::End => printer.end_line(),
            Kind::Enter => printer.marker(token.loc, " 1"),
            Kind::Resume => printer.marker(token.loc, if number == 0 { "" } else { " 2" }),
            Kind::Pragma => {
                printer.end_line();
                printer.move_to(token.loc);
                printer.out.extend(b"#pragma ".iter().chain(session.names.bytes(token.symbol)));
                printer.end_line();
            }
            _ => printer.token(previous, token),
        }
        previous = token;
    }
    printer.out
}

impl Printer<'_, '_> {
    fn at_line_start(&self) -> bool {
        self.out.last().is_none_or(|&byte| byte == b'\n')
    }

    fn end_line(&mut self) {
        if !self.at_line_start() {
            self.out.push(b'\n');
            self.line += 1;
        }
    }

    fn marker(&mut self, loc: Loc, flag: &str) {
        let position = self.session.sources.position(loc);
        self.end_line();
        (self.file, self.line) = (position.file, position.line);
        if self.line_markers {
            let _ = write!(self.out, "# {} \"", position.line);
            literal::escape_into(self.session.names.bytes(position.file), &mut self.out);
            let _ = writeln!(self.out, "\"{flag}{}", if position.system { " 3" } else { "" });
        }
    }

    /// Goes to the line of `loc`, and gives its column there.
    fn move_to(&mut self, loc: Loc) -> usize {
        let position = self.session.sources.position(loc);
        let gap = position.line.wrapping_sub(self.line);
        if position.file != self.file || gap > if self.line_markers { MOST_BLANK_LINES } else { 0 }
        {
            self.marker(loc, "");
        } else {
            self.out.extend(std::iter::repeat_n(b'\n', gap));
            self.line = position.line;
        }
        position.column
    }

    fn token(&mut self, previous: Token, token: Token) {
        // Debug information must give every token the line it would have had without `-E`.
        let moves =
            token.has(Token::LINE_START) || self.at_line_start() || self.session.options.debug;
        let column = if moves { self.move_to(token.loc) } else { 0 };
        if self.at_line_start() {
            self.out.extend(std::iter::repeat_n(b' ', column.min(100)));
        } else if token.has(Token::SPACE) || self.would_join(previous, token) {
            self.out.push(b' ');
        }
        self.out.extend_from_slice(self.session.names.bytes(token.symbol));
    }

    /// Whether two tokens side by side could scan as something else.
    fn would_join(&mut self, left: Token, right: Token) -> bool {
        let spelling = self.session.names.bytes(left.symbol);
        if left.loc.plus(spelling.len()) == right.loc
            && self.session.sources.origin(left.loc).is_none()
        {
            return false;
        }
        self.scratch.clear();
        self.scratch.extend(spelling.iter().chain(self.session.names.bytes(right.symbol)));
        matches!(
            (left.symbol, right.symbol),
            (words::DOT, words::DOT) | (words::DI_HASH, words::PERCENT)
        ) || scan_cold(&self.scratch, 0).is_none_or(|(_, span)| span != (0..spelling.len()))
    }
}

/// A line for each token: its place, kind and spelling.
pub(crate) fn print_tokens(session: &Session, tokens: &[Token]) -> Vec<u8> {
    let mut out = Vec::new();
    for token in tokens.iter().filter(|token| token.kind != Kind::End) {
        let position = session.sources.position(token.loc);
        let (file, text) = (session.text(position.file), session.text(token.symbol));
        let _ = writeln!(
            out,
            "{file}:{}:{}\t{:?}\t{text}",
            position.line,
            position.column + 1,
            token.kind
        );
    }
    out
}
