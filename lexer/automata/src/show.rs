//! Automata for people: tables and Graphviz.

use std::collections::BTreeMap;
use std::fmt;

use crate::dfa::DEAD;
use crate::{Dfa, Nfa};

/// The runs of bytes that satisfy `member`.
pub(crate) fn ranges(member: impl Fn(u8) -> bool) -> Vec<(u8, u8)> {
    let mut ranges: Vec<(u8, u8)> = Vec::new();
    for byte in (0..=255).filter(|&byte| member(byte)) {
        match ranges.last_mut() {
            Some((_, last)) if *last + 1 == byte => *last = byte,
            _ => ranges.push((byte, byte)),
        }
    }
    ranges
}

/// A set of bytes as a pattern would spell it.
fn spell(member: impl Fn(u8) -> bool) -> String {
    let byte = |byte: u8| match byte {
        b' ' => "\\x20".to_owned(),
        b'"' | b'\'' => char::from(byte).to_string(),
        b'[' | b']' | b'-' | b'^' => format!("\\{}", char::from(byte)),
        _ => byte.escape_ascii().to_string(),
    };
    let negated = member(0) && member(255);
    let ranges = ranges(|byte| member(byte) != negated);
    let range =
        |&(a, b): &(u8, u8)| if a == b { byte(a) } else { format!("{}-{}", byte(a), byte(b)) };
    match ranges[..] {
        [] if negated => "any".to_owned(),
        [(a, b)] if a == b && !negated => byte(a),
        _ => format!(
            "[{}{}]",
            if negated { "^" } else { "" },
            ranges.iter().map(range).collect::<String>()
        ),
    }
}

/// What is shown of a state.
#[derive(Default)]
struct Shown {
    number: usize,
    /// The names of the starts that it is.
    entries: Vec<String>,
    accepts: Option<String>,
    edges: Vec<(String, u32)>,
}

/// Names the start with this index. A mode's second start is left out where it is its first.
fn entry<T: PartialEq>(modes: &[String], starts: &[T], index: usize) -> Option<String> {
    match modes.get(index / 2) {
        None => Some("context".to_owned()),
        Some(mode) if index.is_multiple_of(2) => Some(mode.clone()),
        Some(mode) => (starts[index] != starts[index - 1]).then(|| format!("{mode} ^")),
    }
}

/// Rules are shown counting from 1.
fn accepted(rule: u32, rules: usize) -> String {
    if rule as usize == rules { "context".to_owned() } else { format!("rule {}", rule + 1) }
}

fn dot(states: &[Shown]) -> String {
    let quote = |text: &str| {
        let text = text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
        text.replace(char::is_control, " ")
    };
    let mut out = "digraph automaton {\n  rankdir=LR;\n  node [shape=circle];\n".to_owned();
    for Shown { number, entries, accepts, edges } in states {
        if !entries.is_empty() {
            let label = quote(&entries.join(", "));
            out += &format!(
                "  in{number} [shape=none, label=\"{label}\"];\n  in{number} -> {number};\n"
            );
        }
        if let Some(rule) = accepts {
            out += &format!("  {number} [shape=doublecircle, label=\"{number}\\n{rule}\"];\n");
        }
        for (label, target) in edges {
            out += &format!("  {number} -> {target} [label=\"{}\"];\n", quote(label));
        }
    }
    out + "}\n"
}

fn table(states: &[Shown], f: &mut fmt::Formatter<'_>) -> fmt::Result {
    for Shown { number, entries, accepts, edges } in states {
        write!(f, "state {number}")?;
        entries.iter().try_for_each(|entry| write!(f, ", starts {entry}"))?;
        accepts.iter().try_for_each(|rule| write!(f, ", accepts {rule}"))?;
        writeln!(f)?;
        edges.iter().try_for_each(|(label, target)| writeln!(f, "    {label} -> {target}"))?;
    }
    Ok(())
}

impl Nfa {
    fn shown(&self) -> Vec<Shown> {
        let mut states = Vec::new();
        for (number, node) in self.nodes.iter().enumerate() {
            let mut sets = BTreeMap::new();
            for &(first, last, target) in &node.edges {
                sets.entry(target).or_insert([false; 256])[first as usize..=last as usize]
                    .fill(true);
            }
            let moves =
                sets.iter().map(|(&target, set)| (spell(|byte| set[byte as usize]), target));
            let epsilon = if node.cut.is_some() { "ε, shortest" } else { "ε" };
            let edges =
                moves.chain(node.epsilon.iter().map(|&to| (epsilon.to_owned(), to))).collect();
            let accepts = node.accept.map(|rule| accepted(rule, self.contexts.len()));
            states.push(Shown { number, entries: Vec::new(), accepts, edges });
        }
        for (index, &start) in self.starts.iter().enumerate() {
            states[start as usize].entries.extend(entry(&self.modes, &self.starts, index));
        }
        states.retain(|s| !s.edges.is_empty() || !s.entries.is_empty() || s.accepts.is_some());
        states
    }

    /// The automaton for Graphviz. Rules are shown counting from 1.
    pub fn to_dot(&self) -> String {
        dot(&self.shown())
    }
}

impl Dfa {
    fn shown(&self) -> Vec<Shown> {
        let mut states = Vec::new();
        for state in 0..self.state_count() as u16 {
            let mut targets = self.row(state).to_vec();
            targets.sort_unstable();
            targets.dedup();
            targets.retain(|&target| target != DEAD);
            let edge = |&to: &u16| (spell(|byte| self.step(state, byte) == to), u32::from(to));
            let accepts = self.label(state).first().map(|&r| accepted(r, self.contexts.len()));
            let edges = targets.iter().map(edge).collect();
            states.push(Shown { number: state.into(), entries: Vec::new(), accepts, edges });
        }
        for (index, &start) in self.starts.iter().enumerate() {
            states[start as usize].entries.extend(entry(&self.modes, &self.starts, index));
        }
        states.retain(|state| state.number != DEAD as usize || !state.entries.is_empty());
        states
    }

    /// The automaton for Graphviz, without the dead state. Rules are shown counting from 1.
    pub fn to_dot(&self) -> String {
        dot(&self.shown())
    }
}

impl fmt::Display for Nfa {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        table(&self.shown(), f)
    }
}

impl fmt::Display for Dfa {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        table(&self.shown(), f)
    }
}
