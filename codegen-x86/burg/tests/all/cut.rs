use lindworm_burg::{Cutter, Dag, Effect};
use proptest::prelude::*;

struct Block(Vec<(Effect, Vec<u32>)>);

impl Dag for Block {
    fn node_count(&self) -> usize {
        self.0.len()
    }

    fn operands(&self, node: u32) -> impl Iterator<Item = u32> {
        self.0[node as usize].1.iter().copied()
    }

    fn effect(&self, node: u32) -> Effect {
        self.0[node as usize].0
    }

    fn must_be_root(&self, _: u32) -> bool {
        false
    }
}

/// Runs each tree whole at its root, with one memory cell, and gives every value and the deepest tree.
fn run(block: &Block, roots: &[u32]) -> (Vec<u64>, u32) {
    fn tree(block: &Block, roots: &[u32], node: u32, values: &mut [u64], memory: &mut u64) -> u32 {
        let (mut value, mut depth) = (u64::from(node), 0);
        for operand in block.operands(node) {
            if roots[operand as usize] != operand {
                depth = depth.max(tree(block, roots, operand, values, memory));
            }
            value = value.wrapping_mul(31).wrapping_add(values[operand as usize]);
        }
        match block.effect(node) {
            Effect::None => {}
            Effect::Read => value ^= *memory,
            _ => *memory = memory.wrapping_mul(17) ^ value,
        }
        values[node as usize] = value;
        depth + 1
    }
    let (mut values, mut memory) = (vec![0; roots.len()], 1);
    let tops = (0..roots.len() as u32).filter(|&node| roots[node as usize] == node);
    let depth = tops.map(|root| tree(block, roots, root, &mut values, &mut memory)).max();
    (values, depth.unwrap_or(0))
}

proptest! {
    #![proptest_config(crate::seeded(500))]

    #[test]
    fn trees_compute_what_the_block_does(plan in prop::collection::vec((0usize..6, prop::collection::vec(1u32..5, 0..3)), 0..30)) {
        let effects = [Effect::None, Effect::None, Effect::Read, Effect::Read, Effect::Write, Effect::Barrier];
        let node = |(at, (effect, back)): (u32, (usize, Vec<u32>))| (effects[effect], back.iter().filter_map(|&by| at.checked_sub(by)).collect());
        let block = Block((0..).zip(plan).map(node).collect());
        let in_order: Vec<u32> = (0..block.0.len() as u32).collect();
        let (values, depth) = run(&block, Cutter::new().max_depth(3).roots(&block));
        prop_assert_eq!(values, run(&block, &in_order).0);
        prop_assert!(depth <= 3);
    }
}
