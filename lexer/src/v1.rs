//! Version 1 of what generated code calls. People store that code, so nothing here may change or
//! go: neither a signature nor a meaning. The same holds for the public methods of [`Block`], which
//! that code's closures call, for the layout of the tables, and for `Lex::scan`. A generator that
//! needs something else gets a `v2` beside this module. The scanners stored in the repository's
//! `compat/samples` use every item but [`call`] and [`parse`], which only the derive needs.
//!
//! A function that reads input gives `None` when too little is left, and the caller then leaves the
//! token to the tables.

pub use crate::Step;
use crate::step::{Action, Payload};
use crate::vector::{Block, window};
pub use crate::vector::{find, find_pair};
use crate::{Lex, Lexer, Mode, ScanError};

/// In place of a rule: there are no more tokens for now.
pub const END: usize = 0xffff;
/// In place of a rule: nothing matches.
pub const UNMATCHED: usize = 0xfffe;

/// A scanner's token or error.
pub type Scanned<'s, L> = Result<<L as Lex<'s>>::Token, <L as Lex<'s>>::Error>;
/// What one of a scanner's matches comes to.
pub type StepOf<'s, L> = Step<<L as Lex<'s>>::Token, <L as Lex<'s>>::Error>;

/// The mode with this number.
pub const fn mode(index: u16) -> Mode {
    Mode(index)
}

/// The bytes that direct code may read, and where the next token starts.
#[inline(always)]
pub fn resume<'s, L: Lex<'s>>(lexer: &Lexer<'s, L>) -> (&'s [u8], usize) {
    (lexer.direct, lexer.cursor.end)
}

/// Records a match.
#[inline(always)]
pub fn matched<'s, L: Lex<'s>>(lexer: &mut Lexer<'s, L>, start: usize, end: usize) {
    (lexer.cursor.start, lexer.cursor.end) = (start, end);
}

/// Matches with the tables and records the match. Gives a rule, [`UNMATCHED`] or [`END`].
#[inline(always)]
pub fn by_tables<'s, L: Lex<'s>>(lexer: &mut Lexer<'s, L>, tables: &[u8], start: usize) -> usize {
    std::hint::cold_path();
    let rule = lexer.cursor.by_tables(tables, lexer.source, start);
    lexer.choose_engine();
    rule
}

/// Whether `^` holds.
#[inline(always)]
pub fn at_line_start(input: &[u8], at: usize) -> bool {
    input.get(at.wrapping_sub(1)).is_none_or(|&byte| byte == b'\n')
}

/// An error of the scanner's own type.
#[inline(always)]
pub fn error<T, E: From<ScanError>>(error: ScanError) -> Step<T, E> {
    Step::Error(error.into())
}

/// The error for input that no rule matches.
#[inline(always)]
pub fn unmatched<T, E: From<ScanError>>() -> Step<T, E> {
    error(ScanError::Unmatched)
}

/// Runs an action.
#[inline(always)]
pub fn act<'s, L: Lex<'s>, R: Action<L::Token, L::Error, SHAPE>, const SHAPE: u8>(
    lexer: &mut Lexer<'s, L>,
    action: impl FnOnce(&mut Lexer<'s, L>) -> R,
) -> StepOf<'s, L> {
    action(lexer).step()
}

/// Runs a callback, and makes a token of its payload.
#[inline(always)]
pub fn call<'s, L: Lex<'s>, P, R: Payload<P, L::Error, SHAPE>, const SHAPE: u8>(
    lexer: &mut Lexer<'s, L>,
    variant: impl FnOnce(P) -> L::Token,
    trivia: bool,
    callback: impl FnOnce(&mut Lexer<'s, L>) -> R,
) -> StepOf<'s, L> {
    match callback(lexer).step() {
        Step::Token(payload) if trivia => lexer.trivia(variant(payload)),
        Step::Token(payload) => Step::Token(variant(payload)),
        Step::Skip => Step::Skip,
        Step::Error(error) => Step::Error(error),
    }
}

/// The payload of a variant that has no callback and does not borrow.
#[inline]
pub fn parse<P: std::str::FromStr>(text: &(impl AsRef<[u8]> + ?Sized)) -> Option<P> {
    str::from_utf8(text.as_ref()).ok()?.parse().ok()
}

/// Like [`find`], but a byte at a step.
#[inline(always)]
pub fn find_byte(input: &[u8], at: usize, stops: impl Fn(u8) -> bool) -> Option<usize> {
    Some(at + input.get(at..)?.iter().position(|&byte| stops(byte))?)
}

