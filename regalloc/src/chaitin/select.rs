//! Selection: each node, in the reverse of the order it was removed, takes its cheapest free
//! colour. It is biased towards fixed operands and towards the colours of related nodes.

use smallvec::SmallVec;

use super::graph::{Graph, State};
use crate::machine::Description;
use crate::rewrite::SAVE_COST;
use crate::{NONE, Reg, RegSet};

/// A move between registers, against a memory access.
const MOVE_COST: f32 = 0.4;
/// The part of a callee-saved register's cost that its first user bears; others may follow.
const FIRST_USER: f32 = 0.55;

/// One end of an affinity that was not coalesced.
#[derive(Clone, Copy, Debug)]
struct Link {
    partner: u32,
    frequency: f32,
    next: u32,
}

#[derive(Debug, Default)]
pub(super) struct Selector {
    /// The first link of each node.
    heads: Vec<u32>,
    links: Vec<Link>,

    /// The callee-saved registers that no node has yet.
    untouched: RegSet,
}

/// What a node's neighbours mean for it.
#[derive(Default)]
struct Surroundings {
    taken: RegSet,
    /// The hints of the neighbours that have no colour yet.
    wanted: RegSet,
}

impl Selector {
    pub fn run(&mut self, machine: &Description, graph: &mut Graph, stack: &[u32]) {
        for node in 0..graph.nodes.len() {
            graph.nodes[node].alias = graph.find(node as u32);
        }
        self.heads.clear();
        self.heads.resize(graph.nodes.len(), NONE);
        self.links.clear();

        for affinity in &graph.affinities {
            let [a, b] = affinity.ends.map(|end| graph.nodes[end as usize].alias);
            for (node, partner) in [(a, b), (b, a)].into_iter().filter(|_| a != b) {
                let next =
                    std::mem::replace(&mut self.heads[node as usize], self.links.len() as u32);
                self.links.push(Link { partner, frequency: affinity.frequency, next });
            }
        }
        self.untouched = machine.cover(machine.callee_saved);
        for &node in stack.iter().rev() {
            let colour = self.choose(machine, graph, node);
            self.untouched -= colour.map_or(RegSet::EMPTY, RegSet::from);
            // Its partners will want the same register, so their neighbours should leave it free.
            for link in self.links(node) {
                let partner = &mut graph.nodes[link.partner as usize];
                partner.hint = partner.hint.or(colour);
            }
            let node = &mut graph.nodes[node as usize];
            (node.colour, node.state) = (colour, State::Selected);
        }
    }

    fn links(&self, node: u32) -> impl Iterator<Item = &Link> {
        let first = self.links.get(self.heads[node as usize] as usize);
        std::iter::successors(first, |link| self.links.get(link.next as usize))
    }

    #[inline]
    fn survey(machine: &Description, graph: &Graph, node: u32) -> Surroundings {
        let mut around = Surroundings::default();

        for &other in graph.neighbours(node) {
            let number = graph.nodes[other as usize].alias as usize;
            let other = &graph.nodes[number];
            if let Some(colour) = other.colour {
                around.taken |= colour.into();
            } else if other.state == State::Removed {
                around.wanted |= other.hint.map_or(RegSet::EMPTY, RegSet::from);
            }
        }
        around.taken = machine.cover(around.taken);
        around
    }

    fn choose(&self, machine: &Description, graph: &Graph, node: u32) -> Option<Reg> {
        let (info, costs) = (&graph.nodes[node as usize], &graph.costs[node as usize]);
        let class = &machine.classes[info.class as usize];
        let around = Self::survey(machine, graph, node);
        let free = class.regs - around.taken;

        let mut gains = SmallVec::<[(Reg, f32); 8]>::new();
        let mut gain = |reg: Reg, frequency: f32| match gains.iter_mut().find(|gain| gain.0 == reg)
        {
            Some(gain) => gain.1 += frequency,
            None if free.contains(reg) => gains.push((reg, frequency)),
            None => {}
        };
        info.hint.into_iter().for_each(|reg| gain(reg, costs.hint));
        for link in self.links(node) {
            let partner = &graph.nodes[link.partner as usize];
            match (partner.colour, partner.hint) {
                (Some(reg), _) => gain(reg, link.frequency),
                (None, Some(reg)) => gain(
                    reg,
                    link.frequency
                        .min(graph.costs[link.partner as usize].hint.max(link.frequency / 2.0))
                        / 2.0,
                ),
                (None, None) => {}
            }
        }

        let (crossing, clobbered) = (costs.crossing(), costs.clobbered);
        let price = |reg: Reg| {
            let pays = |regs: RegSet, cost: f32| if regs.contains(reg) { cost } else { 0.0 };
            pays(clobbered, crossing)
                + pays(costs.awkward, MOVE_COST * costs.moves)
                + pays(self.untouched, FIRST_USER * SAVE_COST)
        };
        let favoured = gains.iter().map(|&(reg, gain)| (reg, price(reg) - MOVE_COST * gain));
        let least = |a: &(Reg, f32), b: &(Reg, f32)| a.1.total_cmp(&b.1);
        let favourite = favoured.min_by(least);
        let affordable =
            |reg: Reg| !self.untouched.contains(reg) || costs.spill >= FIRST_USER * SAVE_COST;
        if let Some((best, _)) = favourite.filter(|favourite| favourite.1 < 0.0) {
            return affordable(best).then_some(best);
        }
        // Each penalty is the same for all of a set, so the best register is the first of a
        // combination of sets, or one with a gain.
        let (cheap, calm) = (free - self.untouched, free - costs.awkward);
        let sets = [
            cheap & (calm - clobbered),
            calm - clobbered,
            cheap - clobbered,
            free - clobbered,
            cheap & calm,
            cheap,
            free,
        ];
        let first = |regs: RegSet| class.first(regs - around.wanted).or_else(|| class.first(regs));
        let useful = if sets[0].is_empty() { sets.len() } else { 1 };
        let plain =
            sets[..useful].iter().filter_map(|&regs| first(regs)).map(|reg| (reg, price(reg)));
        let (best, _) = favourite.into_iter().chain(plain).min_by(least)?;
        affordable(best).then_some(best)
    }
}
