//! The rules of SSA form: one definition for each variable, which dominates every use.

use lindworm_dataflow::Dominators;

use crate::{Block, Error, Function, Value, Var};

pub(super) fn check(function: &Function) -> Result<(), Error> {
    // The block of each definition, and the first position in it that can use the variable.
    let mut definitions: Vec<Option<(Block, usize)>> = vec![None; function.var_count()];
    let mut define = |var: Var, block: Block, inst: Option<usize>| match definitions[var.index()]
        .replace((block, inst.map_or(0, |at| at + 1)))
    {
        Some(_) => {
            Err(Error::new("in SSA form, a variable is assigned once").in_block(block, inst))
        }
        None => Ok(()),
    };
    function.params().try_for_each(|var| define(var, Block::ENTRY, None))?;
    for id in function.blocks() {
        function[id].phis().iter().try_for_each(|phi| define(phi.dest(), id, None))?;
        for (at, inst) in function[id].insts().iter().enumerate() {
            inst.dest().map_or(Ok(()), |var| define(var, id, Some(at)))?;
        }
    }
    let cfg = function.cfg();
    let dominators = Dominators::new(&cfg);
    let reaches = |value: Value, block: Block, at: usize| match value
        .var()
        .map(|var| definitions[var.index()])
    {
        Some(_) if !cfg.is_reachable(block.0) => true,
        Some(Some((home, from))) if home == block => from <= at,
        Some(Some((home, _))) => dominators.dominates(home.0, block.0),
        Some(None) => false,
        None => true,
    };
    let undominated =
        |block, at| Error::new("in SSA form, a definition dominates its uses").in_block(block, at);
    for id in function.blocks() {
        let block = &function[id];
        for phi in block.phis() {
            let predecessors = cfg.predecessors(id.0).chunk_by(u32::eq).map(|same| Block(same[0]));
            if !predecessors.eq(phi.incoming().iter().map(|(from, _)| *from)) {
                return Err(Error::new("a φ-function needs one value for each predecessor")
                    .in_block(id, None));
            } else if !phi.incoming().iter().all(|&(from, value)| reaches(value, from, usize::MAX))
            {
                return Err(undominated(id, None));
            }
        }
        let operand = block.terminator().operand();
        for (at, args) in
            block.insts().iter().map(|inst| inst.args()).chain([operand.as_slice()]).enumerate()
        {
            if !args.iter().all(|&arg| reaches(arg, id, at)) {
                return Err(undominated(id, Some(at)));
            }
        }
    }
    Ok(())
}
