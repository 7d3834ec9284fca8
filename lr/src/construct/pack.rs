//! From an automaton to the [`Tables`] that the driver reads.

use std::cmp::Reverse;

use lindworm_grammar::internal::{self, Lists, ones};
use lindworm_grammar::{Grammar, Symbol};

use super::NONE;
use super::chains::Chains;
use super::comb::{Entry, Rows, displace};
use super::items::Items;
use super::lr0::{ACCEPT, Machine};
use super::resolve::{ERROR, Winner, winner};
use crate::tables::RawTables;
use crate::{Automaton, Error, ErrorKind, Tables};

/// The cells up to which a table is left uncompressed.
const MAX_WHOLE: usize = 1 << 13;

/// An entry, while the states have yet to get their final numbers.
#[derive(Clone, Copy)]
pub(super) enum Move {
    Shift(u32),
    Reduce(u32),
    Become(u32),
    Accept,
    Error,
}

impl Move {
    #[inline]
    pub fn encode(self) -> u32 {
        match self {
            Self::Shift(state) => state << 2,
            Self::Reduce(rule) => rule << 2 | 1,
            Self::Become(state) => state << 2 | 2,
            Self::Accept => 3,
            Self::Error => 7,
        }
    }

    #[inline]
    pub fn decode(code: u32) -> Self {
        match (code & 3, code >> 2) {
            (0, state) => Self::Shift(state),
            (1, rule) => Self::Reduce(rule),
            (2, state) => Self::Become(state),
            (_, 0) => Self::Accept,
            _ => Self::Error,
        }
    }
}

pub(super) struct Packer<'a> {
    pub items: &'a Items,
    pub machine: &'a Machine,
    /// For each rule, whether it is a unit rule whose reduction may be skipped.
    pub idle: &'a [bool],
    pub defaults: Vec<u32>,
    pub chains: Chains,
    /// The actions of each state before any chain is skipped.
    plain: Vec<u32>,
    rows: Rows,
}

/// Tables, and for each nonterminal whether all its gotos are the default.
pub(crate) fn pack(automaton: &Automaton, idle: &[bool]) -> Result<(Tables, Vec<bool>), Error> {
    let Automaton { grammar, items, machine, .. } = automaton;
    // Without a conflict there is no such recursion among the useful rules.
    let may_loop = !automaton.contests.items.is_empty()
        && (internal::cyclic(grammar).is_some()
            || internal::hidden_left_recursive(grammar).is_some());
    let (defaults, plain) = Default::default();
    let mut packer = Packer {
        items,
        machine,
        idle,
        defaults,
        chains: Chains::default(),
        plain,
        rows: Rows::default(),
    };
    let mut entries = Vec::new();
    for state in 0..machine.states() {
        packer.defaults.push(actions(automaton, state, !may_loop, &mut entries));
        packer.plain.push(packer.rows.intern(&entries));
    }
    let (mut states, gotos) = packer.states(&automaton.numbers);
    let (default_gotos, is_fixed) = default_gotos(items, &gotos);
    for state in &mut states {
        entries.clear();
        let unusual = gotos[state.gotos as usize]
            .iter()
            .filter(|goto| goto.1 != default_gotos[goto.0 as usize]);
        entries.extend(unusual);
        state.gotos = packer.rows.intern(&entries);
    }
    states.sort_by_key(|state| !packer.reads(state));
    let tables = Tables(packer.write(grammar, &states, &default_gotos, may_loop)?);
    let is_small = states.len() * items.symbols as usize <= MAX_WHOLE;
    Ok((if is_small { tables.expand(items.symbols - items.terminals) } else { tables }, is_fixed))
}

