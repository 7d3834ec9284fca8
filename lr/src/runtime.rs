//! What generated code uses. It is not for people, but it is as permanent as the public API: a parser
//! that was generated and stored must work with every later release. So nothing here may change,
//! the layout of the tables included; a generator that needs something else adds it.

pub use std::borrow::Cow;
pub use std::convert::Infallible;
pub use std::marker::PhantomData;
pub use std::mem::size_of;
pub use std::option::Option::{self, None, Some};
pub use std::result::Result::{self, Ok};
pub use std::vec::Vec;

pub use lindworm_grammar::{Lexeme, Nonterminal, Terminal, Tree};

pub use crate::parser::track::{Exit, Source, Track};
pub use crate::tables::{RawTables, Reduction};
use crate::{Parser, Tables, Trees};

/// Bytes of the input.
pub type Span = std::ops::Range<usize>;

/// What a [`Parser`] does at each move. Name it to write code for any parser; only this crate and
/// generated code implement it.
pub trait Semantics {
    /// What the token source yields.
    type Token;
    /// What actions and the token source share.
    type Context: ?Sized;
    /// The failure of an action.
    type Error;
    /// A reference to the tables. A constant one lets the compiler fold them into the driver.
    #[doc(hidden)]
    type Tables: std::ops::Deref<Target = Tables> + Copy;
    /// Whether `reduce` needs the spans of the stack.
    #[doc(hidden)]
    const SPANS: bool;
    /// Whether a parse begins in `run_direct`.
    #[doc(hidden)]
    const DIRECT: bool = false;

    /// The tables.
    #[doc(hidden)]
    fn tables(&self) -> Self::Tables;
    /// The column of a token.
    #[doc(hidden)]
    fn column(&self, token: &Self::Token) -> u32;
    /// Pushes the value of a token.
    #[doc(hidden)]
    fn shift(
        &mut self,
        cx: &mut Self::Context,
        token: Self::Token,
        span: Span,
    ) -> Result<(), Self::Error>;
    /// Runs the action of a rule.
    #[doc(hidden)]
    fn reduce(
        &mut self,
        cx: &mut Self::Context,
        rule: u32,
        spans: &[Span],
    ) -> Result<Reduction, Self::Error>;
    /// Whether `insert` can make up a value for a terminal.
    #[doc(hidden)]
    fn can_insert(&self, cx: &Self::Context, terminal: u32) -> bool;
    /// Pushes a made-up value.
    #[doc(hidden)]
    fn insert(
        &mut self,
        cx: &mut Self::Context,
        terminal: u32,
        span: Span,
    ) -> Result<(), Self::Error>;
    /// Pops the values of `symbols` and pushes that of `error`, or refuses.
    #[doc(hidden)]
    fn recover(&mut self, cx: &mut Self::Context, symbols: &[u32], span: Span) -> bool;
    /// Empties the stack.
    #[doc(hidden)]
    fn clear(&mut self);
    /// Makes the parser's moves from the state `start` for as long as the tokens fit. The failure of
    /// an action comes with its rule's span.
    #[doc(hidden)]
    fn run_direct<F: Source<Self::Token, Self::Context>>(
        &mut self,
        _: &mut Self::Context,
        _: &mut Track<'_, Self::Token, F>,
        _start: u32,
    ) -> Result<&'static Exit, (Self::Error, Span)> {
        unreachable!("the parser has no direct code")
    }
}

/// Wraps generated arrays.
pub const fn tables(raw: RawTables) -> Tables {
    Tables(raw)
}

/// A parser for the start symbol at `start`, whose value `extract` takes from the stack.
pub fn parser<S: Semantics, T>(
    semantics: S,
    start: usize,
    extract: fn(&mut S) -> Option<T>,
) -> Parser<S, T> {
    Parser::assemble(semantics, start, extract)
}

/// A parser that builds trees, for tokens that `terminal` tells apart.
pub fn tree_parser<Token, Context: ?Sized>(
    tables: &Tables,
    start: usize,
    terminal: fn(&Token) -> Terminal,
) -> Parser<Trees<'_, Token, Context>, Tree> {
    Parser::assemble(Trees::new(tables, terminal), start, Trees::take)
}

/// The column of a terminal in the input.
#[inline(always)]
pub fn column(tables: &Tables, terminal: Terminal) -> u32 {
    tables.column(terminal)
}

/// What reducing by a rule does to the stack of states.
#[inline(always)]
pub fn reduction(tables: &Tables, rule: u32) -> Reduction {
    tables.reduction(rule)
}

/// The span of the `count`th symbol from the top of the stack.
#[inline(always)]
pub fn span(spans: &[Span], count: usize) -> Span {
    spans[spans.len() - count].clone()
}

/// The span of the top `length` symbols together.
#[inline(always)]
pub fn rule_span(spans: &[Span], length: usize) -> Span {
    let end = spans.last().map_or(0, |span| span.end);
    lindworm_grammar::internal::covering_span(spans[spans.len() - length..].iter(), end)
}

/// Leaves direct code, on a path that is thus known to be rare.
#[inline(always)]
pub fn leave<E>(exit: &'static Exit) -> Result<&'static Exit, E> {
    std::hint::cold_path();
    Ok(exit)
}

/// Drops a value, without the warning that `drop` gets if it is `Copy`.
#[inline]
pub fn discard<T>(_: T) {}

/// Pushes a value.
#[inline]
pub fn push<T>(stack: &mut Vec<T>, value: T) {
    stack.push(value);
}

/// Pushes a value where that is seldom done.
#[cold]
#[inline(never)]
pub fn push_cold<T>(stack: &mut Vec<T>, value: T) {
    stack.push(value);
}

/// The top value of a stack.
#[inline(always)]
pub fn pop<T>(stack: &mut Vec<T>) -> T {
    stack.pop().unwrap_or_else(|| out_of_step())
}

/// The top `N` values of a stack.
#[inline(always)]
pub fn top<T, const N: usize>(stack: &mut [T]) -> &mut [T; N] {
    stack.last_chunk_mut().unwrap_or_else(|| out_of_step())
}

/// Every symbol with a type has a value on the stack of that type, whatever the input.
#[cold]
pub fn out_of_step() -> ! {
    unreachable!("the values are out of step with the states")
}

/// `(&Maker::<T>(PhantomData)).make()` is `Some(T::default())` if `T` has a default, and `None`
/// otherwise, because method lookup tries [`WithDefault`] before it adds a reference.
pub struct Maker<T>(pub PhantomData<T>);

/// See [`Maker`].
pub trait WithDefault<T> {
    /// The default value.
    fn make(&self) -> Option<T>;
}

impl<T: Default> WithDefault<T> for Maker<T> {
    fn make(&self) -> Option<T> {
        Some(T::default())
    }
}

/// See [`Maker`].
pub trait WithoutDefault<T> {
    /// Nothing.
    fn make(&self) -> Option<T> {
        None
    }
}

impl<T> WithoutDefault<T> for &Maker<T> {}
