//! Reads the enum and its attributes.

use lindworm_lexer_automata::Rule;
use proc_macro::{Delimiter, Ident, Span, TokenStream, TokenTree};

use crate::tokens::{Result, fault, inside, is_punct, list, split, string};

/// How long a pattern may grow as definitions are put in.
const MAX_PATTERN: usize = 1 << 20;

#[derive(Default)]
pub struct Input {
    pub name: String,
    pub visibility: String,
    pub lifetime: Option<String>,
    pub bytes: bool,
    pub extras: Option<TokenStream>,
    pub error: Option<TokenStream>,
    pub path: Option<String>,
    /// Each with whether it is inclusive.
    pub modes: Vec<(Ident, bool)>,
    pub rules: Vec<Entry>,
    ignore_case: bool,
    definitions: Vec<(String, String)>,
}

/// A rule, with what only the macro needs to know.
pub struct Entry {
    pub rule: Rule,
    pub span: Span,
    pub priority: u32,
    pub variant: Option<Variant>,
    pub callback: Option<TokenStream>,
    pub trivia: bool,
}

#[derive(Clone)]
pub struct Variant {
    pub name: String,
    pub field: Field,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Field {
    None,
    Reference,
    Value,
}

/// A name, and what is in the parentheses after it.
type Attribute = (Ident, Vec<TokenTree>);

/// Takes the attributes off the front of `tokens`.
fn attributes(tokens: &mut &[TokenTree]) -> Result<Vec<Attribute>> {
    let mut found = Vec::new();
    while let [hash, brackets, rest @ ..] = *tokens
        && is_punct(hash, '#')
    {
        *tokens = rest;
        let contents = inside(brackets, Delimiter::Bracket).unwrap_or_default();
        let [TokenTree::Ident(name), rest @ ..] = &contents[..] else { continue };
        if !["lexer", "token", "regex", "eof"].contains(&&*name.to_string()) {
            continue;
        }
        match rest.first().map_or(Some(Vec::new()), |group| inside(group, Delimiter::Parenthesis)) {
            Some(arguments) => found.push((name.clone(), arguments)),
            None => return fault(name.span(), format!("expected `#[{name}(…)]`")),
        }
    }
    Ok(found)
}

fn stream(tokens: &[TokenTree]) -> TokenStream {
    tokens.iter().cloned().collect()
}

/// An option's name, and its value: what follows `=`, or stands in parentheses.
fn option(tokens: &[TokenTree]) -> (String, Vec<TokenTree>) {
    let value = match tokens {
        [_] => Some(Vec::new()),
        [_, equals, value @ ..] if is_punct(equals, '=') => Some(value.to_vec()),
        [_, group] => inside(group, Delimiter::Parenthesis).or_else(|| Some(vec![group.clone()])),
        _ => None,
    };
    value.map_or_else(Default::default, |value| (tokens[0].to_string(), value))
}

pub fn read(tokens: TokenStream) -> Result<Input> {
    let tokens = list(tokens);
    let mut rest = &tokens[..];
    let outer = attributes(&mut rest)?;
    let keyword =
        rest.iter().position(|t| matches!(t, TokenTree::Ident(word) if word.to_string() == "enum"));
    let Some((visibility, [_, name, generics @ .., body])) = keyword.map(|at| rest.split_at(at))
    else {
        return fault(Span::call_site(), "`Lex` can be derived only for an enum");
    };
    let lifetime = match generics {
        [] => None,
        [_, tick, name, _] if is_punct(tick, '\'') => Some(format!("'{name}")),
        [first, ..] => {
            return fault(first.span(), "the enum can have one lifetime, and no other parameter");
        }
    };
    let (name, visibility) = (name.to_string(), stream(visibility).to_string());
    let mut input = Input { name, visibility, lifetime, ..Input::default() };
    let mut skips = Vec::new();
    for (name, arguments) in &outer {
        if name.to_string() != "lexer" {
            return fault(name.span(), format!("`#[{name}]` belongs on a variant"));
        }
        for setting in split(arguments, true) {
            input.setting(setting, &mut skips)?;
        }
    }
    for (span, arguments) in skips {
        input.rule("regex", span, &arguments, None)?;
    }
    for variant in split(&inside(body, Delimiter::Brace).unwrap_or_default(), false) {
        input.variant(variant)?;
    }
    Ok(input)
}

impl Input {
    fn setting(
        &mut self,
        tokens: &[TokenTree],
        skips: &mut Vec<(Span, Vec<TokenTree>)>,
    ) -> Result<()> {
        let (name, value) = option(tokens);
        match (&*name, &value[..]) {
            ("skip", _) => skips.push((tokens[0].span(), value)),
            ("bytes", []) => self.bytes = true,
            ("ignore_case", []) => self.ignore_case = true,
            ("extras", [_, ..]) => self.extras = Some(stream(&value)),
            ("error", [_, ..]) => self.error = Some(stream(&value)),
            ("crate", [_, ..]) => self.path = Some(stream(&value).to_string()),
            ("mode" | "inclusive_mode", [TokenTree::Ident(mode)]) => {
                if self.has_mode(&mode.to_string()) {
                    return fault(mode.span(), format!("the mode `{mode}` is declared twice"));
                }
                self.modes.push((mode.clone(), name != "mode"));
            }
            ("define", _) => {
                for definition in split(&value, false) {
                    let (name, pattern) = option(definition);
                    let [pattern] = &pattern[..] else {
                        return fault(definition[0].span(), "expected `name = \"pattern\"`");
                    };
                    self.definitions
                        .push((format!("(?&{name})"), format!("(?:{})", self.pattern(pattern)?)));
                }
            }
            _ => {
                let expected = "expected `skip = …`, `define(…)`, `ignore_case`, `bytes`, `mode = …`, \
                                `inclusive_mode = …`, `extras = …`, `error = …` or `crate = …`";
                return fault(tokens[0].span(), expected);
            }
        }
        Ok(())
    }

