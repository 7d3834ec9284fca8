//! A problem in the form that regalloc2 needs, and at its best: pruned SSA with copies folded,
//! critical edges split, and each loop's blocks together in reverse postorder.

use lindworm_benches::Result;
use lindworm_benches::synthetic::Statements;
use lindworm_dataflow::{BitSet, Cfg, Dominators, Frontiers, Liveness, Loops};
use lindworm_regalloc::{Class, Constraint, Function, Kind, Machine, Problem, Reg, Role, Timing};
use regalloc2::{
    Block, Inst, InstRange, MachineEnv, Operand, OperandConstraint, OperandKind, OperandPos, PReg,
    PRegSet, RegClass, VReg,
};

const CLASSES: [RegClass; 3] = [RegClass::Int, RegClass::Float, RegClass::Vector];

#[derive(Default)]
struct Instruction {
    /// `None` for one that the conversion added.
    kind: Option<Kind>,
    operands: Vec<Operand>,
    clobbers: PRegSet,
}

/// An instruction in the finished function.
struct Placed {
    kind: Option<Kind>,
    operands: std::ops::Range<usize>,
    clobbers: PRegSet,
    /// If it ends a block, whether that has successors.
    branches: Option<bool>,
}

#[derive(Default)]
struct BlockData {
    /// The problem's block twice, or the ends of the edge that was split.
    origin: (u32, u32),
    first: usize,
    last: usize,
    successors: Vec<Block>,
    predecessors: Vec<Block>,
    parameters: Vec<VReg>,
    /// Only a block with one successor has any.
    arguments: Vec<VReg>,
}

pub struct Ssa {
    pub machine: MachineEnv,
    blocks: Vec<BlockData>,
    instructions: Vec<Placed>,
    operands: Vec<Operand>,
    vreg_count: usize,
}

struct Converter<'a> {
    problem: &'a Problem,
    /// The problem's blocks, and then one for each split edge.
    blocks: Vec<BlockData>,
    code: Vec<Vec<Instruction>>,
    /// The variables that each block takes as parameters.
    merged: Vec<Vec<usize>>,
    /// The current name of each variable, and the renamings to undo.
    names: Vec<Option<VReg>>,
    undo: Vec<(usize, Option<VReg>)>,
    vreg_count: usize,
}

impl Ssa {
    pub fn new(problem: &Problem) -> Result<Self> {
        let cfg = Statements(problem).cfg()?;
        if problem.machine().class_count() > CLASSES.len() || !cfg.predecessors(0).is_empty() {
            return Err("regalloc2 takes at most three classes, and no edge to the entry".into());
        }
        let tree = Dominators::new(&cfg);
        let mut converter = Converter {
            problem,
            blocks: Vec::new(),
            code: Vec::new(),
            merged: merged_variables(problem, &cfg, &tree)?,
            names: vec![None; problem.vreg_count()],
            undo: Vec::new(),
            vreg_count: 0,
        };
        converter.split_edges(&cfg);
        converter.rename(&tree)?;
        Ok(converter.lay_out(&cfg, &Loops::new(&cfg, &tree)))
    }

    pub fn kind(&self, inst: Inst) -> Option<Kind> {
        self.instructions[inst.index()].kind
    }

    pub fn origin(&self, block: Block) -> (u32, u32) {
        self.blocks[block.index()].origin
    }
}

fn merged_variables(problem: &Problem, cfg: &Cfg, tree: &Dominators) -> Result<Vec<Vec<usize>>> {
    let (frontiers, live) = (Frontiers::new(cfg, tree), Liveness::new(cfg, &Statements(problem))?);
    let mut written_in = vec![Vec::new(); problem.vreg_count()];
    for &block in cfg.preorder() {
        let operands = problem.instructions(block).flat_map(|i| problem.operands(i));
        operands
            .filter(|o| o.role() != Role::Use)
            .for_each(|o| written_in[o.vreg().index()].push(block));
    }
    let mut merged = vec![Vec::new(); cfg.node_count()];
    for (variable, blocks) in
        (0..).zip(written_in).filter(|&(variable, _)| live.is_global(variable))
    {
        for join in
            frontiers.iterated(blocks).iter().filter(|&join| live.is_live_in(join, variable))
        {
            merged[join as usize].push(variable as usize);
        }
    }
    Ok(merged)
}

/// The register's class and position there, unless no class offers it.
fn physical(machine: &Machine, reg: Reg) -> Option<PReg> {
    (0..).zip(CLASSES).find_map(|(index, class)| {
        let position =
            machine.registers(Class::new(index)).iter().position(|&other| other == reg)?;
        Some(PReg::new(position, class))
    })
}

fn environment(machine: &Machine) -> MachineEnv {
    let sets = |saved: bool| {
        [0, 1, 2].map(|class| {
            let regs = machine.registers(Class::new(class)).iter();
            let regs = regs.filter(|&&reg| machine.callee_saved().contains(reg) == saved);
            regs.filter_map(|&reg| physical(machine, reg)).fold(PRegSet::empty(), PRegSet::with)
        })
    };
    MachineEnv {
        preferred_regs_by_class: sets(false),
        non_preferred_regs_by_class: sets(true),
        scratch_by_class: [None; 3],
        fixed_stack_slots: Vec::new(),
    }
}

