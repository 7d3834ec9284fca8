//! How often each block is likely to run, and the order that makes the likely path fall through.
//!
//! Branches are guessed from their shape (after Ball and Larus), and the guesses are combined as
//! independent evidence (after Wu and Larus).

use lindworm_dataflow::{Cfg, Loop, Loops};
use lindworm_ir::{Block, BlockData, Cond, Dominance, Function, Op, Terminator, Type, Value};

/// How many times a loop is taken to go round.
const TRIPS: f32 = 8.0;
/// The chance of an edge into cold code.
const RARE: f32 = 0.001;
/// Code that is less likely than this moves out of the way of the rest.
const UNLIKELY: f32 = 0.26;

/// The same, for code that makes a call.
const EVEN: f32 = 0.4;
/// The most blocks in a loop whose constants are loaded ahead of it.
const SMALL_LOOP: usize = 24;

#[derive(Clone, Copy)]
struct Estimate {
    frequency: f32,
    /// 0 on the main path, 1 if unlikely, 2 if cold.
    tier: u8,
    position: u32,
    hot_loop: bool,
    /// For a block of a small loop without calls, the nearest block outside it that always comes before.
    ahead: Option<Block>,
}

pub(crate) struct Layout {
    /// The blocks that get code: those that can be reached, and those that have labels.
    pub(crate) order: Vec<Block>,
    blocks: Vec<Estimate>,
}

impl Layout {
    pub(crate) fn new(function: &Function, dominance: &Dominance) -> Self {
        let (cfg, dominators, loops) = (&dominance.cfg, &dominance.dominators, dominance.loops());
        let guesser = Guesser::new(function, cfg, loops);
        let mut blocks = vec![
            Estimate {
                frequency: 0.0,
                tier: 2,
                position: u32::MAX,
                hot_loop: false,
                ahead: None
            };
            function.block_count()
        ];
        (blocks[0].frequency, blocks[0].tier) = (1.0, 0);
        let mut prefers_first = vec![false; blocks.len()];
        for &node in cfg.reverse_postorder() {
            let (at, header) = (node as usize, loops.innermost(node).map(|id| loops.header(id)));
            // Loops with many exits give out more than they take in, so no block may outrun its header.
            let ceiling =
                |id: Option<Loop>| id.map_or(1.0, |id| blocks[loops.header(id) as usize].frequency);
            blocks[at].frequency = match header == Some(node) {
                true => {
                    blocks[at]
                        .frequency
                        .min(ceiling(loops.innermost(node).and_then(|id| loops.parent(id))))
                        * TRIPS
                }
                false => blocks[at].frequency.min(ceiling(loops.innermost(node))),
            }
            .clamp(1e-6, 1e9);
            let Estimate { frequency, tier, .. } = blocks[at];
            guesser.chances(node, |index, to, chance| {
                prefers_first[at] |= index == 0 && chance >= 0.5;
                if cfg.rank(to) > cfg.rank(node) {
                    // Next to a call, the jumps there and back cost little.
                    let limit = if guesser.only_it_calls(node, to) { EVEN } else { UNLIKELY };
                    let aside = chance < limit
                        && cfg.successors(node).len() == 2
                        && !guesser.leaves_loop(node, to);
                    let edge_tier = if chance <= RARE && guesser.cold[to as usize] {
                        2
                    } else {
                        u8::from(aside)
                    };
                    let target = &mut blocks[to as usize];
                    (target.frequency, target.tier) = (
                        target.frequency + frequency * chance,
                        target.tier.min(tier.max(edge_tier)),
                    );
                }
            });
        }
        favour_tangles(cfg, loops, &mut blocks);
        let mut order = keep_loops_whole(&likely_order(cfg, &prefers_first), loops);
        order.sort_by_key(|block| blocks[block.index()].tier);
        order
            .iter()
            .zip(0..)
            .for_each(|(block, position)| blocks[block.index()].position = position);
        for &block in function.labels() {
            if blocks[block.index()].position == u32::MAX {
                blocks[block.index()].position = order.len() as u32;
                order.push(block);
            }
        }
        for id in loops.iter() {
            let header = &mut blocks[loops.header(id) as usize];
            header.hot_loop = header.tier < 2 && header.frequency >= 1.0;
            let (nodes, frequency) = (loops.nodes(id), header.frequency);
            let calls = |&node: &u32| {
                function[Block::from_node(node)].insts().iter().any(|inst| inst.op() == Op::Call)
            };
            if nodes.len() <= SMALL_LOOP && !nodes.iter().any(calls) {
                let ahead = std::iter::successors(Some(loops.header(id)), |&node| {
                    dominators.immediate(node)
                })
                .take(8)
                .find(|&node| loops.depth(node) < loops.depth(loops.header(id)));
                for &node in nodes {
                    blocks[node as usize].ahead = ahead
                        .filter(|&ahead| {
                            blocks[ahead as usize].frequency
                                < blocks[node as usize].frequency.min(frequency)
                        })
                        .map(Block::from_node);
                }
            }
        }
        Self { order, blocks }
    }

