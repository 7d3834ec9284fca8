//! Selects instructions for `a[i] = b + 1` on a small register machine.

#[cfg(test)]
mod tests;

use lindworm_burg::{Error, Tree};

include!(concat!(env!("OUT_DIR"), "/machine.rs"));

#[derive(Clone, Copy, Debug, PartialEq)]
enum Op {
    Const(&'static str),
    Global(&'static str),
    Sp,
    Fetch,
    Add,
    Assign,
}

/// The trees, and the code so far.
#[derive(Default)]
struct Machine {
    nodes: Vec<(Op, Vec<u32>)>,
    code: Vec<String>,
    registers: u32,
}

impl Tree for Machine {
    type Operator = Op;

    fn operator(&self, node: u32) -> Op {
        self.nodes[node as usize].0
    }

    fn children(&self, node: u32) -> &[u32] {
        &self.nodes[node as usize].1
    }
}

impl Machine {
    fn node(&mut self, op: Op, children: &[u32]) -> u32 {
        self.nodes.push((op, children.to_vec()));
        self.nodes.len() as u32 - 1
    }

    fn name(&self, node: u32) -> &'static str {
        match self.operator(node) {
            Op::Const(name) | Op::Global(name) => name,
            _ => "",
        }
    }

    fn register(&mut self) -> String {
        self.registers += 1;
        format!("r{}", self.registers - 1)
    }

    fn emit(&mut self, instruction: String) {
        self.code.push(instruction);
    }
}

/// The code for `a[i] = b + 1`, where `a` and `i` are at offsets from the stack pointer.
fn example() -> Result<Vec<String>, Error> {
    let mut m = Machine::default();
    let [a, i, b, one, sp] =
        [Op::Const("a"), Op::Const("i"), Op::Global("b"), Op::Const("1"), Op::Sp]
            .map(|op| m.node(op, &[]));
    let (array, counter) = (m.node(Op::Add, &[a, sp]), m.node(Op::Add, &[i, sp]));
    let index = m.node(Op::Fetch, &[counter]);
    let (element, sum) = (m.node(Op::Add, &[array, index]), m.node(Op::Add, &[b, one]));
    let root = m.node(Op::Assign, &[element, sum]);
    Matcher::default().select_stmt(&mut m, root)?;
    Ok(m.code)
}

fn main() -> Result<(), Error> {
    println!("{}", example()?.join("\n"));
    Ok(())
}
