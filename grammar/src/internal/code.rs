//! The Rust in a grammar's text, taken apart for the generator.

use std::ops::Range;

use crate::Symbol;

/// A piece of Rust code.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Part {
    /// Text to copy.
    Text(String),
    /// The end of a line, outside any literal or comment, with the line's number.
    LineEnd(usize),
    /// The value of the symbol at this position, from 0. In a pattern, the token's value.
    Value(usize),
    /// The span of the symbol at this position.
    Span(usize),
    /// The span of the whole rule.
    RuleSpan,
}

/// A block of Rust code, without its braces. Its last part is a [`Part::LineEnd`].
#[derive(Clone, Debug)]
pub struct Snippet {
    /// The code.
    pub parts: Vec<Part>,
    /// Where it stands.
    pub span: Range<usize>,
    /// The line it starts on.
    pub line: usize,
}

/// The action of a rule.
#[derive(Clone, Debug)]
pub struct Action {
    /// The code.
    pub body: Snippet,
    /// For a mid-rule action, the symbols before it, whose values it borrows.
    pub borrows: Option<Vec<Symbol>>,
}

/// What was declared of a terminal.
#[derive(Clone, Debug, Default)]
pub struct Token {
    /// The type of its value.
    pub value: Option<String>,
    /// The tokens it stands for.
    pub pattern: Option<Snippet>,
    /// Where it is declared or first used.
    pub span: Range<usize>,
    /// The line of `span`.
    pub line: usize,
}

/// The code and settings of a grammar. The lists are indexed by id, and empty without Rust code.
#[derive(Clone, Debug, Default)]
pub struct Code {
    /// `%code`, `%{ %}` and the epilogue.
    pub items: Vec<Snippet>,
    /// `%generics`.
    pub generics: Option<String>,
    /// `%token-type`.
    pub token_type: Option<String>,
    /// `%context`.
    pub context: Option<String>,
    /// `%error-type`.
    pub error_type: Option<String>,
    /// `%define lr.type`, and where it stands.
    pub algorithm: Option<(String, Range<usize>)>,
    /// For each terminal.
    pub tokens: Vec<Token>,
    /// The type of each nonterminal.
    pub types: Vec<Option<String>>,
    /// The action of each rule.
    pub actions: Vec<Option<Action>>,
    /// The line of each rule.
    pub rule_lines: Vec<usize>,
    /// Whether the text had Rust actions or types of its own.
    pub has_semantics: bool,
    /// Whether the text had actions in another language.
    pub skipped_actions: bool,
}

impl Code {
    /// The type of a symbol's value, unless it has none.
    pub fn type_of(&self, symbol: Symbol) -> Option<&str> {
        match symbol {
            Symbol::Terminal(terminal) => self.tokens.get(terminal.index())?.value.as_deref(),
            Symbol::Nonterminal(nonterminal) => self.types.get(nonterminal.index())?.as_deref(),
        }
    }
}
