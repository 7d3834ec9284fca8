//! An LR automaton with its conflicts settled, to inspect or to turn into a parser.

use std::fmt;
use std::str::FromStr;

use lindworm_grammar::internal::{self, BitMatrix, Lists};
use lindworm_grammar::{Grammar, Nonterminal, Rule, Terminal};

use crate::construct::items::Items;
use crate::construct::lr0::{self, ACCEPT, Machine};
use crate::construct::resolve::{self, Contest, Judge, Winner};
use crate::construct::{Budget, NONE, lookahead, pack, split};
use crate::{Error, ErrorKind, Tables};

/// How states and lookaheads are found. `Display` and `FromStr` use the names in parentheses.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Algorithm {
    /// LR(0) (`lr0`): a reduction is made whatever comes next.
    Lr0,
    /// SLR(1) (`slr`): a reduction is made on what can follow its left side anywhere.
    Slr,
    /// LALR(1) (`lalr`), as in yacc.
    Lalr,
    /// Canonical LR(1) (`lr1`), which may have a hundred times the states.
    Lr1,
    /// IELR(1) (`minimal`): it parses as canonical LR(1) does, precedence included, and splits an
    /// LALR state only where that changes an action.
    #[default]
    Minimal,
}

const NAMES: [(&str, Algorithm); 7] = [
    ("lr0", Algorithm::Lr0),
    ("slr", Algorithm::Slr),
    ("lalr", Algorithm::Lalr),
    ("lr1", Algorithm::Lr1),
    ("minimal", Algorithm::Minimal),
    // Bison's names.
    ("canonical-lr", Algorithm::Lr1),
    ("ielr", Algorithm::Minimal),
];

impl FromStr for Algorithm {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        NAMES.iter().find(|known| known.0 == name).map(|known| known.1).ok_or_else(|| {
            let message = format!("`{name}` is not one of lr0, slr, lalr, lr1 and minimal");
            Error::new(ErrorKind::Algorithm, message, None)
        })
    }
}

impl fmt::Display for Algorithm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(NAMES.iter().find(|known| known.1 == *self).map_or("", |known| known.0))
    }
}

/// The settings with which to build an [`Automaton`].
#[derive(Clone, Debug)]
pub struct Options {
    algorithm: Option<Algorithm>,
    budget: usize,
}

impl Default for Options {
    fn default() -> Self {
        Self { algorithm: None, budget: 50_000_000 }
    }
}

impl Options {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the algorithm. The default is the grammar's `%define lr.type`, or else
    /// [`Algorithm::Minimal`].
    pub fn algorithm(self, algorithm: Algorithm) -> Self {
        Self { algorithm: Some(algorithm), ..self }
    }

    /// Sets the work after which construction gives up. A unit takes up to about eight bytes.
    /// The default is 50 million, over ten times what SQL needs.
    pub fn budget(self, budget: usize) -> Self {
        Self { budget: budget.min(u32::MAX as usize / 8), ..self }
    }

    /// Builds the automaton. Conflicts are no error here: see [`Automaton::conflicts`].
    pub fn build<'g>(&self, grammar: &'g Grammar) -> Result<Automaton<'g>, Error> {
        let algorithm = match (self.algorithm, &internal::code(grammar).algorithm) {
            (None, Some((name, span))) => {
                let located =
                    |error: Error| Error::new(error.kind(), error.to_string(), Some(span.clone()));
                name.parse().map_err(located)?
            }
            (chosen, _) => chosen.unwrap_or_default(),
        };
        let (items, judge, budget) =
            (Items::new(grammar)?, Judge::new(grammar), &mut Budget(self.budget));
        let mut machine = lr0::build(&items, budget)?;
        if algorithm == Algorithm::Lr1 {
            machine = split::canonical(&items, &machine, budget)?;
        }
        let mut lookaheads = find_lookaheads(algorithm, &items, &machine, budget)?;
        let mut contests = resolve::contests(&items, &machine, &lookaheads, &judge, budget)?;
        if algorithm == Algorithm::Minimal
            && !contests.items.is_empty()
            && let Some(split) = split::minimal(&items, &machine, &lookaheads, &judge, budget)?
        {
            machine = split;
            lookaheads = find_lookaheads(algorithm, &items, &machine, budget)?;
            contests = resolve::contests(&items, &machine, &lookaheads, &judge, budget)?;
        }
        let numbers = resolve::reachable(&items, &machine, &contests);
        let live: Vec<u32> =
            (0..numbers.len() as u32).filter(|&state| numbers[state as usize] != NONE).collect();
        let conflicts = conflicts(&live, &contests);
        Ok(Automaton {
            grammar,
            algorithm,
            items,
            machine,
            lookaheads,
            contests,
            numbers,
            live,
            conflicts,
        })
    }
}

