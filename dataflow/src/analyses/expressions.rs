//! Available and anticipated expressions.

use super::effects::{Effects, all_paths_transfer, writes};
use crate::lattice::Dual;
use crate::post_dominators::flood_back;
use crate::{
    Analysis, BitSet, Cfg, Direction, EdgeKind, Error, ErrorKind, Expressions, SparseBitSet,
};

fn effects(cfg: &Cfg, program: &impl Expressions, direction: Direction) -> Result<Effects, Error> {
    let invalid = |node, message: String| Error::new(ErrorKind::Program, node, message);
    let count = program.expression_count();
    let mut killed_by = vec![SparseBitSet::new(); program.variable_count()];
    for expression in 0..count as u32 {
        let mut unknown = None;
        program.operands(expression, |variable| match killed_by.get_mut(variable as usize) {
            Some(killed) => _ = killed.insert(expression),
            None => unknown = Some(variable),
        });
        if let Some(variable) = unknown {
            return Err(invalid(
                None,
                format!("expression {expression}: there is no variable {variable}"),
            ));
        }
    }
    let effects = Effects::record(cfg, program, |node, statement, recorder| {
        let mut unknown = None;
        program.evaluates(node, statement, |expression| {
            recorder.generate(expression);
            unknown = unknown.or(Some(expression).filter(|&e| e as usize >= count));
        });
        if let Some(expression) = unknown {
            return Err(invalid(Some(node), format!("there is no expression {expression}")));
        }
        writes(program, node, statement, |variable, _| recorder.kill(variable))
    })?;
    Ok(effects.summarise(killed_by, direction, direction == Direction::Forward))
}

/// The expressions that every path from the entry has evaluated, with no write to an operand
/// since. Pass it to [`solve`](crate::solve).
#[derive(Clone, Debug)]
pub struct AvailableExpressions {
    effects: Effects,
}

impl AvailableExpressions {
    /// Reads the program.
    pub fn new(cfg: &Cfg, program: &impl Expressions) -> Result<Self, Error> {
        Ok(Self { effects: effects(cfg, program, Self::DIRECTION)? })
    }
}

impl Analysis for AvailableExpressions {
    const DIRECTION: Direction = Direction::Forward;

    all_paths_transfer!();
}

/// The expressions that every path onwards evaluates before it writes an operand: the "very
/// busy" ones. Pass it to [`solve`](crate::solve).
///
/// Nothing is anticipated around a loop that has no way out, so it is always safe to evaluate an
/// anticipated expression early.
#[derive(Clone, Debug)]
pub struct AnticipatedExpressions {
    effects: Effects,
    /// Edges that break every cycle from which no exit can be reached, ascending.
    cut: Vec<(u32, u32)>,
}

impl AnticipatedExpressions {
    /// Reads the program.
    pub fn new(cfg: &Cfg, program: &impl Expressions) -> Result<Self, Error> {
        let mut finishing = BitSet::with_capacity(cfg.node_count());
        for node in (0..cfg.node_count() as u32).filter(|&node| cfg.successors(node).is_empty()) {
            flood_back(cfg, &mut finishing, node);
        }
        let closes_cycle =
            |from, to| cfg.edge_kind(from, to).is_none_or(|k| k == EdgeKind::Retreating);
        let endless =
            cfg.edges().filter(|&(from, to)| !finishing.contains(to) && closes_cycle(from, to));
        let mut cut: Vec<_> = endless.collect();
        cut.sort_unstable();
        Ok(Self { effects: effects(cfg, program, Self::DIRECTION)?, cut })
    }
}

impl Analysis for AnticipatedExpressions {
    const DIRECTION: Direction = Direction::Backward;

    all_paths_transfer!();

    fn transfer_edge(&self, from: u32, to: u32, _fact: &Self::Fact) -> Option<Self::Fact> {
        self.cut.binary_search(&(from, to)).is_ok().then(|| self.boundary())
    }
}
