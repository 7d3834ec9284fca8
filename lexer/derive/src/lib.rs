#![doc = include_str!("../README.md")]

mod expand;
mod input;
mod tokens;

use proc_macro::TokenStream;

/// Makes a direct-coded scanner for an enum of tokens.
///
/// The longest match wins. Among the longest, `#[token]` beats `#[regex]`, and then the first rule
/// wins. A rule that can never win, or that matches the empty string, is an error.
///
/// # On a variant
///
/// | Attribute | Matches |
/// | --- | --- |
/// | `#[token("text", …)]` | a fixed text |
/// | `#[regex("pattern", …)]` | a regular expression in Rust's syntax |
/// | `#[eof]`, `#[eof(…)]` | once, at the end of the input |
///
/// | Option | Meaning |
/// | --- | --- |
/// | a closure or a function, or `callback = …` | is given `&mut Lexer`, and makes the payload |
/// | `ignore_case` | in a `token`, ASCII letters fold only to ASCII letters |
/// | `trivia` | the token is dropped, unless the lexer has `keep_trivia(true)` |
/// | `priority = 3` | the higher wins; a `token` has 2, other rules have 1 |
/// | `followed_by = "pattern"` | trailing context, which counts towards the longest match |
/// | `not_followed_by = "pattern"` | refuses the match; the pattern has no `*` or `+` |
/// | `modes(A, B)`, `modes(*)` | where the rule applies; by default `INITIAL` and the inclusive modes |
/// | `push = A`, `pop`, `begin = A` | changes the mode, before any callback |
///
/// A variant has no field, or one in parentheses. Without a callback, a field that is a reference
/// gets the matched text, and any other is parsed from it with `FromStr`.
///
/// A callback returns the payload (`()` if there is none), or an `Option`, a `Result` or a `Step` of
/// it, or without a payload a `bool`. `None` and `false` are `ScanError::Rejected`.
///
/// # On the enum: `#[lexer(…)]`
///
/// | Option | Meaning |
/// | --- | --- |
/// | `skip = "pattern"`, `skip("pattern", …)` | a rule without a token, with the options above |
/// | `define(name = "pattern")` | lets patterns say `(?&name)` |
/// | `ignore_case` | for every rule |
/// | `bytes` | the input is `[u8]`, not `str`; in a `b"…"` pattern, Unicode is off |
/// | `mode = A`, `inclusive_mode = A` | declares a mode, and a constant of the enum for it |
/// | `extras = Type` | the caller's state, for callbacks |
/// | `error = Type` | the error type, which implements `From<ScanError>` |
/// | `crate = path` | where `lindworm_lexer` is, if it was renamed |
///
/// The callback of a `skip` rule returns `()` or `Result<(), _>`, or to yield a token after all, one
/// or a `Step` of one. The enum may have one lifetime, which is that of the input.
#[proc_macro_derive(Lex, attributes(lexer, token, regex, eof))]
pub fn derive_lex(input: TokenStream) -> TokenStream {
    input::read(input).and_then(expand::expand).unwrap_or_else(tokens::Fault::into_tokens)
}
