//! The EBNF reader, for Wirth's notation and its common variants.
//!
//! Options and repetitions become right-recursive helpers, so a grammar that is LL(1) as written
//! stays so.

use std::ops::Range;

use hashbrown::HashSet;

use crate::yacc::scan::{literal, quote, unescape};
use crate::{Builder, Error, ErrorKind, Grammar, Nonterminal, Symbol};

/// How deep brackets may nest.
const MAX_NESTING: usize = 100;
const DEFINERS: [&str; 6] = ["::=", ":=", "->", "→", "=", ":"];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Name,
    Literal,
    Definer,
    /// `%word`.
    Directive,
    Mark,
    End,
}

#[derive(Clone, Copy)]
struct Token<'a> {
    kind: Kind,
    text: &'a str,
    start: usize,
}

impl<'a> Token<'a> {
    fn span(&self) -> Range<usize> {
        self.start..self.start + self.text.len()
    }

    /// A name without BNF's angle brackets.
    fn name(&self) -> &'a str {
        self.text.trim_matches(['<', '>'])
    }
}

/// The length of the name that opens `text`. A hyphen counts only between letters or digits.
fn name(text: &str) -> usize {
    let is_part = |&(at, c): &(usize, char)| match c {
        '-' => at > 0 && text[at + 1..].starts_with(char::is_alphanumeric),
        _ => c.is_alphanumeric() || c == '_',
    };
    text.char_indices().take_while(is_part).last().map_or(0, |(at, c)| at + c.len_utf8())
}

fn scan(text: &str) -> Result<Vec<Token<'_>>, Error> {
    let (mut tokens, mut rest) = (Vec::new(), text);
    loop {
        rest = rest.trim_start_matches(|c: char| c.is_whitespace() || c == '\u{feff}');
        let start = text.len() - rest.len();
        let unclosed =
            |what: &str| Error::syntax(format!("this {what} is never closed"), start..start + 1);
        let comment =
            |end: &str| rest[2..].find(end).map(|at| at + 4).ok_or_else(|| unclosed("comment"));
        let definer = DEFINERS.iter().find(|&&definer| rest.starts_with(definer));
        let (kind, length) = match (rest.as_bytes(), definer) {
            ([], _) => {
                tokens.push(Token { kind: Kind::End, text: "", start });
                return Ok(tokens);
            }
            ([b'(', b'*', ..], _) => (None, comment("*)")?),
            ([b'/', b'*', ..], _) => (None, comment("*/")?),
            ([b'/', b'/', ..], _) => (None, rest.find(['\n', '\r']).unwrap_or(rest.len())),
            (_, Some(definer)) => (Some(Kind::Definer), definer.len()),
            ([b'\'' | b'"', ..], _) => {
                (Some(Kind::Literal), literal(rest).ok_or_else(|| unclosed("literal"))?)
            }
            ([b'<', ..], _) => {
                let end =
                    rest.find(['>', '\n']).filter(|&end| end > 1 && rest[end..].starts_with('>'));
                (Some(Kind::Name), end.ok_or_else(|| unclosed("`<`"))? + 1)
            }
            ([b'%', ..], _) => (Some(Kind::Directive), 1 + name(&rest[1..])),
            _ if name(rest) > 0 => (Some(Kind::Name), name(rest)),
            _ => (Some(Kind::Mark), rest.chars().next().map_or(0, char::len_utf8)),
        };
        tokens.extend(kind.map(|kind| Token { kind, text: &rest[..length], start }));
        rest = &rest[length..];
    }
}

/// A right side and where it stands.
type Alternative = (Vec<Symbol>, Range<usize>);

struct Reader<'a> {
    text: &'a str,
    tokens: Vec<Token<'a>>,
    at: usize,
    builder: Builder,
    /// Whether there is a `%token`, so that a name must be declared to be a terminal.
    strict: bool,
    /// The rules of helpers, which go after all the rules that were written.
    helpers: Vec<(Nonterminal, Alternative)>,
}

