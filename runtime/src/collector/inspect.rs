//! The collector's statistics, consistency check and picture.

use std::collections::HashMap;
use std::fmt;

use super::count::count;
use super::{Collector, Object};
use crate::bitmap::{SPAN, ones};
use crate::error::{Result, ensure};
use crate::heap::tag::{DISPOSED, TYPE_SHIFT};
use crate::heap::{Block, Statistics};
use crate::options::Strategy;
use crate::region::WORD;

impl Collector {
    /// Takes a census, in time proportional to the number of objects. Garbage counts as live
    /// until it is reclaimed.
    pub fn statistics(&self) -> Statistics {
        let mut census = self.heap.statistics();
        census.collections = self.collections;
        census
    }

    fn chunks(&self) -> impl Iterator<Item = usize> {
        (0..self.heap.top).step_by(SPAN).flat_map(|span| ones(span, self.heap.starts.word(span)))
    }

    /// The objects that are neither reclaimed nor disposed of, by address.
    pub fn objects(&self) -> impl Iterator<Item = Object> {
        self.chunks().filter(|&chunk| self.heap.memory.tag(chunk) & DISPOSED == 0).map(Object)
    }

    /// Visits each reference into the heap, with the object that holds it unless a root does.
    fn each_edge(&self, mut visit: impl FnMut(Option<usize>, usize)) -> Result<()> {
        let memory = &self.heap.memory;
        let mut edge = |from, address| self.referent(address).map_or((), |to| visit(from, to.0));
        self.each_root(|address| edge(None, address))?;
        self.chunks().try_for_each(|chunk| {
            let (descriptor, length) = self.types.of(memory, chunk)?;
            let size = descriptor.size.saturating_mul(length);
            ensure(size <= memory.size(chunk) - WORD, "an object is larger than its chunk")?;
            descriptor.each_field(chunk, length, |field| edge(Some(chunk), memory.get(field)));
            Ok(())
        })
    }

    /// Checks the heap and the objects' types. Unless the strategy is manual, it also checks that
    /// no root or field dangles, and that no count is lower than the references to its object.
    pub fn check(&self) -> Result<()> {
        self.heap.check()?;
        let mut references = HashMap::new();
        self.each_edge(|_, target| *references.entry(target).or_insert(0_usize) += 1)?;
        if self.options.strategy == Strategy::Manual {
            return Ok(());
        }
        let is_whole = references.keys().all(|&target| self.heap.is_live(Block(target)));
        ensure(is_whole, "a reference is to no object")?;
        let is_counted = |(&target, &found): (&usize, &usize)| {
            count(&self.heap.memory, target) >= u32::try_from(found).unwrap_or(u32::MAX)
        };
        ensure(!self.is_counting() || references.iter().all(is_counted), "a count is too low")
    }

    /// The roots, objects and references as a Graphviz graph.
    pub fn to_dot(&self) -> String {
        let mut dot = String::from("digraph heap {\n  roots [shape=box];\n");
        for chunk in self.chunks() {
            let ty = self.heap.memory.tag(chunk) >> TYPE_SHIFT;
            dot += &format!("  {chunk} [label=\"{chunk}: type {ty}\"];\n");
        }
        let edges = self.each_edge(|from, to| match from {
            Some(from) => dot += &format!("  {from} -> {to};\n"),
            None => dot += &format!("  roots -> {to};\n"),
        });
        if let Err(error) = edges {
            dot += &format!("  label=\"{error}\";\n");
        }
        dot + "}\n"
    }
}

impl fmt::Debug for Collector {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Collector").field("options", &self.options).finish_non_exhaustive()
    }
}