impl Converter<'_> {
    fn split_edges(&mut self, cfg: &Cfg) {
        let plain = |from, to| BlockData { origin: (from, to), ..BlockData::default() };
        self.blocks.extend((0..cfg.node_count() as u32).map(|block| plain(block, block)));
        for &from in cfg.preorder() {
            let mut targets = cfg.successors(from).to_vec();
            let mut seen = BitSet::new();
            targets.retain(|&target| seen.insert(target));
            let last = self.problem.instructions(from).end - 1;
            let bare = targets.len() == 1 && self.problem.operands(last).is_empty();
            for to in targets {
                let mut next = Block::new(to as usize);
                if !bare && cfg.predecessors(to).iter().any(|&other| other != from) {
                    self.blocks.push(BlockData { successors: vec![next], ..plain(from, to) });
                    next = Block::new(self.blocks.len() - 1);
                }
                self.blocks[from as usize].successors.push(next);
            }
        }
        self.code.resize_with(self.blocks.len(), Vec::new);
        self.merged.resize(self.blocks.len(), Vec::new());
    }

    fn rename(&mut self, tree: &Dominators) -> Result<()> {
        // The length of `undo` on entering each of the current block's dominators.
        let mut marks: Vec<usize> = Vec::new();
        for &block in tree.preorder() {
            if let Some(&mark) = marks.get(tree.depth(block) as usize) {
                self.undo
                    .drain(mark..)
                    .rev()
                    .for_each(|(variable, old)| self.names[variable] = old);
                marks.truncate(tree.depth(block) as usize);
            }
            marks.push(self.undo.len());
            let index = block as usize;
            self.blocks[index].parameters =
                self.merged[index].clone().into_iter().map(|v| self.write(v)).collect();
            let instructions = self.problem.instructions(block);
            for instruction in instructions.clone() {
                self.instruction(index, instruction, instruction + 1 == instructions.end)?;
            }
            let branch = self.code[index].pop();
            self.pass_arguments(index);
            self.code[index].extend(branch);
            for edge in self.blocks[index].successors.clone().into_iter().map(Block::index) {
                if edge >= self.problem.block_count() {
                    self.pass_arguments(edge);
                    self.code[edge].push(Instruction::default());
                }
            }
        }
        Ok(())
    }

    fn pass_arguments(&mut self, block: usize) {
        if let [target] = self.blocks[block].successors[..] {
            let variables = self.merged[target.index()].clone();
            self.blocks[block].arguments =
                variables.into_iter().map(|v| self.read(block, v)).collect();
        }
    }

    fn fresh(&mut self, variable: usize) -> VReg {
        let class = self.problem.class(lindworm_regalloc::VReg::new(variable as u32));
        self.vreg_count += 1;
        VReg::new(self.vreg_count - 1, CLASSES[class.index()])
    }

    fn bind(&mut self, variable: usize, name: VReg) -> VReg {
        self.undo.push((variable, self.names[variable].replace(name)));
        name
    }

    fn write(&mut self, variable: usize) -> VReg {
        let name = self.fresh(variable);
        self.bind(variable, name)
    }

    /// A variable that has not been written is defined on the spot, anywhere and at no cost.
    fn read(&mut self, block: usize, variable: usize) -> VReg {
        self.names[variable].unwrap_or_else(|| {
            let name = self.fresh(variable);
            let operands = vec![Operand::any_def(name)];
            self.code[block].push(Instruction { operands, ..Instruction::default() });
            name
        })
    }

    fn instruction(&mut self, block: usize, instruction: u32, last: bool) -> Result<()> {
        let (problem, machine) = (self.problem, self.problem.machine());
        let (kind, source) = (problem.kind(instruction), problem.operands(instruction));
        let inputs: Vec<Option<VReg>> = (source.iter())
            .map(|o| (o.role() != Role::Def).then(|| self.read(block, o.vreg().index())))
            .collect();
        if let (Kind::Copy, [a, b], false) = (kind, source, last)
            && problem.class(a.vreg()) == problem.class(b.vreg())
            && let Some(name) = inputs[0].or(inputs[1])
        {
            self.bind(if a.role() == Role::Def { a } else { b }.vreg().index(), name);
            return Ok(());
        }
        let clobbers =
            problem.clobbers(instruction).iter().filter_map(|reg| physical(machine, reg));
        let mut clobbers = clobbers.fold(PRegSet::empty(), PRegSet::with);
        let is_tied =
            |index| source.iter().any(|o| o.constraint() == Constraint::Tied(index as u8));
        let (mut operands, mut results, mut memory_left) = (Vec::new(), Vec::new(), true);
        for (index, (operand, input)) in source.iter().zip(inputs).enumerate() {
            let in_place = operand.role() == Role::Modify || is_tied(index);
            let constraint = match operand.constraint() {
                Constraint::Fixed(reg) => {
                    OperandConstraint::FixedReg(physical(machine, reg).ok_or("no class")?)
                }
                Constraint::Tied(other) => match source[other as usize].constraint() {
                    Constraint::Fixed(reg) => {
                        OperandConstraint::FixedReg(physical(machine, reg).ok_or("no class")?)
                    }
                    _ => OperandConstraint::Reuse(other as usize),
                },
                Constraint::Any if !in_place => OperandConstraint::Any,
                Constraint::RegOrMem if !in_place && std::mem::take(&mut memory_left) => {
                    OperandConstraint::Any
                }
                Constraint::Within(_) => {
                    return Err("regalloc2 has no arbitrary register subsets".into());
                }
                _ => OperandConstraint::Reg,
            };
            let late = operand.timing() == Timing::Late;
            let position = |late| if late { OperandPos::Late } else { OperandPos::Early };
            let used = input.map(|name| {
                Operand::new(name, constraint, OperandKind::Use, position(late && !in_place))
            });
            operands.extend(used);
            if operand.role() != Role::Use {
                let constraint = match constraint {
                    OperandConstraint::FixedReg(reg) => {
                        clobbers.remove(reg);
                        constraint
                    }
                    _ if in_place => OperandConstraint::Reuse(index),
                    _ => constraint,
                };
                let late = late || matches!(constraint, OperandConstraint::Reuse(_)) || in_place;
                let name = self.write(operand.vreg().index());
                let list = if in_place { &mut results } else { &mut operands };
                list.push(Operand::new(name, constraint, OperandKind::Def, position(late)));
            }
        }
        operands.append(&mut results);
        self.code[block].push(Instruction { kind: Some(kind), operands, clobbers });
        Ok(())
    }

    fn lay_out(mut self, cfg: &Cfg, loops: &Loops) -> Ssa {
        let (mut order, mut placed) = (Vec::new(), BitSet::new());
        for &first in cfg.reverse_postorder() {
            let run = loops
                .innermost(first)
                .filter(|_| !placed.contains(first))
                .map(|id| loops.nodes(id));
            for &block in run.unwrap_or(&[first]).iter().filter(|&&block| placed.insert(block)) {
                order.push(block as usize);
                let edges = self.blocks[block as usize].successors.iter().map(|next| next.index());
                order.extend(edges.filter(|&next| next >= cfg.node_count()));
            }
        }
        let mut numbers = vec![Block::invalid(); self.blocks.len()];
        order.iter().enumerate().for_each(|(number, &block)| numbers[block] = Block::new(number));
        let mut ssa = Ssa {
            machine: environment(self.problem.machine()),
            blocks: Vec::new(),
            instructions: Vec::new(),
            operands: Vec::new(),
            vreg_count: self.vreg_count,
        };
        for &index in &order {
            let mut block = std::mem::take(&mut self.blocks[index]);
            block.successors.iter_mut().for_each(|next| *next = numbers[next.index()]);
            block.first = ssa.instructions.len();
            for Instruction { kind, operands, clobbers } in self.code[index].drain(..) {
                let start = ssa.operands.len();
                ssa.operands.extend(operands);
                let operands = start..ssa.operands.len();
                ssa.instructions.push(Placed { kind, operands, clobbers, branches: None });
            }
            block.last = ssa.instructions.len() - 1;
            ssa.instructions[block.last].branches = Some(!block.successors.is_empty());
            ssa.blocks.push(block);
        }
        for from in 0..ssa.blocks.len() {
            for to in ssa.blocks[from].successors.clone() {
                ssa.blocks[to.index()].predecessors.push(Block::new(from));
            }
        }
        ssa
    }
}

