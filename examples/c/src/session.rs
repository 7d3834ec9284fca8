//! What every stage of one translation unit shares: names, sources and diagnostics.

use std::borrow::Cow;
use std::fmt::{Display, Write};

use lindworm_examples_common::{Report, Severity};
use lindworm_sema::{Interner, Symbol};

use crate::source::{Loc, Sources};
use crate::token::scan_cold;
use crate::topic::{Gravity, Topic, Verdict};
use crate::{Options, limits, words};

/// How many steps of an include or macro trail are shown.
const TRAIL: usize = 10;

pub(crate) struct Session<'a> {
    pub(crate) options: &'a Options,
    pub(crate) names: Interner,
    pub(crate) sources: Sources,
    /// The diagnostics so far, ready to print.
    pub(crate) messages: String,
    pub(crate) errors: usize,
    warnings: usize,
    /// Nothing more is read or reported.
    pub(crate) stopped: bool,
    /// Whether the last error or warning was shown, and so its notes are.
    shown: bool,
}

impl<'a> Session<'a> {
    pub(crate) fn new(options: &'a Options) -> Self {
        Self {
            options,
            names: words::interner(),
            sources: Sources::default(),
            messages: String::new(),
            errors: 0,
            warnings: 0,
            stopped: false,
            shown: false,
        }
    }

    pub(crate) fn text(&self, symbol: Symbol) -> Cow<'_, str> {
        self.names.text(symbol)
    }

    /// A spelling in backquotes, cut short if it is long.
    pub(crate) fn quote(&self, symbol: Symbol) -> String {
        let text = self.text(symbol);
        let mut characters = text.chars().map(|c| if c.is_control() { '\u{fffd}' } else { c });
        let head: String = characters.by_ref().take(100).collect();
        format!("`{head}{}`", if characters.next().is_some() { "..." } else { "" })
    }

    #[cold]
    pub(crate) fn error(&mut self, loc: Loc, message: impl Display) {
        self.shown = !self.stopped;
        if self.stopped {
            return;
        }
        self.errors += 1;
        self.report(Severity::Error, loc, &message.to_string());
        if self.errors >= limits::ERRORS {
            self.messages.push_str("lwcc: too many errors; stopping\n");
            self.stopped = true;
        }
    }

    /// Reports an error that has already been counted, at an earlier place among the messages.
    pub(crate) fn insert_error(&mut self, offset: usize, loc: Loc, message: &str) {
        let later = self.messages.split_off(offset);
        self.report(Severity::Error, loc, message);
        self.messages.push_str(&later);
    }

    /// An error after which it makes no sense to go on.
    #[cold]
    pub(crate) fn fatal(&mut self, loc: Loc, message: impl Display) {
        self.error(loc, message);
        self.stopped = true;
    }

    #[cold]
    pub(crate) fn too_deep(&mut self, loc: Loc, what: &str) {
        self.fatal(loc, format!("{what} nest more than {} deep", limits::NESTING));
    }

    /// Reports something that flags can turn on, off or into an error.
    #[cold]
    pub(crate) fn diagnose(&mut self, topic: Topic, loc: Loc, message: impl Display) {
        self.shown = false;
        match topic.verdict(self.options, self.in_system_header(loc)) {
            Verdict::Error => self.error(loc, message),
            Verdict::Promoted => self.error(loc, format!("{message} [-Werror]")),
            Verdict::Warning if !self.stopped && self.warnings < limits::WARNINGS => {
                (self.shown, self.warnings) = (true, self.warnings + 1);
                self.report(Severity::Warning, loc, &message.to_string());
            }
            _ => {}
        }
    }

    // The diagnostics without a name, one method for each `Gravity`.

    pub(crate) fn warning(&mut self, loc: Loc, message: impl Display) {
        self.diagnose(Topic(Gravity::Warning, &[]), loc, message);
    }

    pub(crate) fn extension(&mut self, loc: Loc, message: &str) {
        if self.options.pedantic_errors {
            self.diagnose(Topic(Gravity::Extension, &[]), loc, message);
        }
    }

    pub(crate) fn pedantic(&mut self, loc: Loc, message: impl Display) {
        self.diagnose(Topic(Gravity::Pedantic, &[]), loc, message);
    }

    pub(crate) fn permissible(&mut self, loc: Loc, message: impl Display) {
        self.diagnose(Topic(Gravity::Permissible, &[]), loc, message);
    }

    #[cold]
    pub(crate) fn note(&mut self, loc: Loc, message: impl Display) {
        if self.shown {
            self.show(Severity::Note, loc, &message.to_string());
        }
    }

    fn in_system_header(&self, loc: Loc) -> bool {
        let written = self.sources.origin(loc).map_or(loc, |(_, written, _)| written);
        self.sources.position(written).system
    }

    fn report(&mut self, severity: Severity, loc: Loc, message: &str) {
        let parent = |loc: &Loc| self.sources.position(*loc).parent;
        let includes: Vec<Loc> = std::iter::successors(parent(&loc), parent).take(TRAIL).collect();
        for &include in includes.iter().rev() {
            let position = self.sources.position(include);
            let file = self.names.text(position.file);
            let _ = writeln!(self.messages, "In file included from {file}:{}:", position.line);
        }
        self.show(severity, loc, message);
        let outer = |&(_, _, call): &(Symbol, Loc, Loc)| self.sources.origin(call);
        let macros: Vec<_> =
            std::iter::successors(self.sources.origin(loc), outer).take(TRAIL).collect();
        for &(name, written, _) in macros.iter().rev() {
            let message = format!("in the expansion of macro {}", self.quote(name));
            self.show(Severity::Note, written, &message);
        }
    }

    fn show(&mut self, severity: Severity, loc: Loc, message: &str) {
        let position = self.sources.position(loc);
        let (source, start) = (position.line_text, position.column);
        let token = scan_cold(source, start).filter(|(_, span)| span.start == start);
        let span = Some(token.map_or(start..start + 1, |(_, span)| span));
        let file = &self.names.text(position.file);
        let report = Report { severity, message, file, source, span, line: Some(position.line) };
        let _ = write!(self.messages, "{report}");
    }
}