impl Grammar {
    /// Reads EBNF: rules such as `list = item { "," item } [ "," ] .`
    ///
    /// Literals and names without rules are terminals. Each group, option and repetition becomes
    /// a [helper](Self::is_helper) nonterminal.
    ///
    /// ```
    /// let grammar = lindworm_grammar::Grammar::from_ebnf("list = id { ',' id } .")?;
    /// let rules: Vec<String> = grammar.rules().map(|rule| grammar.rule_text(rule)).collect();
    /// assert_eq!(rules, ["list: id {',' id}", "{',' id}: ',' id {',' id}", "{',' id}: %empty"]);
    /// # Ok::<(), lindworm_grammar::Error>(())
    /// ```
    pub fn from_ebnf(text: &str) -> Result<Self, Error> {
        let mut reader = Reader {
            text,
            tokens: scan(text)?,
            at: 0,
            builder: Builder::new(),
            strict: false,
            helpers: Vec::new(),
        };
        let mut defined = HashSet::new();
        for pair in reader
            .tokens
            .windows(2)
            .filter(|pair| (pair[0].kind, pair[1].kind) == (Kind::Name, Kind::Definer))
        {
            if reader.builder.grammar.terminal(pair[0].name()).is_some() {
                return Err(Error::symbol(
                    format!("the name `{}` is reserved", pair[0].name()),
                    pair[0].span(),
                ));
            }
            defined.insert(reader.builder.nonterminal(pair[0].name()));
        }
        while reader.peek().kind == Kind::Directive {
            reader.declaration()?;
        }
        while reader.peek().kind != Kind::End || defined.is_empty() {
            reader.rule()?;
        }
        for (lhs, (rhs, span)) in reader.helpers {
            let rule = reader.builder.rule(lhs, &rhs);
            reader.builder.rule_span(rule, span);
        }
        reader.builder.build()
    }
}