    fn has_mode(&self, name: &str) -> bool {
        name == "INITIAL" || self.modes.iter().any(|(mode, _)| mode.to_string() == name)
    }

    fn mode(&self, token: &TokenTree) -> Result<String> {
        let name = token.to_string();
        if self.has_mode(&name) {
            return Ok(name);
        }
        fault(
            token.span(),
            format!("there is no mode `{name}`: declare it with `#[lexer(mode = {name})]`"),
        )
    }

    /// A regular expression with its definitions put in.
    fn pattern(&self, token: &TokenTree) -> Result<String> {
        let (value, bytes) = string(token)?;
        let mut pattern = if bytes {
            let spell = |&byte: &u8| match byte {
                0..0x80 => char::from(byte).to_string(),
                _ => format!("\\x{byte:02x}"),
            };
            format!("(?-u){}", value.iter().map(spell).collect::<String>())
        } else {
            String::from_utf8_lossy(&value).into_owned()
        };
        for (name, text) in &self.definitions {
            if pattern.len() + pattern.matches(name).count() * text.len() > MAX_PATTERN {
                return fault(
                    token.span(),
                    "with its definitions, the pattern is longer than 1 MiB",
                );
            }
            pattern = pattern.replace(name, text);
        }
        Ok(pattern)
    }

    fn variant(&mut self, mut tokens: &[TokenTree]) -> Result<()> {
        let attributes = attributes(&mut tokens)?;
        let [name, rest @ ..] = tokens else { return Ok(()) };
        if self.modes.iter().any(|(mode, _)| mode.to_string() == name.to_string()) {
            return fault(name.span(), format!("`{name}` is also the name of a mode"));
        }
        for (kind, arguments) in attributes {
            let field = match rest.first() {
                Some(fields @ TokenTree::Group(_)) => {
                    let types = inside(fields, Delimiter::Parenthesis).unwrap_or_default();
                    if split(&types, true).count() != 1 {
                        return fault(fields.span(), "a token has no field, or one in parentheses");
                    }
                    if is_punct(&types[0], '&') { Field::Reference } else { Field::Value }
                }
                _ => Field::None,
            };
            let variant = Variant { name: name.to_string(), field };
            self.rule(&kind.to_string(), kind.span(), &arguments, Some(variant))?;
        }
        Ok(())
    }

    fn rule(
        &mut self,
        kind: &str,
        span: Span,
        arguments: &[TokenTree],
        variant: Option<Variant>,
    ) -> Result<()> {
        let mut parts = split(arguments, false);
        let (rule, span) = match (kind, if kind == "eof" { None } else { parts.next() }) {
            ("eof", _) => (Rule::end_of_input(), span),
            ("lexer", _) => return fault(span, "`#[lexer]` belongs on the enum"),
            ("token", Some([text])) => (Rule::literal(string(text)?.0), text.span()),
            (_, Some([text])) => (Rule::regex(self.pattern(text)?), text.span()),
            _ => return fault(span, "expected a string, and then options after commas"),
        };
        let rule = if self.ignore_case { rule.ignore_case() } else { rule };
        let priority = if kind == "token" { 2 } else { 1 };
        let entry = Entry { rule, span, priority, variant, callback: None, trivia: false };
        let entry = parts.try_fold(entry, |entry, tokens| self.rule_option(entry, tokens))?;
        self.rules.push(entry);
        Ok(())
    }

    fn rule_option(&self, mut entry: Entry, tokens: &[TokenTree]) -> Result<Entry> {
        let (name, value) = option(tokens);
        match (&*name, &value[..]) {
            ("ignore_case", []) => entry.rule = entry.rule.ignore_case(),
            ("trivia", []) => entry.trivia = true,
            ("pop", []) => entry.rule = entry.rule.pop(),
            ("push", [mode]) => entry.rule = entry.rule.push(self.mode(mode)?),
            ("begin", [mode]) => entry.rule = entry.rule.begin(self.mode(mode)?),
            ("modes", [star]) if is_punct(star, '*') => entry.rule = entry.rule.modes(["*"]),
            ("modes", [_, ..]) => {
                let names =
                    value.iter().filter(|token| !is_punct(token, ',')).map(|name| self.mode(name));
                entry.rule = entry.rule.modes(names.collect::<Result<Vec<_>>>()?);
            }
            ("followed_by", [text]) => entry.rule = entry.rule.followed_by(self.pattern(text)?),
            ("not_followed_by", [text]) => {
                entry.rule = entry.rule.not_followed_by(self.pattern(text)?)
            }
            ("priority", [number]) => match number.to_string().parse() {
                Ok(priority) => entry.priority = priority,
                Err(_) => return fault(number.span(), "expected a number"),
            },
            ("callback", [_, ..]) if entry.callback.is_none() => {
                entry.callback = Some(stream(&value))
            }
            (_, []) if entry.callback.is_none() => entry.callback = Some(stream(tokens)),
            _ => {
                let expected = "expected one callback, `ignore_case`, `trivia`, `priority = …`, \
                                `followed_by = …`, `not_followed_by = …`, `modes(…)`, `push = …`, \
                                `pop` or `begin = …`";
                return fault(tokens[0].span(), expected);
            }
        }
        Ok(entry)
    }
}
