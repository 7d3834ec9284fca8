//! Writes states as structured code, after Ramsey's "Beyond Relooper".
//!
//! A state with one way in is written where that edge leaves. One with several follows a labelled
//! block inside its dominator, and a back edge is a `continue`. An edge that can reach no label gets
//! a copy of its target, which also deals with irreducible loops.

use std::collections::HashMap;

use super::Action;
use super::data::{Data, Set};
use super::graph::{Graph, LEAD, Node, Row};
use super::keywords::Table;
use crate::compile::Compiled;
use crate::dfa::DEAD;

/// How many labels may be open at once, for the sake of the Rust compiler's stack.
const MAX_NESTING: usize = 64;
/// How many states are written in all. Those beyond are left to the tables.
const MAX_STATES: usize = 3000;

/// Leaves the token to the tables.
const SLOW: &str = "break 'yy_slow";
const READ: &str =
    "let ::core::option::Option::Some(&yy_byte) = yy_input.get(yy_at) else { break 'yy_slow };\n";

pub(super) struct Writer<'a> {
    pub graph: Graph<'a>,
    pub data: Data,
    compiled: &'a Compiled,
    actions: &'a [Action],
    tables: &'a [Table],
    merges: HashMap<u16, Vec<u16>>,
    /// The states that a label leads to, and whether it is that of a loop.
    scope: Vec<(u16, bool)>,
    budget: usize,
}

/// Code, and the bytes that lead to it.
type Arm = (Set, String);

/// How many bytes of ASCII are in a set.
fn size(set: &Set) -> usize {
    set[..128].iter().filter(|&&member| member).count()
}

fn set_of(row: &Row, target: u16) -> Set {
    row.map(|state| state == target)
}

impl<'a> Writer<'a> {
    pub fn new(
        graph: Graph<'a>,
        compiled: &'a Compiled,
        actions: &'a [Action],
        tables: &'a [Table],
    ) -> Self {
        let (data, merges, scope) = (Data::default(), HashMap::new(), Vec::new());
        Self { graph, data, compiled, actions, tables, merges, scope, budget: 0 }
    }

    /// The code for a token from `start`, which is one of `entries` such.
    pub fn entry(&mut self, start: u16, entries: usize) -> String {
        self.budget = (MAX_STATES / entries).max(20);
        self.merges = self.graph.merges(start, self.budget);
        let mut node = self.graph.node(start).clone();
        let mut code = READ.to_owned();
        if let Some(blank) = self.blanks(start, &node) {
            let set = set_of(&node.row, blank);
            let (test, run) = (self.data.test(&set), self.data.run(&set));
            // A lone space and an indentation are the common cases, and each has a quicker way.
            let next = format!("yy_byte = {{ {READ}yy_byte }};\n");
            let spaces = self.data.run(&std::array::from_fn(|byte| byte == 32));
            let (spaces, run) = (Self::advance(&spaces), Self::advance(&run));
            code += &format!(
                "let mut yy_byte = yy_byte;\nif {test} {{\nyy_at += 1;\n{next}\
                 if {test} {{\n{spaces}{next}if {test} {{\n{run}{next}}}\n}}\nyy_start = yy_at;\n}}\n"
            );
            node.row = node.row.map(|target| if target == blank { DEAD } else { target });
        }
        let singles = self.singles(&mut node);
        code + &self.blocks(start, |writer| writer.first_byte(&node, singles))
    }

    /// The state for white space: a plain run that is dropped. It is skipped ahead of the dispatch
    /// on the first byte, so that a token and the space before it share one.
    fn blanks(&mut self, start: u16, node: &Node) -> Option<u16> {
        // After white space, the token must begin in the same state.
        let mut modes = self.graph.dfa.starts.chunks(2).take(self.graph.dfa.modes.len());
        if modes.any(|pair| pair.contains(&start) && pair[0] != pair[1]) {
            return None;
        }
        let blank = node.row[b' ' as usize];
        let skips = self.plain_rule(blank).is_some_and(|rule| {
            self.actions[rule as usize].skips && self.tables.iter().all(|table| table.host != rule)
        });
        let run = self.graph.node(blank);
        let same = set_of(&run.row, blank) == set_of(&node.row, blank);
        (skips && run.successors == [blank] && run.trie.is_none() && same).then_some(blank)
    }