/// Puts a state's actions in `entries`, less its default, which it returns. As in Bison, that is
/// the commonest reduction, unless the state can shift `error`.
fn actions(
    automaton: &Automaton,
    state: usize,
    with_default: bool,
    entries: &mut Vec<Entry>,
) -> u32 {
    let Automaton { machine, lookaheads, .. } = automaton;
    let (contests, shifts) = (&automaton.contests[state], &machine.shifts[state]);
    let shift = |target| if target == ACCEPT { Move::Accept } else { Move::Shift(target) }.encode();
    let rule = |reduction: usize| machine.reductions.items[reduction];
    let wins = |terminal, claimant| {
        contests.is_empty() || winner(contests, terminal).is_none_or(|w| w == claimant)
    };
    entries.clear();
    let won = shifts.iter().filter(|edge| wins(edge.symbol, Winner::Shift));
    entries.extend(won.map(|edge| (edge.symbol, shift(edge.target))));
    let shifted = entries.len();
    let columns = |reduction| {
        let columns = ones(lookaheads.row(reduction)).map(|column| column as u32);
        columns.filter(move |&column| wins(column, Winner::Reduce(rule(reduction))))
    };
    let reductions = machine.reductions.range(state);
    let default = match reductions.len() {
        _ if !with_default || entries.iter().take(2).any(|entry| entry.0 == ERROR) => None,
        1 => columns(reductions.start).next().map(|_| reductions.start),
        _ => {
            let counts = reductions
                .clone()
                .map(|reduction| (columns(reduction).count(), Reverse(reduction)));
            counts.max().filter(|best| best.0 > 0).map(|best| best.1.0)
        }
    };
    for reduction in reductions.filter(|&reduction| Some(reduction) != default) {
        entries.extend(
            columns(reduction).map(|column| (column, Move::Reduce(rule(reduction)).encode())),
        );
    }
    let forbidden =
        contests.iter().filter(|contest| contest.winner == Winner::Error && default.is_some());
    entries.extend(forbidden.map(|contest| (contest.terminal, Move::Error.encode())));
    if entries.len() > shifted {
        entries.sort();
    }
    default.map_or(Move::Error, |reduction| Move::Reduce(rule(reduction))).encode()
}

/// The commonest goto of each nonterminal, and whether it is the only one.
fn default_gotos(items: &Items, gotos: &Lists<Entry>) -> (Vec<u32>, Vec<bool>) {
    let mut targets = Lists::group((items.symbols - items.terminals) as usize, &gotos.items);
    let choose = |nonterminal| {
        let range = targets.range(nonterminal);
        let targets = &mut targets.items[range];
        targets.sort_unstable();
        let commonest = targets.chunk_by(|a, b| a == b).max_by_key(|run| run.len());
        commonest
            .map_or((Move::Shift(0).encode(), true), |run| (run[0], run.len() == targets.len()))
    };
    (0..(items.symbols - items.terminals) as usize).map(choose).unzip()
}

/// A state that gets a row in the tables.
struct State {
    /// Its number in the automaton, or among the merged states after those.
    number: u32,
    /// The state whose gotos and symbol it has.
    base: u32,
    actions: u32,
    gotos: u32,
    default: u32,
}

