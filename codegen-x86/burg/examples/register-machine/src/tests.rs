//! The generated matcher against a search of every cover.

use lindworm_burg::ErrorKind;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

#[test]
fn the_textbook_assignment() {
    assert_eq!(
        example().unwrap(),
        ["load #a, r0", "add sp, r0", "add i(sp), r0", "load b, r1", "inc r1", "store r1, 0(r0)"]
    );
}

/// Both ways round, for a commutative operator.
fn pairs(m: &Machine, node: u32) -> Vec<(u32, u32)> {
    match (m.operator(node), m.children(node)) {
        (Op::Add, &[a, b]) => vec![(a, b), (b, a)],
        _ => Vec::new(),
    }
}

/// The cost of every cover as an operand that is not just a register.
fn operands(m: &Machine, node: u32) -> Vec<u32> {
    match (m.operator(node), m.children(node)) {
        (Op::Sp, _) => vec![0],
        (Op::Const(name), _) => vec![name.len() as u32 / 3],
        (Op::Global(_), _) => vec![1],
        (Op::Fetch, &[address]) => {
            let mut bases = registers(m, address);
            for (_, base) in pairs(m, address)
                .into_iter()
                .filter(|&(c, _)| matches!(m.operator(c), Op::Const(_)))
            {
                bases.extend(
                    registers(m, base).into_iter().chain((m.operator(base) == Op::Sp).then_some(0)),
                );
            }
            bases.iter().map(|cost| cost + 1).collect()
        }
        _ => Vec::new(),
    }
}

/// The cost of every cover as a register.
fn registers(m: &Machine, node: u32) -> Vec<u32> {
    let mut costs: Vec<u32> = operands(m, node).iter().map(|cost| cost + 2).collect();
    for (a, b) in pairs(m, node) {
        let right = [operands(m, b), registers(m, b)].concat();
        for left in registers(m, a) {
            costs.extend(right.iter().map(|right| left + right + 2));
            costs.extend((m.operator(b) == Op::Const("1")).then_some(left + 1));
        }
    }
    costs.sort_unstable();
    costs.dedup();
    costs
}

fn grow(m: &mut Machine, choices: &mut impl Iterator<Item = u8>, depth: u32) -> u32 {
    let leaves = [Op::Const("1"), Op::Const("8"), Op::Const("1000000"), Op::Global("g"), Op::Sp];
    let (op, arity) = match choices.next().unwrap_or(0) as usize {
        choice if choice < 5 || depth == 0 => (leaves[choice % 5], 0),
        5..=8 => (Op::Fetch, 1),
        _ => (Op::Add, 2),
    };
    let children: Vec<u32> = (0..arity).map(|_| grow(m, choices, depth - 1)).collect();
    m.node(op, &children)
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 500, ..ProptestConfig::default() })]

    #[test]
    fn the_cover_is_the_cheapest(choices in prop::collection::vec(0u8..16, 40)) {
        let (mut m, mut choices) = (Machine::default(), choices.into_iter());
        let sides = [(); 2].map(|()| grow(&mut m, &mut choices, 5));
        let root = m.node(Op::Assign, &sides);
        let least = 2 + sides.iter().map(|&side| registers(&m, side)[0]).sum::<u32>();
        prop_assert_eq!(Matcher::default().cost_stmt(&m, root), Ok(least));
    }
}

#[test]
fn bad_trees_are_errors() {
    let mut m = Machine::default();
    let leaf = m.node(Op::Sp, &[]);
    let lame = m.node(Op::Add, &[leaf]);
    let root = m.node(Op::Assign, &[leaf, lame]);
    let error = Matcher::default().select_stmt(&mut m, root).unwrap_err();
    assert_eq!((error.kind(), error.node()), (ErrorKind::NoCover, Some(lame)));

    let mut chain = |depth| {
        let deep = (0..depth).fold(leaf, |below, _| m.node(Op::Fetch, &[below]));
        let root = m.node(Op::Assign, &[leaf, deep]);
        Matcher::default().select_stmt(&mut m, root).map_err(|error| error.kind())
    };
    assert_eq!(chain(254), Ok(()));
    assert_eq!(chain(100_000), Err(ErrorKind::Limit));
}
