//! The syntax of a yacc file: declarations and rules, with no name looked up yet.

use std::ops::Range;

use super::scan::{Kind, Scanner, Token};
use crate::{Associativity, Error, ErrorKind};

/// How deep groups and repetitions may nest.
const MAX_NESTING: usize = 100;

/// How many actions a rule may have. Each can see all the symbols before it.
const MAX_ACTIONS: usize = 100;

/// Bison's directives that only concern the C it writes.
const IGNORED: &str = "%debug %defines %destructor %error-verbose %file-prefix %fixed-output-files \
    %glr-parser %header %ident %initial-action %lex-param %locations %name-prefix %no-lines \
    %nondeterministic-parser %output %param %parse-param %printer %pure-parser %require %skeleton \
    %token-table %union %verbose %yacc";

/// A symbol in a declaration.
pub(super) struct Declared<'a> {
    pub name: Token<'a>,
    pub tag: Option<Token<'a>>,
    /// Whether it has the token number 0, which makes it the end marker.
    pub is_end: bool,
    pub alias: Option<Token<'a>>,
    pub pattern: Option<Token<'a>>,
}

pub(super) struct Item<'a> {
    pub element: Element<'a>,
    pub label: Option<Token<'a>>,
    pub span: Range<usize>,
}

pub(super) enum Element<'a> {
    Symbol(Token<'a>),
    Action { code: Token<'a>, tag: Option<Token<'a>> },
    Group(Vec<Vec<Item<'a>>>),
    Optional(Box<Item<'a>>),
    List { item: Box<Item<'a>>, separator: Option<Box<Item<'a>>>, may_be_empty: bool },
}

pub(super) struct Alternative<'a> {
    pub lhs: Token<'a>,
    pub items: Vec<Item<'a>>,
    pub precedence: Option<Token<'a>>,
    pub span: Range<usize>,
}

#[derive(Default)]
pub(super) struct File<'a> {
    pub rust: bool,
    pub tokens: Vec<Declared<'a>>,
    pub levels: Vec<(Associativity, Vec<Declared<'a>>)>,
    pub nonterminals: Vec<Token<'a>>,
    /// Names and their tags.
    pub types: Vec<(Token<'a>, Token<'a>)>,
    pub starts: Vec<Token<'a>>,
    pub expected_conflicts: (usize, usize),
    pub no_default_precedence: bool,
    pub algorithm: Option<Token<'a>>,
    /// `%generics` and its like, and their blocks.
    pub settings: Vec<(Token<'a>, Token<'a>)>,
    pub code: Vec<Range<usize>>,
    pub alternatives: Vec<Alternative<'a>>,
}

struct Parser<'a> {
    scanner: Scanner<'a>,
    token: Token<'a>,
    previous_end: usize,
    file: File<'a>,
}

/// Code is Rust if the file says so anywhere, even after some code, so a file is read as Rust
/// first, and again as C if it has not said so.
pub(super) fn parse(text: &str) -> Result<File<'_>, Error> {
    let attempt = |rust| {
        let token = Token { kind: Kind::End, text: "", start: 0 };
        let scanner = Scanner { text, at: 0, rust };
        let mut parser = Parser { scanner, token, previous_end: 0, file: File::default() };
        let result = parser.file();
        (parser.file.rust, result.map(|()| parser.file))
    };
    // Without a block of code, the language makes no difference.
    match attempt(true) {
        (false, _) if text.replace("'{'", "").contains('{') => attempt(false).1,
        (_, result) => result,
    }
}

