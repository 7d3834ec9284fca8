//! From a grammar to tables: [`items`] → [`lr0`] → [`split`] → [`lookahead`] → [`resolve`] → [`pack`].
//!
//! Symbols are plain numbers here: the terminals, then the nonterminals.

mod annotate;
mod chains;
mod comb;
pub(crate) mod items;
pub(crate) mod lookahead;
pub(crate) mod lr0;
pub(crate) mod pack;
pub(crate) mod resolve;
pub(crate) mod split;

use crate::{Error, ErrorKind};

/// No state, symbol or rule.
pub(crate) const NONE: u32 = u32::MAX;

/// The work that a construction may still do. A unit is about one word written.
pub(crate) struct Budget(pub usize);

impl Budget {
    #[inline]
    pub fn spend(&mut self, work: usize) -> Result<(), Error> {
        self.0 = self.0.checked_sub(work).ok_or_else(Self::exhausted)?;
        Ok(())
    }

    /// Pays for a matrix of bits.
    pub fn spend_bits(&mut self, rows: usize, columns: usize) -> Result<(), Error> {
        self.spend(rows.saturating_mul(columns.div_ceil(64)))
    }

    #[cold]
    fn exhausted() -> Error {
        let message =
            "the automaton is too large for the budget: raise it, or choose a smaller algorithm";
        Error::new(ErrorKind::Limit, message, None)
    }
}
