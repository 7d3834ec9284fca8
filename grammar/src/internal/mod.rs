//! What `lindworm-lr` and `lindworm-sdt` share with this crate. It is not public API and may change
//! in any release, so they depend on an exact version.

mod bits;
mod code;
mod derives;
mod files;
mod graph;
mod text;

use std::ops::Range;

pub use bits::{BitMatrix, bit, ones, set_bit, union};
pub use code::{Action, Code, Part, Snippet, Token};
pub(crate) use derives::{Corner, recursive_corners};
pub use derives::{Shortest, cyclic, hidden_left_recursive, nullable, productive, shortest};
pub use files::{destination, load, write_atomically};
pub use graph::{Lists, close, components};
pub use text::*;

pub use crate::outcome::{action_error, outcome, set_repair, syntax_error};
pub use crate::tree::Forest;

/// The code and generator settings that a grammar's text held.
pub fn code(grammar: &crate::Grammar) -> &Code {
    &grammar.code
}

/// The span of a rule whose symbols have `spans` and end at `end`. Empty symbols do not stretch it.
#[inline]
pub fn covering_span<'a>(
    mut spans: impl Iterator<Item = &'a Range<usize>>,
    end: usize,
) -> Range<usize> {
    spans.find(|span| span.start != span.end).map_or(end, |span| span.start)..end
}
