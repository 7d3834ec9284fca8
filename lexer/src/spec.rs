//! Reads a `.l` file: regular definitions, `%%`, then one rule a line.

use std::collections::HashMap;
use std::ops::Range;

use crate::nfa::Nfa;
use crate::pattern::Pattern;
use crate::{Dfa, Error, lex_syntax};

/// The rules of a `.l` file.
#[derive(Clone, Debug)]
pub struct Spec {
    pub(crate) rules: Vec<Rule>,
}

#[derive(Clone, Debug)]
pub(crate) struct Rule {
    pub(crate) pattern: Pattern,
    pub(crate) span: Range<usize>,
    /// The rest of the line. `|` shares the next rule's action, and `;` or nothing skips the match.
    pub(crate) action: String,
}

impl Spec {
    /// Reads the text of a `.l` file.
    pub fn parse(text: &str) -> Result<Self, Error> {
        let mut definitions = HashMap::new();
        let mut rules = Vec::new();
        let (mut at, mut section) = (0, 0);
        while at < text.len() && section < 2 {
            let mut end = text[at..].find('\n').map_or(text.len(), |n| at + n);
            let line = text[at..end].trim();
            if line == "%%" {
                section += 1;
            } else if line.starts_with("/*") {
                let unclosed = || Error::at(at..end, "the comment is never closed");
                end = at + text[at..].find("*/").ok_or_else(unclosed)? + 1;
            } else if !line.is_empty() && section == 0 {
                let missing = || Error::at(at..end, "expected a name and a pattern");
                let (name, body) = line.split_once([' ', '\t']).ok_or_else(missing)?;
                let start = at + text[at..end].trim_end().len() - body.trim_start().len();
                let (pattern, stop) = lex_syntax::parse(text, start, &definitions)?;
                if !text[stop..end].trim().is_empty() {
                    return Err(Error::at(stop..end, "unexpected text after the definition"));
                }
                definitions.insert(name, pattern);
            } else if !line.is_empty() {
                let ((pattern, _), stop) = lex_syntax::parse(text, at, &definitions)?;
                rules.push(Rule { pattern, span: at..stop, action: text[stop..end].trim().into() });
            }
            at = end + 1;
        }
        match rules.last() {
            None => Err(Error::new("there are no rules: they follow a line that holds `%%`")),
            Some(last) if last.action == "|" => {
                Err(Error::at(last.span.clone(), "the last rule has no action to share"))
            }
            Some(_) => Ok(Self { rules }),
        }
    }

    /// Builds the minimal automaton of the rules.
    pub fn to_dfa(&self) -> Result<Dfa, Error> {
        let mut nfa = Nfa::default();
        for rule in &self.rules {
            let too_large = || Error::at(rule.span.clone(), "the pattern is too large");
            nfa.add_rule(&rule.pattern).ok_or_else(too_large)?;
        }
        let dfa = Dfa::from_nfa(&nfa)?;
        if let Some(rule) = dfa.accepts[dfa.start as usize] {
            let span = self.rules[rule as usize].span.clone();
            return Err(Error::at(span, "the rule matches the empty string"));
        }
        Ok(dfa.minimize())
    }
}
