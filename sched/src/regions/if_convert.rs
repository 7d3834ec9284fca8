//! If-conversion: a branch whose arms meet again becomes a test and guarded instructions, innermost first.

use hashbrown::HashSet;

use super::Cfg;
use super::liveness::Liveness;
use crate::instruction::{Fresh, is_harmless};
use crate::{Error, Predicate, Reg};

/// A branch that goes one way more rarely than this is better left as a side exit.
const RARE: f64 = 0.05;

struct Converter<'a, I> {
    cfg: &'a mut Cfg<I>,
    liveness: Liveness,
    entries: Vec<usize>,
    fresh: Fresh,
    /// The predicates made here. Each is false wherever its arm would not have run.
    own: HashSet<Reg>,
    arm_limit: usize,
}

impl<I: Predicate + Clone> Cfg<I> {
    /// Converts branches whose arms have at most `arm_limit` instructions each, and gives their number.
    ///
    /// An instruction that may be speculated and disturbs nothing stays unguarded. Predicates are numbered
    /// from `first_free`, or from above the registers of the graph if that is higher.
    pub fn if_convert(&mut self, arm_limit: usize, first_free: Reg) -> Result<usize, Error> {
        self.validate()?;
        let above_results =
            self.results.iter().map(|reg| reg.saturating_add(1)).fold(first_free, Reg::max);
        let fresh =
            Fresh::new(above_results, self.nodes.iter().flat_map(|node| node.instructions()));
        let mut entries: Vec<usize> = self.predecessors().iter().map(Vec::len).collect();
        entries[0] += 1;
        let (order, liveness) = (self.postorder(), Liveness::new(self));
        let mut converter =
            Converter { cfg: self, liveness, entries, fresh, own: HashSet::new(), arm_limit };
        let mut count = 0;
        for head in order {
            count += usize::from(converter.convert(head).is_some());
            converter.absorb_next(head);
        }
        Ok(count)
    }
}

impl<I: Predicate + Clone> Converter<'_, I> {
    /// Where a block goes on to, if it can be an arm.
    fn end_of_arm(&self, block: usize) -> Option<usize> {
        let node = &self.cfg.nodes[block];
        let [(next, _)] = node.successors[..] else { return None };
        (self.entries[block] == 1 && node.code.len() <= self.arm_limit).then_some(next)
    }

    fn convert(&mut self, head: usize) -> Option<()> {
        let [(taken, chance), (other, _)] = self.cfg.nodes[head].successors[..] else {
            return None;
        };
        let join = match [taken, other].map(|block| self.end_of_arm(block)) {
            _ if !(RARE..=1.0 - RARE).contains(&chance) || taken == other => return None,
            [Some(a), Some(b)] if a == b => a,
            [Some(a), _] if a == other => a,
            [_, Some(b)] if b == taken => b,
            _ => return None,
        };
        let mut fresh = self.fresh;
        let predicates = [fresh.take()?, fresh.take()?];
        let branch =
            self.cfg.nodes[head].branch.as_ref().filter(|branch| branch.guard().is_none())?;
        let mut code = vec![branch.to_test(predicates[0], predicates[1])?];
        // The first arm must spare what the second reads, and the second what the first leaves for the join.
        let arms = [(other, predicates[1], taken), (taken, predicates[0], join)];
        for (arm, guard, spared) in arms.into_iter().filter(|arm| arm.0 != join) {
            for inst in &self.cfg.nodes[arm].code {
                let is_test = inst.writes().any(|reg| self.own.contains(&reg));
                code.push(match inst.guard() {
                    Some(inner) => self.own.contains(&inner).then(|| inst.clone())?,
                    None if !is_test
                        && is_harmless(inst)
                        && !self.liveness.is_disturbed(spared, inst) =>
                    {
                        inst.clone()
                    }
                    None => inst.guarded(guard)?,
                });
            }
        }
        self.fresh = fresh;
        self.own.extend(predicates);
        self.entries[join] -= 1;
        let node = &mut self.cfg.nodes[head];
        node.code.append(&mut code);
        (node.branch, node.successors) = (None, vec![(join, 1.0)]);
        Some(())
    }

    /// Merges a block with a short one that only it leads to, so that the pair can be an arm in turn.
    fn absorb_next(&mut self, head: usize) {
        if let [(next, _)] = self.cfg.nodes[head].successors[..]
            && self.entries[next] == 1
            && self.cfg.nodes[next].code.len() <= self.arm_limit
        {
            let mut rest = self.cfg.nodes[next].clone();
            let node = &mut self.cfg.nodes[head];
            node.code.append(&mut rest.code);
            (node.branch, node.successors) = (rest.branch, rest.successors);
        }
    }
}
