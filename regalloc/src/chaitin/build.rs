//! Builds the interference graph and the costs, in one forward scan of each block.
//!
//! Any two webs that are ever live together get an edge, if their classes share storage.

use super::chances::Chances;
use super::graph::{Affinity, Graph, State};
use super::webs::Webs;
use crate::code::{Claim, Code, DEAD, Form, Inst, Op};
use crate::machine::Description;
use crate::{Constraint, NONE, RegSet};

/// Recomputing a constant, and using an operand from memory, against a load.
const REMAT_COST: f32 = 0.5;
const MEMORY_OPERAND_COST: f32 = 0.6;

/// A value that dies within this many instructions is not worth spilling.
const BRIEF: u32 = 2;
const BRIEF_COST: f32 = 8.0;

/// The live webs, as a sparse set (Briggs and Torczon).
#[derive(Debug, Default)]
pub(super) struct Live {
    members: Vec<Member>,
    /// Each web's position in `members`, if that entry names it.
    indices: Vec<u32>,
}

#[derive(Clone, Copy, Debug)]
struct Member {
    web: u32,
    class: u16,
    /// Whether a call has clobbered it since its last operand.
    evicted: bool,
    /// The position of its next read.
    next: u32,
}

impl Live {
    #[inline]
    fn index(&self, web: u32) -> Option<usize> {
        let index = self.indices[web as usize] as usize;
        self.members.get(index).is_some_and(|member| member.web == web).then_some(index)
    }

    #[inline]
    fn remove(&mut self, web: u32) {
        if let Some(index) = self.index(web) {
            self.members.swap_remove(index);
            if let Some(moved) = self.members.get(index) {
                self.indices[moved.web as usize] = index as u32;
            }
        }
    }
}

struct Builder<'a> {
    machine: &'a Description,
    code: &'a Code,
    webs: &'a Webs,
    crowd: usize,
    live: &'a mut Live,
    graph: &'a mut Graph,
    /// Whether the block has had a call.
    has_call: bool,
    position: u32,
    frequency: f32,
}

pub(super) fn build(
    machine: &Description,
    code: &Code,
    webs: &Webs,
    chances: &Chances,
    crowd: usize,
    live: &mut Live,
    graph: &mut Graph,
) {
    graph.reset(machine, webs.values.iter().map(|&value| code.values[value as usize].class));
    live.indices.resize(webs.values.len(), 0);
    let mut builder = Builder {
        machine,
        code,
        webs,
        crowd,
        live,
        graph,
        has_call: false,
        position: 0,
        frequency: 0.0,
    };
    for (block, info) in (0..).zip(&code.flow.blocks) {
        builder.frequency = info.frequency;
        builder.live.members.clear();
        for arrival in webs.arrivals(block) {
            // Values that are read before any write have no definition to meet at.
            if block == 0 {
                builder.interfere_with_live(arrival.web);
            }
            builder.insert(arrival.web, 0);
        }
        for (position, inst) in (info.insts.start..).zip(&code.insts[info.insts.range()]) {
            if !inst.is_void() && (inst.ops.len() > 0 || inst.form != Form::Simple) {
                builder.position = position;
                builder.instruction(inst, code.claim(position));
            }
        }
        if std::mem::take(&mut builder.has_call) {
            for edge in code.flow.successors(block) {
                chances
                    .at(edge.block)
                    .iter()
                    .for_each(|c| builder.reload(c.web, c.read * edge.frequency));
            }
        }
    }
}

