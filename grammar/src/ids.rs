//! Dense ids for the parts of a grammar.

macro_rules! id {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(u32);

        impl $name {
            /// The id with this index.
            #[inline]
            pub const fn from_index(index: usize) -> Self {
                Self(if index > u32::MAX as usize { u32::MAX } else { index as u32 })
            }

            /// Its position among the ids of its kind, counting from 0, for side tables.
            #[inline]
            pub const fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}

id! {
    /// A kind of token. Every grammar has [`Terminal::END`] and [`Terminal::ERROR`].
    Terminal
}
id! {
    /// A symbol that rules define.
    Nonterminal
}
id! {
    /// A production: one alternative of a nonterminal.
    Rule
}

impl Terminal {
    /// The end marker, named `$`. Parsers supply it when the tokens run out. If the tokens hold it, an
    /// LR parser ends there, as in yacc, and the others find it invalid.
    pub const END: Self = Self(0);
    /// yacc's `error` token. In the input it stands for a token that the grammar does not have.
    pub const ERROR: Self = Self(1);
}

/// A terminal or a nonterminal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Symbol {
    /// A kind of token.
    Terminal(Terminal),
    /// A symbol that rules define.
    Nonterminal(Nonterminal),
}

impl Symbol {
    /// The terminal, if it is one.
    #[inline]
    pub fn terminal(self) -> Option<Terminal> {
        match self {
            Self::Terminal(terminal) => Some(terminal),
            Self::Nonterminal(_) => None,
        }
    }

    /// The nonterminal, if it is one.
    #[inline]
    pub fn nonterminal(self) -> Option<Nonterminal> {
        match self {
            Self::Terminal(_) => None,
            Self::Nonterminal(nonterminal) => Some(nonterminal),
        }
    }
}

impl From<Terminal> for Symbol {
    fn from(terminal: Terminal) -> Self {
        Self::Terminal(terminal)
    }
}

impl From<Nonterminal> for Symbol {
    fn from(nonterminal: Nonterminal) -> Self {
        Self::Nonterminal(nonterminal)
    }
}
