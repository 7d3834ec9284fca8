//! Which lookaheads of which kernel items can change the outcome of a conflict: the annotations of
//! Denny and Malloy's IELR(1).
//!
//! An annotation starts at a contested cell of the LALR automaton and is carried back along
//! transitions for as long as the winner depends on how a state was reached.

use hashbrown::HashSet;
use lindworm_grammar::internal::{BitMatrix, Lists, bit, close, ones};
use smallvec::SmallVec;

use super::items::Items;
use super::lr0::Machine;
use super::resolve::{Judge, Winner, for_each_contest};
use super::{Budget, NONE, lookahead};
use crate::Error;

/// Where the lookaheads of an item come from, within its state.
#[derive(Clone, Copy)]
pub(super) enum Origin {
    /// It is the kernel item at this position.
    Kernel(usize),
    /// It begins a rule for the nonterminal of this goto.
    Goto(usize),
}

/// How lookaheads pass through each state of the LR(0) automaton.
pub(super) struct Flow {
    /// For each goto, the terminals that follow it however its state was reached.
    pub always: BitMatrix,
    /// For each goto, the kernel items of its state whose lookaheads follow it too.
    pub inherits: BitMatrix,
}

impl Flow {
    pub fn new(items: &Items, machine: &Machine, budget: &mut Budget) -> Result<Self, Error> {
        let gotos = machine.gotos.items.len();
        let widest =
            (0..machine.states()).map(|state| machine.kernels[state].len()).max().unwrap_or(0);
        budget.spend_bits(gotos, widest)?;
        let passes_on = |item: u32| {
            Some(items.next[item as usize])
                .filter(|&next| items.is_nonterminal(next) && items.nullable_tail[item as usize])
        };
        let mut heirs = Lists::default();
        for symbol in 0..items.symbols as usize {
            heirs.push(items.rules_of[symbol].iter().filter_map(|&first| passes_on(first)));
        }
        let (mut inherits, mut includes) = (BitMatrix::new(gotos, widest), Vec::new());
        for state in 0..machine.states() {
            let goto_on = |symbol| machine.goto_number(state as u32, symbol);
            for (position, &item) in machine.kernels[state].iter().enumerate() {
                passes_on(item)
                    .and_then(goto_on)
                    .into_iter()
                    .for_each(|goto| inherits.insert(goto, position));
            }
            for goto in machine.gotos.range(state) {
                let heirs = heirs[machine.gotos.items[goto].symbol as usize].iter();
                includes
                    .extend(heirs.filter_map(|&heir| Some((goto_on(heir)? as u32, goto as u32))));
            }
        }
        let includes = Lists::group(gotos, &includes);
        let mut always = lookahead::reads(items, machine, budget)?;
        close(&mut always, &includes);
        close(&mut inherits, &includes);
        Ok(Self { always, inherits })
    }
}

#[inline]
pub(super) fn origin(items: &Items, machine: &Machine, state: u32, item: u32) -> Origin {
    if items.dot(item) == 0
        && items.grammar_rule(item).is_some()
        && let Some(goto) = machine.goto_number(state, items.lhs_of(item))
    {
        return Origin::Goto(goto);
    }
    Origin::Kernel(machine.kernels[state as usize].partition_point(|&other| other < item))
}

/// A rule that claims the cell if the kernel item at `position` has the terminal as a lookahead,
/// or in any case if `position` is [`NONE`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Claim {
    pub rule: u32,
    pub position: u32,
}

/// What a state adds to a contested cell further on.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Annotation {
    pub terminal: u32,
    shift: bool,
    /// In order.
    pub claims: SmallVec<[Claim; 2]>,
}

impl Annotation {
    /// The winner if the claims that hold are those that `holds` picks.
    pub fn winner(&self, judge: &Judge, holds: impl Fn(&Claim) -> bool) -> Winner {
        let by_rule = self.claims.chunk_by(|a, b| a.rule == b.rule);
        let claiming = by_rule
            .filter(|claims| claims.iter().any(|claim| claim.position == NONE || holds(claim)));
        judge.decide(self.terminal, self.shift, claiming.map(|claims| claims[0].rule), |_| {}).0
    }

    /// Whether some lookahead could change the winner. Sets of claims with one winner have that
    /// winner together too, so it is enough to try each rule alone.
    fn matters(&self, judge: &Judge) -> bool {
        let mut open = self.claims.iter().filter(|claim| claim.position != NONE).peekable();
        open.peek().is_some() && {
            let certain = self.winner(judge, |_| false);
            open.any(|open| self.winner(judge, |claim| claim.rule == open.rule) != certain)
        }
    }

    /// Adds the claims of `rule`, which is made on the lookaheads that come from `origins`.
    fn claim(&mut self, flow: &Flow, rule: u32, origins: impl Iterator<Item = Origin>) {
        let start = self.claims.len();
        let claim = |position: usize| Claim { rule, position: position as u32 };
        for origin in origins {
            match origin {
                Origin::Kernel(position) => self.claims.push(claim(position)),
                Origin::Goto(goto) if bit(flow.always.row(goto), self.terminal as usize) => {
                    self.claims.truncate(start);
                    return self.claims.push(Claim { rule, position: NONE });
                }
                Origin::Goto(goto) => self.claims.extend(ones(flow.inherits.row(goto)).map(claim)),
            }
        }
        self.claims[start..].sort_unstable();
        self.claims.dedup();
    }
}

/// The annotations of each state of the LALR automaton. Nothing depends on their order.
pub(super) fn annotate(
    items: &Items,
    machine: &Machine,
    lookaheads: &BitMatrix,
    flow: &Flow,
    judge: &Judge,
    budget: &mut Budget,
) -> Result<Vec<HashSet<Annotation>>, Error> {
    let mut found = Vec::new();
    for_each_contest(items, machine, lookaheads, budget, |state, terminal, shift, rules| {
        let mut annotation = Annotation { terminal, shift, claims: SmallVec::new() };
        for &rule in rules {
            let last = items.first[rule as usize + 1] - 1;
            annotation.claim(
                flow,
                rule,
                std::iter::once(origin(items, machine, state as u32, last)),
            );
        }
        if annotation.matters(judge) {
            found.push((state as u32, annotation));
        }
    })?;
    let mut annotations: Vec<HashSet<Annotation>> = vec![HashSet::new(); machine.states()];
    found.retain(|(state, annotation)| annotations[*state as usize].insert(annotation.clone()));
    let predecessors = machine.predecessors(|_| !found.is_empty());
    let mut earlier = Annotation { terminal: 0, shift: false, claims: SmallVec::new() };
    while let Some((state, annotation)) = found.pop() {
        let kernel = &machine.kernels[state as usize];
        for &predecessor in &predecessors[state as usize] {
            (earlier.terminal, earlier.shift) = (annotation.terminal, annotation.shift);
            earlier.claims.clear();
            for claims in annotation.claims.chunk_by(|a, b| a.rule == b.rule) {
                let origin = |claim: &Claim| {
                    origin(items, machine, predecessor, kernel[claim.position as usize] - 1)
                };
                match claims[0] {
                    certain @ Claim { position: NONE, .. } => earlier.claims.push(certain),
                    Claim { rule, .. } => earlier.claim(flow, rule, claims.iter().map(origin)),
                }
            }
            budget.spend(1 + earlier.claims.len())?;
            if earlier.matters(judge) && !annotations[predecessor as usize].contains(&earlier) {
                budget.spend(16 + 2 * earlier.claims.len())?;
                annotations[predecessor as usize].insert(earlier.clone());
                found.push((predecessor, earlier.clone()));
            }
        }
    }
    Ok(annotations)
}
