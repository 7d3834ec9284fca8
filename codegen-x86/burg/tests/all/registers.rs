use std::collections::HashMap;

use lindworm_burg::registers::{Costs, Place, Step, dynamic, need, sethi_ullman};
use lindworm_burg::{ErrorKind, Tree};
use proptest::prelude::*;

/// Built from postfix, where `~` has one operand. The root is the last node.
struct Expression(Vec<(char, Vec<u32>)>);

impl Tree for Expression {
    type Operator = char;

    fn operator(&self, node: u32) -> char {
        self.0[node as usize].0
    }

    fn children(&self, node: u32) -> &[u32] {
        &self.0[node as usize].1
    }
}

fn parse(postfix: &str) -> (Expression, u32) {
    let (mut nodes, mut stack) = (Vec::new(), Vec::new());
    for symbol in postfix.chars() {
        let arity = if symbol.is_alphabetic() { 0 } else { 1 + usize::from(symbol != '~') };
        nodes.push((symbol, stack.split_off(stack.len() - arity)));
        stack.push(nodes.len() as u32 - 1);
    }
    (Expression(nodes), stack[0])
}

/// Runs the code on strings, which gives the postfix back if it is right.
fn simulate(tree: &Expression, steps: &[Step], registers: u32) -> String {
    let (mut file, mut temporaries) =
        (vec![String::new(); registers as usize], HashMap::<u32, String>::new());
    for &step in steps {
        let read = |place| match place {
            Place::Leaf(node) => tree.operator(node).to_string(),
            Place::Register(register) => file[register as usize].clone(),
            Place::Temporary(temporary) => temporaries[&temporary].clone(),
        };
        match step {
            Step::Load { register, from } => file[register as usize] = read(from),
            Step::Store { register, temporary } => {
                _ = temporaries.insert(temporary, file[register as usize].clone())
            }
            Step::Apply { node, register, right } => {
                let tail =
                    format!("{}{}", right.map(read).unwrap_or_default(), tree.operator(node));
                file[register as usize] += &tail;
            }
        }
    }
    file.swap_remove(0)
}

fn stores(steps: &[Step]) -> usize {
    steps.iter().filter(|step| matches!(step, Step::Store { .. })).count()
}

#[test]
fn the_textbook_trees() {
    let (tree, root) = parse("ab+cd+*ef+-");
    assert_eq!(need(&tree, root), Ok(2));
    let [one, two] = [1, 2].map(|registers| sethi_ullman(&tree, root, registers).unwrap());
    assert_eq!((two.len(), stores(&two), one.len(), stores(&one)), (8, 0, 10, 2));

    let cost = |postfix, registers| {
        let (tree, root) = parse(postfix);
        dynamic(&tree, root, registers, &()).unwrap().1
    };
    assert_eq!(
        [cost("ab-", 1), cost("cde/*", 1), cost("cde/*", 2), cost("ab-cde/*+", 2)],
        [2, 5, 4, 7]
    );
}

#[test]
fn a_dear_memory_operand_is_loaded_first() {
    struct SlowMemory;
    impl Costs for SlowMemory {
        fn apply(&self, _: u32, in_memory: bool) -> u32 {
            if in_memory { 9 } else { 1 }
        }
    }
    let (tree, root) = parse("ab+");
    let (steps, cost) = dynamic(&tree, root, 2, &SlowMemory).unwrap();
    assert_eq!((steps.len(), cost), (3, 3));
}

#[test]
fn depth_is_no_limit_but_cycles_are_refused() {
    let (tree, root) = parse(&("a".repeat(100_001) + &"+".repeat(100_000)));
    assert_eq!(sethi_ullman(&tree, root, 2).unwrap().len(), 200_000);
    assert_eq!(
        need(&Expression(vec![('~', vec![0])]), 0).unwrap_err().kind(),
        ErrorKind::Unsupported
    );
    assert_eq!(sethi_ullman(&tree, root, 0).unwrap_err().kind(), ErrorKind::Unsupported);
}

fn postfix() -> impl Strategy<Value = String> {
    "[a-z]".prop_recursive(7, 100, 2, |inner| {
        prop_oneof![1 => inner.clone().prop_map(|a| a + "~"), 6 => (inner.clone(), inner).prop_map(|(a, b)| a + &b + "-")]
    })
}

proptest! {
    #![proptest_config(crate::seeded(300))]

    #[test]
    fn both_methods_are_right_and_equally_short(text in postfix(), registers in 1u32..5) {
        let (tree, root) = parse(&text);
        let labelled = sethi_ullman(&tree, root, registers).unwrap();
        let (planned, cost) = dynamic(&tree, root, registers, &()).unwrap();
        prop_assert_eq!(&simulate(&tree, &labelled, registers), &text);
        prop_assert_eq!(&simulate(&tree, &planned, registers), &text);
        prop_assert_eq!([labelled.len(), planned.len()], [cost as usize; 2]);
        prop_assert_eq!(stores(&labelled) == 0, need(&tree, root).unwrap() <= registers);
    }
}
