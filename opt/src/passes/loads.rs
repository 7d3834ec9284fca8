//! Redundant load elimination: carries forward what each memory cell is known to hold.
//!
//! Where paths meet with different values, a φ-function is made if a load asks for the cell. If just one
//! path lacks it, the load moves to that path.

use lindworm_ir::{Block, Constant, Function, Inst, Op, Phi, Terminator, Type, Value, Var};
use smallvec::SmallVec;

use crate::Flow;
use crate::analysis::{Aliases, Cell, Defs, Write};
use crate::context::Context;
use crate::edit::{Emitter, Substitution};
use crate::loops::LoopWrites;

/// How many cells are tracked at once.
const LIMIT: usize = 40;
/// Joins of more edges than this keep only what all of them agree on.
const MAX_EDGES: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Content {
    Value(Value),
    /// An index among the merges.
    Merge(usize),
    /// The same byte throughout.
    Filled(u8),
}

#[derive(Clone, Copy)]
struct Known {
    cell: Cell,
    ty: Type,
    content: Content,
    /// Whether no store of another alias class may have hit it. After one, the content is only what
    /// a load of the cell's own class would give.
    intact: bool,
}

impl Known {
    /// Whether it outlasts some writes.
    fn survives(&mut self, may_change: impl Fn(&Cell) -> bool) -> bool {
        if self.intact && !may_change(&self.cell.in_any_class()) {
            return true;
        }
        self.intact = false;
        !may_change(&self.cell)
    }

    fn answers(&self, load: &Cell) -> bool {
        self.cell.covers(load) && (self.intact || self.cell.access.class() == load.access.class())
    }
}

/// A φ-function that may never be needed. At most one predecessor has no content.
struct Merge {
    block: Block,
    incoming: SmallVec<[(Block, Option<Content>); 2]>,
    made: Option<Var>,
}

struct Forwarder<'a> {
    flow: &'a Flow,
    aliases: Aliases<'a>,
    defs: Defs,
    substitution: Substitution,
    at_end: Vec<Vec<Known>>,
    merges: Vec<Merge>,
}

pub(crate) fn run(function: &mut Function, context: &mut Context<'_>) {
    let (flow, aliases) = (context.flow(function), Aliases::new(function, context));
    let (writes, at_end) =
        (LoopWrites::new(function, &flow, &aliases), vec![Vec::new(); function.block_count()]);
    let mut this = Forwarder {
        flow: &flow,
        aliases,
        defs: Defs::new(function),
        substitution: Substitution::default(),
        at_end,
        merges: Vec::new(),
    };
    for id in flow.order() {
        let mut known = this.on_entry(function, id, &writes);
        let insts = std::mem::take(function[id].insts_mut());
        let mut out = Vec::with_capacity(insts.len());
        for inst in insts {
            this.inst(
                &mut Emitter { function, out: &mut out, location: inst.location() },
                &mut known,
                id,
                inst,
            );
        }
        *function[id].insts_mut() = out;
        known.retain(|entry| !this.is_partial(entry.content));
        this.at_end[id.index()] = known;
    }
    this.substitution.apply(function);
}

