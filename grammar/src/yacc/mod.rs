//! The yacc format: text → syntax ([`parse`]) → grammar ([`lower`]), and back ([`write`]).

mod code;
mod lower;
mod parse;
pub(crate) mod scan;
mod write;

pub(crate) use write::write;

use crate::{Error, Grammar};

impl Grammar {
    /// Reads a yacc or Bison file. Code that is not Rust is skipped.
    ///
    /// ```
    /// let grammar = lindworm_grammar::Grammar::from_yacc("%token id %% list: '[' id ** ',' ']';")?;
    /// assert_eq!(grammar.name(grammar.start()), "list");
    /// # Ok::<(), lindworm_grammar::Error>(())
    /// ```
    pub fn from_yacc(text: &str) -> Result<Self, Error> {
        lower::lower(text, &parse::parse(text)?)
    }
}
