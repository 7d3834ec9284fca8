//! Every limit on input. `docs/lwcc.md` states them.

/// How deep expressions, statements, declarators and macro arguments may nest.
pub(crate) const NESTING: u16 = 2048;
/// How many constructors a type may have, with typedefs written out.
pub(crate) const TYPE_SIZE: u32 = 1 << 20;
/// How many distinct types a translation unit may have.
pub(crate) const TYPES: usize = 1 << 24;
/// How deep `#include` may nest.
pub(crate) const INCLUDE_DEPTH: usize = 200;
/// How many times files may be entered.
pub(crate) const INCLUSIONS: usize = 200_000;
/// How many bytes of source may be read, counting a file each time it is entered.
pub(crate) const SOURCE_BYTES: usize = 1 << 30;
/// How many tokens macro expansion may handle, beyond its allowance for each byte of source.
pub(crate) const EXPANSION: usize = 1 << 24;
/// The allowance of macro expansion for each byte of source.
pub(crate) const EXPANSION_PER_BYTE: usize = 16;
/// The largest initialised part of a static object, and the largest automatic object.
pub(crate) const OBJECT_BYTES: u64 = 1 << 30;
/// The largest static object, which code reaches with 32-bit offsets.
pub(crate) const STATIC_BYTES: u64 = i32::MAX as u64;
/// How many elements the range designators of one initialiser may fill.
pub(crate) const RANGE_ELEMENTS: u64 = 1 << 22;
/// The largest alignment.
pub(crate) const ALIGNMENT: u64 = 1 << 28;
/// How many errors are reported before giving up.
pub(crate) const ERRORS: usize = 50;
/// How many warnings are reported.
pub(crate) const WARNINGS: usize = 200;
/// A stack that holds [`NESTING`] levels of every recursion, in a debug build too.
pub(crate) const STACK_BYTES: usize = if cfg!(debug_assertions) { 128 << 20 } else { 32 << 20 };
