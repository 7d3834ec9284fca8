//! Nondeterministic automata, by Thompson's construction.
//!
//! Each pattern is built in front of the state that follows it, so its states are consecutive. A
//! Unicode class becomes a trie of UTF-8 bytes whose equal suffixes are shared.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use regex_syntax::hir::ClassUnicode;
use regex_syntax::utf8::{Utf8Sequence, Utf8Sequences};

use crate::compile::Resolved;
use crate::pattern::{Anchored, Kind, Pattern};
use crate::{Dfa, Error, ErrorKind, Rule, Spec, subsets};

/// How many units of the budget a state or a pattern node costs.
const STATE_COST: usize = 64;

/// The first and last byte of an edge, and its target.
pub(crate) type Edge = (u8, u8, u32);

#[derive(Clone, Debug, Default)]
pub(crate) struct Node {
    pub edges: Vec<Edge>,
    pub epsilon: Vec<u32>,
    pub accept: Option<u32>,
    /// Reaching this state ends the threads in these states, which makes a match the shortest.
    pub cut: Option<Range<u32>>,
}

/// The entries that judge a rule's context, as indices into the list of starts.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Context {
    pub guard: Option<usize>,
    pub head_and_tail: Option<(usize, usize)>,
}

/// A nondeterministic automaton over bytes, with ε-moves. `Display` lists its edges.
#[derive(Clone, Debug)]
pub struct Nfa {
    pub(crate) nodes: Vec<Node>,
    /// Two for each mode (inside a line, and at its start), then those of the contexts, which
    /// accept as the rule after the last.
    pub(crate) starts: Vec<u32>,
    pub(crate) modes: Vec<String>,
    pub(crate) contexts: Vec<Context>,
    /// For each rule, the end of its states and the error that blames it for an explosion.
    pub(crate) owners: Vec<(u32, Error)>,
    pub(crate) budget: usize,
}

impl Nfa {
    /// The automaton of one regular expression in Rust's syntax. It accepts as rule 0.
    pub fn from_regex(pattern: &str) -> Result<Self, Error> {
        Spec::new().bytes(true).rule(Rule::regex(pattern)).to_nfa()
    }

    /// An automaton from its moves `(from, byte, to)`, where no byte means ε. It starts in state 0
    /// and accepts as rule 0.
    pub fn from_edges(edges: &[(u16, Option<u8>, u16)], accepting: &[u16]) -> Self {
        let mentioned =
            edges.iter().flat_map(|edge| [edge.0, edge.2]).chain(accepting.iter().copied());
        let mut nodes = vec![Node::default(); usize::from(mentioned.max().unwrap_or(0)) + 1];
        for &(from, byte, to) in edges {
            match byte {
                Some(byte) => nodes[from as usize].edges.push((byte, byte, to.into())),
                None => nodes[from as usize].epsilon.push(to.into()),
            }
        }
        accepting.iter().for_each(|&state| nodes[state as usize].accept = Some(0));
        Self {
            nodes,
            starts: vec![0, 0],
            contexts: vec![Context::default()],
            ..Self::empty(&Spec::new())
        }
    }

    fn empty(spec: &Spec) -> Self {
        Self {
            nodes: vec![Node::default(); 2 * spec.modes.len()],
            starts: (0..2 * spec.modes.len() as u32).collect(),
            modes: spec.modes().map(str::to_owned).collect(),
            contexts: Vec::new(),
            owners: Vec::new(),
            budget: spec.budget,
        }
    }

    pub(crate) fn from_rules(spec: &Spec, rules: &[Resolved]) -> Result<Self, Error> {
        let mut builder = Builder { nfa: Self::empty(spec), work: 0, rules: rules.len() as u32 };
        for (index, (rule, resolved)) in spec.rules.iter().zip(rules).enumerate() {
            let message = format!("{} needs too large an automaton", rule.describe());
            let blame = Error::new(ErrorKind::Limit, message).at(rule.span()).in_rule(index);
            let context = match &resolved.pattern {
                Some(pattern) => builder.rule(index as u32, pattern, &resolved.modes),
                None => Some(Context::default()),
            };
            builder.nfa.contexts.push(context.ok_or_else(|| blame.clone())?);
            builder.nfa.owners.push((builder.nfa.nodes.len() as u32, blame));
        }
        let mut nfa = builder.nfa;
        for mode in 0..nfa.modes.len() {
            let line_start = &mut nfa.nodes[2 * mode + 1].epsilon;
            if line_start.is_empty() {
                nfa.starts[2 * mode + 1] = 2 * mode as u32;
            } else {
                line_start.push(2 * mode as u32);
            }
        }
        Ok(nfa)
    }

    /// How many states there are.
    pub fn state_count(&self) -> usize {
        self.nodes.len()
    }

    /// The equivalent deterministic automaton, by the subset construction. It is not minimal.
    pub fn to_dfa(&self) -> Result<Dfa, Error> {
        subsets::construct(self)
    }
}

/// Its methods give `None` when the budget is spent.
struct Builder {
    nfa: Nfa,
    work: usize,
    rules: u32,
}