fn find_lookaheads(
    algorithm: Algorithm,
    items: &Items,
    machine: &Machine,
    budget: &mut Budget,
) -> Result<BitMatrix, Error> {
    budget.spend_bits(machine.reductions.items.len(), items.terminals as usize)?;
    Ok(match algorithm {
        Algorithm::Lr0 => lookahead::everything(items, machine),
        Algorithm::Slr => {
            lookahead::simple(items, machine, &lookahead::follows(items, machine, budget)?)
        }
        _ => lookahead::of_reductions(items, machine, &lookahead::follows(items, machine, budget)?),
    })
}

fn conflicts(live: &[u32], contests: &Lists<Contest>) -> Vec<Conflict> {
    let in_state = |(number, &state): (usize, &u32)| {
        let unsettled = contests[state as usize].iter().filter(|contest| !contest.rules.is_empty());
        unsettled.map(move |contest| Conflict {
            state: State(number as u32),
            terminal: Terminal::from_index(contest.terminal as usize),
            shift: contest.shift,
            rules: contest.rules.iter().map(|&rule| Rule::from_index(rule as usize)).collect(),
        })
    };
    live.iter().enumerate().flat_map(in_state).collect()
}

/// A state of an [`Automaton`]. Its number may change between releases.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct State(pub(crate) u32);

impl State {
    /// Its position among the states, counting from 0.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A cell of the action table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Action {
    /// Push the token and go to this state.
    Shift(State),
    /// Reduce by this rule.
    Reduce(Rule),
    /// The input is a sentence.
    Accept,
    /// The token cannot stand here.
    Error,
}

/// A rule with a dot in it, marking how much of it has been seen.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Item {
    pub(crate) number: u32,
    rule: Option<Rule>,
    dot: u32,
}

impl Item {
    /// The rule, or `None` for the added rule `$accept: start $`.
    pub fn rule(self) -> Option<Rule> {
        self.rule
    }

    /// The number of symbols before the dot.
    pub fn dot(self) -> usize {
        self.dot as usize
    }
}

/// A cell of the action table that precedence left with several actions.
///
/// The parser does as yacc does: it shifts if it can, or else reduces by the first of the rules.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Conflict {
    state: State,
    terminal: Terminal,
    shift: bool,
    rules: Vec<Rule>,
}

impl Conflict {
    /// The state.
    pub fn state(&self) -> State {
        self.state
    }

    /// The next token.
    pub fn terminal(&self) -> Terminal {
        self.terminal
    }

    /// Whether one of the actions is a shift.
    pub fn has_shift(&self) -> bool {
        self.shift
    }

    /// The rules that could be reduced, in order. There is at least one.
    pub fn rules(&self) -> &[Rule] {
        &self.rules
    }
}

/// The LR automaton of a grammar, with one first state for each start symbol.
///
/// It has no state for having shifted the end marker, none for rules that derive no sentence, and
/// none that precedence has cut off. Like indexing a slice, the methods that take a [`State`] or an
/// [`Item`] panic if it is out of range.
#[derive(Clone, Debug)]
pub struct Automaton<'g> {
    pub(crate) grammar: &'g Grammar,
    algorithm: Algorithm,
    pub(crate) items: Items,
    pub(crate) machine: Machine,
    /// For each reduction, before conflicts are settled.
    pub(crate) lookaheads: BitMatrix,
    pub(crate) contests: Lists<Contest>,
    /// The public number of each of the machine's states, and the reverse.
    pub(crate) numbers: Vec<u32>,
    pub(crate) live: Vec<u32>,
    conflicts: Vec<Conflict>,
}

