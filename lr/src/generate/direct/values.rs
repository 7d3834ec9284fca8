//! What direct code does with values and spans. Those of a [`Slot`] are `__vN` and `__sN`.

use std::fmt::Write;

use lindworm_grammar::Rule;

use super::known::Slot;
use super::{Writer, code};
use crate::Error;
use crate::generate::values::{Source, Values};
use crate::generate::{ALLOW, Generator, put, turbofish};

impl Generator<'_> {
    /// Writes, for each stack, the function from a token that belongs there to its value.
    pub(in crate::generate) fn takers(
        &self,
        values: &Values,
        text: &mut String,
    ) -> Result<(), Error> {
        let (matched, Self { parameters, token_type, .. }) = (self.matched_terminals(), self);
        for (stack, name) in values.types.iter().enumerate() {
            let mut arms = String::new();
            for &terminal in matched.iter().filter(|&&t| values.stack(t.into()) == Some(stack)) {
                let line = self.code.tokens[terminal.index()].line;
                let pattern = self.pattern(terminal, "value")?;
                put!(arms, "        {pattern}            => value, // {}:{line}", self.file);
            }
            if !arms.is_empty() {
                put!(text, "\n{ALLOW}\n#[inline]");
                put!(text, "fn __take{stack}{parameters}(token: {token_type}) -> {name} {{");
                put!(
                    text,
                    "    match token {{\n{arms}        _ => __lr::out_of_step(),\n    }}\n}}"
                );
            }
        }
        Ok(())
    }
}

impl Writer<'_> {
    fn slot(&mut self, stack: Option<usize>) -> Slot {
        self.variables += 1;
        Slot { number: self.variables, stack }
    }

    pub(super) fn shift_value(&mut self, stack: Option<usize>) -> Slot {
        let (slot, turbofish) = (self.slot(stack), turbofish(&self.generator.arguments));
        match stack {
            Some(stack) => {
                code!(self, "let __v{} = __take{stack}{turbofish}(track.token());", slot.number)
            }
            None => self.line("track.token();"),
        }
        if self.generator.uses_spans {
            code!(self, "let __s{} = track.span();", slot.number);
        }
        slot
    }

    /// Moves the slots to the stacks, with one of the two functions that push.
    pub(super) fn settle_values(&mut self, slots: &mut Vec<Slot>, push: &str) {
        for Slot { number, stack } in slots.drain(..) {
            if let Some(stack) = stack {
                code!(self, "__lr::{push}(&mut self.stack{stack}, __v{number});");
            }
            if self.generator.uses_spans {
                code!(self, "__lr::{push}(track.spans(), __s{number});");
            }
        }
    }

    /// Replaces the top slots, or symbols of the stacks, with the left side of a rule.
    pub(super) fn reduce_values(&mut self, slots: &mut Vec<Slot>, rule: Rule) {
        let (generator, values) = (self.generator, self.values);
        let (grammar, length) = (generator.grammar, generator.grammar.rhs(rule).len());
        code!(self, "// {}", generator.rule_comment(rule));
        let borrows = generator.borrow_operands(values, rule);
        if let Some(lines) = &borrows {
            self.settle_values(slots, "push");
            lines.iter().for_each(|text| self.line(text));
        }
        let mut spans = self.take_operands(slots, rule);
        let slot = self.slot(values.stack(grammar.lhs(rule).into()));
        let number = slot.number;
        if generator.uses_spans {
            // The span of an empty rule is at the end of the symbol before it.
            spans.extend(
                slots.last().filter(|_| length == 0).map(|s| format!("__s{}.clone()", s.number)),
            );
            match spans.is_empty() {
                true => self.line("let spans = &track.spans()[..];"),
                false => code!(self, "let spans = &[{}];", spans.join(", ")),
            }
            code!(self, "let __s{number} = __lr::rule_span(spans, {length});");
        }
        if let Some(call) = generator.call(values, rule) {
            let check = match generator.code.error_type {
                Some(_) => format!(".map_err(|error| (error, __s{number}.clone()))?"),
                None => String::new(),
            };
            code!(self, "let __v{number} = {call}{check};");
        } else {
            for (at, _) in generator.operands(values, rule).1 {
                match slot.stack.filter(|_| values.sources[rule.index()] == Source::Symbol(at - 1))
                {
                    Some(stack) => {
                        let (name, line) =
                            (values.types[stack], generator.code.rule_lines[rule.index()]);
                        code!(
                            self,
                            "let __v{number}: {name} = __{at}; // {}:{line}",
                            generator.file
                        );
                    }
                    None => code!(self, "__lr::discard(__{at});"),
                }
            }
        }
        slots.push(slot);
    }

    /// Binds the values of a rule's symbols to `__1` and so on, and names their spans.
    fn take_operands(&mut self, slots: &mut Vec<Slot>, rule: Rule) -> Vec<String> {
        let mut spans = Vec::new();
        for (at, &symbol) in self.generator.grammar.rhs(rule).iter().enumerate().rev() {
            let slot = slots.pop();
            if let Some(stack) = self.values.stack(symbol) {
                match slot {
                    Some(slot) => code!(self, "let __{} = __v{};", at + 1, slot.number),
                    None => code!(self, "let __{} = __lr::pop(&mut self.stack{stack});", at + 1),
                }
            }
            if self.generator.uses_spans {
                let number = slot.unwrap_or_else(|| self.slot(None)).number;
                if slot.is_none() {
                    code!(self, "let __s{number} = __lr::pop(track.spans());");
                }
                spans.insert(0, format!("__s{number}"));
            }
        }
        spans
    }
}