impl Forwarder<'_> {
    fn is_partial(&self, content: Content) -> bool {
        matches!(content, Content::Merge(merge) if self.merges[merge].made.is_none() && self.merges[merge].incoming.iter().any(|edge| edge.1.is_none()))
    }

    fn on_entry(&mut self, function: &Function, block: Block, writes: &LoopWrites) -> Vec<Known> {
        let flow = self.flow;
        let sources: SmallVec<[Block; 4]> =
            flow.predecessors(block).filter(|&from| !flow.retreats(from, block)).collect();
        let (cycles, Some(first)) = (flow.starts_cycle(block), sources.first()) else {
            return Vec::new();
        };
        let mut known = self.at_end[first.index()].clone();
        if sources.len() > 1 {
            let may_merge = !cycles && sources.len() <= MAX_EDGES;
            let is_new = |entry: &&Known| may_merge && self.find(*first, entry).is_none();
            known.extend(self.at_end[sources[1].index()].iter().filter(is_new));
            known.retain_mut(|entry| {
                let is_intact = |&from| self.find(from, entry).is_none_or(|found| found.intact);
                entry.intact = entry.intact && sources.iter().all(is_intact);
                self.meet(function, block, &sources, entry, may_merge)
                    .map(|content| entry.content = content)
                    .is_some()
            });
            known.truncate(LIMIT);
        }
        if cycles {
            let natural = flow
                .predecessors(block)
                .all(|from| !flow.retreats(from, block) || flow.dominates(block, from));
            let id = flow.loops().innermost(block.node()).filter(|_| natural);
            known.retain_mut(|entry| {
                id.is_some_and(|id| entry.survives(|cell| writes.may_change(id, cell)))
            });
        }
        known
    }

    fn find(&self, block: Block, like: &Known) -> Option<&Known> {
        self.at_end[block.index()].iter().find(|entry| {
            entry.cell.is_same(&like.cell)
                && entry.ty == like.ty
                && entry.cell.access == like.cell.access
        })
    }

    fn meet(
        &mut self,
        function: &Function,
        block: Block,
        sources: &[Block],
        entry: &Known,
        may_merge: bool,
    ) -> Option<Content> {
        let contents =
            sources.iter().map(|&from| (from, self.find(from, entry).map(|found| found.content)));
        if contents.clone().all(|(_, content)| content == Some(entry.content)) {
            return Some(entry.content);
        }
        let incoming: SmallVec<_> = may_merge.then(|| contents.collect())?;
        let mut lacking = incoming
            .iter()
            .filter(|(_, content)| !matches!(content, Some(Content::Value(_) | Content::Merge(_))));
        let can_load = |&(from, content): &(Block, Option<Content>)| {
            content.is_none() && matches!(function[from].terminator(), Terminator::Jump(_))
        };
        if !lacking.next().is_none_or(can_load) || lacking.next().is_some() {
            return None;
        }
        self.merges.push(Merge { block, incoming, made: None });
        Some(Content::Merge(self.merges.len() - 1))
    }

    fn inst(&mut self, e: &mut Emitter<'_>, known: &mut Vec<Known>, block: Block, inst: Inst) {
        let mut learned = None;
        if let Some(write) = self.aliases.write(e.function, &inst) {
            match (write, inst.op()) {
                (Write::Call(_), _) => known.retain(|entry| !self.is_partial(entry.content)),
                _ if inst.access().is_volatile() => {}
                (Write::Cell(cell), Op::Store) => {
                    let value = self.substitution.get(inst.args()[1]);
                    let entry = Known {
                        cell,
                        ty: e.function.type_of(value),
                        content: Content::Value(value),
                        intact: true,
                    };
                    if known.iter().any(|old| {
                        old.content == entry.content
                            && old.intact
                            && old.cell.is_same(&cell)
                            && old.cell.access == cell.access
                    }) {
                        return;
                    }
                    learned = Some(entry);
                }
                (Write::Cell(cell), Op::MemFill) => {
                    learned = e.function.as_int(inst.args()[1]).map(|byte| Known {
                        cell,
                        ty: Type::I8,
                        content: Content::Filled(byte as u8),
                        intact: true,
                    });
                }
                (Write::Cell(_), _) => {}
            }
            known.retain_mut(|entry| entry.survives(|cell| write.may_change(cell)));
        } else if let (Op::Load, Some(dest), false) = (inst.op(), inst.dest(), inst.has_effect()) {
            let (cell, ty) =
                (self.aliases.accessed(e.function, &inst, 0), e.function.type_of(dest));
            if let Some(value) = known
                .iter()
                .rev()
                .filter(|entry| entry.answers(&cell))
                .find_map(|entry| self.read(e, entry, &cell, block, &inst))
            {
                return self.substitution.set(dest, value);
            }
            learned = Some(Known { cell, ty, content: Content::Value(dest.into()), intact: true });
        }
        if learned.is_some() && known.len() >= LIMIT {
            known.remove(0);
        }
        known.extend(learned);
        e.push(inst);
    }

    /// What a load gives, from a cell that holds all of its bytes.
    fn read(
        &mut self,
        e: &mut Emitter<'_>,
        entry: &Known,
        cell: &Cell,
        block: Block,
        load: &Inst,
    ) -> Option<Value> {
        let ty = e.function.type_of(load.dest()?);
        let value = match entry.content {
            Content::Filled(byte) => {
                return (!ty.is_vector()).then(|| {
                    e.function.intern(Constant::from_bits(ty, u128::from_le_bytes([byte; 16])))
                });
            }
            // A pointer that has been through an integer could reach anything.
            _ if ty != entry.ty
                && (ty == Type::PTR
                    || cell.size != entry.cell.size && !(ty.is_int() && entry.ty.is_int())) =>
            {
                return None;
            }
            Content::Value(value) => value,
            Content::Merge(merge) if self.is_partial(entry.content) => {
                (ty == entry.ty).then(|| self.complete(e.function, merge, load, block))??;
                self.make(e.function, merge, entry.ty)
            }
            Content::Merge(merge) => self.make(e.function, merge, entry.ty),
        };
        if cell.size == entry.cell.size {
            return Some(e.cast(value, ty));
        }
        let shifted = e.with(Op::LShr, value, 8 * cell.distance(&entry.cell)? as i64);
        Some(e.resize(shifted, ty, Op::ZExt))
    }

    /// Repeats a load at the end of the predecessor that lacks its value.
    fn complete(
        &mut self,
        function: &mut Function,
        merge: usize,
        load: &Inst,
        block: Block,
    ) -> Option<()> {
        let (mut base, mut offset) = (load.args()[0], 0i64);
        if self.defs.block(base) == block {
            (base, offset) = self
                .defs
                .with_constant(function, base, Op::PtrAdd)
                .filter(|&(base, _)| self.defs.block(base) != block)?;
        }
        let (ty, incoming) = (function.type_of(load.dest()?), &mut self.merges[merge].incoming);
        let (from, content) = incoming.iter_mut().find(|edge| edge.1.is_none())?;
        crate::edit::at_end(function, *from, |e| {
            let (address, dest) = (e.with(Op::PtrAdd, base, offset), e.function.add_var(ty));
            e.out.push(
                Inst::new(Some(dest), Op::Load, &[address])
                    .with_access(load.access())
                    .at(load.location()),
            );
            *content = Some(Content::Value(dest.into()));
        });
        Some(())
    }

    /// Makes the φ-function of a merge, and those that it needs.
    fn make(&mut self, function: &mut Function, merge: usize, ty: Type) -> Value {
        let mut pending = Vec::new();
        let var_of =
            |merges: &mut [Merge], function: &mut Function, pending: &mut Vec<_>, merge: usize| {
                *merges[merge]
                    .made
                    .get_or_insert_with(|| pending.push_mut((merge, function.add_var(ty))).1)
            };
        let result = var_of(&mut self.merges, function, &mut pending, merge);
        while let Some((merge, dest)) = pending.pop() {
            let incoming =
                self.merges[merge].incoming.clone().into_iter().filter_map(|(from, content)| {
                    match content? {
                        Content::Value(value) => Some((from, value)),
                        Content::Merge(inner) => Some((
                            from,
                            var_of(&mut self.merges, function, &mut pending, inner).into(),
                        )),
                        Content::Filled(_) => None,
                    }
                });
            let phi = Phi::new(dest, incoming);
            function[self.merges[merge].block].phis_mut().push(phi);
        }
        result.into()
    }
}
