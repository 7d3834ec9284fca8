//! Turns the rules into an implementation of `Lex`.

use std::cmp::Reverse;

use lindworm_lexer_automata::internal::{Action, Compiled, RUNTIME, compile, scan_function};
use lindworm_lexer_automata::{Error, ErrorKind, Spec};
use proc_macro::{Span, TokenStream};

use crate::input::{Entry, Field, Input};
use crate::tokens::{Fault, Result, code, hole};

pub fn expand(mut input: Input) -> Result<TokenStream> {
    input.rules.sort_by_key(|entry| Reverse(entry.priority));
    let compiled = automaton(&input)?;
    let path = input.path.as_deref().unwrap_or("::lindworm_lexer");
    let mut holes = Vec::new();
    let mut fill = |tokens: Option<TokenStream>, default: &str| {
        holes.push(tokens.unwrap_or_else(|| code(default, None, &[])));
        hole(holes.len() - 1)
    };
    let mut actions = Vec::new();
    for (entry, effect) in input.rules.iter().zip(compiled.effects()) {
        let is_unit = entry.variant.as_ref().is_some_and(|variant| variant.field == Field::None);
        let is_value = is_unit && entry.callback.is_none() && !entry.trivia;
        actions.push(Action::new(action(entry).map(|code| fill(Some(code), "")), is_value, effect));
    }
    let extras = fill(input.extras.take(), "()");
    let error = fill(input.error.take(), &format!("{path}::ScanError"));
    let lifetime = input.lifetime.as_deref().unwrap_or("'s");
    let generics = if input.lifetime.is_some() { format!("<{lifetime}>") } else { String::new() };
    let Input { name, visibility, .. } = &input;
    let constant = |((mode, _), index): (_, usize)| {
        format!(
            "/// A mode.\n{visibility} const {mode}: {path}::Mode = {path}::{RUNTIME}::mode({index});"
        )
    };
    let modes: String = input.modes.iter().cloned().zip(1..).map(constant).collect();
    let text = format!(
        "#[allow(unused, non_upper_case_globals)]
        impl{generics} {name}{generics} {{ {modes} }}
        #[automatically_derived]
        impl<{lifetime}> {path}::Lex<{lifetime}> for {name}{generics} {{
            type Token = Self;
            type Source = {source};
            type Extras = {extras};
            type Error = {error};
            {scan}
        }}",
        source = if input.bytes { "[u8]" } else { "str" },
        scan = scan_function(&compiled, &actions, path, lifetime),
    );
    Ok(code(&text, None, &holes))
}

/// Builds the automaton. A macro cannot warn, so warnings are errors too.
fn automaton(input: &Input) -> Result<Compiled> {
    let mut spec = Spec::new().bytes(input.bytes);
    for (mode, inclusive) in &input.modes {
        let name = mode.to_string();
        spec = if *inclusive { spec.inclusive_mode(name) } else { spec.mode(name) };
    }
    spec = input.rules.iter().fold(spec, |spec, entry| spec.rule(entry.rule.clone()));
    let place = |error: &Error| {
        let span = error.rule().map_or_else(Span::call_site, |rule| input.rules[rule].span);
        let advice = match error.kind() {
            ErrorKind::HiddenRule => "; move it up, or raise its `priority`",
            _ => "",
        };
        (span, format!("{error}{advice}"))
    };
    let compiled = compile(&spec).map_err(|error| Fault(vec![place(&error)]))?;
    if compiled.warnings.is_empty() {
        return Ok(compiled);
    }
    Err(Fault(compiled.warnings.iter().map(place).collect()))
}

/// The expression for a rule's step, unless it only skips. Type errors point at its attribute.
fn action(entry: &Entry) -> Option<TokenStream> {
    let holes = entry.callback.as_slice();
    let Some(variant) = &entry.variant else {
        let text = format!("yy::act(lexer, {})", hole(0));
        return entry.callback.is_some().then(|| code(&text, Some(entry.span), holes));
    };
    let (token, trivia) = (format!("Self::{}", variant.name), entry.trivia);
    let call =
        |make: &str, callback: &str| format!("yy::call(lexer, {make}, {trivia}, {callback})");
    let text = match (variant.field, entry.callback.is_some()) {
        (Field::None, true) => call(&format!("|()| {token}"), &hole(0)),
        (_, true) => call(&token, &hole(0)),
        (Field::None, false) if trivia => format!("lexer.trivia({token})"),
        (Field::None, false) => format!("yy::Step::Token({token})"),
        (Field::Reference, false) => call(&token, "|lexer| lexer.slice()"),
        (Field::Value, false) => call(&token, "|lexer| yy::parse(lexer.slice())"),
    };
    Some(code(&text, Some(entry.span), holes))
}
