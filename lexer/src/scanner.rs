//! Scanners built at run time.

use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use lindworm_lexer_automata::internal::{Effect, Switch, compile};

use crate::{Error, Lex, Lexer, Mode, ScanError, Source, Spec, Stream, v1};

/// A table-driven scanner whose tokens are the indices of its rules. It is cheap to clone.
///
/// ```
/// use lindworm_lexer::{Rule, Scanner, Spec};
///
/// let spec = Spec::new().rule(Rule::regex("[0-9]+")).rule(Rule::regex(" +").skip());
/// let tokens: Vec<_> = Scanner::new(&spec)?.lexer("1 23").collect();
/// assert_eq!(tokens, [(Ok(0), 0..1), (Ok(0), 2..4)]);
/// # Ok::<(), lindworm_lexer::Error>(())
/// ```
#[derive(Clone)]
pub struct Scanner(Arc<Parts>);

struct Parts {
    image: Vec<u8>,
    effects: Vec<Effect>,
    modes: Vec<String>,
    warnings: Vec<Error>,
}

impl Scanner {
    /// Builds the automaton of a specification. The code of actions is not run.
    pub fn new(spec: &Spec) -> Result<Self, Error> {
        let compiled = compile(spec)?;
        let (effects, modes) =
            (compiled.effects().collect(), spec.modes().map(str::to_owned).collect());
        Ok(Self(Arc::new(Parts {
            image: compiled.image,
            effects,
            modes,
            warnings: compiled.warnings,
        })))
    }

    /// The rules that others hide, and those that match the empty string.
    pub fn warnings(&self) -> &[Error] {
        &self.0.warnings
    }

    /// The mode with this name.
    pub fn mode(&self, name: &str) -> Option<Mode> {
        self.0.modes.iter().position(|mode| mode == name).map(|index| Mode(index as u16))
    }

    /// Scans text. Where a rule for bytes stops inside a character, its token takes the rest of it.
    pub fn lexer<'s>(&self, text: &'s str) -> Lexer<'s, Dynamic<str>> {
        Lexer::new(text, self.clone())
    }

    /// Scans bytes.
    pub fn lexer_of_bytes<'s>(&self, bytes: &'s [u8]) -> Lexer<'s, Dynamic<[u8]>> {
        Lexer::new(bytes, self.clone())
    }

    /// Scans input that arrives in pieces: `stream::<str>()` or `stream::<[u8]>()`.
    pub fn stream<S: Source + ?Sized>(&self) -> Stream<Dynamic<S>> {
        Stream::new(self.clone())
    }
}

impl fmt::Debug for Scanner {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Scanner").field("rules", &self.0.effects.len()).finish_non_exhaustive()
    }
}

/// The rules of a [`Scanner`], over `str` or `[u8]`, as the type that a [`Lexer`] needs.
#[derive(Debug)]
pub struct Dynamic<S: ?Sized>(PhantomData<S>);

impl<'s, S: Source + ?Sized> Lex<'s> for Dynamic<S> {
    type Token = usize;
    type Source = S;
    type Extras = Scanner;
    type Error = ScanError;

    fn scan(lexer: &mut Lexer<'s, Self>) -> Option<Result<usize, ScanError>> {
        loop {
            let start = lexer.cursor.end;
            let rule = lexer.cursor.by_tables(&lexer.extras.0.image, lexer.source, start);
            let Some(&Effect { skip, switch }) = lexer.extras.0.effects.get(rule) else {
                return (rule != v1::END).then_some(Err(ScanError::Unmatched));
            };
            match switch {
                Some(Switch::Push(mode)) => lexer.push(Mode(mode)),
                Some(Switch::Begin(mode)) => lexer.begin(Mode(mode)),
                Some(Switch::Pop) if lexer.pop().is_err() => {
                    return Some(Err(ScanError::EmptyModeStack));
                }
                _ => {}
            }
            if !skip || lexer.cursor.keep_trivia {
                return Some(Ok(rule));
            }
        }
    }
}