impl Builder {
    fn add(&mut self, node: Node) -> u32 {
        self.work += STATE_COST + node.edges.len() + node.epsilon.len();
        self.nfa.nodes.push(node);
        self.nfa.nodes.len() as u32 - 1
    }

    fn split(&mut self, epsilon: Vec<u32>) -> u32 {
        self.add(Node { epsilon, ..Node::default() })
    }

    fn rule(&mut self, index: u32, rule: &Anchored, modes: &[u16]) -> Option<Context> {
        let accept = self.add(Node { accept: Some(index), ..Node::default() });
        let mut context = Context::default();
        let entry = match &rule.tail {
            None => self.pattern(&rule.head, accept)?,
            Some(tail) => {
                context.head_and_tail = Some((self.entry(&rule.head)?, self.entry(tail)?));
                let middle = self.pattern(tail, accept)?;
                let head = self.pattern(&rule.head, middle)?;
                self.without_empty(head, middle)
            }
        };
        if let Some(guard) = &rule.guard {
            context.guard = Some(self.entry(guard)?);
        }
        for &mode in modes {
            self.nfa.nodes[2 * mode as usize + usize::from(rule.line_start)].epsilon.push(entry);
        }
        Some(context)
    }

    /// Adds an automaton of its own for a part of a rule.
    fn entry(&mut self, pattern: &Pattern) -> Option<usize> {
        let accept = self.add(Node { accept: Some(self.rules), ..Node::default() });
        let start = self.pattern(pattern, accept)?;
        self.nfa.starts.push(start);
        Some(self.nfa.starts.len() - 1)
    }

    /// A state like `start` that reads at least one byte before `end`.
    fn without_empty(&mut self, start: u32, end: u32) -> u32 {
        let (mut edges, mut stack, mut seen) = (Vec::new(), vec![start], HashSet::from([end]));
        while let Some(state) = stack.pop() {
            if seen.insert(state) {
                edges.extend(&self.nfa.nodes[state as usize].edges);
                stack.extend(&self.nfa.nodes[state as usize].epsilon);
            }
        }
        self.add(Node { edges, ..Node::default() })
    }

    fn pattern(&mut self, pattern: &Pattern, next: u32) -> Option<u32> {
        self.work += STATE_COST / 4;
        if self.work > self.nfa.budget {
            return None;
        }
        match &*pattern.kind {
            Kind::Bytes(ranges) => {
                let edges = ranges.iter().map(|&(first, last)| (first, last, next)).collect();
                Some(self.add(Node { edges, ..Node::default() }))
            }
            Kind::Chars(class) => Some(self.class(class, next)),
            Kind::Concat(parts) => {
                parts.iter().try_rfold(next, |next, part| self.pattern(part, next))
            }
            Kind::Alternation(parts) => {
                let entries =
                    parts.iter().map(|part| self.pattern(part, next)).collect::<Option<_>>()?;
                Some(self.split(entries))
            }
            Kind::Repeat { body, min, max } => self.repeat(body, *min, *max, next),
            Kind::Shortest(body) => {
                let end = self.split(vec![next]);
                let entry = self.pattern(body, end)?;
                self.nfa.nodes[end as usize].cut = Some(end..self.nfa.nodes.len() as u32);
                Some(entry)
            }
        }
    }

    fn repeat(&mut self, body: &Pattern, min: u32, max: Option<u32>, next: u32) -> Option<u32> {
        let (mut entry, mut copies) = (next, min);
        if let Some(max) = max {
            for _ in min..max {
                let more = self.pattern(body, entry)?;
                entry = self.split(vec![more, next]);
            }
        } else {
            let again = self.split(vec![next]);
            let first = self.pattern(body, again)?;
            self.nfa.nodes[again as usize].epsilon.push(first);
            (entry, copies) = if min == 0 { (again, 0) } else { (first, min - 1) };
        }
        (0..copies).try_fold(entry, |next, _| self.pattern(body, next))
    }

    fn class(&mut self, class: &ClassUnicode, next: u32) -> u32 {
        let sequences: Vec<_> =
            class.iter().flat_map(|range| Utf8Sequences::new(range.start(), range.end())).collect();
        self.work += 8 * sequences.len();
        self.trie(&sequences, 0, next, &mut HashMap::new())
    }

    /// The state for sorted sequences that agree on their first `depth` bytes.
    fn trie(
        &mut self,
        sequences: &[Utf8Sequence],
        depth: usize,
        next: u32,
        known: &mut HashMap<Vec<Edge>, u32>,
    ) -> u32 {
        let mut edges = Vec::new();
        for group in sequences.chunk_by(|a, b| a.as_slice()[depth] == b.as_slice()[depth]) {
            let range = group[0].as_slice()[depth];
            let is_last = group[0].len() == depth + 1;
            let target = if is_last { next } else { self.trie(group, depth + 1, next, known) };
            edges.push((range.start, range.end, target));
        }
        *known
            .entry(edges)
            .or_insert_with_key(|edges| self.add(Node { edges: edges.clone(), ..Node::default() }))
    }
}
