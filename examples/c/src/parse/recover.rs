//! Syntax errors. The parser unwinds to a rule with `error`, whose action comes here to skip the
//! rest of the declaration or statement with its brackets in balance.

use lindworm_lr::{ParseError, Tables};

use super::Terminal;
use crate::check::Checker;
use crate::token::{Kind, Token};
use crate::words;

/// What may end a construct, in the order in which to suggest it.
const CLOSERS: [&str; 6] = ["`)`", "`]`", "`:`", "`;`", "`}`", "`{`"];

impl Checker<'_, '_> {
    /// Fails the parse at a token that the grammar allows.
    pub(crate) fn force_syntax_error(&mut self, at: usize) {
        (self.input.forced_fault, self.input.injected) = (Some(at), Some(Terminal::Invalid));
    }

    /// Skips the faulty construct that starts at token `start`.
    pub(crate) fn skip_faulty(&mut self, start: usize, in_braces: bool) {
        let input = &mut self.input;
        if input.injected == Some(Terminal::Resume) || self.session.stopped {
            return;
        }
        let fault = input.forced_fault.take().unwrap_or(input.last);
        if input.tokens[fault].kind != Kind::End {
            input.faults.push((fault, self.session.messages.len()));
            self.session.errors += 1;
        }
        let start = start.min(fault);
        let (mut at, mut braces, mut parentheses) = (start, 0usize, 0usize);
        while input.tokens[at].kind != Kind::End {
            let terminal = input.terminal(at);
            // A word that starts a line most likely follows a missing `;`.
            let starts_line =
                input.tokens[at].kind == Kind::Name && input.tokens[at].has(Token::LINE_START);
            let follows_gap = at == fault
                && at > start
                && starts_line
                && braces == 0
                && terminal != Terminal::Else;
            if follows_gap
                || (terminal == Terminal::RBrace && braces == 0 && in_braces && at >= fault)
            {
                break;
            }
            at += 1;
            match terminal {
                Terminal::LBrace => braces += 1,
                Terminal::RBrace => (braces, parentheses) = (braces.saturating_sub(1), 0),
                Terminal::LParen
                    if parentheses > 0
                        || (at > start + 1 && input.terminal(at - 2) == Terminal::For) =>
                {
                    parentheses += 1
                }
                Terminal::RParen => parentheses = parentheses.saturating_sub(1),
                _ => {}
            }
            let ends = matches!(terminal, Terminal::Semicolon | Terminal::RBrace)
                && braces == 0
                && parentheses == 0;
            let goes_on = matches!(
                input.terminal(at),
                Terminal::Else | Terminal::Comma | Terminal::RParen | Terminal::Semicolon
            );
            if ends && at > fault && !goes_on {
                break;
            }
        }
        input.open_attributes.clear();
        (input.position, input.injected) = (at, Some(Terminal::Resume));
    }

    /// Puts each syntax error in its place among the other messages.
    pub(super) fn report_syntax_errors(&mut self, tables: &Tables, errors: &[ParseError]) {
        let faults = std::mem::take(&mut self.input.faults);
        if let Some(last) = errors.get(faults.len()).filter(|_| !self.session.stopped) {
            let (at, message) = self.describe(self.input.last, tables, Some(last));
            self.session.error(self.input.tokens[at].loc, message);
        }
        for (number, &(fault, offset)) in faults.iter().enumerate().rev() {
            let error = errors
                .get(number)
                .filter(|error| error.span().is_some_and(|span| span.start == fault));
            let (at, message) = self.describe(fault, tables, error);
            self.session.insert_error(offset, self.input.tokens[at].loc, &message);
        }
    }

    /// The token to point at, and what to say. Without `error`, a `;` is missing.
    fn describe(&self, at: usize, tables: &Tables, error: Option<&ParseError>) -> (usize, String) {
        let token = self.input.tokens[at];
        let names = error
            .into_iter()
            .flat_map(ParseError::expected)
            .filter_map(|&terminal| tables.display_name(terminal));
        let names: Vec<String> =
            names.map(|name| name.trim_matches('"').replace('\'', "`")).collect();
        let has = |name: &str| names.iter().any(|expected| expected == name);
        let expected = match CLOSERS.into_iter().find(|closer| has(closer)) {
            _ if error.is_none() => "`;`",
            _ if has("`}`") && token.kind == Kind::End => "`}`",
            _ if has("`while`") && has("`if`") => "a statement",
            _ if has("a constant") => "an expression",
            _ if has("`struct`") && has("`_Static_assert`") => "a declaration",
            Some(closer) if !has("a name") => closer,
            _ if has("a name") && !(has("`struct`") && has("`)`")) => "a name",
            _ if has("`struct`") => "a type",
            _ => names.first().map_or("something else", String::as_str),
        };
        let found = self.session.quote(token.symbol);
        match token.kind {
            Kind::End => {
                (at.saturating_sub(1), format!("expected {expected} before the end of the input"))
            }
            Kind::Stray if found.starts_with("`\"") || found.starts_with("`'") => {
                (at, "the closing quote is missing".to_owned())
            }
            Kind::Stray => (at, format!("stray {found} in the program")),
            _ if expected == "`;`" && token.is(words::LBRACE) && has("`asm`") => {
                (at, "a function cannot be defined here: is a `}` missing above?".to_owned())
            }
            _ if expected == "`;`" && at > 0 && token.has(Token::LINE_START) => {
                (at - 1, format!("expected `;` after this, before {found}"))
            }
            _ => (at, format!("expected {expected} before {found}")),
        }
    }
}