    /// Takes out of `node` the tokens of one byte whose actions are mere values. They share one
    /// branch, in which the token is looked up.
    fn singles(&mut self, node: &mut Node) -> Option<String> {
        let (mut rules, mut numbers) = (Vec::new(), [0; 256]);
        for &target in &node.successors {
            let Some(rule) = self.plain_rule(target) else { continue };
            let is_host = self.tables.iter().any(|table| table.host == rule);
            let is_leaf = self.graph.node(target).successors.is_empty();
            if is_leaf
                && !is_host
                && self.actions[rule as usize].is_value
                && rules.len() < 255
                && node.row.contains(&target)
            {
                rules.push(rule);
                for byte in (0..256).filter(|&byte| node.row[byte] == target) {
                    numbers[byte] = rules.len() as u8;
                }
            }
        }
        if rules.len() < 2 {
            return None;
        }
        (0..256).filter(|&byte| numbers[byte] != 0).for_each(|byte| node.row[byte] = DEAD);
        let choice =
            super::choose(&self.data.lookup(&numbers), (1..).zip(rules), self.actions, "'yy_other");
        Some(format!(
            "'yy_other: {{\nlet yy_step = {choice};\n\
             yy::matched(lexer, yy_start, yy_at + 1);\nbreak 'yy_step yy_step\n}}\n"
        ))
    }

    fn advance(function: &str) -> String {
        format!(
            "yy_at = match {function}(yy_input, yy_at) {{ ::core::option::Option::Some(at) => at, _ => {SLOW} }};\n"
        )
    }

    /// The rule that a state accepts, if that needs no look at the context.
    fn plain_rule(&self, state: u16) -> Option<u32> {
        let &rule = self.graph.dfa.label(state).first()?;
        self.compiled.rules.get(rule as usize)?.pattern.as_ref()?.is_plain().then_some(rule)
    }

    /// What to do where a state has no move.
    fn stop(&self, state: u16) -> String {
        match self.plain_rule(state) {
            None => SLOW.to_owned(),
            Some(rule) if self.tables.iter().any(|table| table.host == rule) => {
                format!("break 'yy_host{rule}")
            }
            Some(rule) if self.actions[rule as usize].skips => "continue 'yy_token".to_owned(),
            Some(rule) => format!("yy::matched(lexer, yy_start, yy_at); break 'yy_rule {rule}"),
        }
    }

    fn jump(&mut self, target: u16) -> String {
        match self.scope.iter().rfind(|(state, _)| *state == target) {
            Some((_, true)) => format!("continue 'yy_in{target}"),
            Some((_, false)) => format!("break 'yy_to{target}"),
            None => self.state(target),
        }
    }

    /// Puts the blocks of the merges that `state` dominates around the code from `inner`.
    fn blocks(&mut self, state: u16, inner: impl FnOnce(&mut Self) -> String) -> String {
        let mut merges = self.merges.get(&state).cloned().unwrap_or_default();
        merges.retain(|merge| self.scope.iter().all(|(open, _)| open != merge));
        merges.truncate(MAX_NESTING / 2);
        self.scope.extend(merges.iter().rev().map(|&merge| (merge, false)));
        let mut code: String =
            merges.iter().rev().map(|merge| format!("'yy_to{merge}: {{\n")).collect();
        code += &inner(self);
        for merge in merges {
            self.scope.pop();
            code.extend(["\n}\n", &self.state(merge)]);
        }
        code
    }

    fn state(&mut self, state: u16) -> String {
        let mut node = self.graph.node(state).clone();
        let stop = self.stop(state);
        if node.successors.is_empty() {
            return stop;
        }
        if self.budget == 0 || self.scope.len() >= MAX_NESTING {
            return SLOW.to_owned();
        }
        self.budget -= 1;
        let mut code = format!("'yy_in{state}: loop {{\n");
        if node.row.contains(&state) {
            code += &self.run(state, &node);
            node.row = node.row.map(|target| if target == state { DEAD } else { target });
        }
        self.scope.push((state, true));
        code += &self.blocks(state, |writer| {
            if node.trie.is_none() && node.row == [DEAD; 256] {
                return stop;
            }
            let arms = writer.arms(Some(state), &node, &stop);
            READ.to_owned() + &writer.branch(&arms, &stop)
        });
        self.scope.pop();
        code + "\n}"
    }

