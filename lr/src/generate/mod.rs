//! Writes a parser as Rust: its tables, constants for its symbols, its actions, and a function for
//! each start symbol. The driver is not written out; it is this crate's [`Parser`](crate::Parser).
//! A small grammar also gets [`direct`] code, which outruns the driver on correct input.

mod actions;
mod direct;
mod values;

use std::fmt::Write;

use hashbrown::HashSet;
use lindworm_grammar::internal::{self, Code, Part, Snippet, identifiers};
use lindworm_grammar::{Grammar, Symbol, Terminal};

use crate::construct::pack::pack;
use crate::{Automaton, Error, ErrorKind, Tables};
use values::Values;

/// Appends a formatted line.
macro_rules! put {
    ($out:expr, $($format:tt)*) => {{
        let _ = writeln!($out, $($format)*);
    }};
}
use put;

/// Lints that users cannot mend in generated code, or that `$1` and its like set off.
const ALLOW: &str =
    "#[allow(unused, unreachable_patterns, private_interfaces, clippy::all, clippy::pedantic)]";

struct Generator<'a> {
    grammar: &'a Grammar,
    code: &'a Code,
    /// The grammar's file, fit for a comment.
    file: String,
    /// `<'a, T: Bound>` and `<'a, T>`, or nothing.
    parameters: String,
    arguments: String,
    token_type: &'a str,
    context: &'a str,
    error_type: &'a str,
    /// Whether the parser keeps the spans of its symbols.
    uses_spans: bool,
    out: String,
}

impl Automaton<'_> {
    /// The Rust source of a parser, to `include!` in a crate that depends on this one.
    ///
    /// Each line of an action ends in a comment with `file` and its line there, which is how
    /// rustc's messages lead back to the grammar. Conflicts are settled as yacc settles them.
    pub fn to_rust(&self, file: &str) -> Result<String, Error> {
        let (grammar, code) = (self.grammar, internal::code(self.grammar));
        let values = code.has_semantics.then(|| Values::new(grammar)).transpose()?;
        let idle = grammar
            .rules()
            .map(|rule| values.as_ref().is_some_and(|values| values.is_idle(grammar, rule)));
        let (tables, is_fixed) = pack(self, &idle.collect::<Vec<_>>())?;
        let (parameters, arguments) = generics(code.generics.as_deref().unwrap_or_default());
        let mut generator = Generator {
            grammar,
            code,
            file: file.escape_debug().to_string(),
            parameters,
            arguments,
            token_type: code.token_type.as_deref().unwrap_or("__lr::Terminal"),
            context: code.context.as_deref().unwrap_or("()"),
            error_type: code.error_type.as_deref().unwrap_or("__lr::Infallible"),
            uses_spans: actions::uses_spans(code),
            out: String::with_capacity(3 * tables.size() + 4096),
        };
        generator.preamble();
        generator.classifier()?;
        generator.entry_points(values.as_ref());
        if let Some(values) = &values {
            generator.semantics(values, &tables, &is_fixed)?;
        }
        generator.constants();
        generator.tables(&tables);
        Ok(generator.out)
    }
}

/// Generic parameters in angle brackets, with their bounds and without.
fn generics(list: &str) -> (String, String) {
    let (mut depth, mut previous) = (0, ' ');
    let parameters = list.split(|c| {
        depth += i32::from("<([".contains(c)) - i32::from(">)]".contains(c) && previous != '-');
        previous = c;
        c == ',' && depth == 0
    });
    let names =
        parameters.filter_map(|parameter| parameter.split(':').next()?.split_whitespace().last());
    match names.collect::<Vec<_>>().join(", ") {
        names if names.is_empty() => Default::default(),
        names => (format!("<{list}>"), format!("<{names}>")),
    }
}

/// Appends numbers with commas after them. The tables of a large grammar are most of the output.
fn numbers(out: &mut String, numbers: &[u32]) {
    let mut line = Vec::new();
    for chunk in numbers.chunks(32) {
        line.clear();
        line.resize(11 * chunk.len(), b',');
        let mut at = line.len();
        for mut number in chunk.iter().rev().copied() {
            at -= 1;
            loop {
                at -= 1;
                line[at] = b'0' + (number % 10) as u8;
                number /= 10;
                if number == 0 {
                    break;
                }
            }
        }
        out.push_str(str::from_utf8(&line[at..]).unwrap_or_default());
        if numbers.len() > 32 {
            out.push('\n');
        }
    }
}