impl Builder<'_> {
    #[inline]
    fn instruction(&mut self, inst: &Inst, claim: Option<&Claim>) {
        let (ops, webs) = (self.code.ops(inst), &self.webs.of_op[inst.ops.range()]);
        let operands = || ops.iter().zip(webs.iter().copied()).filter(|&(_, web)| web != NONE);
        let source = |op: &Op| match op.constraint {
            Constraint::Tied(source) => webs[source as usize],
            _ => NONE,
        };
        for (op, web) in operands() {
            self.charge(op, web, inst.form, claim);
            if op.reads && self.has_call {
                self.reload(web, self.frequency);
            }
            if op.writes && op.lasting {
                self.interfere_with_live(web);
            }
        }
        for (op, web) in operands().filter(|(op, _)| !op.writes) {
            if op.next == DEAD && !op.lasting {
                self.live.remove(web);
            } else {
                self.insert(web, op.next);
            }
        }
        if let Some(claim) = claim {
            self.cross(claim, ops, webs);
        }
        for (op, web) in operands().filter(|(op, _)| op.writes) {
            self.interfere_with_live(web);
            self.insert(web, op.next);
            if source(op) == NONE || source(op) == web {
                continue;
            }
            self.graph
                .affinities
                .push(Affinity { ends: [source(op), web], frequency: self.frequency });
            // The source is copied into this register while the other uses are still needed.
            for (_, other) in operands().filter(|&(use_, other)| use_.reads && other != source(op))
            {
                self.interfere(web, other);
            }
        }
        if inst.form == Form::General {
            operands().filter(|(op, _)| op.next == DEAD).for_each(|(_, web)| self.live.remove(web));
            for (op, web) in operands().filter(|(op, _)| op.writes && op.next != DEAD) {
                self.insert(web, op.next);
            }
        } else if let Some((_, web)) = operands().find(|(op, _)| op.writes && op.next == DEAD) {
            self.live.remove(web);
        }
        if self.live.members.len() > self.crowd {
            self.thin_out();
        }
    }

    #[inline]
    fn insert(&mut self, web: u32, next: u32) {
        let node = &self.graph.nodes[web as usize];
        let member = Member { web, class: node.class, evicted: false, next };
        if let Some(index) = self.live.index(web) {
            self.live.members[index] = member;
        } else if node.state != State::Dropped {
            self.live.indices[web as usize] = self.live.members.len() as u32;
            self.live.members.push(member);
        }
    }

    /// Charges `web` for a reload, if a call has clobbered it since its last operand.
    #[inline]
    fn reload(&mut self, web: u32, frequency: f32) {
        if self.live.index(web).is_some_and(|index| self.live.members[index].evicted) {
            let remat = self.code.values[self.webs.values[web as usize] as usize].is_remat();
            self.graph.costs[web as usize].reloads +=
                if remat { REMAT_COST * frequency } else { frequency };
        }
    }

    /// Spills the webs that are needed last, until there is no crowd.
    #[cold]
    fn thin_out(&mut self) {
        while self.live.members.len() > self.crowd
            && let Some(&Member { web, .. }) =
                self.live.members.iter().max_by_key(|member| member.next)
        {
            self.graph.nodes[web as usize].state = State::Dropped;
            self.live.remove(web);
        }
    }

    #[inline]
    fn compete(&self, a: u16, b: u16) -> bool {
        let classes = &self.machine.classes;
        a == b || classes[a as usize].reach.intersects(classes[b as usize].regs)
    }

    #[inline]
    fn interfere(&mut self, a: u32, b: u32) {
        let [class_a, class_b] = [a, b].map(|web| self.graph.nodes[web as usize].class);
        if a != b && self.compete(class_a, class_b) && !self.graph.interfere(a, b) {
            self.graph.add_edge(a, b);
        }
    }

    #[inline]
    fn interfere_with_live(&mut self, web: u32) {
        let class = self.graph.nodes[web as usize].class;
        let focus = self.graph.focus(web, self.live.members.len());
        for member in &self.live.members {
            if member.web != web
                && self.compete(class, member.class)
                && !focus.touches(self.graph, member.web)
            {
                self.graph.add_edge(web, member.web);
            }
        }
    }

    /// Adds what one operand contributes to its web's costs.
    #[inline]
    fn charge(&mut self, op: &Op, web: u32, form: Form, claim: Option<&Claim>) {
        let (costs, frequency) = (&mut self.graph.costs[web as usize], self.frequency);
        let accesses = f32::from(u8::from(op.reads) + u8::from(op.writes));
        if self.code.values[op.value as usize].is_remat() {
            costs.spill += if op.reads { REMAT_COST * frequency } else { 0.0 };
        } else {
            let each = match op.constraint {
                Constraint::Any | Constraint::RegOrMem => MEMORY_OPERAND_COST,
                _ => 1.0,
            };
            costs.spill += each * accesses * frequency;
            costs.writes += if op.writes { frequency } else { 0.0 };
        }
        if op.writes && (op.last == DEAD || op.last - self.position <= BRIEF) {
            costs.brief += BRIEF_COST * frequency;
        }
        if form != Form::General {
            return;
        }
        let awkward = match (op.constraint, claim) {
            (Constraint::Fixed(reg), _) => return self.graph.vote(web, reg, frequency),
            (Constraint::Within(subset), _) => {
                self.machine.all - self.machine.subsets[subset.index()].1
            }
            (_, Some(claim)) if op.lasting || op.reads && op.writes => claim.all,
            (_, Some(claim)) if op.reads => claim.fixed_reads,
            _ => return,
        };
        costs.awkward |= awkward;
        costs.moves += frequency;
    }

    /// Charges the webs that live across an instruction for the registers that it claims.
    fn cross(&mut self, claim: &Claim, ops: &[Op], webs: &[u32]) {
        self.has_call |= claim.is_call;
        for member in &mut self.live.members {
            let costs = &mut self.graph.costs[member.web as usize];
            if claim.is_call {
                costs.clobbered |= claim.all;
                if !std::mem::replace(&mut member.evicted, true) {
                    costs.evictions += self.frequency;
                }
            } else if claim.all.intersects(self.machine.classes[member.class as usize].regs) {
                let own = ops.iter().zip(webs).filter_map(|(op, &web)| match op.constraint {
                    Constraint::Fixed(reg)
                        if web == member.web && !claim.clobbers.contains(reg) =>
                    {
                        Some(reg)
                    }
                    _ => None,
                });
                costs.awkward |= claim.all - own.collect::<RegSet>();
                costs.moves += 2.0 * self.frequency;
            }
        }
    }
}