impl<'g> Automaton<'g> {
    /// Builds an automaton with the default budget. [`Options`] has the other settings.
    pub fn new(grammar: &'g Grammar, algorithm: Algorithm) -> Result<Self, Error> {
        Options::new().algorithm(algorithm).build(grammar)
    }

    /// The grammar.
    pub fn grammar(&self) -> &'g Grammar {
        self.grammar
    }

    /// The algorithm that built it.
    pub fn algorithm(&self) -> Algorithm {
        self.algorithm
    }

    /// Every state.
    pub fn states(&self) -> impl ExactSizeIterator<Item = State> + Clone + use<> {
        (0..self.live.len() as u32).map(State)
    }

    /// The first state for a start symbol.
    pub fn start(&self, start: Nonterminal) -> Option<State> {
        self.grammar
            .starts()
            .iter()
            .position(|&symbol| symbol == start)
            .map(|place| State(place as u32))
    }

    /// The items of a state: its kernel, then the rest of its closure.
    pub fn items(&self, state: State) -> Vec<Item> {
        let closure = self.items.closure(&self.machine.kernels[self.live[state.index()] as usize]);
        closure.into_iter().map(|item| self.item(item)).collect()
    }

    pub(crate) fn item(&self, number: u32) -> Item {
        Item { number, rule: self.items.grammar_rule(number), dot: self.items.dot(number) }
    }

    /// What the parser does in a state on a terminal. There are no default reductions here.
    pub fn action(&self, state: State, terminal: Terminal) -> Action {
        let (state, column) = (self.live[state.index()], terminal.index());
        if column >= self.items.terminals as usize {
            return Action::Error;
        }
        let reduce = |rule: u32| Action::Reduce(Rule::from_index(rule as usize));
        let shift = self.machine.target(&self.items, state, column as u32);
        match (resolve::winner(&self.contests[state as usize], column as u32), shift) {
            (Some(Winner::Reduce(rule)), _) => reduce(rule),
            (Some(Winner::Error | Winner::Nobody), _) => Action::Error,
            (_, Some(ACCEPT)) => Action::Accept,
            (_, Some(target)) => Action::Shift(State(self.numbers[target as usize])),
            (_, None) => {
                let mut reductions = self.machine.reductions.range(state as usize);
                let found =
                    reductions.find(|&reduction| self.lookaheads.contains(reduction, column));
                found.map_or(Action::Error, |reduction| {
                    reduce(self.machine.reductions.items[reduction])
                })
            }
        }
    }

    /// Where the parser goes from a state after reducing to a nonterminal.
    pub fn goto(&self, state: State, nonterminal: Nonterminal) -> Option<State> {
        let symbol = self.items.terminals.checked_add(nonterminal.index() as u32)?;
        let target = self.machine.target(&self.items, self.live[state.index()], symbol)?;
        Some(State(self.numbers[target as usize]))
    }

    /// The conflicts that precedence does not settle, by state and terminal.
    pub fn conflicts(&self) -> &[Conflict] {
        &self.conflicts
    }

    /// The numbers of shift/reduce and reduce/reduce conflicts, as Bison counts them: one of the
    /// first for a cell with a shift, and one of the second for each of its rules but the first.
    pub fn conflict_counts(&self) -> (usize, usize) {
        let add = |(shifts, rules), c: &Conflict| {
            (shifts + usize::from(c.shift), rules + c.rules.len() - 1)
        };
        self.conflicts.iter().fold((0, 0), add)
    }

    /// Compresses it into tables for a [`Parser`](crate::Parser).
    ///
    /// This fails only if the number of symbols, times that of states and rules, is above 2³⁰.
    pub fn tables(&self) -> Result<Tables, Error> {
        self.tables_skipping(|_| false)
    }

    /// Like [`tables`](Self::tables), for a handler that does nothing when it reduces by the rules
    /// that `is_idle` picks. The parser may then leave out those with one symbol on the right, which
    /// is most of the moves in an expression. A tree from [`Tables::parser`] then lacks their nodes.
    pub fn tables_skipping(&self, is_idle: impl Fn(Rule) -> bool) -> Result<Tables, Error> {
        let mut idle = vec![false; self.items.rules()];
        for rule in self.grammar.rules() {
            idle[rule.index()] = self.grammar.rhs(rule).len() == 1 && is_idle(rule);
        }
        Ok(pack::pack(self, &idle)?.0)
    }
}
