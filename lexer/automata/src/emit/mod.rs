//! Writes a scanner in Rust.
//!
//! The direct code handles only tokens that end where their match does. For anything else (a
//! rewind, trailing context, an error, the last bytes of the input) it hands the token to the run
//! time's tables, so it keeps no record of earlier accepting states.

mod data;
mod graph;
mod keywords;
mod states;

use crate::compile::{Compiled, Effect, Switch};
use crate::image::to_bytes;
use crate::lex::without_comments;
use crate::{Error, ErrorKind, Rule, Spec};
use data::literal;
use graph::Graph;
use keywords::Table;
use states::Writer;

/// The module, inside the run-time crate, that generated code calls.
pub const RUNTIME: &str = "__private::v1";

/// What a rule does in generated code.
#[derive(Clone, Debug)]
pub struct Action {
    /// An expression for a `Step`. It may use `lexer`, and `yy` for the run time.
    code: String,
    /// Whether it does nothing at all.
    skips: bool,
    /// Whether it is a mere value, which may be written twice.
    is_value: bool,
}

impl Action {
    /// Runs `code`, if there is any, after the effect's change of mode.
    pub fn new(code: Option<String>, is_value: bool, effect: Effect) -> Self {
        let skips = code.is_none() && effect.switch.is_none();
        let is_value = is_value && code.is_some() && effect.switch.is_none();
        let code = code.unwrap_or_else(|| "yy::Step::Skip".to_owned());
        let code = match effect.switch {
            None => code,
            Some(Switch::Push(mode)) => format!("{{ lexer.push(yy::mode({mode})); {code} }}"),
            Some(Switch::Begin(mode)) => format!("{{ lexer.begin(yy::mode({mode})); {code} }}"),
            Some(Switch::Pop) => format!(
                "match lexer.pop() {{ ::core::result::Result::Err(error) => yy::error(error), _ => {code} }}"
            ),
        };
        Self { code, skips, is_value }
    }
}

/// A `match` over values alone, which the compiler can turn into a table. No value is the default,
/// since that one would be chosen by a branch.
fn choose(
    selector: &str,
    cases: impl Iterator<Item = (usize, u32)>,
    actions: &[Action],
    otherwise: &str,
) -> String {
    let arm =
        |(number, rule): (usize, u32)| format!("{number} => {},\n", actions[rule as usize].code);
    let arms: String = cases.map(arm).collect();
    format!("yy::looked_up(match {selector} {{\n{arms}_ => break {otherwise},\n}})")
}

/// The code after a host's match, which looks for its keywords.
fn host(table: &Table, lookup: &str, actions: &[Action]) -> String {
    let mut code = format!(
        "let ::core::option::Option::Some(yy_word) = {lookup} else {{ break 'yy_slow }};\n\
         yy::matched(lexer, yy_start, yy_at);\n"
    );
    let cases = (1..).zip(table.words.iter().map(|(rule, _)| *rule)).chain([(0, table.host)]);
    let (values, others): (Vec<_>, Vec<_>) =
        cases.partition(|&(_, r)| actions[r as usize].is_value);
    code += "match yy_word {\n";
    for (number, rule) in others {
        code += &format!("{number} => break 'yy_rule {rule},\n");
    }
    if values.is_empty() {
        return code + "_ => break 'yy_slow,\n}\n";
    }
    code + &format!(
        "_ => break 'yy_step {},\n}}\n",
        choose("yy_word", values.into_iter(), actions, "'yy_slow")
    )
}

/// The dispatch on the mode and on the start of a line.
fn entries(writer: &mut Writer<'_>) -> String {
    let dfa = writer.graph.dfa;
    let starts = &dfa.starts[..2 * dfa.modes.len()];
    let count = starts.chunks(2).map(|pair| 1 + usize::from(pair[0] != pair[1])).sum();
    let mut code = "match lexer.mode().index() {\n".to_owned();
    for (mode, pair) in starts.chunks(2).enumerate() {
        code += &format!("{mode} => {{\n");
        if pair[0] != pair[1] {
            let entry = writer.entry(pair[1], count);
            code += &format!("if yy::at_line_start(yy_input, yy_at) {{\n{entry}\n}}\n");
        }
        code.extend([&writer.entry(pair[0], count), "\n}\n"]);
    }
    code + "_ => break 'yy_slow,\n}\n"
}