    /// Where a block is in the order. Unreachable code is dropped later, so its edges may lead anywhere.
    pub(crate) fn position(&self, block: Block) -> u32 {
        self.blocks[block.index()].position.min(self.order.len() as u32 - 1)
    }

    pub(crate) fn frequency(&self, block: Block) -> f32 {
        self.blocks[block.index()].frequency.max(1e-6)
    }

    /// Where to put what a block needs in each round of a small loop.
    pub(super) fn ahead_of_loop(&self, block: Block) -> Option<Block> {
        self.blocks[block.index()].ahead
    }

    pub(crate) fn starts_hot_loop(&self, block: Block) -> bool {
        self.blocks[block.index()].hot_loop
    }
}

/// A cycle with several ways in has no header, so whatever lies between its ends counts as one loop.
fn favour_tangles(cfg: &Cfg, loops: &Loops, blocks: &mut [Estimate]) {
    if loops.is_reducible() {
        return;
    }
    let natural = |from: u32, to: u32| {
        loops.innermost(to).is_some_and(|id| loops.header(id) == to && loops.contains(id, from))
    };
    let mut reach = None;
    for &node in cfg.reverse_postorder() {
        reach = cfg
            .predecessors(node)
            .iter()
            .filter(|&&from| !natural(from, node))
            .map(|&from| cfg.rank(from))
            .fold(reach, Option::max);
        let estimate = &mut blocks[node as usize];
        if reach >= cfg.rank(node) && estimate.tier < 2 {
            estimate.frequency = (estimate.frequency * TRIPS).max(1.0);
        }
    }
}

/// A reverse postorder in which the likelier successor of a branch comes first, by being searched last.
fn likely_order(cfg: &Cfg, prefers_first: &[bool]) -> Vec<u32> {
    let count = cfg.node_count();
    let (mut seen, mut order, mut path) =
        (vec![false; count], Vec::with_capacity(count), Vec::with_capacity(count));
    path.push((0, 0));
    while let Some((node, next)) = path.last_mut() {
        let successors = cfg.successors(*node);
        if *next == successors.len() {
            order.push(*node);
            path.pop();
            continue;
        }
        let backwards = prefers_first[*node as usize] || successors.len() > 2;
        let to = successors[if backwards { successors.len() - 1 - *next } else { *next }];
        *next += 1;
        if !std::mem::replace(&mut seen[to as usize], true) {
            path.push((to, 0));
        }
    }
    order.reverse();
    order
}

/// The same order, but with all of each loop directly after its header.
fn keep_loops_whole(order: &[u32], loops: &Loops) -> Vec<Block> {
    if loops.is_empty() {
        return order.iter().map(|&node| Block::from_node(node)).collect();
    }
    let own_loop = |node: u32| loops.innermost(node).filter(|&id| loops.header(id) == node);
    let mut members = vec![Vec::new(); loops.len() + 1];
    for &node in order.iter().rev() {
        let around = own_loop(node).map_or(loops.innermost(node), |id| loops.parent(id));
        members[around.map_or(loops.len(), Loop::index)].push(node);
    }
    let (mut result, mut pending) =
        (Vec::with_capacity(order.len()), members.pop().unwrap_or_default());
    while let Some(node) = pending.pop() {
        result.push(Block::from_node(node));
        own_loop(node).into_iter().for_each(|id| pending.append(&mut members[id.index()]));
    }
    result
}

struct Guesser<'a> {
    function: &'a Function,
    cfg: &'a Cfg,
    loops: &'a Loops,
    /// Blocks that are marked cold, or from which every path is cold or never returns.
    cold: Vec<bool>,
    exits: Vec<u32>,
}

impl<'a> Guesser<'a> {
    fn new(function: &'a Function, cfg: &'a Cfg, loops: &'a Loops) -> Self {
        let mut this = Self {
            function,
            cfg,
            loops,
            cold: vec![false; cfg.node_count()],
            exits: vec![0; loops.len()],
        };
        for &node in cfg.postorder() {
            let block = &function[Block::from_node(node)];
            let doomed = !matches!(block.terminator(), Terminator::Return(_))
                && cfg.successors(node).iter().all(|&to| this.cold[to as usize]);
            this.cold[node as usize] = block.is_cold() || doomed;
            let exits = cfg
                .successors(node)
                .iter()
                .filter(|&&to| this.leaves_loop(node, to) && !this.cold[to as usize])
                .count();
            loops.innermost(node).into_iter().for_each(|id| this.exits[id.index()] += exits as u32);
        }
        this
    }