impl regalloc2::Function for Ssa {
    fn num_insts(&self) -> usize {
        self.instructions.len()
    }

    fn num_blocks(&self) -> usize {
        self.blocks.len()
    }

    fn entry_block(&self) -> Block {
        Block::new(0)
    }

    fn block_insns(&self, block: Block) -> InstRange {
        let block = &self.blocks[block.index()];
        InstRange::new(Inst::new(block.first), Inst::new(block.last + 1))
    }

    fn block_succs(&self, block: Block) -> &[Block] {
        &self.blocks[block.index()].successors
    }

    fn block_preds(&self, block: Block) -> &[Block] {
        &self.blocks[block.index()].predecessors
    }

    fn block_params(&self, block: Block) -> &[VReg] {
        &self.blocks[block.index()].parameters
    }

    fn is_ret(&self, inst: Inst) -> bool {
        self.instructions[inst.index()].branches == Some(false)
    }

    fn is_branch(&self, inst: Inst) -> bool {
        self.instructions[inst.index()].branches == Some(true)
    }

    fn branch_blockparams(&self, block: Block, _: Inst, _: usize) -> &[VReg] {
        &self.blocks[block.index()].arguments
    }

    fn inst_operands(&self, inst: Inst) -> &[Operand] {
        &self.operands[self.instructions[inst.index()].operands.clone()]
    }

    fn inst_clobbers(&self, inst: Inst) -> PRegSet {
        self.instructions[inst.index()].clobbers
    }

    fn num_vregs(&self) -> usize {
        self.vreg_count
    }

    fn spillslot_size(&self, _: RegClass) -> usize {
        1
    }
}
