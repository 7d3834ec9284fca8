//! Dead store elimination: stores that are overwritten first, or whose slot is not read again.

use lindworm_ir::{Function, Op, Terminator};

use crate::analysis::{Aliases, Cell, Object};
use crate::context::Context;

/// How many cells are tracked at once.
const LIMIT: usize = 24;

/// What is sure to happen from some point on, before anything can read it.
#[derive(Clone, Default)]
struct Ahead {
    overwritten: Vec<Cell>,
    /// Whether the function returns without reading its frame.
    frame_dies: bool,
}

impl Ahead {
    fn read(&mut self, cell: &Cell) {
        self.overwritten.retain(|later| !later.may_overlap(cell));
        self.frame_dies &= !matches!(cell.object, Object::Slot(_) | Object::Unknown);
    }

    fn meet(mut self, other: &Self) -> Self {
        self.overwritten.retain(|cell| {
            other
                .overwritten
                .iter()
                .any(|theirs| theirs.covers(cell) && theirs.access == cell.access)
        });
        Self { frame_dies: self.frame_dies && other.frame_dies, ..self }
    }
}

pub(crate) fn run(function: &mut Function, context: &mut Context<'_>) {
    let (flow, aliases) = (context.flow(function), Aliases::new(function, context));
    // A back edge finds nothing known, so a pointer that is compared here has one value throughout.
    let mut on_entry = vec![Ahead::default(); function.block_count()];
    for id in flow.order().rev() {
        let mut ahead = match function[id].successors() {
            [first, rest @ ..] => {
                rest.iter().fold(on_entry[first.index()].clone(), |ahead, next| {
                    ahead.meet(&on_entry[next.index()])
                })
            }
            [] => {
                let returns = matches!(function[id].terminator(), Terminator::Return(_));
                Ahead {
                    overwritten: Vec::new(),
                    frame_dies: returns && function.signature().result_layout().is_none(),
                }
            }
        };
        let mut insts = std::mem::take(function[id].insts_mut());
        insts.reverse();
        insts.retain(|inst| {
            match inst.op() {
                _ if inst.access().is_volatile() => ahead = Ahead::default(),
                Op::Load => ahead.read(&aliases.accessed(function, inst, 0)),
                Op::Store | Op::MemCopy | Op::MemFill => {
                    let cell = aliases.accessed(function, inst, 0);
                    let unread = matches!(cell.object, Object::Slot(slot) if ahead.frame_dies || !aliases.is_read(slot));
                    if unread || ahead.overwritten.iter().any(|later| later.covers(&cell)) {
                        return false;
                    } else if ahead.overwritten.len() < LIMIT {
                        // A load in between may be of any class that the earlier store is.
                        ahead.overwritten.push(aliases.cell(function, inst.args()[0], cell.size, Default::default()));
                    }
                    if inst.op() == Op::MemCopy {
                        ahead.read(&aliases.accessed(function, inst, 1));
                    }
                }
                op if op.reads_memory() => {
                    ahead.overwritten.retain(|later| !later.is_visible_to_calls());
                    ahead.frame_dies = false;
                }
                _ => {}
            }
            true
        });
        insts.reverse();
        *function[id].insts_mut() = insts;
        on_entry[id.index()] = ahead;
    }
}
