//! Next-use information, for code generation inside a block.

use crate::{Cfg, DefUse, Error, Liveness, Site};

/// What becomes of a variable's value after a statement.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum NextUse {
    /// This later statement of the same node reads it.
    At(usize),
    /// The node does not read it again, but a later one may.
    LiveOut,
    /// Nothing reads it.
    Dead,
}

/// The next use of any variable after any statement.
#[derive(Clone, Debug)]
pub struct NextUses {
    liveness: Liveness,
    /// Every mention and whether it is a write, sorted: a statement's reads come first.
    mentions: Vec<(Site, bool)>,
}

impl NextUses {
    /// Solves liveness and indexes every mention of a variable.
    pub fn new(cfg: &Cfg, program: &impl DefUse) -> Result<Self, Error> {
        let mut mentions = Vec::new();
        for node in 0..cfg.node_count() as u32 {
            for statement in 0..program.statement_count(node) {
                program.uses(node, statement, |v| {
                    mentions.push((Site::new(node, statement, v), false))
                });
                program.defs(node, statement, |v| {
                    mentions.push((Site::new(node, statement, v), true))
                });
            }
        }
        mentions.sort_unstable();
        Ok(Self { liveness: Liveness::new(cfg, program)?, mentions })
    }

    /// What becomes of the value that `variable` holds just after the statement.
    pub fn after(&self, node: u32, statement: usize, variable: u32) -> NextUse {
        let here = Site::new(node, statement, variable);
        let next = self.mentions.get(self.mentions.partition_point(|mention| mention.0 <= here));
        match next.filter(|(site, _)| (site.variable(), site.node()) == (variable, node)) {
            Some((site, false)) => NextUse::At(site.statement()),
            None if self.liveness.is_live_out(node, variable) => NextUse::LiveOut,
            _ => NextUse::Dead,
        }
    }
}