/// Reads a character of several bytes through a trie of 64 words to a node. Gives the next state,
/// which is 0 if there is none, and the character's end. `utf8` promises valid input.
#[inline(always)]
pub fn character(
    tries: &[u8],
    root: u16,
    utf8: bool,
    input: &[u8],
    at: usize,
) -> Option<(u16, usize)> {
    let nodes: &[[[u8; 2]; 64]] = tries.as_chunks().0.as_chunks().0;
    let step = |node: u16, byte: u8| {
        Some(u16::from_le_bytes(nodes.get(node as usize)?[byte as usize & 63]))
    };
    let follow = |node, byte: u8| if utf8 || byte & 0xc0 == 0x80 { step(node, byte) } else { None };
    let &[lead, second, third, fourth] = window(input, at)?;
    let node = follow(step(root, lead)?, second)?;
    if lead < 0xe0 {
        return Some((node, at + 2));
    }
    let node = follow(node, third)?;
    if lead < 0xf0 { Some((node, at + 3)) } else { Some((follow(node, fourth)?, at + 4)) }
}

/// A keyword of at most 16 bytes.
pub struct Word {
    text: [u8; 16],
    /// The bits that must agree.
    care: [u8; 16],
    length: usize,
}

impl Word {
    /// A keyword from its bytes, the first of which is the lowest.
    pub const fn new(text: u128, care: u128, length: usize) -> Self {
        Self { text: text.to_le_bytes(), care: care.to_le_bytes(), length }
    }
}

/// For each length modulo 16, a mask of as many of the first eight bytes. Length 0 stands for 16.
static FIRST_BYTES: [u64; 16] = {
    let (mut masks, mut length) = ([u64::MAX; 16], 1);
    while length < 8 {
        masks[length] = (1 << (8 * length)) - 1;
        length += 1;
    }
    masks
};

/// The index in `words` of the text from `start` to `end`, or 0. It takes no branch on the text.
///
/// The hash is the top bits of a product, whose other factor is the sum of the first eight bytes,
/// the last byte shifted by 32 and the length. With `fold`, each byte has bit 5 set.
#[inline(always)]
pub fn keyword<const SLOTS: usize>(
    input: &[u8],
    start: usize,
    end: usize,
    fold: bool,
    multiplier: u64,
    slots: &[u8; SLOTS],
    words: &[Word],
) -> Option<usize> {
    let (bytes, length) = (window::<16>(input, start)?, end - start);
    let case = if fold { 0x2020_2020_2020_2020 } else { 0 };
    let first = (u64::from_le_bytes(*bytes.first_chunk()?) | case) & FIRST_BYTES[length % 16];
    let last = u64::from(input.get(end - 1)? | case as u8);
    let key = first.wrapping_add(last << 32).wrapping_add(length as u64);
    let slot = key.wrapping_mul(multiplier) >> (64 - (SLOTS / 2).ilog2());
    let index = usize::from(u16::from_le_bytes(slots.as_chunks().0[slot as usize]));
    let word = words.get(index)?;
    let differences =
        Block::load(bytes).differences(Block::load(&word.text), Block::load(&word.care));
    Some(std::hint::select_unpredictable(differences | (length ^ word.length) == 0, index, 0))
}

/// Gives its argument. Standing after a `match` over constants, it keeps the compiler from merging
/// the arms into later code, so that it makes a table of them and no branch.
#[inline(always)]
pub fn looked_up<T>(value: T) -> T {
    std::hint::black_box(());
    value
}

/// The end of a run of bytes from `first` to `last`, which are ASCII. Such runs (digits, spaces)
/// are short, and a word gives its answer sooner than a vector does.
#[inline(always)]
pub fn pass_range(input: &[u8], at: usize, first: u8, last: u8) -> Option<usize> {
    let each = |byte| u64::from_le_bytes([byte; 8]);
    for (word, at) in window::<17>(input, at)?.as_chunks().0.iter().zip([at, at + 8]) {
        let word = u64::from_le_bytes(*word);
        // Only a byte outside the range carries or borrows, so the first mark is exact.
        let outside = word.wrapping_sub(each(first)) | word.wrapping_add(each(0x7f - last));
        let marks = if first == last { word ^ each(first) } else { outside & each(0x80) };
        if marks != 0 {
            return Some(at + marks.trailing_zeros() as usize / 8);
        }
    }
    std::hint::cold_path();
    find(input, at + 16, move |block| block.within(first, last).invert())
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_range_ends_at_the_first_byte_outside_it() {
        for (first, last) in
            [(0, 0), (0, 0x7f), (b' ', b' '), (b'0', b'9'), (1, 0x7e), (0x7e, 0x7f)]
        {
            for (byte, at) in (0..=255).flat_map(|byte| (0..40).map(move |at| (byte, at))) {
                let mut input = [0xff; 128];
                input[..44].fill(if at % 2 == 0 { first } else { last });
                input[at] = byte;
                let end = if (first..=last).contains(&byte) { 44 } else { at };
                assert_eq!(super::pass_range(&input, 0, first, last), Some(end));
            }
        }
    }
}
