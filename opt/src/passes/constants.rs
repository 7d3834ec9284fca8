//! Sparse conditional constant propagation (Wegman and Zadeck).
//!
//! Every variable starts as having no value and every edge as never taken. That finds constants which
//! hold only because some branch never runs, and branches which never run only because of them.

use hashbrown::HashSet;
use lindworm_ir::{Block, Function, Terminator, Value, Var};
use smallvec::SmallVec;

use crate::context::Context;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Level {
    Unseen,
    Constant(Value),
    Varying,
}

/// Where a variable is used.
#[derive(Clone, Copy)]
enum Site {
    /// A φ-function's variable, and the predecessor that it gets this one from.
    Phi(Var, Block),
    Inst(u32),
    Terminator,
}

struct Solver<'a> {
    function: &'a mut Function,
    levels: Vec<Level>,
    reached: Vec<bool>,
    taken: HashSet<(Block, Block)>,
    edges: Vec<(Block, Block)>,
    lowered: Vec<Var>,
}

pub(crate) fn run(function: &mut Function, _: &mut Context<'_>) {
    // The uses of each variable are a linked list through one vector.
    let (mut first, mut uses) = (vec![usize::MAX; function.var_count()], Vec::new());
    for id in function.blocks() {
        let block = &function[id];
        let phis = block.phis().iter().flat_map(|phi| {
            phi.incoming().iter().map(|&(from, value)| (value, Site::Phi(phi.dest(), from)))
        });
        let insts = block.insts().iter().zip(0..).filter(|(inst, _)| inst.op().is_pure());
        let insts =
            insts.flat_map(|(inst, at)| inst.args().iter().map(move |&arg| (arg, Site::Inst(at))));
        for (value, site) in phis
            .chain(insts)
            .chain(block.terminator().operand().map(|value| (value, Site::Terminator)))
        {
            value.var().into_iter().for_each(|var| {
                uses.push((id, site, std::mem::replace(&mut first[var.index()], uses.len())))
            });
        }
    }
    let mut levels = vec![Level::Unseen; function.var_count()];
    function.params().for_each(|param| levels[param.index()] = Level::Varying);
    let reached = vec![false; function.block_count()];
    let mut solver = Solver {
        function,
        levels,
        reached,
        taken: HashSet::new(),
        edges: Vec::new(),
        lowered: Vec::new(),
    };
    solver.reach(Block::ENTRY);
    loop {
        if let Some(var) = solver.lowered.pop() {
            let mut next = first[var.index()];
            while let Some(&(block, site, following)) = uses.get(next) {
                solver.revisit(var, block, site);
                next = following;
            }
        } else if let Some((from, to)) = solver.edges.pop() {
            solver.take(from, to);
        } else {
            return solver.rewrite();
        }
    }
}

impl Solver<'_> {
    fn level(&self, value: Value) -> Level {
        value.var().map_or(Level::Constant(value), |var| self.levels[var.index()])
    }

    fn lower(&mut self, var: Var, level: Level) {
        let old = self.levels[var.index()];
        if level != Level::Unseen && level != old && old != Level::Varying {
            self.levels[var.index()] = if old == Level::Unseen { level } else { Level::Varying };
            self.lowered.push(var);
        }
    }

    fn revisit(&mut self, var: Var, block: Block, site: Site) {
        match site {
            _ if !self.reached[block.index()] => {}
            Site::Phi(dest, from) if self.taken.contains(&(from, block)) => {
                self.lower(dest, self.levels[var.index()])
            }
            Site::Phi(..) => {}
            Site::Inst(at) => self.inst(block, at as usize),
            Site::Terminator => self.terminator(block),
        }
    }

    fn take(&mut self, from: Block, to: Block) {
        if !self.function[to].phis().is_empty() && self.taken.insert((from, to)) {
            for at in 0..self.function[to].phis().len() {
                let phi = &self.function[to].phis()[at];
                self.lower(
                    phi.dest(),
                    phi.get(from).map_or(Level::Varying, |value| self.level(value)),
                );
            }
        }
        self.reach(to);
    }

    fn reach(&mut self, block: Block) {
        if !std::mem::replace(&mut self.reached[block.index()], true) {
            (0..self.function[block].insts().len()).for_each(|at| self.inst(block, at));
            self.terminator(block);
        }
    }

    fn inst(&mut self, block: Block, at: usize) {
        let inst = &self.function[block].insts()[at];
        let Some(dest) = inst.dest().filter(|dest| self.levels[dest.index()] != Level::Varying)
        else {
            return;
        };
        let (op, mut args) = (inst.op(), SmallVec::<[Value; 3]>::new());
        if !op.is_pure() {
            return self.lower(dest, Level::Varying);
        }
        for &arg in inst.args() {
            match self.level(arg) {
                Level::Unseen => return,
                Level::Constant(constant) => args.push(constant),
                Level::Varying => args.push(arg),
            }
        }
        let result = self.function.simplify(op, self.function.type_of(dest), &args);
        self.lower(
            dest,
            result.filter(|value| value.is_constant()).map_or(Level::Varying, Level::Constant),
        );
    }

    fn known_target(&self, terminator: &Terminator) -> Option<Block> {
        match self.level(terminator.operand()?) {
            Level::Constant(constant) => terminator.target_for(self.function.as_int(constant)?),
            _ => None,
        }
    }

    fn terminator(&mut self, block: Block) {
        let terminator = self.function[block].terminator();
        match self.known_target(terminator) {
            Some(target) => self.edges.push((block, target)),
            None if terminator
                .operand()
                .is_some_and(|value| self.level(value) == Level::Unseen) => {}
            None => {
                self.edges.extend(terminator.successors().iter().map(|&target| (block, target)))
            }
        }
    }

    fn rewrite(self) {
        let constant = |var: Var| {
            if let Level::Constant(value) = self.levels[var.index()] { Some(value) } else { None }
        };
        let mut folded = false;
        for id in self.function.blocks().filter(|id| self.reached[id.index()]) {
            let target = self.known_target(self.function[id].terminator());
            let block = &mut self.function[id];
            target.into_iter().for_each(|target| {
                (*block.terminator_mut(), folded) = (Terminator::Jump(target), true)
            });
            block.phis_mut().retain(|phi| constant(phi.dest()).is_none());
            block.insts_mut().retain(|inst| inst.dest().and_then(constant).is_none());
            block.map_values(|value| value.var().and_then(constant).unwrap_or(value));
        }
        if folded {
            self.function.tidy_blocks();
        }
    }
}
