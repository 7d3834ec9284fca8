//! The dependence graph of straight-line code, built in one forward pass.

use std::fmt::{self, Write};

use hashbrown::HashMap;

use crate::instruction::inputs;
use crate::machine::MAX_CYCLES;
use crate::pressure::Values;
use crate::{Class, Effect, Error, ErrorKind, Instruction, Machine, Reg};

const MAX_INSTRUCTIONS: usize = 1 << 20;
/// The most accesses that are compared with each other. The next one is ordered after them all.
const WINDOW: usize = 64;

/// Why one instruction must wait for another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Kind {
    /// It reads a register that the other wrote.
    Flow,
    /// It writes a register that the other read.
    Anti,
    /// It writes a register that the other wrote.
    Output,
    /// They may touch the same memory, and one writes.
    Memory,
    /// One is a barrier or a branch, or the caller said so.
    Order,
}

/// A dependence between two instructions, which are named by their positions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Edge {
    pub(crate) source: u32,
    pub(crate) sink: u32,
    pub(crate) kind: Kind,
    pub(crate) latency: u32,
    pub(crate) distance: u32,
}

impl Edge {
    pub(crate) fn new(source: usize, sink: usize, kind: Kind, latency: u32) -> Self {
        Self { source: source as u32, sink: sink as u32, kind, latency, distance: 0 }
    }

    /// The instruction that goes first.
    pub fn source(&self) -> usize {
        self.source as usize
    }

    /// The instruction that waits.
    pub fn sink(&self) -> usize {
        self.sink as usize
    }

    /// Why it waits.
    pub fn kind(&self) -> Kind {
        self.kind
    }

    /// The fewest cycles from the start of the source to that of the sink.
    pub fn latency(&self) -> u32 {
        self.latency
    }

    /// How many rounds of a loop later the sink is. It is 0 in a [`Dag`].
    pub fn distance(&self) -> u32 {
        self.distance
    }
}

impl fmt::Display for Edge {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} -> {}: {:?}, latency {}", self.source, self.sink, self.kind, self.latency)?;
        if self.distance == 0 { Ok(()) } else { write!(f, ", distance {}", self.distance) }
    }
}

/// The delay between two writes to one place, after which the second lands last.
pub(crate) fn output_delay(first: u32, second: u32) -> u32 {
    first.saturating_sub(second) + 1
}

/// The delay between two accesses to the same memory, each with its latency, unless both only read.
pub(crate) fn memory_delay(first: (Effect, u32), second: Effect) -> Option<u32> {
    match (first.0, second) {
        (Effect::Store, Effect::Load | Effect::Store) => Some(first.1),
        (Effect::Load, Effect::Store) => Some(0),
        _ => None,
    }
}

/// The classes of some code, all of which the machine has.
pub(crate) fn classes_of(
    machine: &Machine,
    code: &[impl Instruction],
) -> Result<Vec<Class>, Error> {
    if code.len() > MAX_INSTRUCTIONS {
        return Err(Error::new(ErrorKind::Limit, "a block has more than 2^20 instructions"));
    }
    let classes: Vec<Class> = code.iter().map(Instruction::class).collect();
    match classes.iter().position(|class| class.index() >= machine.class_count()) {
        Some(at) => Err(Error::new(ErrorKind::Invalid, "its class is of another machine").at(at)),
        None => Ok(classes),
    }
}

/// The dependence DAG of a basic block. Every edge goes forward in the block.
#[derive(Clone, Debug)]
pub struct Dag<'m> {
    pub(crate) machine: &'m Machine,
    pub(crate) classes: Vec<Class>,
    pub(crate) values: Values,
    edges: Vec<Edge>,
}

impl<'m> Dag<'m> {
    /// Finds the dependences of `code`. If it ends in a branch, see [`keep_last`](Self::keep_last).
    pub fn new(machine: &'m Machine, code: &[impl Instruction]) -> Result<Self, Error> {
        let classes = classes_of(machine, code)?;
        let mut dag = Self { machine, classes, values: Values::default(), edges: Vec::new() };
        dag.add_register_edges(code);
        dag.add_memory_edges(code);
        dag.add_barrier_edges(code);
        Ok(dag)
    }

    pub(crate) fn latency(&self, at: usize) -> u32 {
        self.machine.latency(self.classes[at])
    }

    pub(crate) fn push(&mut self, source: usize, sink: usize, kind: Kind, latency: u32) {
        let edge = Edge::new(source, sink, kind, latency);
        if source != sink && self.edges.last() != Some(&edge) {
            self.edges.push(edge);
        }
    }

    fn add_register_edges(&mut self, code: &[impl Instruction]) {
        #[derive(Default)]
        struct State {
            writer: Option<usize>,
            readers: Vec<usize>,
            value: Option<u32>,
        }
        let mut registers: HashMap<Reg, State> = HashMap::new();
        for (at, inst) in code.iter().enumerate() {
            for reg in inputs(inst) {
                let state = registers.entry(reg).or_default();
                if state.readers.last() != Some(&at) {
                    state.readers.push(at);
                    let value = *state.value.get_or_insert_with(|| self.values.add(state.writer));
                    self.values.read(at, value);
                    state
                        .writer
                        .inspect(|&writer| self.push(writer, at, Kind::Flow, self.latency(writer)));
                }
            }
            for reg in inst.writes() {
                let state = registers.entry(reg).or_default();
                state.readers.drain(..).for_each(|reader| self.push(reader, at, Kind::Anti, 0));
                state.value = None;
                if let Some(writer) = state.writer.replace(at) {
                    let delay = output_delay(self.latency(writer), self.latency(at));
                    self.push(writer, at, Kind::Output, delay);
                }
            }
        }
    }