impl Packer<'_> {
    #[inline]
    pub fn plain_row(&self, state: u32) -> &[Entry] {
        &self.rows.rows[self.plain[state as usize] as usize]
    }

    /// The rule by which a state reduces at once, if that pops it, so that it needs no row.
    fn passing(&self, state: u32) -> Option<u32> {
        match Move::decode(*self.defaults.get(state as usize)?) {
            Move::Reduce(rule)
                if self.plain_row(state).is_empty() && self.items.length(rule) > 0 =>
            {
                Some(rule)
            }
            _ => None,
        }
    }

    /// Whether a state needs a token to decide.
    fn reads(&self, state: &State) -> bool {
        !matches!(Move::decode(state.default), Move::Reduce(_))
            || state.number != state.base
            || !self.rows.rows[state.actions as usize].is_empty()
    }

    /// The states that need rows, and their gotos, with chains skipped.
    fn states(&mut self, live: &[u32]) -> (Vec<State>, Lists<Entry>) {
        let (mut states, mut gotos, mut entries) = (Vec::new(), Lists::default(), Vec::new());
        let mut places = vec![NONE; live.len()];
        let (machine, skips) = (self.machine, self.idle.contains(&true));
        for number in 0..live.len() as u32 {
            if live[number as usize] == NONE || self.passing(number).is_some() {
                continue;
            }
            let mut actions = self.plain[number as usize];
            if skips && !machine.gotos[number as usize].is_empty() {
                entries.clear();
                entries.extend_from_slice(self.plain_row(number));
                for (_, code) in &mut entries {
                    if let Move::Shift(target) = Move::decode(*code) {
                        *code = Move::Shift(self.shortcut(number, target)).encode();
                    }
                }
                actions = self.rows.intern(&entries);
            }
            for edge in &machine.gotos[number as usize] {
                let target = if skips { self.shortcut(number, edge.target) } else { edge.target };
                gotos
                    .items
                    .push((edge.symbol - self.items.terminals, Move::Shift(target).encode()));
            }
            places[number as usize] = states.len() as u32;
            let default = self.defaults[number as usize];
            states.push(State {
                number,
                base: number,
                actions,
                gotos: gotos.count() as u32,
                default,
            });
            gotos.end_list();
        }
        for (number, chain) in (live.len() as u32..).zip(std::mem::take(&mut self.chains.chains)) {
            let State { base, actions, gotos, .. } = states[places[chain[0] as usize] as usize];
            let (entries, default) = self.merge(&chain, &self.rows.rows[actions as usize]);
            states.push(State {
                number,
                base,
                actions: self.rows.intern(&entries),
                gotos,
                default,
            });
        }
        (states, gotos)
    }

    /// The rows that states use, overlaid: the start of each row, and the entries.
    fn overlay(
        &self,
        states: &[State],
        bits: u32,
        encode: impl Fn(u32) -> u32,
    ) -> (Vec<u32>, Vec<u32>) {
        let mut places = vec![NONE; self.rows.rows.count()];
        for state in states {
            (places[state.actions as usize], places[state.gotos as usize]) = (0, 0);
        }
        let order: Vec<usize> = (0..places.len()).filter(|&row| places[row] != NONE).collect();
        let used: Vec<&[Entry]> = order.iter().map(|&row| &self.rows.rows[row]).collect();
        let starts = displace(&used, self.items.symbols as usize);
        let mut entries = Vec::new();
        for ((row, cells), start) in order.into_iter().zip(used).zip(starts) {
            places[row] = start;
            let end = cells.last().map_or(0, |last| (start + last.0 + 1) as usize);
            entries.resize(entries.len().max(end), (1 << bits) - 1);
            for &(column, code) in cells {
                entries[(start + column) as usize] = encode(code) << bits | column;
            }
        }
        (places, entries)
    }

    fn write(
        &self,
        grammar: &Grammar,
        states: &[State],
        default_gotos: &[u32],
        may_loop: bool,
    ) -> Result<RawTables, Error> {
        let items = self.items;
        let (count, rules) = (states.len() as u32, items.rules() as u32);
        // One column is for invalid tokens, and the highest marks an empty entry.
        let column_bits =
            u32::BITS - (items.terminals.max(items.symbols - items.terminals) + 1).leading_zeros();
        if u64::from(2 * (count + rules + 1)) << column_bits > 1 << 32 {
            return Err(Error::new(
                ErrorKind::Limit,
                "the grammar has too many symbols and states for the tables",
                None,
            ));
        }
        let passing = |state| self.passing(state).map_or(0, |rule| count + rule);
        let mut targets: Vec<u32> = (0..self.plain.len() as u32 + count).map(passing).collect();
        states.iter().zip(0..).for_each(|(state, place)| targets[state.number as usize] = place);
        let encode = |code| match Move::decode(code) {
            Move::Shift(state) => targets[state as usize],
            Move::Reduce(rule) => count + rules + rule,
            Move::Accept => count + 2 * rules,
            Move::Error => count + 2 * rules + 1,
            Move::Become(state) => count + 2 * rules + 2 + targets[state as usize],
        };
        let (starts, entries) = self.overlay(states, column_bits, encode);
        let row = |state: &State| {
            [starts[state.actions as usize], starts[state.gotos as usize], encode(state.default)]
        };
        let rule = |rule: u32| {
            let lhs = items.lhs[rule as usize] - items.terminals;
            [items.length(rule), lhs, encode(default_gotos[lhs as usize])]
        };
        let symbol = |state: &State| match self.machine.kernels[state.base as usize][0] {
            item if items.dot(item) == 0 => 0,
            item => items.next[item as usize - 1],
        };
        let name = |symbol| match items.symbol(symbol) {
            Symbol::Terminal(terminal) => grammar.display_name(terminal).replace('\n', "\\n"),
            nonterminal => grammar.name(nonterminal).replace('\n', "\\n"),
        };
        Ok(RawTables {
            rows: states.iter().map(row).collect(),
            entries: entries.into(),
            column_bits,
            readers: states.partition_point(|state| self.reads(state)) as u32,
            rules: (0..rules).map(rule).collect(),
            symbols: states.iter().map(symbol).collect(),
            starts: grammar
                .starts()
                .iter()
                .zip(&targets)
                .map(|(start, &state)| [start.index() as u32, state])
                .collect(),
            terminals: items.terminals,
            names: (0..items.symbols).map(name).collect::<Vec<_>>().join("\n").into(),
            may_loop,
        })
    }
}