/// The method `scan` of the trait `Lex`, for the run-time crate at `path` and a lifetime.
pub fn scan_function(
    compiled: &Compiled,
    actions: &[Action],
    path: &str,
    lifetime: &str,
) -> String {
    let (dfa, tables) = keywords::extract(compiled);
    let mut writer = Writer::new(Graph::new(&dfa, !compiled.bytes), compiled, actions, &tables);
    let mut direct: String =
        tables.iter().rev().map(|t| format!("'yy_host{}: {{\n", t.host)).collect();
    direct += &entries(&mut writer);
    for table in &tables {
        direct.extend(["}\n", &host(table, &writer.data.keywords(table), actions)]);
    }
    let arm = |(rule, action): (usize, &Action)| format!("{rule} => {},\n", action.code);
    let arms: String = actions.iter().enumerate().map(arm).collect();
    let mut items = writer.data.items;
    items += &format!("static YY_TABLES: &[u8] = {};\n", literal(&compiled.image));
    if direct.contains("YY_TRIES") {
        let tries = to_bytes(writer.graph.tries.as_flattened());
        items += &format!("static YY_TRIES: &[u8] = {};\n", literal(&tries));
    }
    format!(
        "#[inline(always)]
#[allow(unused_labels, unused_mut, unused_assignments, unused_variables, unused_braces)]
#[allow(unused_parens, unreachable_code, clippy::all, clippy::pedantic, clippy::nursery)]
fn scan(lexer: &mut {path}::Lexer<{lifetime}, Self>)
-> ::core::option::Option<{path}::{RUNTIME}::Scanned<{lifetime}, Self>> {{
use {path}::{RUNTIME} as yy;
loop {{
let (yy_input, mut yy_at) = yy::resume(lexer);
'yy_token: loop {{
let mut yy_start = yy_at;
let yy_step: yy::StepOf<{lifetime}, Self> = 'yy_step: {{
let yy_rule: usize = 'yy_rule: {{
'yy_slow: {{
{direct}}}
yy::by_tables(lexer, YY_TABLES, yy_start)
}};
match yy_rule {{
{arms}yy::END => return ::core::option::Option::None,
_ => yy::unmatched(),
}}
}};
match yy_step {{
yy::Step::Token(token) => return ::core::option::Option::Some(::core::result::Result::Ok(token)),
yy::Step::Error(error) => return ::core::option::Option::Some(::core::result::Result::Err(error)),
_ => break,
}}
}}
}}
{items}}}
"
    )
}

/// The whole scanner for a specification, as the items of a module.
pub(crate) fn module(spec: &Spec, compiled: &Compiled) -> Result<String, Error> {
    let code = &spec.code;
    let is_rust = code.token_type.is_some();
    let action = |(index, (rule, effect)): (usize, (&Rule, Effect))| {
        if !is_rust {
            let token = if effect.skip { "lexer.trivia" } else { "yy::Step::Token" };
            return Action::new(Some(format!("{token}({index})")), !effect.skip, effect);
        }
        let bare = without_comments(&rule.action);
        let is_value = !bare.contains("lexer") && !bare.contains([';', '!']);
        let code = format!("yy::act(lexer, |lexer| {{ {}\n}})", rule.action);
        Action::new(Some(code).filter(|_| !effect.skip), is_value, effect)
    };
    let actions: Vec<_> =
        spec.rules.iter().zip(compiled.effects()).enumerate().map(action).collect();
    let visibility = code.visibility.as_deref().unwrap_or("pub(crate)");
    let mut modes = String::new();
    for (index, name) in spec.modes().enumerate() {
        let is_name = name.starts_with(|c: char| c.is_alphabetic() || c == '_')
            && name.chars().all(|c| c.is_alphanumeric() || c == '_')
            && !["_", "self", "Self", "super", "crate"].contains(&name);
        if !is_name {
            let message = format!("the mode `{name}` needs a name that Rust allows");
            return Err(Error::new(ErrorKind::Name, message));
        }
        modes += &format!(
            "/// A mode.\n{visibility} const r#{name}: ::lindworm_lexer::Mode = \
             ::lindworm_lexer::{RUNTIME}::mode({index});\n"
        );
    }
    Ok(format!(
        "// Generated by lindworm-lexer. Edit its rules, not this file.
{items}
/// The scanner: `Scanner::lexer(input)` iterates over tokens.
#[derive(Clone, Copy, Debug)]
{visibility} struct Scanner;

#[allow(unused, non_upper_case_globals)]
impl Scanner {{
{modes}}}

impl<'s> ::lindworm_lexer::Lex<'s> for Scanner {{
type Token = {token};
type Source = {source};
type Extras = {extras};
type Error = {error};
{scan}}}
",
        items = if is_rust { &code.items } else { "" },
        token = code.token_type.as_deref().unwrap_or("usize"),
        source = if spec.bytes { "[u8]" } else { "str" },
        extras = code.extras_type.as_deref().unwrap_or("()"),
        error = code.error_type.as_deref().unwrap_or("::lindworm_lexer::ScanError"),
        scan = scan_function(compiled, &actions, "::lindworm_lexer", "'s"),
    ))
}
