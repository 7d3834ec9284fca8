//! Compressed parse tables: default reductions and gotos, and the other entries overlaid in one
//! array by row displacement (Tarjan and Yao). A table that is small anyway is kept whole, a column
//! after a column, so that a lookup is one load.
//!
//! An action is one number. With S states and R rules:
//!
//! | From | Meaning |
//! | --- | --- |
//! | 0 | shift, and go to this state |
//! | S | shift, and reduce by this rule at once; the state that would do so is left out |
//! | S + R | reduce by this rule |
//! | S + 2R | accept |
//! | S + 2R + 1 | error |
//! | S + 2R + 2 | replace the top state with this one, which skips a chain of unit rules |
//!
//! A goto is a number of the first two kinds.

use std::borrow::Cow;
use std::ops::Range;

use lindworm_grammar::{Nonterminal, ParseError, Symbol, Terminal};

/// The arrays of [`Tables`].
#[derive(Clone, Debug)]
pub struct RawTables {
    /// For each state: where its actions start, where its gotos start, and its default action.
    pub rows: Cow<'static, [[u32; 3]]>,
    /// An action above its column's number. No two rows start at one place.
    pub entries: Cow<'static, [u32]>,
    /// The width of a column's number, or 0 if the entries are the whole table.
    pub column_bits: u32,
    /// The number of states that look at a token. The rest, which come last, reduce by an empty rule.
    pub readers: u32,
    /// For each rule: its length, its left side, and the default goto of that.
    pub rules: Cow<'static, [[u32; 3]]>,
    /// The symbol that leads to each state. Nonterminals count on from the terminals.
    pub symbols: Cow<'static, [u32]>,
    /// Each start symbol and its first state.
    pub starts: Cow<'static, [[u32; 2]]>,
    /// The number of terminals.
    pub terminals: u32,
    /// What messages call each symbol, a line for each.
    pub names: Cow<'static, str>,
    /// Whether reductions could go on for ever, so that each token must be tried first.
    pub may_loop: bool,
}

/// The tables that a [`Parser`](crate::Parser) runs on, built at run time or generated.
#[derive(Clone, Debug)]
pub struct Tables(pub(crate) RawTables);

/// What a reduction does to the stack of states.
#[derive(Clone, Copy, Debug)]
pub struct Reduction {
    /// The length of the right side.
    pub length: u32,
    /// The left side, or [`Reduction::FIXED`].
    pub lhs: u32,
    /// The goto of a state that has no entry for the left side.
    pub default_goto: u32,
}

impl Reduction {
    /// In place of a left side for which no state has an entry.
    pub const FIXED: u32 = u32::MAX;
}

impl Tables {
    /// The start symbols.
    pub fn starts(&self) -> impl ExactSizeIterator<Item = Nonterminal> {
        self.0.starts.iter().map(|start| Nonterminal::from_index(start[0] as usize))
    }

    /// What messages call a symbol, if the grammar has it. This searches a list.
    pub fn display_name(&self, symbol: impl Into<Symbol>) -> Option<&str> {
        let terminals = self.0.terminals as usize;
        match symbol.into() {
            Symbol::Terminal(terminal) => self.names().take(terminals).nth(terminal.index()),
            Symbol::Nonterminal(symbol) => self.names().skip(terminals).nth(symbol.index()),
        }
    }

    /// The bytes that the tables occupy.
    pub fn size(&self) -> usize {
        let RawTables { rows, entries, rules, symbols, starts, names, .. } = &self.0;
        let words =
            3 * (rows.len() + rules.len()) + entries.len() + symbols.len() + 2 * starts.len();
        4 * words + names.len()
    }

    pub(crate) fn syntax_error<E>(
        &self,
        column: u32,
        span: Range<usize>,
        expected: Vec<Terminal>,
    ) -> ParseError<E> {
        let found = (column != self.invalid()).then(|| Terminal::from_index(column as usize));
        let names: Vec<&str> = self.names().take(self.invalid() as usize).collect();
        lindworm_grammar::internal::syntax_error(found, span, expected, |terminal| {
            names[terminal.index()]
        })
    }

    fn names(&self) -> impl Iterator<Item = &str> {
        self.0.names.split('\n')
    }

    #[inline(always)]
    pub(crate) fn states(&self) -> u32 {
        self.0.rows.len() as u32
    }

    #[inline(always)]
    pub(crate) fn rules(&self) -> u32 {
        self.0.rules.len() as u32
    }

    /// The first action that is not a shift.
    #[inline(always)]
    pub(crate) fn shifts(&self) -> u32 {
        self.states() + self.rules()
    }

    /// The column of a token that the grammar lacks. No row has an entry there.
    #[inline(always)]
    pub(crate) fn invalid(&self) -> u32 {
        self.0.terminals
    }

    /// The column of a terminal in the input.
    #[inline(always)]
    pub(crate) fn column(&self, terminal: Terminal) -> u32 {
        let known = terminal != Terminal::ERROR && terminal.index() < self.0.terminals as usize;
        if known { terminal.index() as u32 } else { self.invalid() }
    }

    #[inline(always)]
    fn lookup(&self, start: u32, column: u32, default: u32) -> u32 {
        let bits = self.0.column_bits;
        match self.0.entries.get(start as usize + column as usize) {
            Some(&entry) if entry & ((1 << bits) - 1) == column => entry >> bits,
            _ => default,
        }
    }

    #[inline(always)]
    fn cell(&self, state: u32, column: u32) -> u32 {
        self.0.entries[column as usize * self.0.rows.len() + state as usize]
    }

    /// The rule by which the parser reduces without a token, if `target` calls for that.
    #[inline(always)]
    pub(crate) fn forced(&self, target: u32) -> Option<u32> {
        (target >= self.0.readers).then(|| match self.0.rows.get(target as usize) {
            Some(&[_, _, default]) => default - self.shifts(),
            None => target - self.states(),
        })
    }

    /// The same tables, uncompressed.
    #[cfg(feature = "build")]
    pub(crate) fn expand(self, nonterminals: u32) -> Self {
        let mut default_gotos = vec![0; nonterminals as usize];
        self.0.rules.iter().for_each(|&[_, lhs, default]| default_gotos[lhs as usize] = default);
        let mut entries = Vec::new();
        for column in 0..=self.invalid() {
            entries.extend((0..self.states()).map(|state| self.action(state, column)));
        }
        for (lhs, default_goto) in (0..).zip(default_gotos) {
            entries.extend(
                (0..self.states())
                    .map(|state| self.goto(state, Reduction { length: 0, lhs, default_goto })),
            );
        }
        Self(RawTables { entries: entries.into(), column_bits: 0, ..self.0 })
    }

    #[inline(always)]
    pub(crate) fn action(&self, state: u32, column: u32) -> u32 {
        if self.0.column_bits == 0 {
            return self.cell(state, column);
        }
        let [actions, _, default] = self.0.rows[state as usize];
        self.lookup(actions, column, default)
    }

    #[inline(always)]
    pub(crate) fn goto(&self, state: u32, reduction: Reduction) -> u32 {
        if reduction.lhs == Reduction::FIXED {
            return reduction.default_goto;
        }
        if self.0.column_bits == 0 {
            return self.cell(state, self.invalid() + 1 + reduction.lhs);
        }
        self.lookup(self.0.rows[state as usize][1], reduction.lhs, reduction.default_goto)
    }

    #[inline(always)]
    pub(crate) fn reduction(&self, rule: u32) -> Reduction {
        let [length, lhs, default_goto] = self.0.rules[rule as usize];
        Reduction { length, lhs, default_goto }
    }
}
