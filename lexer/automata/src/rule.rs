//! One rule of a scanner, as its author states it.

use std::fmt;
use std::ops::Range;

use crate::compile::Switch;
use crate::pattern::{Anchored, Pattern};
use crate::{Error, ErrorKind, regex};

#[derive(Clone, Debug)]
pub(crate) enum Form {
    Regex(String),
    Literal(Vec<u8>),
    /// Read from a `.l` file, over bytes or over characters.
    Lex {
        pattern: Anchored,
        text: String,
        bytes: bool,
    },
    EndOfInput,
}

/// A pattern, the modes and the context in which it applies, and what a match does.
///
/// Patterns are checked when the [`Spec`](crate::Spec) is used. `Display` writes the pattern.
#[derive(Clone, Debug)]
pub struct Rule {
    pub(crate) form: Form,
    ignore_case: bool,
    tail: Option<String>,
    guard: Option<String>,
    pub(crate) modes: Vec<String>,
    pub(crate) skip: bool,
    pub(crate) switch: Option<Switch<String>>,
    pub(crate) span: Option<Range<usize>>,
    pub(crate) action: String,
}

impl Rule {
    pub(crate) fn new(form: Form) -> Self {
        Self {
            form,
            ignore_case: false,
            tail: None,
            guard: None,
            modes: Vec::new(),
            skip: false,
            switch: None,
            span: None,
            action: String::new(),
        }
    }

    /// Matches a regular expression in Rust's syntax.
    ///
    /// It may begin with `^` (the start of a line) and end with `$` (the end of a line or of the
    /// input) or `\z`. A lazy repetition stops at the first delimiter: `(?s)/\*.*?\*/`.
    pub fn regex(pattern: impl Into<String>) -> Self {
        Self::new(Form::Regex(pattern.into()))
    }

    /// Matches a fixed text.
    pub fn literal(text: impl AsRef<[u8]>) -> Self {
        Self::new(Form::Literal(text.as_ref().to_owned()))
    }

    /// Matches once, with an empty span, when the input ends. Without [`modes`](Self::modes) it
    /// serves every mode that has no such rule of its own.
    pub fn end_of_input() -> Self {
        Self::new(Form::EndOfInput)
    }

    /// Ignores case. In a literal, ASCII letters fold only to ASCII letters.
    pub fn ignore_case(self) -> Self {
        Self { ignore_case: true, ..self }
    }

    /// Asks for trailing context, LEX's `r/s`: the regular expression must match next. That text
    /// counts towards the longest match, but is not part of the token.
    pub fn followed_by(self, pattern: impl Into<String>) -> Self {
        Self { tail: Some(pattern.into()), ..self }
    }

    /// Refuses a match if the regular expression, which must have no `*` or `+`, matches next.
    pub fn not_followed_by(self, pattern: impl Into<String>) -> Self {
        Self { guard: Some(pattern.into()), ..self }
    }

    /// Applies the rule in these modes only; `"*"` stands for all. The default is `INITIAL` and
    /// every inclusive mode.
    pub fn modes(self, modes: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { modes: modes.into_iter().map(Into::into).collect(), ..self }
    }

    /// Makes matches trivia, which a lexer drops unless it is told to keep them.
    pub fn skip(self) -> Self {
        Self { skip: true, ..self }
    }

    /// After a match, saves the mode on the stack and enters another.
    pub fn push(self, mode: impl Into<String>) -> Self {
        Self { switch: Some(Switch::Push(mode.into())), ..self }
    }

    /// After a match, returns to the mode on top of the stack. If there is none, the match is an
    /// error.
    pub fn pop(self) -> Self {
        Self { switch: Some(Switch::Pop), ..self }
    }

    /// After a match, enters a mode and leaves the stack alone.
    pub fn begin(self, mode: impl Into<String>) -> Self {
        Self { switch: Some(Switch::Begin(mode.into())), ..self }
    }

    /// Where the pattern stands, if it was read from a `.l` file.
    pub fn span(&self) -> Option<Range<usize>> {
        self.span.clone()
    }

    /// The code of the action, if the rule was read from a `.l` file and has one.
    pub fn action(&self) -> Option<&str> {
        Some(self.action.as_str()).filter(|code| !code.is_empty())
    }

    /// The rule in a message.
    pub(crate) fn describe(&self) -> String {
        let text = self.to_string();
        let cut = text.floor_char_boundary(60);
        format!("the rule `{}{}`", &text[..cut], if cut < text.len() { "…" } else { "" })
    }

    /// Reads the patterns. The rule for the end of the input has none.
    pub(crate) fn parse(&self, bytes: bool) -> Result<Option<Anchored>, Error> {
        let refuse = |message| Err(Error::new(ErrorKind::Syntax, message));
        let mut rule = match &self.form {
            Form::Regex(text) => regex::anchored(text, self.ignore_case, bytes)?,
            Form::Literal(text) if !bytes && str::from_utf8(text).is_err() => {
                return refuse("the literal is not UTF-8, and the scanner is not for bytes");
            }
            Form::Literal(text) => Anchored::new(Pattern::literal(text, self.ignore_case)),
            Form::Lex { bytes: true, .. } if !bytes => {
                return refuse("the pattern was read over bytes: for text, add `%option unicode`");
            }
            Form::Lex { .. } if self.ignore_case => {
                return refuse(
                    "the pattern is already read: to ignore case, add `%option caseless`",
                );
            }
            Form::Lex { pattern, .. } => pattern.clone(),
            Form::EndOfInput if self.tail.is_some() || self.guard.is_some() => {
                return refuse("nothing follows the end of the input");
            }
            Form::EndOfInput => return Ok(None),
        };
        let context = |text| regex::plain(text, self.ignore_case, bytes);
        if let Some(text) = &self.tail {
            rule.tail = Some(context(text)?);
        }
        if let Some(text) = &self.guard {
            let choices = rule.guard.into_iter().chain([context(text)?]);
            rule.guard = Some(Pattern::alternation(choices.collect()));
        }
        if rule.guard.as_ref().is_some_and(|guard| !guard.bounded || guard.nullable) {
            return refuse("what must not follow can be neither empty nor of unbounded length");
        }
        if rule.guard.is_some() && rule.tail.is_some() {
            return refuse("a rule can have only one kind of trailing context");
        }
        Ok(Some(rule))
    }
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.form {
            Form::Regex(text) | Form::Lex { text, .. } => f.write_str(text),
            Form::Literal(text) => write!(f, "{:?}", String::from_utf8_lossy(text)),
            Form::EndOfInput => f.write_str("<<EOF>>"),
        }
    }
}
