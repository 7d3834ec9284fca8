//! Writes the stacks of values, what each move does to them, and a function for each action.

use std::collections::BTreeMap;
use std::fmt::Write;

use lindworm_grammar::internal::{Action, Code, Lists, Part};
use lindworm_grammar::{Rule, Symbol};

use super::values::{Source, Values};
use super::{ALLOW, Generator, put, turbofish};
use crate::tables::Reduction;
use crate::{Error, Tables};

/// The most rules whose actions go into the driver's loop. rustc's time and memory grow faster than
/// a function does.
const MAX_INLINE_RULES: usize = 600;

/// The name of the variable for a reference.
fn variable(part: &Part) -> String {
    match part {
        Part::Value(position) => format!("__{}", position + 1),
        Part::Span(position) => format!("__span{}.clone()", position + 1),
        _ => "__span.clone()".to_owned(),
    }
}

/// The spans that an action uses, as parameter names and the code that computes them.
fn spans(action: &Action, length: usize) -> BTreeMap<String, String> {
    let span = |part: &Part| match part {
        Part::Span(at) => {
            Some((format!("__span{}", at + 1), format!("__lr::span(spans, {})", length - at)))
        }
        Part::RuleSpan => Some(("__span".to_owned(), format!("__lr::rule_span(spans, {length})"))),
        _ => None,
    };
    action.body.parts.iter().filter_map(span).collect()
}

/// Whether any action needs a span. The failure of one is reported with its rule's.
pub(super) fn uses_spans(code: &Code) -> bool {
    code.error_type.is_some()
        || code.actions.iter().flatten().any(|action| !spans(action, usize::MAX).is_empty())
}

/// A list of generics in angle brackets, or nothing, with one more.
fn with_last(list: &str, last: &str) -> String {
    match list.strip_suffix('>') {
        Some(open) => format!("{}, {last}>", open.trim_end_matches(',')),
        None => format!("<{last}>"),
    }
}

