//! Selects instructions for a stack machine.

#[derive(Clone, Copy)]
enum Node {
    Number(i32),
    Input,
    Add,
    Multiply,
}

struct Program {
    nodes: Vec<(Node, Vec<u32>)>,
    code: Vec<String>,
}

impl Program {
    fn number(&self, node: u32) -> i32 {
        if let Node::Number(value) = self.nodes[node as usize].0 { value } else { 0 }
    }

    fn emit(&mut self, instruction: String) {
        self.code.push(instruction);
    }
}

impl lindworm_burg::Tree for Program {
    type Operator = Node;

    fn operator(&self, node: u32) -> Node {
        self.nodes[node as usize].0
    }

    fn children(&self, node: u32) -> &[u32] {
        &self.nodes[node as usize].1
    }
}

include!(concat!(env!("OUT_DIR"), "/stack.rs"));

mod stored {
    use super::{Node, Program};

    include!("../samples/stack-matcher.rs.txt");
}

#[test]
fn the_cheapest_cover_is_emitted() -> crate::Outcome {
    // (2 + input * 1) * 1000
    let nodes = vec![
        (Node::Number(2), vec![]),
        (Node::Input, vec![]),
        (Node::Number(1), vec![]),
        (Node::Multiply, vec![1, 2]),
        (Node::Add, vec![0, 3]),
        (Node::Number(1000), vec![]),
        (Node::Multiply, vec![4, 5]),
    ];
    let (mut program, mut matcher) = (Program { nodes, code: Vec::new() }, Matcher::default());
    assert_eq!(matcher.cost_top(&program, 6)?, 10);
    matcher.select_top(&mut program, 6)?;
    assert_eq!(program.code, ["input", "add 2", "push 1000", "multiply"]);

    let (fresh, mut stored) = (std::mem::take(&mut program.code), stored::Matcher::default());
    assert_eq!(stored.cost_top(&program, 6)?, 10);
    stored.select_top(&mut program, 6)?;
    assert_eq!(program.code, fresh);
    Ok(())
}