impl Generator<'_> {
    /// Code from the grammar, with `reference` in place of each `$` and `@`.
    fn snippet(&self, snippet: &Snippet, reference: impl Fn(&Part) -> String) -> String {
        let text = |part: &Part| match part {
            Part::Text(text) => text.clone(),
            Part::LineEnd(line) => format!(" // {}:{line}\n", self.file),
            _ => reference(part),
        };
        snippet.parts.iter().map(text).collect()
    }

    fn preamble(&mut self) {
        put!(
            self.out,
            "// Generated by lindworm-lr from {}. Edit that file, not this one.\n",
            self.file
        );
        put!(self.out, "use ::lindworm_lr::runtime as __lr;");
        for item in &self.code.items {
            let text = self.snippet(item, |_| String::new());
            self.out += &text;
        }
    }

    /// The terminals that stand for tokens: those with a pattern, and those that rules use.
    fn matched_terminals(&self) -> Vec<Terminal> {
        let used: HashSet<Symbol> =
            self.grammar.rules().flat_map(|rule| self.grammar.rhs(rule)).copied().collect();
        let has_pattern = |terminal: Terminal| {
            self.code.tokens.get(terminal.index()).is_some_and(|t| t.pattern.is_some())
        };
        let matched = |&terminal: &Terminal| match terminal {
            Terminal::END => has_pattern(terminal),
            Terminal::ERROR => false,
            _ => has_pattern(terminal) || used.contains(&Symbol::from(terminal)),
        };
        self.grammar.terminals().filter(matched).collect()
    }

    /// The pattern of a terminal, with `value` bound to its value, and a line end.
    fn pattern(&self, terminal: Terminal, value: &str) -> Result<String, Error> {
        let (token, name) = (&self.code.tokens[terminal.index()], self.grammar.name(terminal));
        let value = if token.value.is_some() { value } else { "_" };
        let Some(pattern) = &token.pattern else {
            if !name.chars().all(|c| c.is_alphanumeric() || c == '_') {
                let message =
                    format!("{name} needs a pattern, as in `%token {name} {{ Token::Plus }}`");
                return Err(Error::new(ErrorKind::Code, message, Some(token.span.clone())));
            }
            let path = self.token_type.split('<').next().unwrap_or_default().trim_end_matches("::");
            let (borrow, path) = path
                .rsplit_once(' ')
                .filter(|_| path.starts_with('&'))
                .map_or(("", path), |(_, path)| ("&", path));
            let fields =
                if token.value.is_some() { format!("({value})") } else { " { .. }".to_owned() };
            return Ok(format!("{borrow}{path}::{name}{fields} // {}:{}\n", self.file, token.line));
        };
        let mut text = self.snippet(pattern, |_| "__value".to_owned());
        if value == "_" {
            // `_ @ pattern` is not Rust.
            text = text.replace("__value @", "").replace("__value@", "");
        }
        let text = text.replace("__value", value);
        let is_whole = value != "_" && !pattern.parts.contains(&Part::Value(0));
        Ok(if is_whole { format!("{value} @ ({text})") } else { text })
    }

    /// The function from a token to its terminal, or to one past the last if it has none.
    fn classifier(&mut self) -> Result<(), Error> {
        let Self { parameters, token_type, .. } = &*self;
        let mut text = format!("\n{ALLOW}\n#[inline(always)]\n");
        put!(text, "fn __terminal{parameters}(token: &{token_type}) -> __lr::Terminal {{");
        let matched = self.matched_terminals();
        if self.code.token_type.is_some() {
            put!(text, "    __lr::Terminal::from_index(match *token {{");
            for terminal in matched {
                put!(
                    text,
                    "        {}            => {},",
                    self.pattern(terminal, "_")?,
                    terminal.index()
                );
            }
            put!(text, "        _ => {},\n    }})\n}}", self.grammar.terminals().len());
        } else if let Some(token) =
            self.code.tokens.iter().find(|t| t.value.is_some() || t.pattern.is_some())
        {
            let message = "a terminal with a type or a pattern needs `%token-type`";
            return Err(Error::new(ErrorKind::Code, message, Some(token.span.clone())));
        } else {
            put!(text, "    *token\n}}");
        }
        self.out += &text;
        Ok(())
    }

    fn entry_points(&mut self, values: Option<&Values>) {
        let actions = self.actions_type();
        let Self { parameters, arguments, token_type, context, error_type, out, .. } = self;
        let names =
            identifiers(self.grammar.starts().iter().map(|&start| self.grammar.name(start)), "");
        let turbofish = turbofish(arguments);
        for (place, (&start, name)) in self.grammar.starts().iter().zip(names).enumerate() {
            let (semantics, value, error, body) = match values {
                Some(values) => {
                    let take = values
                        .stack(start.into())
                        .map_or("__lr::Some(())".to_owned(), |n| format!("values.stack{n}.pop()"));
                    let body =
                        format!("__lr::parser(<{actions}>::new(), {place}, |values| {take})");
                    (
                        actions.clone(),
                        self.code.type_of(start.into()).unwrap_or("()"),
                        *error_type,
                        body,
                    )
                }
                None => {
                    let semantics =
                        format!("::lindworm_lr::Trees<'static, {token_type}, {context}>");
                    let body =
                        format!("__lr::tree_parser(&TABLES, {place}, __terminal{turbofish})");
                    (semantics, "__lr::Tree", "__lr::Infallible", body)
                }
            };
            let (cx, pass) = match self.code.context {
                Some(_) => (format!("cx: &mut {context}, "), "cx"),
                None => (String::new(), "&mut ()"),
            };
            put!(
                out,
                "\n/// A parser for `{name}`, which can recover from errors and have tokens pushed.\n{ALLOW}"
            );
            put!(
                out,
                "pub fn {name}_parser{parameters}() -> ::lindworm_lr::Parser<{semantics}, {value}> {{\n    {body}\n}}"
            );
            put!(
                out,
                "\n/// Parses `(token, span)` pairs as `{name}`, up to the first error.\n{ALLOW}"
            );
            put!(
                out,
                "pub fn parse_{name}{parameters}({cx}tokens: impl IntoIterator<Item: __lr::Lexeme<{token_type}>>)"
            );
            put!(out, "    -> __lr::Result<{value}, ::lindworm_lr::ParseError<{error}>> {{");
            put!(
                out,
                "    {name}_parser{turbofish}().recovery(::lindworm_lr::Recovery::Off).parse({pass}, tokens).into_result()\n}}"
            );
        }
    }

    fn constants(&mut self) {
        let grammar = self.grammar;
        let terminals = grammar
            .terminals()
            .map(|t| if t == Terminal::END { "end_of_input" } else { grammar.name(t) });
        let nonterminals = grammar.nonterminals().map(|nonterminal| grammar.name(nonterminal));
        let modules = [
            ("terminal", "Terminal", identifiers(terminals, "")),
            ("nonterminal", "Nonterminal", identifiers(nonterminals, "")),
        ];
        for (module, id, names) in modules {
            put!(
                self.out,
                "\n/// The grammar's {module}s.\n#[allow(unused, missing_docs)]\npub mod {module} {{"
            );
            put!(self.out, "    use ::lindworm_lr::runtime::{id};");
            for (index, name) in names.iter().enumerate() {
                put!(
                    self.out,
                    "    pub const {}: {id} = {id}::from_index({index});",
                    name.to_ascii_uppercase()
                );
            }
            put!(self.out, "}}");
        }
    }

    fn tables(&mut self, Tables(raw): &Tables) {
        let out = &mut self.out;
        put!(out, "\n/// The parse tables.\n{ALLOW}");
        put!(out, "pub static TABLES: ::lindworm_lr::Tables = __lr::tables(__lr::RawTables {{");
        let arrays = [
            ("rows", raw.rows.as_flattened(), ".as_chunks().0"),
            ("entries", &raw.entries, ""),
            ("rules", raw.rules.as_flattened(), ".as_chunks().0"),
            ("symbols", &raw.symbols, ""),
            ("starts", raw.starts.as_flattened(), ".as_chunks().0"),
        ];
        for (field, array, chunks) in arrays {
            put!(out, "    {field}: __lr::Cow::Borrowed({{ const WORDS: &[u32] = &[");
            numbers(out, array);
            put!(out, "    ]; WORDS{chunks} }}),");
        }
        put!(out, "    column_bits: {},\n    readers: {},", raw.column_bits, raw.readers);
        put!(out, "    terminals: {},", raw.terminals);
        put!(
            out,
            "    names: __lr::Cow::Borrowed({:?}),\n    may_loop: {},\n}});",
            raw.names,
            raw.may_loop
        );
    }
}

/// `::<T>` for the generic arguments that are not lifetimes, which a function call cannot always name.
fn turbofish(arguments: &str) -> String {
    let types = arguments
        .split(['<', ',', ' ', '>'])
        .filter(|name| !name.is_empty() && !name.starts_with('\''));
    match types.collect::<Vec<_>>().join(", ") {
        types if types.is_empty() => types,
        types => format!("::<{types}>"),
    }
}
