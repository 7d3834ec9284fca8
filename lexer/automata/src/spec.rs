//! A scanner's rules and modes.

use crate::compile::{Resolved, compile};
use crate::lex::Code;
use crate::{Error, Nfa, Rule, emit, lex};

/// The default for [`Spec::budget`].
pub(crate) const BUDGET: usize = 40_000_000;

/// The rules of a scanner, built in code or read from a `.l` file.
///
/// The longest match wins, and among the longest the first rule. Rules are known by their index.
#[derive(Clone, Debug)]
pub struct Spec {
    pub(crate) rules: Vec<Rule>,
    /// Each mode's name, and whether it is inclusive.
    pub(crate) modes: Vec<(String, bool)>,
    pub(crate) bytes: bool,
    pub(crate) budget: usize,
    pub(crate) code: Code,
}

impl Default for Spec {
    fn default() -> Self {
        Self::new()
    }
}

impl Spec {
    /// No rules, and the one mode `INITIAL`.
    pub fn new() -> Self {
        let modes = vec![("INITIAL".to_owned(), true)];
        Self { rules: Vec::new(), modes, bytes: false, budget: BUDGET, code: Code::default() }
    }

    /// Reads the text of a `.l` file. Rules with an empty action are [skipped](Rule::skip).
    pub fn from_lex(text: &str) -> Result<Self, Error> {
        lex::read(text)
    }

    /// Adds a rule.
    pub fn rule(mut self, rule: Rule) -> Self {
        self.rules.push(rule);
        self
    }

    /// Declares a mode in which only the rules that name it apply: LEX's `%x`.
    pub fn mode(mut self, name: impl Into<String>) -> Self {
        self.modes.push((name.into(), false));
        self
    }

    /// Declares a mode in which the rules that name no mode apply too: LEX's `%s`.
    pub fn inclusive_mode(mut self, name: impl Into<String>) -> Self {
        self.modes.push((name.into(), true));
        self
    }

    /// Sets whether the input is bytes, so that patterns such as `(?-u:\xff)` may match what is not
    /// UTF-8. It is off, except in a `.l` file without `%option unicode`.
    pub fn bytes(self, bytes: bool) -> Self {
        Self { bytes, ..self }
    }

    /// Sets the work after which construction gives up. The default is 40,000,000 steps.
    pub fn budget(self, budget: usize) -> Self {
        Self { budget, ..self }
    }

    /// Sets the Rust type of tokens in generated code, as `%option token-type` does, and so
    /// declares that the actions are Rust.
    pub fn token_type(mut self, name: impl Into<String>) -> Self {
        self.code.token_type = Some(name.into());
        self
    }

    /// The rules, in order.
    pub fn rules(&self) -> &[Rule] {
        &self.rules
    }

    /// The names of the modes, in order. The first is `INITIAL`.
    pub fn modes(&self) -> impl Iterator<Item = &str> {
        self.modes.iter().map(|(name, _)| name.as_str())
    }

    /// The nondeterministic automaton of all the rules.
    pub fn to_nfa(&self) -> Result<Nfa, Error> {
        Nfa::from_rules(self, &Resolved::all(self)?)
    }

    /// The source of a direct-coded scanner, and the warnings about the rules.
    ///
    /// With a token type, the scanner runs the actions. Without one, its tokens are rule indices.
    pub fn to_rust(&self) -> Result<(String, Vec<Error>), Error> {
        let compiled = compile(self)?;
        Ok((emit::module(self, &compiled)?, compiled.warnings))
    }
}
