//! The error for text that does not parse and for IR that is not well formed.

use std::fmt;
use std::ops::Range;

use crate::{Block, Symbol};

/// What is wrong with a module or its text, and where.
#[derive(Clone, Debug)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug, Default)]
struct Details {
    message: String,
    span: Option<Range<usize>>,
    symbol: Option<(Symbol, Box<str>)>,
    block: Option<Block>,
    inst: Option<usize>,
}

impl Error {
    #[cold]
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self(Box::new(Details { message: message.into(), ..Details::default() }))
    }

    pub(crate) fn at(mut self, span: Range<usize>) -> Self {
        self.0.span = Some(span);
        self
    }

    pub(crate) fn in_symbol(mut self, symbol: Symbol, name: &str) -> Self {
        self.0.symbol = Some((symbol, name.into()));
        self
    }

    pub(crate) fn in_block(mut self, block: Block, inst: Option<usize>) -> Self {
        (self.0.block, self.0.inst) = (Some(block), inst);
        self
    }

    /// The bytes at fault, if the module was being read from text.
    pub fn span(&self) -> Option<Range<usize>> {
        self.0.span.clone()
    }

    /// The symbol whose definition is at fault.
    pub fn symbol(&self) -> Option<Symbol> {
        self.0.symbol.as_ref().map(|(symbol, _)| *symbol)
    }

    /// The block at fault.
    pub fn block(&self) -> Option<Block> {
        self.0.block
    }

    /// The index in its block of the instruction at fault. One past the last is the terminator.
    pub fn inst(&self) -> Option<usize> {
        self.0.inst
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let details = &self.0;
        if let Some((_, name)) = &details.symbol {
            write!(f, "in @{name}: ")?;
        }
        match (&details.span, details.block, details.inst) {
            (None, Some(block), Some(inst)) => write!(f, "{block}, instruction {inst}: ")?,
            (None, Some(block), None) => write!(f, "{block}: ")?,
            _ => {}
        }
        f.write_str(&details.message)
    }
}

impl std::error::Error for Error {}