    fn leaves_loop(&self, from: u32, to: u32) -> bool {
        self.loops.innermost(from).is_some_and(|id| !self.loops.contains(id, to))
    }

    /// Whether a branch leads to a block of its own with a call in it, and otherwise to none.
    fn only_it_calls(&self, from: u32, to: u32) -> bool {
        let calls = |node: u32| {
            self.cfg.predecessors(node).len() == 1
                && self.function[Block::from_node(node)]
                    .insts()
                    .iter()
                    .take(16)
                    .any(|inst| inst.op() == Op::Call)
        };
        matches!(*self.cfg.successors(from), [a, b] if calls(to) && !calls(a ^ b ^ to))
    }

    /// Calls `visit` with the index, target and probability of each edge that leaves a block.
    fn chances(&self, node: u32, mut visit: impl FnMut(usize, u32, f32)) {
        let (block, successors) =
            (&self.function[Block::from_node(node)], self.cfg.successors(node));
        if let (Terminator::Branch(condition, _), &[yes, no]) = (block.terminator(), successors) {
            let chance = self.chance_of_true(node, *condition, [yes, no]);
            visit(0, yes, chance);
            return visit(1, no, if chance >= 1.0 - RARE { RARE } else { 1.0 - chance });
        }
        let warm = successors.iter().filter(|&&to| !self.cold[to as usize]).count();
        for (index, &to) in successors.iter().enumerate() {
            let share = 1.0 / if warm == 0 { successors.len() } else { warm } as f32;
            visit(
                index,
                to,
                if warm != 0 && self.cold[to as usize] { RARE * share } else { share },
            );
        }
    }

    fn chance_of_true(&self, node: u32, condition: Value, targets: [u32; 2]) -> f32 {
        // The chance of the first edge, given that of an edge whose target alone has some property.
        let evidence = |has: &dyn Fn(u32) -> bool, chance: f32| match targets.map(has) {
            [true, false] => Some(chance),
            [false, true] => Some(1.0 - chance),
            _ => None,
        };
        let exits = self.loops.innermost(node).map_or(1, |id| self.exits[id.index()].clamp(1, 4));
        let exit = evidence(&|to| self.leaves_loop(node, to), 1.0 / (TRIPS * exits as f32));
        // A loop that ends in `exit` or `abort` still ends after the usual number of rounds.
        let only_exit = self.loops.innermost(node).is_some_and(|id| self.exits[id.index()] == 0);
        if let Some(chance) =
            exit.filter(|_| only_exit).or(evidence(&|to| self.cold[to as usize], RARE)).or(exit)
        {
            return chance;
        }
        let own = |to: u32| {
            Some(&self.function[Block::from_node(to)])
                .filter(|_| self.cfg.predecessors(to).len() == 1)
        };

        let returns = |block: &BlockData| matches!(block.terminator(), Terminator::Return(_));
        let guesses = [
            self.guess_from_comparison(node, condition),
            evidence(&|to| self.only_it_calls(node, to), 0.35),
            evidence(&|to| own(to).is_some_and(returns), 0.4),
        ];
        guesses.into_iter().flatten().fold(0.5, |a, b| a * b / (a * b + (1.0 - a) * (1.0 - b)))
    }

    /// Things are seldom equal, null or negative. Integers are often zero.
    fn guess_from_comparison(&self, node: u32, condition: Value) -> Option<f32> {
        let function = self.function;
        let insts = function[Block::from_node(node)].insts();
        let definition =
            insts.iter().rev().take(8).find(|inst| inst.dest().map(Value::from) == Some(condition));
        let Some((Op::Cmp(cond), &[a, b])) = definition.map(|inst| (inst.op(), inst.args())) else {
            return (function.type_of(condition) == Type::PTR).then_some(0.7);
        };
        match (cond, function.as_int(b)) {
            (Cond::Eq | Cond::Ne, Some(0)) if function.type_of(a) != Type::PTR => None,
            (Cond::Eq | Cond::FEq, _) | (Cond::SLt | Cond::SLe, Some(0)) => Some(0.36),
            (Cond::Ne | Cond::FNe, _) | (Cond::SGt | Cond::SGe, Some(0)) => Some(0.64),
            _ => None,
        }
    }
}