    /// Passes the bytes on which a state loops.
    fn run(&mut self, state: u16, node: &Node) -> String {
        let pair = self.graph.pair(state);
        if let Some(function) = pair.and_then(|(first, second)| self.data.pair(first, &second)) {
            return Self::advance(&function);
        }
        let set = set_of(&node.row, state);
        let advance = Self::advance(&self.data.run(&set));
        // Inside a word of another script, a run of ASCII is seldom there at all.
        if node.trie.is_some() && size(&set) < 100 {
            return format!("{READ}if {} {{ {advance}}}\n", self.data.test(&set));
        }
        advance
    }

    /// The code for each of a node's moves, with the bytes that choose it.
    fn arms(&mut self, state: Option<u16>, node: &Node, stop: &str) -> Vec<Arm> {
        let mut arms = Vec::new();
        for &target in node.successors.iter().filter(|target| node.row.contains(target)) {
            arms.push((set_of(&node.row, target), format!("yy_at += 1;\n{}", self.jump(target))));
        }
        if let Some((root, targets)) = &node.trie {
            let code = self.character(state, *root, targets, stop);
            arms.push((std::array::from_fn(|byte| byte >= LEAD), code));
        }
        arms
    }

    /// Branches on a token's first byte. Names and punctuation are most tokens, and a mispredicted
    /// test costs less than a mispredicted jump through a table, so they are tested first. A
    /// language without one of them has strings in its place.
    fn first_byte(&mut self, node: &Node, singles: Option<String>) -> String {
        let mut arms = self.arms(None, node, SLOW);
        arms.sort_by_key(|(set, _)| size(set));
        let names = arms.pop_if(|(set, _)| size(set) >= 20);
        let both = names.is_some() && singles.is_some();
        let strings: Vec<Arm> =
            arms.extract_if(.., |(set, _)| !both && set[b'"' as usize]).collect();
        let early =
            [self.tests(names.as_slice()), singles.unwrap_or_default(), self.tests(&strings)];
        early.concat() + &self.branch(&arms, SLOW)
    }

    fn tests(&mut self, arms: &[Arm]) -> String {
        arms.iter()
            .map(|(set, code)| format!("if {} {{\n{code}\n}}\n", self.data.test(set)))
            .collect()
    }

    /// Branches on `yy_byte`.
    fn branch(&mut self, arms: &[Arm], stop: &str) -> String {
        if arms.len() <= 3 {
            return self.tests(arms) + stop;
        }
        let mut numbers = [255; 256];
        let mut cases = String::new();
        for (number, (set, code)) in arms.iter().enumerate() {
            (0..256).filter(|&byte| set[byte]).for_each(|byte| numbers[byte] = number as u8);
            cases += &format!("{number} => {{\n{code}\n}}\n");
        }
        format!("match {} {{\n{cases}_ => {{ {stop} }}\n}}", self.data.lookup(&numbers))
    }

    /// Reads a character beyond ASCII, and those after it for as long as they lead back to `state`.
    fn character(&mut self, state: Option<u16>, root: u16, targets: &[u16], stop: &str) -> String {
        let mut code = format!(
            "loop {{\nlet ::core::option::Option::Some((yy_next, yy_end)) = \
             yy::character(YY_TRIES, {root}, {}, yy_input, yy_at) else {{ {SLOW} }};\n",
            !self.compiled.bytes,
        );
        for &target in targets {
            code += &format!("if yy_next == {target} {{\nyy_at = yy_end;\n");
            if Some(target) == state {
                code += &format!("{READ}if yy_byte >= {LEAD} {{ continue; }}\n");
            }
            code.extend([&self.jump(target), "\n}\n"]);
        }
        code + stop + "\n}"
    }
}
