//! Reaching definitions, and the use-definition and definition-use chains that they give.

use super::effects::{Effects, writes};
use crate::lists::Lists;
use crate::program::unknown_variable;
use crate::{Analysis, Cfg, DefUse, Direction, Error, SparseBitSet, solve};

/// A variable in a statement: a definition or a use.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Site {
    variable: u32,
    node: u32,
    statement: usize,
}

impl Site {
    /// The site of `variable` in a statement.
    pub fn new(node: u32, statement: usize, variable: u32) -> Self {
        Self { variable, node, statement }
    }

    /// The node.
    pub fn node(self) -> u32 {
        self.node
    }

    /// The statement's position in the node.
    pub fn statement(self) -> usize {
        self.statement
    }

    /// The variable.
    pub fn variable(self) -> u32 {
        self.variable
    }
}

/// The definitions that may reach each point without being overwritten. Pass it to
/// [`solve`](crate::solve).
///
/// Facts are positions in [`definitions`](Self::definitions). A write that only may happen is a
/// definition, but kills no other.
#[derive(Clone, Debug)]
pub struct ReachingDefinitions {
    effects: Effects,
    /// Sorted, so that each variable's definitions are adjacent bits.
    definitions: Vec<Site>,
}

impl ReachingDefinitions {
    /// Reads the program.
    pub fn new(cfg: &Cfg, program: &impl DefUse) -> Result<Self, Error> {
        let mut definitions = Vec::new();
        for node in 0..cfg.node_count() as u32 {
            for statement in 0..program.statement_count(node) {
                writes(program, node, statement, |v, _| {
                    definitions.push(Site::new(node, statement, v))
                })?;
            }
        }
        definitions.sort_unstable();
        definitions.dedup();
        let mut killed_by = vec![SparseBitSet::new(); program.variable_count()];
        (0..)
            .zip(&definitions)
            .for_each(|(bit, site)| _ = killed_by[site.variable as usize].insert(bit));
        let effects = Effects::record(cfg, program, |node, statement, recorder| {
            writes(program, node, statement, |variable, surely| {
                let site = Site::new(node, statement, variable);
                recorder.generate(definitions.partition_point(|&other| other < site) as u32);
                if surely {
                    recorder.kill(variable);
                }
            })
        })?;
        Ok(Self { effects: effects.summarise(killed_by, Self::DIRECTION, false), definitions })
    }

    /// Every definition, sorted by variable, node and statement.
    pub fn definitions(&self) -> &[Site] {
        &self.definitions
    }

    /// The definitions of `variable` among `fact`.
    pub fn of_variable(&self, fact: &SparseBitSet, variable: u32) -> impl Iterator<Item = Site> {
        self.bits_of(fact, variable).map(|bit| self.definitions[bit as usize])
    }

    fn bits_of(&self, fact: &SparseBitSet, variable: u32) -> impl Iterator<Item = u32> {
        let start = self.definitions.partition_point(|site| site.variable < variable);
        let end = self.definitions.partition_point(|site| site.variable <= variable);
        fact.range(start as u32..end as u32)
    }
}

impl Analysis for ReachingDefinitions {
    type Fact = SparseBitSet;
    const DIRECTION: Direction = Direction::Forward;

    fn statement_count(&self, node: u32) -> usize {
        self.effects.statement_count(node)
    }

    fn transfer(&self, node: u32, statement: usize, fact: &mut SparseBitSet) {
        self.effects.transfer(node, statement, fact);
    }

    fn transfer_node(&self, node: u32, fact: &mut SparseBitSet) {
        self.effects.transfer_node(node, fact);
    }
}

/// Use-definition and definition-use chains, for the reachable code.
#[derive(Clone, Debug)]
pub struct Chains {
    definitions: Vec<Site>,
    /// Sorted.
    uses: Vec<Site>,
    of_use: Lists,
    of_definition: Lists,
}

impl Chains {
    /// Solves reaching definitions and links each use to those that reach it.
    pub fn new(cfg: &Cfg, program: &impl DefUse) -> Result<Self, Error> {
        let reaching = ReachingDefinitions::new(cfg, program)?;
        let solution = solve(cfg, &reaching)?;
        let mut cursor = solution.cursor(&reaching);
        let (mut links, mut variables) = (Vec::new(), Vec::new());
        for &node in cfg.preorder() {
            for statement in 0..program.statement_count(node) {
                program.uses(node, statement, |variable| variables.push(variable));
                for variable in variables.drain(..) {
                    if variable as usize >= program.variable_count() {
                        return Err(unknown_variable(node, variable));
                    }
                    let bits = reaching.bits_of(cursor.before(node, statement), variable);
                    links.extend(bits.map(|bit| (Site::new(node, statement, variable), bit)));
                }
            }
        }
        links.sort_unstable();
        links.dedup();
        let (mut uses, mut of_use) = (Vec::new(), Lists::with_capacity(0, links.len()));
        for chain in links.chunk_by(|a, b| a.0 == b.0) {
            uses.push(chain[0].0);
            chain.iter().for_each(|&(_, bit)| of_use.push(bit));
            of_use.close();
        }
        let of_definition = of_use.transposed(reaching.definitions.len());
        Ok(Self { definitions: reaching.definitions, uses, of_use, of_definition })
    }

    /// The definitions that may reach a use.
    pub fn definitions_of(&self, use_: Site) -> impl ExactSizeIterator<Item = Site> {
        follow(&self.uses, &self.of_use, &self.definitions, use_)
    }

    /// The uses that a definition may reach.
    pub fn uses_of(&self, definition: Site) -> impl ExactSizeIterator<Item = Site> {
        follow(&self.definitions, &self.of_definition, &self.uses, definition)
    }
}

fn follow(
    from: &[Site],
    links: &Lists,
    to: &[Site],
    site: Site,
) -> impl ExactSizeIterator<Item = Site> {
    let chain = from.binary_search(&site).map_or(&[][..], |at| links.get(at as u32));
    chain.iter().map(|&index| to[index as usize])
}
