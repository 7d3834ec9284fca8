//! The allocators against regalloc2's Ion: their time, and the cost of the code they insert.

mod ssa;

use std::hint::black_box;

use lindworm_benches::Result;
use lindworm_benches::measure::{in_turn, report, seconds};
use lindworm_benches::synthetic::Statements;
use lindworm_dataflow::{Dominators, Loops};
use lindworm_regalloc::{
    Allocation, Allocator, ChaitinBriggs, Edit, Function, Kind, LinearScan, Problem, Role, VReg,
    check,
};
use regalloc2::{Algorithm, Ctx, Function as _, InstOrEdit, Output, RegallocOptions};

use self::ssa::Ssa;

const ROUNDS: usize = 5;
const ION: RegallocOptions =
    RegallocOptions { verbose_log: false, validate_ssa: false, algorithm: Algorithm::Ion };

/// A memory access costs twice what a move or a constant does.
const MOVE: f64 = 1.0;
const ACCESS: f64 = 2.0;

/// A function in both forms, with Ion's checked result.
struct Case {
    problem: Problem,
    ssa: Ssa,
    theirs: Output,
}

fn cases(files: &[String]) -> Result<Vec<Case>> {
    let convert = |problem: Problem| {
        let ssa = Ssa::new(&problem)?;
        let theirs =
            regalloc2::run(&ssa, &ssa.machine, &RegallocOptions { validate_ssa: true, ..ION })?;
        let mut checker = regalloc2::checker::Checker::new(&ssa, &ssa.machine);
        checker.prepare(&theirs);
        checker.run().map_err(|errors| format!("regalloc2's checker: {errors:?}"))?;
        Ok(Case { problem, ssa, theirs })
    };
    crate::problems::load(files)?.into_iter().map(convert).collect()
}

fn checked(allocator: &mut dyn Allocator, problem: &Problem) -> Result<Allocation> {
    let allocation = allocator.allocate(problem.machine(), problem)?;
    check(problem.machine(), problem, &allocation)?;
    Ok(allocation)
}

/// Ion is given SSA form without copies or critical edges, made outside the timed part. Both
/// sides reuse their scratch space.
pub fn time(files: &[String]) -> Result<()> {
    let (cases, mut context) = (cases(files)?, Ctx::default());
    let allocators: [(_, Box<dyn Allocator>); 2] =
        [("linear", Box::new(LinearScan::new())), ("chaitin", Box::new(ChaitinBriggs::new()))];
    for (name, mut allocator) in allocators {
        cases.iter().try_for_each(|case| checked(&mut *allocator, &case.problem).map(drop))?;
        let mut result = Allocation::default();
        let mut ours = |Case { problem, .. }: &Case| {
            black_box(allocator.allocate_into(problem.machine(), problem, &mut result).is_ok());
        };
        let mut theirs = |Case { ssa, .. }: &Case| {
            black_box(regalloc2::run_with_ctx(ssa, &ssa.machine, &ION, &mut context).is_ok());
        };
        let times = in_turn(
            ROUNDS,
            || seconds(|| cases.iter().for_each(&mut ours)),
            || seconds(|| cases.iter().for_each(&mut theirs)),
        );
        report(name, "regalloc2", times);
    }
    Ok(())
}

/// Counts moves, loads, stores, memory operands, constants and saved registers, weighted in two
/// ways. Our allocator is told the weights that it is judged by.
///
/// `chaitin` weighs by 10 to the power of the loop depth, which Ion works out for itself.
/// `chaitin-branch-weighted` weighs by the back end's estimates, which Ion has no way to take.
pub fn spills(files: &[String]) -> Result<()> {
    let (mut allocator, mut totals) = (ChaitinBriggs::new(), [(0.0, 0.0); 2]);
    for case in cases(files)? {
        let cfg = Statements(&case.problem).cfg()?;
        let loops = Loops::new(&cfg, &Dominators::new(&cfg));
        let by_depth = |from: u32, to: u32| {
            let mut around = std::iter::successors(loops.innermost(from), |&id| loops.parent(id));
            let shared = around.find(|&id| loops.contains(id, to));
            10f64.powi(shared.map_or(0, |id| loops.depth(loops.header(id))) as i32)
        };
        let estimate = |block| f64::from(case.problem.frequency(block).unwrap_or(1.0));
        let by_estimate = |from, to| estimate(from).min(estimate(to));
        let weights: [&dyn Fn(u32, u32) -> f64; 2] = [&by_depth, &by_estimate];
        for (total, weight) in totals.iter_mut().zip(weights) {
            let problem = reweighted(&case.problem, |block| weight(block, block) as f32);
            total.0 += our_cost(&problem, &checked(&mut allocator, &problem)?, weight);
            total.1 += their_cost(&case, weight);
        }
    }
    report("chaitin", "regalloc2", totals[0]);
    report("chaitin-branch-weighted", "regalloc2", totals[1]);
    Ok(())
}

