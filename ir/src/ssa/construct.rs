//! Into pruned SSA form: place φ-functions, then rename along the dominator tree (Cytron et al.).

use lindworm_dataflow::Dominators;
use smallvec::SmallVec;

use super::place::{Placement, place};
use crate::{Block, Constant, Function, Inst, Op, Phi, Type, Value, Var};

/// Puts a function into pruned SSA form. Unreachable blocks go, and the rest are renumbered.
///
/// A variable that is read before it is assigned becomes zero. The function may already have
/// φ-functions, whose variables are assigned again elsewhere. So a pass can copy blocks freely and
/// call this to restore the form: variables that still obey its rules keep their ids.
pub fn construct(function: &mut Function) {
    function.tidy_blocks();
    function.set_ssa(true);
    let cfg = function.cfg();
    let dominators = Dominators::new(&cfg);
    let Placement { renamed, phis } = place(function, &cfg, &dominators);
    if !renamed.contains(&true) {
        return;
    }
    let mut current: Vec<Option<Value>> = vec![None; function.var_count()];
    function.params().for_each(|param| current[param.index()] = Some(param.into()));
    let mut renamer = Renamer { function, renamed, current, undo: Vec::new(), zeros: Vec::new() };
    let first_phi = renamer.function.var_count();
    let mut origins = Vec::with_capacity(phis.len());
    for (block, var) in phis {
        let dest = renamer.version(var);
        let incoming = cfg.predecessors(block.0).iter().map(|&from| (Block(from), var.into()));
        renamer.function[block].phis.insert(0, Phi::new(dest, incoming));
        origins.push(var);
    }
    let mut marks: Vec<usize> = Vec::new();
    for &node in dominators.preorder() {
        if let Some(mark) = marks.drain(dominators.depth(node) as usize..).next() {
            renamer
                .undo
                .drain(mark..)
                .rev()
                .for_each(|(var, old)| renamer.current[var.index()] = old);
        }
        marks.push(renamer.undo.len());
        renamer
            .block(Block(node), |dest| origins.get(dest.index().checked_sub(first_phi)?).copied());
    }
    let zeros = renamer.zeros;
    function[Block::ENTRY].insts.splice(0..0, zeros);
    prune(function, first_phi, origins.len());
}

struct Renamer<'a> {
    function: &'a mut Function,
    renamed: Vec<bool>,
    /// The version of each variable that reaches the current point.
    current: Vec<Option<Value>>,
    undo: Vec<(Var, Option<Value>)>,
    /// Vectors have no constants, so their zeros are instructions for the entry block.
    zeros: Vec<Inst>,
}

impl Renamer<'_> {
    fn version(&mut self, var: Var) -> Var {
        let version = self.function.add_var(self.function.type_of(var));
        if let Some(name) = self.function.names.get(&var).cloned() {
            self.function.names.insert(version, name);
        }
        version
    }

    fn is_renamed(&self, var: Var) -> bool {
        self.renamed.get(var.index()) == Some(&true)
    }

    fn set(&mut self, var: Var, version: Var) {
        self.undo.push((var, self.current[var.index()].replace(version.into())));
    }

    fn define(&mut self, var: Var) -> Var {
        if !self.is_renamed(var) {
            return var;
        }
        let version = self.version(var);
        self.set(var, version);
        version
    }

    fn read(&mut self, value: Value) -> Value {
        match value.var().filter(|&var| self.is_renamed(var)) {
            Some(var) => {
                self.current[var.index()].unwrap_or_else(|| self.zero(self.function.type_of(var)))
            }
            None => value,
        }
    }

    fn zero(&mut self, ty: Type) -> Value {
        let zero = self.function.intern(Constant::from_bits(ty.lane(), 0));
        if !ty.is_vector() {
            return zero;
        }
        let vector = self.function.add_var(ty);
        self.zeros.push(Inst::new(Some(vector), Op::Splat, &[zero]));
        vector.into()
    }

    /// `origin` gives the variable that a newly placed φ-function stands for.
    fn block(&mut self, id: Block, origin: impl Fn(Var) -> Option<Var>) {
        let mut block = std::mem::take(&mut self.function[id]);
        for phi in &mut block.phis {
            match origin(phi.dest()) {
                Some(var) => self.set(var, phi.dest()),
                None => phi.set_dest(self.define(phi.dest())),
            }
        }
        for inst in &mut block.insts {
            inst.args_mut().iter_mut().for_each(|arg| *arg = self.read(*arg));
            inst.set_dest(inst.dest().map(|var| self.define(var)));
        }
        block.terminator.operand_mut().into_iter().for_each(|value| *value = self.read(*value));
        self.function[id] = block;
        let has_phis = |&to: &Block| !self.function[to].phis.is_empty();
        let mut targets: SmallVec<[Block; 4]> =
            self.function[id].successors().iter().copied().filter(has_phis).collect();
        targets.sort_unstable();
        targets.dedup();
        for target in targets {
            let mut phis = std::mem::take(&mut self.function[target].phis);
            for phi in &mut phis {
                phi.get(id).into_iter().for_each(|value| phi.set(id, self.read(value)));
            }
            self.function[target].phis = phis;
        }
    }
}

/// Removes those of the `count` φ-functions from variable `first` on that only others of them use.
fn prune(function: &mut Function, first: usize, count: usize) {
    let number =
        |value: Value| value.var()?.index().checked_sub(first).filter(|&number| number < count);
    let mut placed: Vec<Option<&Phi>> = vec![None; count];
    let mut work = Vec::new();
    for block in &function.blocks {
        for phi in &block.phis {
            match number(phi.dest().into()) {
                Some(own) => placed[own] = Some(phi),
                None => work.extend(phi.values().filter_map(number)),
            }
        }
        let operands =
            block.insts.iter().flat_map(Inst::args).copied().chain(block.terminator.operand());
        work.extend(operands.filter_map(number));
    }
    while let Some(used) = work.pop() {
        work.extend(placed[used].take().into_iter().flat_map(Phi::values).filter_map(number));
    }
    let dead: Vec<bool> = placed.iter().map(Option::is_some).collect();
    for block in &mut function.blocks {
        block.phis.retain(|phi| number(phi.dest().into()).is_none_or(|own| !dead[own]));
    }
}