    fn add_memory_edges(&mut self, code: &[impl Instruction]) {
        let (mut recent, mut fence) = (Vec::<usize>::new(), None);
        for (at, inst) in code.iter().enumerate() {
            if !matches!(inst.effect(), Effect::Load | Effect::Store) {
                continue;
            }
            let is_fence = recent.len() == WINDOW;
            fence.inspect(|&fence| self.push(fence, at, Kind::Order, 0));
            for &earlier in &recent {
                let effect = if is_fence { Effect::Store } else { inst.effect() };
                memory_delay((code[earlier].effect(), self.latency(earlier)), effect)
                    .filter(|_| is_fence || code[earlier].may_alias(inst))
                    .inspect(|&delay| self.push(earlier, at, Kind::Memory, delay));
            }
            if is_fence {
                recent.clear();
                fence = Some(at);
            }
            recent.push(at);
        }
    }

    fn add_barrier_edges(&mut self, code: &[impl Instruction]) {
        let mut barrier = None;
        for (at, inst) in code.iter().enumerate() {
            let is_barrier = inst.effect() == Effect::Barrier;
            let earlier = match barrier {
                _ if is_barrier => barrier.replace(at).unwrap_or(0)..at,
                Some(barrier) => barrier..barrier + 1,
                None => continue,
            };
            earlier.for_each(|earlier| self.push(earlier, at, Kind::Order, self.latency(earlier)));
        }
    }

    /// Makes instruction `sink` start at least `latency` cycles after an earlier one.
    pub fn add_edge(&mut self, source: usize, sink: usize, latency: u32) -> Result<(), Error> {
        if source >= sink || sink >= self.len() {
            return Err(Error::new(ErrorKind::Invalid, "an edge must go forward within the block"));
        } else if latency > MAX_CYCLES {
            return Err(Error::new(ErrorKind::Limit, "an edge has a latency above 1,000"));
        }
        self.push(source, sink, Kind::Order, latency);
        Ok(())
    }

    /// Keeps the last instruction last, as a branch must be. Others may share its cycle.
    pub fn keep_last(&mut self) {
        let last = self.len().saturating_sub(1);
        (0..last).for_each(|at| self.push(at, last, Kind::Order, 0));
    }

    /// The number of instructions.
    pub fn len(&self) -> usize {
        self.classes.len()
    }

    /// Whether there are no instructions.
    pub fn is_empty(&self) -> bool {
        self.classes.is_empty()
    }

    /// The dependences. One that others imply may be left out.
    pub fn edges(&self) -> &[Edge] {
        &self.edges
    }

    pub(crate) fn by_source(&self) -> Vec<Edge> {
        let mut edges = self.edges.clone();
        edges.sort_unstable_by_key(|edge| edge.source);
        edges
    }

    /// For each instruction, the longest path from its start until every result is ready.
    pub fn heights(&self) -> Vec<u32> {
        let mut heights: Vec<u32> = (0..self.len()).map(|at| self.latency(at)).collect();
        for edge in self.by_source().iter().rev() {
            heights[edge.source()] =
                heights[edge.source()].max(heights[edge.sink()] + edge.latency);
        }
        heights
    }

    /// Estart: the first cycle in which each instruction could start, given units without end.
    pub fn earliest_starts(&self) -> Vec<u32> {
        let mut starts = vec![0; self.len()];
        for edge in self.by_source() {
            starts[edge.sink()] = starts[edge.sink()].max(starts[edge.source()] + edge.latency);
        }
        starts
    }

    /// Lstart: the last cycle in which each instruction can start without making the critical path longer.
    pub fn latest_starts(&self) -> Vec<u32> {
        let heights = self.heights();
        let length = heights.iter().copied().max().unwrap_or(0);
        heights.into_iter().map(|height| length - height).collect()
    }

    /// The graph in Graphviz, with a label for each instruction. The code itself may serve as the labels.
    pub fn to_dot(&self, labels: &[impl fmt::Display]) -> String {
        to_dot(&self.edges, labels)
    }
}

/// One edge on each line.
impl fmt::Display for Dag<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.edges.iter().try_for_each(|edge| writeln!(f, "{edge}"))
    }
}

pub(crate) fn to_dot(edges: &[Edge], labels: &[impl fmt::Display]) -> String {
    let mut out = String::from("digraph dependences {\n  node [shape=box];\n");
    for (at, label) in labels.iter().enumerate() {
        let text =
            label.to_string().replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
        _ = writeln!(out, "  {at} [label=\"{}\"];", text.replace(char::is_control, " "));
    }
    for &Edge { source, sink, kind, latency, distance } in edges {
        let style = match kind {
            Kind::Flow => "solid",
            Kind::Anti | Kind::Output => "dashed",
            Kind::Memory => "bold",
            Kind::Order => "dotted",
        };
        let rounds = if distance == 0 { String::new() } else { format!(" +{distance}") };
        _ = writeln!(out, "  {source} -> {sink} [style={style}, label=\"{latency}{rounds}\"];");
    }
    out + "}\n"
}