impl<'a> Reader<'a> {
    fn peek(&self) -> Token<'a> {
        self.tokens[self.at]
    }

    fn advance(&mut self) -> Token<'a> {
        self.at += 1;
        self.tokens[self.at - 1]
    }

    fn eat(&mut self, texts: &[&str]) -> bool {
        let found = texts.contains(&self.peek().text);
        self.at += usize::from(found);
        found
    }

    fn at_rule(&self) -> bool {
        self.peek().kind == Kind::Name && self.tokens[self.at + 1].kind == Kind::Definer
    }

    fn expected(&self, what: &str) -> Error {
        let found = match self.peek() {
            Token { kind: Kind::End, .. } => "the end of the file".to_owned(),
            token => format!("`{}`", token.text.escape_debug()),
        };
        Error::syntax(format!("expected {what}, found {found}"), self.peek().span())
    }

    /// A declaration runs to the end of its line.
    fn declaration(&mut self) -> Result<(), Error> {
        let directive = self.advance();
        if !matches!(directive.text, "%token" | "%start" | "%expect") {
            return Err(Error::syntax(
                format!("unknown declaration `{}`", directive.text),
                directive.span(),
            ));
        }
        let rest = &self.text[directive.start..];
        let line_end = directive.start + rest.find(['\n', '\r']).unwrap_or(rest.len());
        let goes_on = |this: &Self| {
            this.peek().kind == Kind::Name && this.peek().start < line_end && !this.at_rule()
        };
        if !goes_on(self) {
            let wanted = if directive.text == "%expect" { "a number" } else { "a name" };
            return Err(Error::syntax(
                format!("`{}` needs {wanted}", directive.text),
                directive.span(),
            ));
        }
        while goes_on(self) {
            let word = self.advance();
            let fault = |why: &str| Error::symbol(format!("`{}` {why}", word.name()), word.span());
            match (directive.text, self.builder.grammar.nonterminal(word.name())) {
                ("%token", Some(_)) => return Err(fault("is a terminal, so it cannot have rules")),
                ("%token", None) => {
                    let terminal = self.builder.terminal(word.name());
                    if self.peek().kind == Kind::Literal {
                        let alias = self.advance().text;
                        self.builder.display_name(terminal, &unescape(&alias[1..alias.len() - 1]));
                    }
                    self.strict = true;
                }
                ("%start", start) => {
                    _ = self.builder.start(start.ok_or_else(|| fault("has no rules"))?)
                }
                _ => {
                    _ = self.builder.expected_conflicts(
                        word.text.parse().map_err(|_| fault("is not a number"))?,
                        0,
                    )
                }
            }
        }
        Ok(())
    }

    fn rule(&mut self) -> Result<(), Error> {
        if !self.at_rule() {
            return Err(self.expected("a rule such as `name = … .`"));
        }
        let name = self.advance().name();
        let lhs = self.builder.nonterminal(name);
        self.advance();
        for (rhs, span) in self.alternatives(0)? {
            let rule = self.builder.rule(lhs, &rhs);
            self.builder.rule_span(rule, span);
        }
        if !self.eat(&[".", ";"]) && !self.at_rule() && self.peek().kind != Kind::End {
            return Err(self.expected("a symbol, `|` or the end of the rule"));
        }
        Ok(())
    }

    fn alternatives(&mut self, depth: usize) -> Result<Vec<Alternative>, Error> {
        let mut alternatives = Vec::new();
        loop {
            let (first, mut rhs) = (self.at, Vec::new());
            while self.eat(&[",", "ε", "%empty"]) || self.factor(depth, &mut rhs)? {}
            // An empty alternative is placed at the mark before it.
            let start = self.tokens[first.min(self.at - 1)].start;
            alternatives.push((rhs, start..self.tokens[self.at - 1].span().end));
            if !self.eat(&["|"]) {
                return Ok(alternatives);
            }
        }
    }

    /// Adds a symbol or a bracket, with any `?`, `*` or `+`, to `rhs`. Returns whether there was one.
    fn factor(&mut self, depth: usize, rhs: &mut Vec<Symbol>) -> Result<bool, Error> {
        let first = self.peek();
        let mut inner = match (first.kind, first.text) {
            (Kind::Name | Kind::Literal, _) if !self.at_rule() => {
                vec![(vec![self.symbol()?], first.span())]
            }
            (Kind::Mark, "(" | "[" | "{") if depth == MAX_NESTING => {
                let message = format!("brackets nest more than {MAX_NESTING} deep");
                return Err(Error::new(ErrorKind::Limit, message).at(Some(first.span())));
            }
            (Kind::Mark, "(" | "[" | "{") => {
                self.advance();
                let inner = self.alternatives(depth + 1)?;
                if !self.eat(&[closer(first.text)]) {
                    return Err(
                        self.expected(&format!("a symbol, `|` or `{}`", closer(first.text)))
                    );
                }
                inner
            }
            _ => return Ok(false),
        };
        let span = first.start..self.tokens[self.at - 1].span().end;
        if matches!(first.text, "[" | "{") {
            inner = vec![(self.bracket(first.text, inner, &span), span.clone())];
        }
        let suffix = self.peek().text;
        self.eat(&["?", "*", "+"]);
        let brackets: &[&str] = match suffix {
            "?" => &["["],
            "*" => &["{"],
            "+" => &["(", "{"],
            _ => &["("],
        };
        for bracket in brackets {
            rhs.extend(self.bracket(bracket, inner.clone(), &span));
        }
        // `x+` repeats `x`, so nesting it doubles the names of helpers at each level.
        if self
            .builder
            .grammar
            .nonterminals
            .last()
            .is_some_and(|data| data.name.len() > 4 * self.text.len() + 4096)
        {
            return Err(Error::new(ErrorKind::Limit, "`+` nests too deeply").at(Some(span)));
        }
        Ok(true)
    }

    fn symbol(&mut self) -> Result<Symbol, Error> {
        let token = self.advance();
        if token.kind == Kind::Literal {
            return match unescape(&token.text[1..token.text.len() - 1]).as_str() {
                "" => Err(Error::syntax("the literal is empty", token.span())),
                text => Ok(self.builder.terminal(&quote(text, '\'')).into()),
            };
        }
        match self.builder.grammar.by_name.get(token.name()) {
            Some(&symbol) => Ok(symbol),
            None if self.strict => {
                let message =
                    format!("`{}` has no rules and is not declared by `%token`", token.name());
                Err(Error::symbol(message, token.span()))
            }
            None => Ok(self.builder.terminal(token.name()).into()),
        }
    }

    /// The symbols that stand for alternatives in a bracket: a helper, unless they are one sequence
    /// in parentheses.
    fn bracket(
        &mut self,
        open: &str,
        mut inner: Vec<Alternative>,
        span: &Range<usize>,
    ) -> Vec<Symbol> {
        if open == "(" && inner.len() == 1 {
            return inner.remove(0).0;
        }
        let texts: Vec<String> =
            inner.iter().map(|(rhs, _)| self.builder.grammar.symbols_text(rhs)).collect();
        let known = self.builder.grammar.nonterminals.len();
        let helper = self.builder.helper(&format!("{open}{}{}", texts.join(" | "), closer(open)));
        if helper.index() == known {
            if open == "{" {
                inner.iter_mut().for_each(|(rhs, _)| rhs.push(helper.into()));
            }
            inner.extend((open != "(").then(|| (Vec::new(), span.clone())));
            self.helpers.extend(inner.into_iter().map(|alternative| (helper, alternative)));
        }
        vec![helper.into()]
    }
}

fn closer(open: &str) -> &'static str {
    match open {
        "(" => ")",
        "[" => "]",
        _ => "}",
    }
}
