//! What each loop may write.

use lindworm_dataflow::Loop;
use lindworm_ir::Function;

use crate::Flow;
use crate::analysis::{Aliases, Cell, Effects, Write};

/// A loop with more stores than this is taken to write everything.
const LIMIT: usize = 64;

#[derive(Clone)]
struct Writes {
    /// `None` if there are too many.
    cells: Option<Vec<Cell>>,
    calls: Option<Effects>,
}

impl Writes {
    fn add(&mut self, write: Write) {
        match write {
            Write::Cell(cell) => {
                self.cells =
                    self.cells.take().filter(|cells| cells.len() < LIMIT).map(|mut cells| {
                        cells.push(cell);
                        cells
                    })
            }
            Write::Call(effects) => {
                self.calls = Some(self.calls.unwrap_or(Effects::NONE).union(effects))
            }
        }
    }
}

pub(crate) struct LoopWrites(Vec<Writes>);

impl LoopWrites {
    pub(crate) fn new(function: &Function, flow: &Flow, aliases: &Aliases<'_>) -> Self {
        let loops = flow.loops();
        let mut all = vec![Writes { cells: Some(Vec::new()), calls: None }; loops.len()];
        for (block, id) in
            function.blocks().filter_map(|block| Some((block, loops.innermost(block.node())?)))
        {
            function[block]
                .insts()
                .iter()
                .filter_map(|inst| aliases.write(function, inst))
                .for_each(|write| all[id.index()].add(write));
        }
        for (id, parent) in loops.iter().rev().filter_map(|id| Some((id, loops.parent(id)?))) {
            let (inner, outer) = (all[id.index()].clone(), &mut all[parent.index()]);
            outer.cells = outer.cells.take().filter(|_| inner.cells.is_some());
            inner
                .cells
                .into_iter()
                .flatten()
                .map(Write::Cell)
                .chain(inner.calls.map(Write::Call))
                .for_each(|write| outer.add(write));
        }
        Self(all)
    }

    pub(crate) fn has_calls(&self, id: Loop) -> bool {
        self.0[id.index()].calls.is_some()
    }

    pub(crate) fn may_change(&self, id: Loop, cell: &Cell) -> bool {
        let Writes { cells, calls } = &self.0[id.index()];
        let by_store = cells.as_ref().map_or(!cell.is_constant(), |cells| {
            cells.iter().any(|&written| Write::Cell(written).may_change(cell))
        });
        by_store || calls.is_some_and(|effects| Write::Call(effects).may_change(cell))
    }
}
