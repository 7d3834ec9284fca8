//! Writes an automaton as a direct-coded scanner.
//!
//! A state with one predecessor is written inside it, so that most transitions are plain branches.
//! The others are the arms of one dispatch loop.

use std::collections::BTreeMap;
use std::fmt::{Result, Write};

use crate::dfa::DEAD;
use crate::pattern::ByteSet;
use crate::{Dfa, Spec};

/// How deep states are written inside each other.
const MAX_NESTING: usize = 12;

pub(crate) fn scanner(spec: &Spec, dfa: &Dfa, token_type: &str) -> String {
    let mut emitter = Emitter::new(dfa);
    emitter.scanner(spec, token_type).expect("writing to a string cannot fail");
    emitter.out
}

struct Emitter<'a> {
    dfa: &'a Dfa,
    edges: Vec<BTreeMap<u32, ByteSet>>,
    predecessors: Vec<usize>,
    /// The states that have an arm in the dispatch loop.
    arms: Vec<u32>,
    /// The bytes on which states loop. Each set is one bit of a table.
    loops: Vec<ByteSet>,
    out: String,
}

impl<'a> Emitter<'a> {
    fn new(dfa: &'a Dfa) -> Self {
        let mut predecessors = vec![0; dfa.state_count()];
        let mut edges = vec![BTreeMap::new(); dfa.state_count()];
        for (state, edges) in (0..).zip(&mut edges) {
            for target in (0..=255).map(|byte| dfa.step(state, byte)).filter(|&t| t != DEAD) {
                edges.entry(target).or_insert_with(|| {
                    predecessors[target as usize] += usize::from(target != state);
                    ByteSet::from_fn(|byte| dfa.step(state, byte) == target)
                });
            }
        }
        predecessors[dfa.start as usize] += 1;
        Self { dfa, edges, predecessors, arms: Vec::new(), loops: Vec::new(), out: String::new() }
    }

    fn scanner(&mut self, spec: &Spec, token_type: &str) -> Result {
        writeln!(
            self.out,
            "/// The first token at or after `start`, and its bytes. A byte that starts no match\n\
             /// gives `Err(())`, and the end of the input gives `None`.\n\
             #[allow(clippy::all, unused)]\n#[inline]\n\
             pub fn scan(input: &[u8], mut start: usize)\n\
             -> Option<(Result<{token_type}, ()>, core::ops::Range<usize>)> {{\n\
             while start < input.len() {{\n\
             let (mut at, mut rule, mut end) = (start, u32::MAX, start + 1);\n\
             'matched: {{\nlet mut state: u32 = 'first: {{"
        )?;
        self.state(self.dfa.start, 0, "break 'first")?;
        writeln!(self.out, "}};\nloop {{ state = 'next: {{ match state {{")?;
        let mut arm = 0;
        while let Some(&state) = self.arms.get(arm) {
            writeln!(self.out, "{arm} => {{")?;
            self.state(state, 0, "break 'next")?;
            writeln!(self.out, "}}")?;
            arm += 1;
        }
        writeln!(self.out, "_ => break 'matched,\n}} }}; }}\n}}\nmatch rule {{")?;
        for (number, rule) in spec.rules.iter().enumerate() {
            match rule.action.as_str() {
                "|" => write!(self.out, "{number} | ")?,
                "" | ";" => writeln!(self.out, "{number} => start = end,")?,
                action => {
                    writeln!(self.out, "{number} => return Some((Ok({action}\n), start..end)),")?
                }
            }
        }
        writeln!(self.out, "_ => return Some((Err(()), start..end)),\n}}\n}}")?;
        for (number, sets) in self.loops.chunks(8).enumerate() {
            let bits = |byte| (0..).zip(sets).map(|(n, s)| u8::from(s.contains(byte)) << n).sum();
            let table: Vec<u8> = (0..=255).map(bits).collect();
            writeln!(self.out, "static LOOPS_{number}: [u8; 256] = {table:?};")?;
        }
        writeln!(self.out, "None\n}}")
    }

    fn state(&mut self, state: u32, depth: usize, jump: &str) -> Result {
        let mut edges = self.edges[state as usize].clone();
        if let Some(set) = edges.remove(&state) {
            let number = index_of(&mut self.loops, set);
            let test =
                format!("LOOPS_{}[input[at] as usize] & {} != 0", number / 8, 1 << (number % 8));
            writeln!(self.out, "while at < input.len() && {test} {{ at += 1; }}")?;
        }
        if let Some(rule) = self.dfa.accepts[state as usize] {
            writeln!(self.out, "(rule, end) = ({rule}, at);")?;
        }
        if edges.is_empty() {
            return writeln!(self.out, "break 'matched");
        }
        writeln!(self.out, "match input.get(at) {{")?;
        for (target, set) in edges {
            let ranges: Vec<_> = set.ranges().iter().map(|(a, b)| format!("{a}..={b}")).collect();
            writeln!(self.out, "Some({}) => {{ at += 1;", ranges.join(" | "))?;
            let is_leaf = self.edges[target as usize].keys().all(|&next| next == target);
            if is_leaf || (self.predecessors[target as usize] == 1 && depth < MAX_NESTING) {
                self.state(target, depth + 1, jump)?;
            } else {
                writeln!(self.out, "{jump} {}", index_of(&mut self.arms, target))?;
            }
            writeln!(self.out, "}}")?;
        }
        writeln!(self.out, "_ => break 'matched,\n}}")
    }
}

/// The position of `item`, which is added if it is new.
fn index_of<T: PartialEq>(items: &mut Vec<T>, item: T) -> usize {
    items.iter().position(|other| *other == item).unwrap_or_else(|| {
        items.push(item);
        items.len() - 1
    })
}
