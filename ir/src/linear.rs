//! Code as a numbered list of statements, and its division into basic blocks by leaders.

use crate::{Block, BlockData, Error, Function, Inst, Terminator, Value};

/// One statement of a list. Jumps name positions in the list, counted from 0.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Statement {
    /// An instruction.
    Do(Inst),
    /// Goes to a position.
    Goto(usize),
    /// Goes to a position if an integer or pointer is not 0, and otherwise on to the next.
    IfGoto(Value, usize),
    /// Returns.
    Return(Option<Value>),
}

/// The positions that start basic blocks, in order: the first, each target, and each that follows a jump
/// or a return. A target may be the length of the list, and one beyond that is an error.
pub fn leaders(statements: &[Statement]) -> Result<Vec<usize>, Error> {
    let mut leaders = vec![0];
    for (position, statement) in statements.iter().enumerate() {
        let target = match *statement {
            Statement::Do(_) => continue,
            Statement::Goto(target) | Statement::IfGoto(_, target) => Some(target),
            Statement::Return(_) => None,
        };
        if target > Some(statements.len()) {
            return Err(Error::new(format!("statement {position} jumps past the end of the list")));
        }
        let follows = position + 1 < statements.len() || matches!(statement, Statement::IfGoto(..));
        leaders.extend(target.into_iter().chain(follows.then_some(position + 1)));
    }
    leaders.sort_unstable();
    leaders.dedup();
    Ok(leaders)
}

/// Makes a list the body of the function whose variables and constants it mentions.
///
/// Block `n + 1` starts at leader `n`, after an empty entry. Running off the end returns nothing.
pub fn set_body(function: &mut Function, statements: &[Statement]) -> Result<(), Error> {
    let leaders = leaders(statements)?;
    let block_at =
        |position: usize| Block::from_index(leaders.partition_point(|&leader| leader <= position));
    function.blocks =
        vec![BlockData { terminator: Terminator::Jump(block_at(0)), ..BlockData::default() }];
    for (&start, end) in leaders.iter().zip(leaders[1..].iter().map(Some).chain([None])) {
        let terminator =
            end.map_or(Terminator::Return(None), |&end| Terminator::Jump(block_at(end)));
        let block = function.blocks.push_mut(BlockData { terminator, ..BlockData::default() });
        let end = end.copied().unwrap_or(statements.len());
        for statement in &statements[start..end] {
            match *statement {
                Statement::Do(ref inst) => block.insts.push(inst.clone()),
                Statement::Goto(target) => block.terminator = Terminator::Jump(block_at(target)),
                Statement::IfGoto(value, target) => {
                    block.terminator = Terminator::Branch(value, [block_at(target), block_at(end)])
                }
                Statement::Return(value) => block.terminator = Terminator::Return(value),
            }
        }
    }
    Ok(())
}
