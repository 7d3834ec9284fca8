//! Directives: their dispatch, conditional groups, `#line` and pragmas.

use lindworm_sema::Symbol;

use super::Preprocessor;
use crate::source::Loc;
use crate::token::{Kind, Lexeme, Token, scan, scan_cold};
use crate::topic::Topic;
use crate::{literal, words};

/// An `#if` whose `#endif` is still to come.
pub(super) struct Conditional {
    loc: Loc,
    taken: bool,
    seen_else: bool,
    /// The macro of an `#ifndef` that may turn out to enclose its whole file.
    guard: Option<Symbol>,
}

impl Preprocessor<'_, '_> {
    /// Obeys the directive after `hash`, and every one up to the next group that is kept.
    pub(super) fn directive(&mut self, hash: Token) {
        self.in_directive = true;
        let mut name = self.lex();
        while !self.obey(hash, name) {
            let Some(next) = self.skip_group() else { break };
            name = next;
        }
        self.in_directive = false;
        self.carried_flags = 0;
    }

    /// Gives whether the lines that follow are kept.
    fn obey(&mut self, hash: Token, name: Token) -> bool {
        match name.symbol {
            words::IF | words::IFDEF | words::IFNDEF => return self.open_conditional(hash, name),
            words::ELIF | words::ELIFDEF | words::ELIFNDEF | words::ELSE => {
                return self.alternative(name);
            }
            words::ENDIF => self.close_conditional(name),
            words::DEFINE => self.define(),
            words::UNDEF => {
                if let Some(name) = self.definable_name() {
                    self.set_definition(name.symbol, None);
                    self.expect_end();
                }
            }
            words::INCLUDE | words::INCLUDE_NEXT => {
                self.include(name);
                return true;
            }
            words::LINE => {
                let line = self.expanded_line();
                self.renumber(name.loc, &line);
            }
            words::ERROR | words::WARNING => self.complain(name),
            words::PRAGMA => {
                let line = self.rest_of_line();
                if let Some(pragma) = self.pragma(&line, name.loc) {
                    self.output.push(pragma);
                }
            }
            words::IDENT | words::EMPTY => {}
            _ if name.kind == Kind::Number => {
                let line = [vec![name], self.rest_of_line()].concat();
                self.renumber(name.loc, &line);
            }
            _ => {
                let message = format!("there is no directive {}", self.session.quote(name.symbol));
                self.session.error(name.loc, message);
            }
        }
        self.skip_line();
        true
    }

    pub(super) fn expanded_line(&mut self) -> Vec<Token> {
        let mut line = self.rest_of_line();
        self.push_bounded(&line, self.here());
        line.clear();
        self.expand_bounded(&mut line);
        line
    }

    pub(super) fn expect_end(&mut self) {
        let extra = self.lex();
        if extra.kind != Kind::End {
            self.session.pedantic(extra.loc, "extra tokens at the end of the directive");
            self.skip_line();
        }
    }

    /// Moves to the newline that ends the line. Gives false at the end of the file.
    pub(super) fn skip_line(&mut self) -> bool {
        while let Some((lexeme, span)) = scan(&self.reader.text.bytes, self.reader.at) {
            self.reader.at = span.end;
            if lexeme == Lexeme::Newline {
                self.reader.at = span.start;
                return true;
            } else if lexeme == Lexeme::OpenComment {
                self.unclosed_comment(self.reader.base.plus(span.start));
            }
        }
        self.reader.at = self.reader.text.bytes.len();
        false
    }

    /// Skips to the directive that ends the current group, and gives its name.
    fn skip_group(&mut self) -> Option<Token> {
        let mut depth = 0usize;
        while self.skip_line() {
            self.reader.at += 1;
            let first = scan_cold(&self.reader.text.bytes, self.reader.at);
            let Some((Lexeme::Punctuator(words::HASH | words::DI_HASH), span)) = first else {
                continue;
            };
            self.reader.at = span.end;
            let name = self.lex();
            match name.symbol {
                words::IF | words::IFDEF | words::IFNDEF => depth += 1,
                words::ENDIF if depth > 0 => depth -= 1,
                words::ENDIF | words::ELSE | words::ELIF | words::ELIFDEF | words::ELIFNDEF
                    if depth == 0 =>
                {
                    return Some(name);
                }
                _ => {}
            }
        }
        None
    }

    /// The value of a directive's condition, and the macro that it asks about.
    fn test(&mut self, directive: Token) -> (bool, Option<Symbol>) {
        if matches!(directive.symbol, words::IF | words::ELIF) {
            return (self.condition(), None);
        }
        let Some(name) = self.macro_name() else { return (false, None) };
        self.expect_end();
        let wanted = matches!(directive.symbol, words::IFDEF | words::ELIFDEF);
        (self.definition(name.symbol).is_some() == wanted, Some(name.symbol))
    }

    /// Where the first token at or after `at` starts.
    fn next_token_start(&self, mut at: usize) -> Option<Loc> {
        loop {
            match scan_cold(&self.reader.text.bytes, at)? {
                (Lexeme::Newline, span) => at = span.end,
                (_, span) => return Some(self.reader.base.plus(span.start)),
            }
        }
    }

