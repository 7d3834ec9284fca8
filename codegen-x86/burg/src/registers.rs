//! Optimal code for an expression tree on a machine with `r` interchangeable registers.
//!
//! The machine has two-address instructions whose right operand may be in memory, and every leaf is in
//! memory. [`sethi_ullman`] gives the fewest instructions; [`dynamic`] (Aho and Johnson) the least cost.
//! Nodes have at most two children, and trees may be of any depth.

use crate::{Error, ErrorKind, Tree};

/// Where an operand is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    /// In the memory of a leaf.
    Leaf(u32),
    /// In a register, numbered from 0.
    Register(u32),
    /// In a temporary in memory, numbered from 0.
    Temporary(u32),
}

/// One instruction of the machine, which has only these three. The last leaves the tree's value in register 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    /// `register = from`.
    Load {
        /// The register that is written.
        register: u32,
        /// A leaf or a temporary.
        from: Place,
    },
    /// `temporary = register`.
    Store {
        /// The register that is read.
        register: u32,
        /// The temporary that is written.
        temporary: u32,
    },
    /// `register = register op right`, with the operator of `node`.
    Apply {
        /// The node that is computed.
        node: u32,
        /// The left operand and the result.
        register: u32,
        /// The right operand, unless the node has one child.
        right: Option<Place>,
    },
}

/// What each instruction costs. The defaults are all 1.
pub trait Costs {
    /// Loading a leaf.
    fn load(&self, _leaf: u32) -> u32 {
        1
    }

    /// Storing a node's value in a temporary.
    fn store(&self, _node: u32) -> u32 {
        1
    }

    /// Applying a node's operator, with the right operand in memory or not.
    fn apply(&self, _node: u32, _in_memory: bool) -> u32 {
        1
    }
}

/// Every instruction costs 1.
impl Costs for () {}

/// How the two operands of a node are evaluated.
#[derive(Clone, Copy)]
enum Order {
    LeftFirst,
    RightFirst,
    RightInMemory,
}

/// A tree's nodes, each before its children, which are positions in the list.
struct Flat(Vec<(u32, [usize; 2], usize)>);

impl Flat {
    fn new(tree: &impl Tree, root: u32, registers: u32) -> Result<Self, Error> {
        let refuse = |node, why| Err(Error::at_node(ErrorKind::Unsupported, node, why));
        if !(1..=64).contains(&registers) {
            return refuse(root, "the number of registers must be from 1 to 64");
        }
        let (mut nodes, mut seen) = (vec![(root, [0; 2], 0)], std::collections::HashSet::new());
        let mut at = 0;
        while let Some(&(node, ..)) = nodes.get(at) {
            let children = tree.children(node);
            if children.len() > 2 {
                return refuse(node, "it has more than two children");
            } else if !children.is_empty() && !seen.insert(node) {
                return refuse(node, "it is shared, so this is not a tree");
            }
            nodes[at] = (node, [nodes.len(), nodes.len() + 1], children.len());
            nodes.extend(children.iter().map(|&child| (child, [0; 2], 0)));
            at += 1;
        }
        Ok(Self(nodes))
    }

    fn children(&self, at: usize) -> &[usize] {
        &self.0[at].1[..self.0[at].2]
    }

    /// Sethi-Ullman numbers. A right leaf needs no register.
    fn needs(&self) -> Vec<u32> {
        let mut needs = vec![1; self.0.len()];
        for at in (0..self.0.len()).rev() {
            match *self.children(at) {
                [only] => needs[at] = needs[only],
                [left, right] => {
                    needs[right] *= u32::from(!self.children(right).is_empty());
                    needs[at] =
                        needs[left].max(needs[right]) + u32::from(needs[left] == needs[right]);
                }
                _ => {}
            }
        }
        needs
    }

