//! Reads `.l` files: the definitions, the rules and the code around them.

mod class;
mod code;
mod syntax;

use std::ops::Range;

use crate::rule::Form;
use crate::{Error, ErrorKind, Rule, Spec};
pub(crate) use code::without_comments;
use syntax::{Definitions, Flags};

/// What a `.l` file says about generated code.
#[derive(Clone, Debug, Default)]
pub(crate) struct Code {
    pub token_type: Option<String>,
    pub extras_type: Option<String>,
    pub error_type: Option<String>,
    pub visibility: Option<String>,
    /// The code of the first and the last section.
    pub items: String,
}

pub(crate) fn read(text: &str) -> Result<Spec, Error> {
    let mut reader = Reader {
        text,
        at: if text.starts_with('\u{feff}') { 3 } else { 0 },
        spec: Spec::new(),
        definitions: Definitions::default(),
        flags: Flags::default(),
    };
    reader.declarations()?;
    reader.rules()?;
    reader.spec.code.items += reader.rest();
    Ok(reader.spec.bytes(!reader.flags.unicode))
}

struct Reader<'a> {
    text: &'a str,
    at: usize,
    spec: Spec,
    definitions: Definitions<'a>,
    flags: Flags,
}

fn is_name_char(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_' || c == '-'
}

/// Whether an option is one of flex's that change no token.
fn is_for_c(option: &str) -> bool {
    const OPTIONS: &str = "7bit 8bit align always-interactive ansi-definitions ansi-prototypes \
        array backup backup-file batch bison-bridge bison-locations bufsize c debug default ecs \
        emit extra-type fast full header header-file input interactive lex-compat line main \
        meta-ecs never-interactive outfile perf-report pointer posix-compat post-action \
        pre-action prefix read reentrant reject rewrite stack stdinit stdout tables-file \
        tables-verify unistd unput user-init verbose warn";
    let option = option.trim_start_matches("no");
    option.is_empty() || option.starts_with("yy") || OPTIONS.split(' ').any(|known| known == option)
}

impl<'a> Reader<'a> {
    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    fn eat(&mut self, word: &str) -> bool {
        let found = self.rest().starts_with(word);
        self.at += if found { word.len() } else { 0 };
        found
    }

    fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest();
        let taken = &rest[..rest.find(|c| !wanted(c)).unwrap_or(rest.len())];
        self.at += taken.len();
        taken
    }

    fn blanks(&mut self) -> bool {
        !self.take_while(|c| matches!(c, ' ' | '\t' | '\r' | '\x0c')).is_empty()
    }

    /// The rest of the line, which is consumed with its end.
    fn line(&mut self) -> &'a str {
        let line = self.take_while(|c| c != '\n');
        self.eat("\n");
        line
    }

    fn at_line_end(&self) -> bool {
        self.rest().is_empty() || self.rest().starts_with('\n')
    }

    /// The next character, or the end of the text.
    fn here(&self) -> Range<usize> {
        self.at..self.text.ceil_char_boundary(self.at + 1)
    }

    /// The text up to `close`. The two bytes before it opened it.
    fn block(&mut self, close: &str) -> Result<&'a str, Error> {
        let open = self.at - 2..self.at;
        let message = || format!("`{}` is never closed by `{close}`", &self.text[open.clone()]);
        let (inside, _) =
            self.rest().split_once(close).ok_or_else(|| Error::syntax(open.clone(), message()))?;
        self.at += inside.len() + close.len();
        Ok(inside)
    }

    /// Code after `%{`, up to a line that begins with `%}`, or to `%}` on the same line.
    fn code_block(&mut self) -> Result<&'a str, Error> {
        let (start, mut length) = (self.at, 0);
        for (number, line) in self.rest().split_inclusive('\n').enumerate() {
            let close = line.find("%}").filter(|&at| number == 0 || line[..at].trim().is_empty());
            if let Some(close) = close {
                self.at += length + close + 2;
                return Ok(&self.text[start..self.at - 2]);
            }
            length += line.len();
        }
        self.block("%}")
    }

    fn declarations(&mut self) -> Result<(), Error> {
        while !self.eat("%%") {
            let code = if self.rest().is_empty() {
                return Err(Error::syntax(self.here(), "expected `%%` and then the rules"));
            } else if self.eat("%{") {
                self.code_block()?
            } else if self.eat("/*") {
                self.block("*/").map(|_| "")?
            } else if self.blanks() || self.at_line_end() {
                self.line()
            } else if self.eat("%") {
                self.directive()?
            } else if self.eat("#") || self.eat("//") {
                &self.line()[..0]
            } else {
                self.definition().map(|()| "")?
            };
            if !code.is_empty() {
                self.spec.code.items.extend([code, "\n"]);
            }
        }
        self.line();
        Ok(())
    }

    fn definition(&mut self) -> Result<(), Error> {
        let start = self.at;
        let name = self.take_while(is_name_char);
        let span = start..self.at;
        if !name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_') {
            self.at = start;
            return Err(Error::syntax(self.here(), "expected a definition, a `%` line or `%%`"));
        }
        self.blanks();
        let body = self.at;
        if self.line().trim().is_empty() {
            return Err(Error::syntax(span, format!("`{name}` needs a pattern")));
        }
        if self.definitions.places.insert(name, body).is_some() {
            let message = format!("`{name}` is defined twice");
            return Err(Error::new(ErrorKind::Name, message).at(Some(span)));
        }
        Ok(())
    }

    /// Reads a line after its `%`, and gives the code that it holds.
    fn directive(&mut self) -> Result<&'a str, Error> {
        let start = self.at - 1;
        match &*self.take_while(|c| c.is_ascii_alphabetic()).to_ascii_lowercase() {
            "option" | "options" => self.options()?,
            "top" => {
                self.blanks();
                let end = code::end(self.text, self.at)?;
                let block = self.text[self.at..end].trim();
                self.at = end;
                return Ok(block
                    .strip_prefix('{')
                    .and_then(|b| b.strip_suffix('}'))
                    .unwrap_or(block));
            }
            // The storage of `yytext`, and the table sizes of AT&T's lex.
            "array" | "pointer" | "a" | "e" | "k" | "n" | "o" | "p" => {}
            word if word.starts_with(['s', 'x']) => self.modes(word.starts_with('s'))?,
            _ => return Err(Error::syntax(start..self.at, "there is no such directive")),
        }
        self.line();
        Ok("")
    }

    /// Skips blanks and comments, and tells whether the line goes on.
    fn more(&mut self) -> Result<bool, Error> {
        self.blanks();
        while self.eat("/*") {
            self.block("*/")?;
            self.blanks();
        }
        Ok(!self.at_line_end() && !self.rest().starts_with("//"))
    }

    fn name(&mut self, what: &str) -> Result<(&'a str, Range<usize>), Error> {
        let start = self.at;
        match self.take_while(is_name_char) {
            "" => Err(Error::syntax(self.here(), format!("expected the name of {what}"))),
            name => Ok((name, start..self.at)),
        }
    }

    fn modes(&mut self, inclusive: bool) -> Result<(), Error> {
        while self.more()? {
            let (name, span) = self.name("a start condition")?;
            if self.spec.modes().any(|mode| mode == name) {
                let message = format!("the start condition `{name}` is declared twice");
                return Err(Error::new(ErrorKind::Name, message).at(Some(span)));
            }
            self.spec.modes.push((name.to_owned(), inclusive));
            crate::compile::check_size(&self.spec).map_err(|error| error.at(Some(span)))?;
            self.eat(",");
        }
        Ok(())
    }

    /// Options that concern only C output are passed over.
    fn options(&mut self) -> Result<(), Error> {
        while self.more()? {
            let (name, span) = self.name("an option")?;
            // The end of the option `c++`.
            self.eat("++");
            let name = &*name.to_ascii_lowercase();
            self.blanks();
            let value = if self.eat("=") { Some(self.value()?) } else { None };
            let code = &mut self.spec.code;
            let slot = match name {
                "token-type" => &mut code.token_type,
                "extras-type" => &mut code.extras_type,
                "error-type" => &mut code.error_type,
                "visibility" => &mut code.visibility,
                _ => {
                    match name {
                        "caseless" | "case-insensitive" | "nocaseful" | "nocase-sensitive" => {
                            self.flags.ignore_case = true
                        }
                        "caseful" | "case-sensitive" | "nocaseless" | "nocase-insensitive" => {
                            self.flags.ignore_case = false
                        }
                        "lex-compat" | "posix-compat" => self.flags.posix = true,
                        "unicode" => self.flags.unicode = true,
                        _ if is_for_c(name) => {}
                        _ => {
                            return Err(Error::syntax(
                                span,
                                format!("there is no option `{name}`"),
                            ));
                        }
                    }
                    continue;
                }
            };
            let missing = || Error::syntax(span, format!("expected `{name}=\"…\"`"));
            *slot = Some(value.ok_or_else(missing)?.to_owned());
        }
        Ok(())
    }

    fn value(&mut self) -> Result<&'a str, Error> {
        self.blanks();
        let start = self.at;
        if !self.eat("\"") {
            return Ok(self.take_while(|c| !c.is_whitespace()));
        }
        let value = self.take_while(|c| c != '"' && c != '\n');
        if self.eat("\"") {
            Ok(value)
        } else {
            Err(Error::syntax(start..self.at, "the quote is never closed"))
        }
    }

    fn rules(&mut self) -> Result<(), Error> {
        // Each open scope's conditions, with those of the scopes around it, and where it opens.
        let mut scopes: Vec<(Vec<String>, Range<usize>)> = Vec::new();
        while !self.rest().is_empty() && !self.eat("%%") {
            // Indented lines are code before the first rule, and rules after it.
            let is_code = self.blanks() && scopes.is_empty() && self.spec.rules.is_empty();
            if self.eat("%{") {
                self.code_block()?;
            } else if self.eat("/*") {
                self.block("*/")?;
            } else if self.at_line_end() || self.rest().starts_with("//") || is_code {
                self.line();
            } else if !scopes.is_empty() && self.eat("}") {
                scopes.pop();
            } else {
                let start = self.at;
                let mut modes = scopes.last().map(|scope| scope.0.clone()).unwrap_or_default();
                if self.conditions(&mut modes)? && self.opens_scope() {
                    scopes.push((modes, start..self.at));
                } else {
                    self.rule(modes)?;
                }
            }
        }
        if let Some((_, span)) = scopes.pop() {
            return Err(Error::syntax(span, "the scope is never closed by `}`"));
        }
        self.share_actions()
    }

    /// Reads `<A,B>`, if it is there.
    fn conditions(&mut self, modes: &mut Vec<String>) -> Result<bool, Error> {
        if self.rest().starts_with("<<EOF>>") || !self.eat("<") {
            return Ok(false);
        }
        loop {
            self.blanks();
            let (name, span) =
                if self.eat("*") { ("*", 0..0) } else { self.name("a start condition")? };
            if name != "*" && !self.spec.modes().any(|mode| mode == name) {
                let message = format!("the start condition `{name}` is not declared");
                return Err(Error::new(ErrorKind::Name, message).at(Some(span)));
            }
            if !modes.iter().any(|mode| mode == name) {
                modes.push(name.to_owned());
            }
            self.blanks();
            if self.eat(">") {
                return Ok(true);
            } else if !self.eat(",") {
                return Err(Error::syntax(self.here(), "expected `,` or `>`"));
            }
        }
    }

    /// Consumes the `{` of a scope, which unlike that of a definition is followed by no name.
    fn opens_scope(&mut self) -> bool {
        self.take_while(char::is_whitespace);
        self.rest().strip_prefix('{').is_some_and(|rest| !rest.starts_with(is_name_char))
            && self.eat("{")
    }

    fn rule(&mut self, modes: Vec<String>) -> Result<(), Error> {
        let start = self.at;
        let form = if self.eat("<<EOF>>") {
            Form::EndOfInput
        } else {
            let (pattern, end) = syntax::rule(self.text, start, self.flags, &mut self.definitions)?;
            self.at = end;
            let (text, bytes) = (self.text[start..end].to_owned(), !self.flags.unicode);
            Form::Lex { pattern, text, bytes }
        };
        let mut rule = Rule::new(form);
        (rule.modes, rule.span) = (modes, Some(start..self.at));
        self.blanks();
        rule.action = if self.eat("%{") {
            format!("{{{}}}", self.block("%}")?)
        } else {
            let from = self.at;
            self.at = code::end(self.text, from)?;
            self.text[from..self.at].trim().to_owned()
        };
        self.line();
        self.spec.rules.push(rule);
        Ok(())
    }

    /// Gives each rule with the action `|` that of the next, and marks the empty ones.
    fn share_actions(&mut self) -> Result<(), Error> {
        let mut next = None;
        for rule in self.spec.rules.iter_mut().rev() {
            let bare = code::without_comments(&rule.action);
            if bare.trim() == "|" {
                let last = || Error::new(ErrorKind::Syntax, "the last rule's action cannot be `|`");
                let shared: &&mut Rule = next.as_ref().ok_or_else(|| last().at(rule.span()))?;
                (rule.action, rule.skip) = (shared.action.clone(), shared.skip);
            } else {
                rule.skip = bare.chars().all(|c| c.is_whitespace() || "{;}".contains(c));
            }
            next = Some(rule);
        }
        Ok(())
    }
}
