//! Macro definitions. A body is stored with its parameters and operators already resolved.

use std::ops::Range;

use hashbrown::HashMap;
use lindworm_sema::Symbol;

use super::Preprocessor;
use super::predefined::Dynamic;
use crate::source::Loc;
use crate::token::{Kind, Token};
use crate::topic::Topic;
use crate::words;

pub(super) struct Macro {
    pub(super) name: Symbol,
    pub(super) loc: Loc,
    /// `None` for an object-like macro.
    pub(super) parameters: Option<Box<[Symbol]>>,
    pub(super) variadic: bool,
    /// A range of `Preprocessor::bodies`.
    pub(super) body: Range<usize>,
    pub(super) has_paste: bool,
    pub(super) dynamic: Option<Dynamic>,
    /// Whether its expansion is being read.
    pub(super) active: bool,
}

impl Macro {
    pub(super) fn new(name: Symbol, loc: Loc) -> Self {
        let (parameters, dynamic) = (None, None);
        Self {
            name,
            loc,
            parameters,
            variadic: false,
            body: 0..0,
            has_paste: false,
            dynamic,
            active: false,
        }
    }
}

type Parsed<T> = Result<T, (Loc, &'static str)>;

impl Preprocessor<'_, '_> {
    #[inline]
    pub(super) fn definition(&self, name: Symbol) -> Option<u32> {
        self.definitions.get(name.index()).copied().flatten()
    }

    pub(super) fn set_definition(&mut self, name: Symbol, number: Option<u32>) {
        if self.definitions.len() <= name.index() {
            self.definitions.resize(name.index() + 1, None);
        }
        self.definitions[name.index()] = number;
    }

    pub(super) fn add_macro(&mut self, new: Macro) {
        self.set_definition(new.name, Some(self.macros.len() as u32));
        self.macros.push(new);
    }

    pub(super) fn macro_name(&mut self) -> Option<Token> {
        let name = self.lex();
        if name.kind != Kind::Name {
            self.session.error(name.loc, "expected the name of a macro");
            return None;
        }
        Some(name)
    }

    /// The name after `#define` or `#undef`.
    pub(super) fn definable_name(&mut self) -> Option<Token> {
        let name = self.macro_name()?;
        if matches!(name.symbol, words::DEFINED | words::VA_ARGS) {
            self.session
                .error(name.loc, format!("{} cannot be a macro", self.session.quote(name.symbol)));
            return None;
        }
        Some(name)
    }

    pub(super) fn define(&mut self) {
        let Some(name) = self.definable_name() else { return };
        // Headers define `__attribute__` away for compilers that are not gcc. Obeying them would
        // silently unpack structures and drop constructors.
        if name.symbol == words::ATTRIBUTE && self.reader.system {
            self.skip_line();
            return;
        }
        let line = self.rest_of_line();
        let start = self.bodies.len();
        match self.parse_macro(name, &line) {
            Ok(new) => {
                self.session.sources.body_places.extend(self.bodies[start..].iter().map(|t| t.loc));
                self.check_redefinition(&new);
                self.add_macro(new);
            }
            Err((loc, message)) => {
                self.bodies.truncate(start);
                self.session.error(loc, message);
            }
        }
        self.recycle(line);
    }

    fn parse_macro(&mut self, name: Token, mut line: &[Token]) -> Parsed<Macro> {
        let mut new = Macro::new(name.symbol, name.loc);
        let mut numbers = HashMap::new();
        if line.first().is_some_and(|open| open.is(words::LPAREN) && !open.has(Token::SPACE)) {
            let close = line.iter().position(|token| token.is(words::RPAREN));
            let close = close.ok_or((line[0].loc, "the macro's parameter list is never closed"))?;
            let parameters = parse_parameters(&line[1..=close], &mut new.variadic)?;
            numbers.extend(parameters.iter().copied().zip(0..));
            if numbers.len() < parameters.len() {
                return Err((line[0].loc, "two parameters of the macro have the same name"));
            }
            new.parameters = Some(parameters);
            line = &line[close + 1..];
        } else if let Some(first) = line.first().filter(|first| !first.has(Token::SPACE)) {
            self.session.pedantic(first.loc, "white space must follow the name of the macro");
        }
        new.body.start = self.bodies.len();
        self.parse_body(&mut new, line, &numbers)?;
        new.body.end = self.bodies.len();
        if let Some(first) = self.bodies.get_mut(new.body.start) {
            first.flags &= !Token::LAYOUT;
        }
        Ok(new)
    }

    fn parse_body(
        &mut self,
        new: &mut Macro,
        line: &[Token],
        numbers: &HashMap<Symbol, usize>,
    ) -> Parsed<()> {
        let parameter = |token: &Token| numbers.get(&token.symbol).map(|&n| Symbol::from_index(n));
        // The position of an open `__VA_OPT__`, and the parentheses open inside it.
        let mut optional: Option<(usize, usize)> = None;
        let mut tokens = line.iter().copied();
        while let Some(mut token) = tokens.next() {
            match (token.symbol, &mut optional) {
                (words::PASTE | words::DI_PASTE, _) => {
                    let left =
                        self.bodies[new.body.start..].last_mut().filter(|_| tokens.len() > 0);
                    left.ok_or((token.loc, "`##` needs a token on each side"))?.flags |=
                        Token::PASTE;
                    new.has_paste = true;
                    continue;
                }
                (words::HASH | words::DI_HASH, _) if new.parameters.is_some() => {
                    let operand = tokens.next().as_ref().and_then(parameter);
                    token.symbol =
                        operand.ok_or((token.loc, "`#` needs a macro parameter after it"))?;
                    token.kind = Kind::Stringized;
                }
                (words::VA_OPT, None) if new.variadic => {
                    let open = tokens.next().filter(|open| open.is(words::LPAREN));
                    open.ok_or((token.loc, "expected `(` after `__VA_OPT__`"))?;
                    (token.kind, optional) = (Kind::OpenOptional, Some((self.bodies.len(), 0)));
                }
                (words::RPAREN, Some((open, 0))) => {
                    self.bodies[*open].symbol =
                        Symbol::from_index(self.bodies.len() - new.body.start);
                    (token.kind, optional) = (Kind::CloseOptional, None);
                }
                (words::LPAREN, Some((_, depth))) => *depth += 1,
                (words::RPAREN, Some((_, depth))) => *depth -= 1,
                _ => match parameter(&token) {
                    Some(number) => (token.kind, token.symbol) = (Kind::Parameter, number),
                    None if token.symbol == words::VA_ARGS => {
                        return Err((token.loc, "`__VA_ARGS__` needs a macro that takes `...`"));
                    }
                    None => {}
                },
            }
            self.bodies.push(token);
        }
        optional.map_or(Ok(()), |(open, _)| {
            Err((self.bodies[open].loc, "`__VA_OPT__(` is never closed"))
        })
    }

    fn check_redefinition(&mut self, new: &Macro) {
        let Some(old) = self.definition(new.name).map(|old| &self.macros[old as usize]) else {
            return;
        };
        let body =
            |of: &Macro| self.bodies[of.body.clone()].iter().map(|t| (t.kind, t.flags, t.symbol));
        if old.parameters != new.parameters
            || old.variadic != new.variadic
            || !body(old).eq(body(new))
        {
            let message = format!("macro {} is redefined", self.session.quote(new.name));
            self.session.diagnose(Topic::MACRO_REDEFINED, new.loc, message);
            self.session.note(old.loc, "the earlier definition is here");
        }
    }

    /// A `#define` line for each macro, for `-dM`.
    pub(crate) fn print_macros(&self) -> Vec<u8> {
        let mut out = Vec::new();
        for &number in self.definitions.iter().flatten() {
            let definition = &self.macros[number as usize];
            if definition.dynamic.is_none() {
                self.print_macro(definition, &mut out);
            }
        }
        out
    }

    fn print_macro(&self, definition: &Macro, out: &mut Vec<u8>) {
        let spelling = |symbol| self.session.names.bytes(symbol);
        let parameters = definition.parameters.as_deref().unwrap_or_default();
        out.extend(b"#define ".iter().chain(spelling(definition.name)));
        if definition.parameters.is_some() {
            let names =
                parameters.iter().map(|&p| if p == words::VA_ARGS { words::EMPTY } else { p });
            out.push(b'(');
            out.extend(names.map(spelling).collect::<Vec<_>>().join(&b','));
            out.extend(if definition.variadic { &b"...)"[..] } else { b")" });
        }
        out.push(b' ');
        for token in &self.bodies[definition.body.clone()] {
            out.extend(token.has(Token::SPACE).then_some(b' '));
            out.extend((token.kind == Kind::Stringized).then_some(b'#'));
            out.extend(match token.kind {
                Kind::Parameter | Kind::Stringized => spelling(parameters[token.symbol.index()]),
                Kind::OpenOptional => b"__VA_OPT__(",
                _ => spelling(token.symbol),
            });
            out.extend(if token.has(Token::PASTE) { &b" ##"[..] } else { b"" });
        }
        out.push(b'\n');
    }
}

/// Reads parameters and the `)` after them.
fn parse_parameters(mut list: &[Token], variadic: &mut bool) -> Parsed<Box<[Symbol]>> {
    let mut names = Vec::new();
    while list.len() > 1 || !names.is_empty() {
        let name = list[0];
        if name.kind == Kind::Name && name.symbol != words::VA_ARGS {
            names.push(name.symbol);
            list = &list[1..];
        } else if name.is(words::ELLIPSIS) {
            names.push(words::VA_ARGS);
        } else {
            return Err((name.loc, "expected the name of a macro parameter"));
        }
        *variadic = list[0].is(words::ELLIPSIS);
        match &list[usize::from(*variadic)..] {
            [_] => break,
            [comma, rest @ ..] if comma.is(words::COMMA) && !*variadic => list = rest,
            rest => return Err((rest[0].loc, "expected `,` or `)` in the macro's parameters")),
        }
    }
    Ok(names.into())
}
