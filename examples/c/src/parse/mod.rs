//! The parser generated from `c.y`, its token source, and its syntax errors.

mod input;
mod recover;
mod terminal;

pub(crate) use self::input::Input;
use self::terminal::Terminal;
use crate::check::Checker;

mod generated {
    include!(concat!(env!("OUT_DIR"), "/c.rs"));
}

/// Parses a translation unit, checking and lowering it on the way.
pub(crate) fn translation_unit(checker: &mut Checker) {
    let mut parser = generated::unit_parser().quiet_tokens(1);
    let (_, errors) = parser.parse_with(checker, |checker, _| checker.next_terminal()).into_parts();
    checker.report_syntax_errors(&generated::TABLES, &errors);
}