impl<'a> Parser<'a> {
    fn advance(&mut self) -> Result<Token<'a>, Error> {
        self.previous_end = self.token.span().end;
        Ok(std::mem::replace(&mut self.token, self.scanner.next()?))
    }

    fn take(&mut self, kind: Kind) -> Result<Option<Token<'a>>, Error> {
        (self.token.kind == kind).then(|| self.advance()).transpose()
    }

    fn eat(&mut self, text: &str) -> Result<bool, Error> {
        Ok(self.token.text == text && self.advance().map(|_| true)?)
    }

    fn expect(&mut self, kind: Kind, what: &str) -> Result<Token<'a>, Error> {
        self.take(kind)?.ok_or_else(|| self.expected(what))
    }

    fn expected(&self, what: &str) -> Error {
        let found = match self.token.kind {
            Kind::End => "the end of the file".to_owned(),
            Kind::Code | Kind::Prologue => "code".to_owned(),
            _ => format!("`{}`", self.token.text.lines().next().unwrap_or_default()),
        };
        Error::syntax(format!("expected {what}, found {found}"), self.token.span())
    }

    fn file(&mut self) -> Result<(), Error> {
        self.advance()?;
        while !self.eat("%%")? {
            if let Some(prologue) = self.take(Kind::Prologue)? {
                self.file.code.push(prologue.inner_span());
            } else if !self.eat(";")? {
                let directive = self.expect(Kind::Directive, "a declaration or `%%`")?;
                self.declaration(directive)?;
            }
        }
        while self.token.kind != Kind::End && self.token.text != "%%" {
            if let Some(directive) = self.take(Kind::Directive)? {
                self.declaration(directive)?;
            } else if !self.eat(";")? {
                self.rules()?;
            }
        }
        if self.file.alternatives.is_empty() {
            return Err(self.expected("a rule"));
        }
        if self.token.kind != Kind::End {
            self.file.code.push(self.scanner.at..self.scanner.text.len());
        }
        Ok(())
    }

    fn declaration(&mut self, directive: Token<'a>) -> Result<(), Error> {
        let name = directive.text.replace('_', "-");
        match name.as_str() {
            "%token" | "%term" => {
                let tokens = self.symbols(true)?;
                self.file.tokens.extend(tokens);
            }
            "%left" => self.level(Associativity::Left)?,
            "%right" => self.level(Associativity::Right)?,
            "%nonassoc" | "%binary" => self.level(Associativity::NonAssociative)?,
            "%precedence" => self.level(Associativity::Unspecified)?,
            "%type" | "%nterm" | "%start" => {
                for symbol in self.symbols(false)? {
                    match name.as_str() {
                        "%nterm" => self.file.nonterminals.push(symbol.name),
                        "%start" => self.file.starts.push(symbol.name),
                        _ => {}
                    }
                }
            }
            "%expect" => self.file.expected_conflicts.0 = self.number()?,
            "%expect-rr" => self.file.expected_conflicts.1 = self.number()?,
            "%default-prec" => self.file.no_default_precedence = false,
            "%no-default-prec" => self.file.no_default_precedence = true,
            "%language" => {
                let language = self.expect(Kind::Literal, "the name of a language in quotes")?;
                self.file.rust |= language.inner().eq_ignore_ascii_case("rust");
            }
            "%generics" | "%token-type" | "%context" | "%error-type" => {
                self.file.rust = true;
                let block = self.expect(Kind::Code, "Rust in braces")?;
                self.file.settings.push((directive, block));
            }
            "%code" => {
                self.take(Kind::Name)?;
                let block = self.expect(Kind::Code, "code in braces")?;
                self.file.code.push(block.inner_span());
            }
            "%define" => {
                let variable = self.advance()?;
                let has_value = matches!(
                    self.token.kind,
                    Kind::Name | Kind::Literal | Kind::Code | Kind::Number
                );
                let value = has_value.then(|| self.advance()).transpose()?;
                if variable.inner() == "lr.type" {
                    self.file.algorithm = value;
                }
            }
            _ if IGNORED.split(' ').any(|ignored| ignored == name) => {
                while !matches!(self.token.kind, Kind::Directive | Kind::Prologue | Kind::End)
                    && !matches!(self.token.text, ";" | "%%")
                {
                    self.advance()?;
                }
            }
            _ => {
                return Err(Error::syntax(
                    format!("unknown declaration `{name}`"),
                    directive.span(),
                ));
            }
        }
        Ok(())
    }

    fn number(&mut self) -> Result<usize, Error> {
        let token = self.expect(Kind::Number, "a number")?;
        let number = match token.text.strip_prefix("0x").or(token.text.strip_prefix("0X")) {
            Some(digits) => usize::from_str_radix(digits, 16),
            None => token.text.parse(),
        };
        number.map_err(|_| Error::syntax(format!("`{}` is not a number", token.text), token.span()))
    }

    fn level(&mut self, associativity: Associativity) -> Result<(), Error> {
        let symbols = self.symbols(false)?;
        self.file.levels.push((associativity, symbols));
        Ok(())
    }

    fn symbols(&mut self, are_tokens: bool) -> Result<Vec<Declared<'a>>, Error> {
        let (mut symbols, mut tag) = (Vec::new(), None);
        loop {
            tag = self.take(Kind::Tag)?.or(tag);
            if !self.at_symbol() {
                return if symbols.is_empty() {
                    Err(self.expected("a symbol"))
                } else {
                    Ok(symbols)
                };
            }
            let name = self.advance()?;
            let is_end = self.token.kind == Kind::Number && self.number()? == 0;
            let mut symbol = Declared { name, tag, is_end, alias: None, pattern: None };
            if are_tokens {
                symbol.alias = if name.text.starts_with('"') { None } else { self.alias()? };
                symbol.pattern = self.take(Kind::Code)?;
            }
            self.file.types.extend(symbol.tag.map(|tag| (name, tag)));
            symbols.push(symbol);
            self.eat(",")?;
        }
    }

    /// `"text"`, or Bison's translatable `_("text")`.
    fn alias(&mut self) -> Result<Option<Token<'a>>, Error> {
        if self.token.text == "_" && self.scanner.text[self.scanner.at..].starts_with('(') {
            self.advance()?;
            self.advance()?;
            let alias = self.expect(Kind::Literal, "an alias")?;
            return if self.eat(")")? { Ok(Some(alias)) } else { Err(self.expected("`)`")) };
        }
        self.token.text.starts_with('"').then(|| self.advance()).transpose()
    }

    /// Whether the token is a symbol, and not the left side of the next rule.
    fn at_symbol(&self) -> bool {
        if self.token.kind != Kind::Name {
            return self.token.kind == Kind::Literal;
        }
        let mut scanner = self.scanner.clone();
        let after = std::iter::from_fn(|| scanner.next().ok()).take(3);
        let mut after = after.filter(|token| !matches!(token.kind, Kind::Label | Kind::Tag));
        after.next().is_none_or(|token| token.text != ":")
    }

    fn rules(&mut self) -> Result<(), Error> {
        let lhs = self.expect(Kind::Name, "a rule")?;
        self.take(Kind::Label)?;
        if let Some(tag) = self.take(Kind::Tag)? {
            self.file.rust = true;
            self.file.types.push((lhs, tag));
        }
        if self.token.text != ":" {
            return Err(self.expected("`:`"));
        }
        loop {
            let mark = self.advance()?;
            self.alternative(lhs, mark)?;
            while self.eat(";")? {}
            if self.token.text != "|" {
                return Ok(());
            }
        }
    }

    fn alternative(&mut self, lhs: Token<'a>, mark: Token<'a>) -> Result<(), Error> {
        let (mut items, mut precedence, mut empty) = (Vec::new(), None, None);
        let start = self.token.start;
        loop {
            match self.token.text {
                "%empty" => empty = Some(self.advance()?),
                "%prec" => {
                    let directive = self.advance()?;
                    if !self.at_symbol() {
                        return Err(self.expected("a terminal"));
                    }
                    if precedence.replace(self.advance()?).is_some() {
                        return Err(Error::syntax(
                            "a rule has one `%prec` at most",
                            directive.span(),
                        ));
                    }
                }
                "%dprec" | "%merge" | "%expect" | "%expect-rr" => {
                    self.advance()?;
                    self.advance()?;
                }
                "%?" | "=" => drop(self.advance()?),
                _ if matches!(self.token.kind, Kind::Code | Kind::Tag) => {
                    items.push(self.action()?)
                }
                _ if self.at_symbol() || self.token.text == "(" => {
                    let item = self.item(0)?;
                    items.push(Item { label: self.take(Kind::Label)?, ..item });
                }
                _ => break,
            }
        }
        let is_symbol = |item: &Item| !matches!(item.element, Element::Action { .. });
        if let Some(empty) = empty.filter(|_| items.iter().any(is_symbol)) {
            return Err(Error::syntax("`%empty` stands in a rule that is not empty", empty.span()));
        }
        if let Some(extra) = items.iter().filter(|item| !is_symbol(item)).nth(MAX_ACTIONS) {
            let message = format!("a rule has more than {MAX_ACTIONS} actions");
            return Err(Error::new(ErrorKind::Limit, message).at(Some(extra.span.clone())));
        }
        let end = items.iter().rfind(|item| is_symbol(item)).map(|item| item.span.end);
        let span = end.map_or(empty.unwrap_or(mark).span(), |end| start..end);
        self.file.alternatives.push(Alternative { lhs, items, precedence, span });
        Ok(())
    }

    fn action(&mut self) -> Result<Item<'a>, Error> {
        let tag = self.take(Kind::Tag)?;
        let code = self.expect(Kind::Code, "an action")?;
        let label = self.take(Kind::Label)?;
        Ok(Item { element: Element::Action { code, tag }, label, span: code.span() })
    }

    fn item(&mut self, depth: usize) -> Result<Item<'a>, Error> {
        let item = Box::new(self.primary(depth)?);
        let (start, operator) = (item.span.start, self.token.text);
        if !matches!(operator, "?" | "*" | "+" | "**" | "++") {
            return Ok(*item);
        }
        self.advance()?;
        let separator = (operator.len() == 2).then(|| self.primary(depth).map(Box::new));
        let element = match (operator, separator.transpose()?) {
            ("?", _) => Element::Optional(item),
            (_, separator) => {
                Element::List { item, separator, may_be_empty: operator.starts_with('*') }
            }
        };
        Ok(Item { element, label: None, span: start..self.previous_end })
    }

    fn primary(&mut self, depth: usize) -> Result<Item<'a>, Error> {
        let first = self.token;
        if self.at_symbol() {
            return Ok(Item {
                element: Element::Symbol(self.advance()?),
                label: None,
                span: first.span(),
            });
        }
        if !self.eat("(")? {
            return Err(self.expected(if depth == 0 {
                "a symbol"
            } else {
                "a symbol, `|` or `)`"
            }));
        }
        if depth == MAX_NESTING {
            let message = format!("groups nest more than {MAX_NESTING} deep");
            return Err(Error::new(ErrorKind::Limit, message).at(Some(first.span())));
        }
        let (mut alternatives, mut items) = (Vec::new(), Vec::new());
        while !self.eat(")")? {
            if self.eat("|")? {
                alternatives.push(std::mem::take(&mut items));
            } else if !self.eat("%empty")? {
                items.push(self.item(depth + 1)?);
            }
        }
        alternatives.push(items);
        Ok(Item {
            element: Element::Group(alternatives),
            label: None,
            span: first.start..self.previous_end,
        })
    }
}