impl Generator<'_> {
    pub(super) fn semantics(
        &mut self,
        values: &Values,
        tables: &Tables,
        is_fixed: &[bool],
    ) -> Result<(), Error> {
        self.stacks(values);
        let Self { parameters, arguments, token_type, context, error_type, uses_spans, .. } =
            &*self;
        let actions = self.actions_type();
        let column = match self.code.token_type {
            Some(_) => format!("__terminal{}(token).index() as u32", turbofish(arguments)),
            None => "__lr::column(&TABLES, *token)".to_owned(),
        };
        let mut text = format!(
            "\n{ALLOW}
impl{parameters} __lr::Semantics for {actions} {{
    type Token = {token_type};
    type Context = {context};
    type Error = {error_type};
    type Tables = &'static ::lindworm_lr::Tables;
    const SPANS: bool = {uses_spans};

    #[inline(always)]
    fn tables(&self) -> Self::Tables {{
        &TABLES
    }}

    #[inline(always)]
    fn column(&self, token: &Self::Token) -> u32 {{
        {column}
    }}\n",
        );
        self.shift(values, &mut text)?;
        let methods = self.reduce(values, tables, is_fixed, &mut text);
        self.recovery(values, &mut text);
        let direct = self.direct(values, tables);
        text += direct.as_deref().unwrap_or_default();
        put!(text, "}}\n\n{ALLOW}\nimpl{parameters} {actions} {{\n{methods}}}");
        if direct.is_some() {
            self.takers(values, &mut text)?;
        }
        for rule in self.grammar.rules() {
            self.action(values, rule, &mut text);
        }
        self.out += &text;
        Ok(())
    }

    /// The type that holds the stacks. Its last argument names the user's types, which lets them be
    /// private: the trait's implementation is then no more visible than they are.
    pub(super) fn actions_type(&self) -> String {
        let types =
            format!("fn({}, &mut {}) -> {}", self.token_type, self.context, self.error_type);
        format!("Actions{}", with_last(&self.arguments, &types))
    }

    fn stacks(&mut self, values: &Values) {
        let (actions, declared) = (self.actions_type(), with_last(&self.parameters, "__Types"));
        let Self { parameters, token_type, context, error_type, out, .. } = self;
        put!(
            out,
            "\n/// The values of the symbols on a parser's stack.\n{ALLOW}\npub struct Actions{declared} {{"
        );
        for (stack, name) in values.types.iter().enumerate() {
            put!(out, "    stack{stack}: __lr::Vec<{name}>,");
        }
        put!(
            out,
            "    marker: __lr::PhantomData<fn({token_type}, &mut {context}, __Types) -> {error_type}>,\n}}"
        );
        put!(
            out,
            "\n{ALLOW}\nimpl{parameters} {actions} {{\n    fn new() -> Self {{\n        Self {{"
        );
        for stack in 0..values.types.len() {
            put!(out, "            stack{stack}: __lr::Vec::new(),");
        }
        put!(out, "            marker: __lr::PhantomData,\n        }}\n    }}\n}}");
    }

    fn shift(&self, values: &Values, text: &mut String) -> Result<(), Error> {
        put!(text, "\n    #[inline(always)]");
        put!(
            text,
            "    fn shift(&mut self, _: &mut Self::Context, token: Self::Token, _: __lr::Span) -> __lr::Result<(), Self::Error> {{"
        );
        let matched = self.matched_terminals();
        // Patterns may overlap, so those before one with a value must be tried here too.
        let typed = matched.iter().rposition(|&terminal| values.stack(terminal.into()).is_some());
        put!(text, "        match token {{");
        for &terminal in &matched[..typed.map_or(0, |last| last + 1)] {
            let line = self.code.tokens[terminal.index()].line;
            let push =
                values.stack(terminal.into()).map(|stack| format!("self.stack{stack}.push(value)"));
            let (pattern, push) =
                (self.pattern(terminal, "value")?, push.unwrap_or("()".to_owned()));
            put!(text, "            {pattern}                => {push}, // {}:{line}", self.file);
        }
        put!(text, "            _ => (),\n        }}\n        __lr::Ok(())\n    }}");
        Ok(())
    }

    /// Writes `reduce`, and returns the methods that it calls, if any.
    fn reduce(
        &self,
        values: &Values,
        tables: &Tables,
        is_fixed: &[bool],
        text: &mut String,
    ) -> String {
        put!(text, "\n    #[inline(always)]");
        put!(
            text,
            "    fn reduce(&mut self, cx: &mut Self::Context, rule: u32, spans: &[__lr::Span])"
        );
        put!(text, "        -> __lr::Result<__lr::Reduction, Self::Error> {{");
        if self.grammar.rules().len() > MAX_INLINE_RULES {
            return self.reduce_by_call(values, text);
        }
        put!(text, "        let (length, lhs, default_goto) = match rule {{");
        for rule in self.grammar.rules() {
            let Reduction { length, lhs, default_goto } = tables.reduction(rule.index() as u32);
            let lhs = if is_fixed[lhs as usize] {
                "__lr::Reduction::FIXED".to_owned()
            } else {
                lhs.to_string()
            };
            put!(text, "            {} => {{ // {}", rule.index(), self.rule_comment(rule));
            if !values.is_inert(self.grammar, rule) {
                self.reduce_values(values, rule, text);
            }
            put!(text, "                ({length}, {lhs}, {default_goto})\n            }}");
        }
        put!(text, "            _ => __lr::out_of_step(),\n        }};");
        put!(text, "        __lr::Ok(__lr::Reduction {{ length, lhs, default_goto }})\n    }}");
        String::new()
    }

    /// The body of `reduce` for a large grammar: a call through a table of methods.
    fn reduce_by_call(&self, values: &Values, text: &mut String) -> String {
        let parameters = format!("(&mut self, cx: &mut {}, spans: &[__lr::Span])", self.context);
        let signature = format!("{parameters} -> __lr::Result<(), {}>", self.error_type);
        let mut methods = format!("    fn pass{signature} {{ __lr::Ok(()) }}\n");
        put!(
            text,
            "        let methods: &[fn(&mut Self, &mut Self::Context, &[__lr::Span]) -> _] = const {{ &["
        );
        for rule in self.grammar.rules() {
            if values.is_inert(self.grammar, rule) {
                put!(text, "            Self::pass,");
                continue;
            }
            put!(text, "            Self::reduce{},", rule.index());
            put!(methods, "    fn reduce{}{signature} {{", rule.index());
            self.reduce_values(values, rule, &mut methods);
            put!(methods, "        __lr::Ok(())\n    }}");
        }
        put!(text, "        ] }};\n        methods[rule as usize](self, cx, spans)?;");
        put!(text, "        __lr::Ok(__lr::reduction(&TABLES, rule))\n    }}");
        methods
    }

    fn action_of(&self, rule: Rule) -> Option<&Action> {
        self.code.actions.get(rule.index())?.as_ref()
    }

    /// The symbols whose values an action gets: their positions and stacks.
    pub(super) fn operands(&self, values: &Values, rule: Rule) -> (usize, Vec<(usize, usize)>) {
        let borrows = self.action_of(rule).and_then(|action| action.borrows.as_deref());
        let symbols = borrows.unwrap_or(self.grammar.rhs(rule));
        let typed = symbols
            .iter()
            .enumerate()
            .filter_map(|(at, &symbol)| Some((at + 1, values.stack(symbol)?)));
        (symbols.len(), typed.collect())
    }

    pub(super) fn rule_comment(&self, rule: Rule) -> String {
        self.grammar.rule_text(rule).escape_debug().to_string().replace("\\'", "'")
    }

    /// For a mid-rule action, the lines that borrow its operands from the stacks.
    pub(super) fn borrow_operands(&self, values: &Values, rule: Rule) -> Option<Vec<String>> {
        self.action_of(rule)?.borrows.as_ref()?;
        let mut by_stack = BTreeMap::<usize, Vec<String>>::new();
        for (at, stack) in self.operands(values, rule).1 {
            by_stack.entry(stack).or_default().push(format!("__{at}"));
        }
        let line = |(stack, names): (usize, Vec<String>)| {
            format!("let [{}] = __lr::top(&mut self.stack{stack});", names.join(", "))
        };
        Some(by_stack.into_iter().map(line).collect())
    }

    /// The call of a rule's action, on `__1` and so on and on `spans`.
    pub(super) fn call(&self, values: &Values, rule: Rule) -> Option<String> {
        let (action, (length, operands)) = (self.action_of(rule)?, self.operands(values, rule));
        let operands = operands.iter().map(|(at, _)| format!("__{at}"));
        let passed = operands.chain(spans(action, length).into_values());
        let passed: String = passed.map(|argument| format!(", {argument}")).collect();
        Some(format!("__action{}{}(cx{passed})", rule.index(), turbofish(&self.arguments)))
    }

    fn reduce_values(&self, values: &Values, rule: Rule, text: &mut String) {
        const INDENT: &str = "                ";
        if let Some(lines) = self.borrow_operands(values, rule) {
            lines.iter().for_each(|line| put!(text, "{INDENT}{line}"));
        } else {
            for (at, stack) in self.operands(values, rule).1.iter().rev() {
                put!(text, "{INDENT}let __{at} = __lr::pop(&mut self.stack{stack});");
            }
        }
        if let Some(call) = self.call(values, rule) {
            let check = if self.code.error_type.is_some() { "?" } else { "" };
            put!(text, "{INDENT}let value = {call}{check};");
        }
        match (values.stack(self.grammar.lhs(rule).into()), values.sources[rule.index()]) {
            (Some(stack), Source::Symbol(at)) => {
                let line = self.code.rule_lines[rule.index()];
                put!(text, "{INDENT}self.stack{stack}.push(__{}); // {}:{line}", at + 1, self.file);
            }
            (Some(stack), _) => put!(text, "{INDENT}self.stack{stack}.push(value);"),
            (None, _) => {}
        }
    }

    fn action(&self, values: &Values, rule: Rule, text: &mut String) {
        let Some(action) = self.action_of(rule) else { return };
        let (length, operands) = self.operands(values, rule);
        let borrow = if action.borrows.is_some() { "&mut " } else { "" };
        let mut parameters = format!("cx: &mut {}", self.context);
        parameters.extend(
            operands
                .iter()
                .map(|&(at, stack)| format!(", mut __{at}: {borrow}{}", values.types[stack])),
        );
        parameters.extend(spans(action, length).keys().map(|name| format!(", {name}: __lr::Span")));
        let value = self.code.type_of(self.grammar.lhs(rule).into()).unwrap_or("()");
        let (result, open, close) = match &self.code.error_type {
            Some(error) => (format!("__lr::Result<{value}, {error}>"), "__lr::Ok({", "    })\n"),
            None => (value.to_owned(), "", ""),
        };
        let (place, body) =
            (format!("{}:{}", self.file, action.body.line), self.snippet(&action.body, variable));
        put!(
            text,
            "\n{ALLOW}\n#[inline]\nfn __action{}{}({parameters}) -> {result} {{ // {place}",
            rule.index(),
            self.parameters
        );
        put!(text, "    {open}{body}{close}}}");
    }

    /// Making up values for inserted tokens, and dropping those of popped symbols.
    fn recovery(&self, values: &Values, text: &mut String) {
        let terminals = self.grammar.terminals().map(Symbol::from);
        let symbols = terminals.chain(self.grammar.nonterminals().map(Symbol::from)).zip(0u32..);
        let typed: Vec<_> = symbols
            .filter_map(|(symbol, number)| Some((values.stack(symbol)? as u32, number)))
            .collect();
        let by_stack = Lists::group(values.types.len(), &typed);
        let (mut can_insert, mut insert, mut discard, mut clear) =
            <(String, String, String, String)>::default();
        for (stack, name) in values.types.iter().enumerate() {
            let pattern = |symbols: &[u32]| {
                symbols.iter().map(u32::to_string).collect::<Vec<_>>().join(" | ")
            };
            let symbols = &by_stack[stack];
            let terminals = &symbols
                [..symbols.partition_point(|&s| (s as usize) < self.grammar.terminals().len())];
            if !terminals.is_empty() {
                let (terminals, make) = (
                    pattern(terminals),
                    format!("(&__lr::Maker::<{name}>(__lr::PhantomData)).make()"),
                );
                put!(can_insert, "            {terminals} => {make}.is_some(),");
                put!(insert, "            {terminals} => self.stack{stack}.extend({make}),");
            }
            put!(discard, "                {} => drop(self.stack{stack}.pop()),", pattern(symbols));
            put!(clear, "        self.stack{stack}.clear();");
        }
        put!(
            text,
            "
    fn can_insert(&self, _: &Self::Context, terminal: u32) -> bool {{
        use __lr::{{WithDefault as _, WithoutDefault as _}};
        match terminal {{
{can_insert}            _ => true,
        }}
    }}

    fn insert(&mut self, _: &mut Self::Context, terminal: u32, _: __lr::Span) -> __lr::Result<(), Self::Error> {{
        use __lr::{{WithDefault as _, WithoutDefault as _}};
        match terminal {{
{insert}            _ => (),
        }}
        __lr::Ok(())
    }}

    fn recover(&mut self, _: &mut Self::Context, symbols: &[u32], _: __lr::Span) -> bool {{
        for symbol in symbols {{
            match symbol {{
{discard}                _ => (),
            }}
        }}
        true
    }}

    fn clear(&mut self) {{
{clear}    }}"
        );
    }
}