    fn open_conditional(&mut self, hash: Token, directive: Token) -> bool {
        let (taken, name) = self.test(directive);
        let may_guard = directive.symbol == words::IFNDEF
            && self.conditionals.len() == self.reader.outer_conditionals
            && self.headers.first_conditional(self.reader.header)
            && self.next_token_start(0) == Some(hash.loc);
        let guard = name.filter(|_| may_guard);
        self.conditionals.push(Conditional { loc: directive.loc, taken, seen_else: false, guard });
        taken
    }

    fn innermost_conditional(&mut self, directive: Token) -> Option<Conditional> {
        if self.conditionals.len() == self.reader.outer_conditionals {
            let message = format!("`#{}` without `#if`", self.session.text(directive.symbol));
            self.session.error(directive.loc, message);
            self.skip_line();
            return None;
        }
        self.conditionals.pop()
    }

    fn alternative(&mut self, directive: Token) -> bool {
        let Some(open) = self.innermost_conditional(directive) else { return true };
        if open.seen_else {
            let message = format!("`#{}` after `#else`", self.session.text(directive.symbol));
            self.session.error(directive.loc, message);
        }
        let seen_else = directive.symbol == words::ELSE;
        if seen_else {
            self.expect_end();
        }
        let kept = !open.taken && (seen_else || self.test(directive).0);
        self.conditionals.push(Conditional {
            taken: open.taken || kept,
            seen_else,
            guard: None,
            ..open
        });
        kept
    }

    fn close_conditional(&mut self, directive: Token) {
        let Some(open) = self.innermost_conditional(directive) else { return };
        self.expect_end();
        if let Some(guard) = open.guard.filter(|_| self.next_token_start(self.reader.at).is_none())
        {
            self.headers.set_guard(self.reader.header, guard);
        }
    }

    /// Goes back to the including file, if there is one.
    pub(super) fn leave_file(&mut self) -> bool {
        for open in self.conditionals.split_off(self.reader.outer_conditionals) {
            self.session.error(open.loc, "the conditional has no `#endif`");
        }
        let Some(includer) = self.includers.pop() else { return false };
        self.reader = includer;
        self.mark_file(Kind::Resume);
        true
    }

    fn complain(&mut self, directive: Token) {
        let line = self.rest_of_line();
        let text = self.spell(&line);
        let message =
            format!("#{} {}", self.session.text(directive.symbol), String::from_utf8_lossy(&text));
        match directive.symbol {
            words::ERROR => self.session.error(directive.loc, message),
            _ => self.session.diagnose(Topic::CPP, directive.loc, message),
        }
    }

    /// Obeys `#line`, or a line marker of `-E`, whose flag 3 means a system header.
    fn renumber(&mut self, loc: Loc, line: &[Token]) {
        let digits = line.first().filter(|token| token.kind == Kind::Number);
        let number = digits.and_then(|token| self.session.text(token.symbol).parse::<i32>().ok());
        let Some(number) = number else {
            return self.session.error(loc, "expected a line number up to 2147483647");
        };
        let position = self.session.sources.position(loc);
        let (mut name, mut system) = (position.file, position.system);
        if let Some(&file) = line.get(1) {
            let Some(bytes) = literal::plain_string(self.session, file) else {
                return self.session.error(file.loc, "expected a file name in double quotes");
            };
            name = self.session.names.intern(bytes);
            system = self.reader.system
                || line[2..].iter().any(|flag| self.session.text(flag.symbol) == "3");
        }
        if self.reader.at < self.reader.text.bytes.len() {
            self.session.sources.mark_line(self.here().plus(1), number as usize, name, system);
        }
    }

    /// Obeys a pragma of the preprocessor, or gives it as a token for the compiler.
    pub(super) fn pragma(&mut self, line: &[Token], loc: Loc) -> Option<Token> {
        let word =
            |at: usize| line.get(at).map_or(&b""[..], |t| self.session.names.bytes(t.symbol));
        match (word(0), word(1)) {
            (b"once", _) => self.headers.set_once(self.reader.header),
            (b"GCC", b"system_header") => {
                let position = self.session.sources.position(self.here());
                let (line, file) = (position.line, position.file);
                self.session.sources.mark_line(self.here(), line, file, true);
                self.reader.system = true;
            }
            (b"GCC", b"error") => {
                self.session.error(loc, String::from_utf8_lossy(&self.spell(&line[2..])))
            }
            (action @ (b"push_macro" | b"pop_macro"), b"(") => {
                let pushes = action == b"push_macro";
                let name = literal::plain_string(self.session, *line.get(2)?)?;
                let name = self.session.names.intern(name);
                let current = self.definition(name);
                let stack = self.pushed_macros.entry(name).or_default();
                if pushes {
                    stack.push(current);
                } else if let Some(saved) = stack.pop() {
                    self.set_definition(name, saved);
                }
            }
            _ => {
                let text = self.spell(line);
                return Some(Token::new(Kind::Pragma, self.session.names.intern(text), loc));
            }
        }
        None
    }
}