    /// Code for the whole tree. `order` is asked about a node and the number of registers it may use.
    ///
    /// Subtrees that go to memory are computed first, innermost first, when every register is free.
    fn emit(&self, registers: u32, order: impl Fn(usize, u32) -> Order) -> Vec<Step> {
        enum Task {
            Compute { at: usize, into: u32, free: u64 },
            Emit(Step),
        }
        let all = (u64::MAX >> (64 - registers)) & !1;
        let (mut parts, mut pending, mut temporaries) = (Vec::new(), vec![(0, None)], 0);
        while let Some((at, temporary)) = pending.pop() {
            let (mut steps, mut tasks) =
                (Vec::new(), vec![Task::Compute { at, into: 0, free: all }]);
            while let Some(task) = tasks.pop() {
                let (at, into, free) = match task {
                    Task::Emit(step) => {
                        steps.push(step);
                        continue;
                    }
                    Task::Compute { at, into, free } => (at, into, free),
                };
                let node = self.0[at].0;
                let apply = |right| Task::Emit(Step::Apply { node, register: into, right });
                let compute = |at, into, free| Task::Compute { at, into, free };
                let (spare, rest) = (free.trailing_zeros(), free & free.wrapping_sub(1));
                match *self.children(at) {
                    [left, right] => match order(at, free.count_ones() + 1) {
                        Order::LeftFirst => {
                            tasks.extend([
                                apply(Some(Place::Register(spare))),
                                compute(right, spare, rest),
                                compute(left, into, free),
                            ]);
                        }
                        Order::RightFirst => tasks.extend([
                            apply(Some(Place::Register(spare))),
                            compute(left, into, rest),
                            compute(right, spare, rest | 1 << into),
                        ]),
                        Order::RightInMemory => {
                            let mut place = Place::Leaf(self.0[right].0);
                            if !self.children(right).is_empty() {
                                place = Place::Temporary(temporaries);
                                pending.push((right, Some(temporaries)));
                                temporaries += 1;
                            }
                            tasks.extend([apply(Some(place)), compute(left, into, free)]);
                        }
                    },
                    [only] => tasks.extend([apply(None), compute(only, into, free)]),
                    _ => steps.push(Step::Load { register: into, from: Place::Leaf(node) }),
                }
            }
            steps.extend(temporary.map(|temporary| Step::Store { register: 0, temporary }));
            parts.push(steps);
        }
        parts.into_iter().rev().flatten().collect()
    }
}

/// The Sethi-Ullman number of a tree: the fewest registers that evaluate it with no store.
pub fn need(tree: &impl Tree, root: u32) -> Result<u32, Error> {
    Ok(Flat::new(tree, root, 1)?.needs()[0])
}

/// The shortest code for a tree, with from 1 to 64 registers.
pub fn sethi_ullman(tree: &impl Tree, root: u32, registers: u32) -> Result<Vec<Step>, Error> {
    let flat = Flat::new(tree, root, registers)?;
    let needs = flat.needs();
    Ok(flat.emit(registers, |at, available| {
        let [left, right] = flat.0[at].1.map(|child| needs[child]);
        match () {
            () if right == 0 || left.min(right) >= available => Order::RightInMemory,
            () if left < right => Order::RightFirst,
            () => Order::LeftFirst,
        }
    }))
}

/// The cheapest code for a tree, with from 1 to 64 registers, and its cost.
pub fn dynamic(
    tree: &impl Tree,
    root: u32,
    registers: u32,
    costs: &impl Costs,
) -> Result<(Vec<Step>, u64), Error> {
    let flat = Flat::new(tree, root, registers)?;
    // For each node: the cost of having it in memory, then that of computing it with 1, 2, … registers.
    let width = registers as usize + 1;
    let mut table = vec![(0u64, Order::RightInMemory); flat.0.len() * width];
    for (at, &(node, ..)) in flat.0.iter().enumerate().rev() {
        let [in_register, in_memory] =
            [false, true].map(|memory| move || u64::from(costs.apply(node, memory)));
        for free in 1..width {
            let cost = |child: usize, free: usize| table[child * width + free].0;
            table[at * width + free] = match *flat.children(at) {
                [left, right] => {
                    let memory =
                        (cost(left, free) + cost(right, 0) + in_memory(), Order::RightInMemory);
                    let both = [
                        (
                            cost(left, free) + cost(right, free - 1) + in_register(),
                            Order::LeftFirst,
                        ),
                        (
                            cost(left, free - 1) + cost(right, free) + in_register(),
                            Order::RightFirst,
                        ),
                    ];
                    both.into_iter()
                        .filter(|_| free > 1)
                        .fold(memory, |best, next| if next.0 < best.0 { next } else { best })
                }
                [only] => (cost(only, free) + in_register(), Order::LeftFirst),
                _ => (costs.load(node).into(), Order::LeftFirst),
            };
        }
        if !flat.children(at).is_empty() {
            table[at * width].0 = table[at * width + width - 1].0 + u64::from(costs.store(node));
        }
    }
    Ok((flat.emit(registers, |at, free| table[at * width + free as usize].1), table[width - 1].0))
}