/// A copy of `problem` with other block frequencies.
fn reweighted(problem: &Problem, frequency: impl Fn(u32) -> f32) -> Problem {
    let mut copy = Problem::new(problem.machine());
    copy.set_share_slots(problem.may_share_slots());
    for vreg in (0..problem.vreg_count() as u32).map(VReg::new) {
        match problem.spill_size(vreg) {
            Some(size) => copy.add_sized_vreg(problem.class(vreg), size),
            None => copy.add_vreg(problem.class(vreg)),
        };
    }
    for block in 0..problem.block_count() as u32 {
        copy.add_block(problem.successors(block));
        copy.set_frequency(frequency(block)).set_indirect(problem.ends_indirectly(block));
        for i in problem.instructions(block) {
            copy.add_instruction(problem.kind(i), problem.operands(i), problem.clobbers(i));
        }
    }
    copy
}

fn our_cost(problem: &Problem, allocation: &Allocation, weight: impl Fn(u32, u32) -> f64) -> f64 {
    let edits = |edits: &[Edit]| -> f64 {
        let is_access = |edit: &Edit| matches!(edit, Edit::Spill { .. } | Edit::Reload { .. });
        edits.iter().map(|edit| if is_access(edit) { ACCESS } else { MOVE }).sum()
    };
    let instruction = |i: u32| {
        let placed = problem.operands(i).iter().zip(allocation.locations(i));
        let in_memory = placed.filter(|(_, location)| location.reg().is_none());
        let accesses: f64 =
            in_memory.map(|(o, _)| if o.role() == Role::Modify { 2.0 } else { 1.0 }).sum();
        let constant = problem.kind(i) == Kind::Remat && !allocation.is_removed(i);
        edits(allocation.edits_before(i)) + ACCESS * accesses + if constant { MOVE } else { 0.0 }
    };
    let blocks = 0..problem.block_count() as u32;
    blocks
        .map(|b| weight(b, b) * problem.instructions(b).map(instruction).sum::<f64>())
        .sum::<f64>()
        + allocation
            .edges()
            .map(|(from, to, on_edge)| weight(from, to) * edits(on_edge))
            .sum::<f64>()
        + 2.0 * ACCESS * allocation.used_callee_saved().len() as f64
}

fn their_cost(Case { ssa, theirs, .. }: &Case, weight: impl Fn(u32, u32) -> f64) -> f64 {
    let item =
        |item| match item {
            InstOrEdit::Edit(&regalloc2::Edit::Move { from, to }) => {
                if from.is_reg() && to.is_reg() { MOVE } else { ACCESS }
            }
            InstOrEdit::Inst(inst) => {
                let accesses =
                    theirs.inst_allocs(inst).iter().filter(|place| place.is_stack()).count();
                match ssa.kind(inst) {
                    Some(Kind::Remat) => MOVE + ACCESS * accesses as f64,
                    Some(_) => ACCESS * accesses as f64,
                    None => 0.0,
                }
            }
        };
    let blocks = (0..ssa.num_blocks()).map(regalloc2::Block::new).map(|block| {
        let (from, to) = ssa.origin(block);
        weight(from, to) * theirs.block_insts_and_edits(ssa, block).map(item).sum::<f64>()
    });
    let moved = theirs.edits.iter().map(|(_, regalloc2::Edit::Move { to, .. })| to);
    let mut used = regalloc2::PRegSet::empty();
    theirs
        .allocs
        .iter()
        .chain(moved)
        .filter_map(|place| place.as_reg())
        .for_each(|reg| used.add(reg));
    let saved = ssa
        .machine
        .non_preferred_regs_by_class
        .into_iter()
        .flatten()
        .filter(|&reg| used.contains(reg));
    blocks.sum::<f64>() + 2.0 * ACCESS * saved.count() as f64
}
