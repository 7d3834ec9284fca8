//! Writes the moves of a small grammar's parser as code: a partial evaluation of the driver on the
//! tables, after the directly executable parsers of Pennello and of Bhamidipaty and Proebsting.
//!
//! The code is a set of trees. Each starts at a *head*, a state with or without a token in hand,
//! branches on tokens and on exposed states, and ends in jumps to heads. Within a tree the newest
//! states are constants and the newest values are variables, so most gotos are known and most
//! symbols never reach a stack.

mod known;
mod moves;
mod values;

use std::collections::BTreeMap;
use std::fmt::Write;

use lindworm_grammar::{Rule, Terminal};

use super::values::Values;
use super::{Generator, put};
use crate::Tables;
use known::{Change, Hand, Known};
use moves::{Move, Moves, States};

/// The most moves that are written as code. rustc's time grows faster than a function does.
const MAX_MOVES: usize = 400;
/// A path of a tree ends once the odds against it pass this, with all branches equally likely. The
/// second bound is for a grammar whose code is too long under the first.
const MAX_ODDS: [usize; 2] = [2, 1];
/// The most moves along a path of a tree.
const MAX_STEPS: usize = 16;
/// The bytes that variables may take in a build that gives each its own place on the stack.
const MAX_FRAME: usize = 1 << 17;

struct Writer<'a> {
    generator: &'a Generator<'a>,
    values: &'a Values<'a>,
    moves: &'a Moves<'a>,
    max_odds: usize,
    /// The state of each head, and whether it has a token in hand.
    heads: Vec<(u32, bool)>,
    /// The head whose tree is being written.
    head: usize,
    /// The moves and the variables written so far.
    count: usize,
    variables: usize,
    indent: usize,
    out: String,
}

/// Appends a formatted line of direct code.
macro_rules! code {
    ($writer:expr, $($format:tt)*) => {{
        let text = format!($($format)*);
        $writer.line(&text);
    }};
}
use code;

impl Generator<'_> {
    /// The items of `Semantics` that are its direct code, if the grammar is small enough.
    pub(super) fn direct(&self, values: &Values, tables: &Tables) -> Option<String> {
        if tables.0.may_loop || tables.shifts().max(tables.invalid()) as usize > MAX_MOVES {
            return None;
        }
        let moves = Moves::new(tables);
        let writer =
            MAX_ODDS.into_iter().find_map(|odds| Writer::run(self, values, &moves, odds))?;
        let starts = tables.0.starts.iter().enumerate();
        let entries: String = starts.map(|(head, [_, top])| format!("{top} => {head}, ")).collect();
        let types = ["Self::Token"].iter().chain(&values.types);
        let limit = MAX_FRAME / writer.count.max(1);
        let fits: Vec<_> =
            types.map(|name| format!("__lr::size_of::<{name}>() <= {limit}")).collect();
        let mut text = format!("\n    const DIRECT: bool = {};\n", fits.join(" && "));
        put!(
            text,
            "
    #[inline(always)]
    fn run_direct<__Source: __lr::Source<Self::Token, Self::Context>>(
        &mut self,
        cx: &mut Self::Context,
        track: &mut __lr::Track<'_, Self::Token, __Source>,
        start: u32,
    ) -> __lr::Result<&'static __lr::Exit, (Self::Error, __lr::Span)> {{
        let mut head: u32 = match start {{ {entries}_ => __lr::out_of_step() }};
        loop {{ head = match head {{
{}            _ => __lr::out_of_step(),
        }} }}
    }}",
            writer.out
        );
        Some(text)
    }
}

/// The cases of a `match`: each outcome with the keys that lead to it.
fn cases<T: Ord>(outcomes: impl Iterator<Item = (u32, T)>) -> BTreeMap<T, Vec<u32>> {
    let mut cases = BTreeMap::<T, Vec<u32>>::new();
    outcomes.for_each(|(key, outcome)| cases.entry(outcome).or_default().push(key));
    cases
}

/// A pattern for some numbers, which are in order.
fn pattern(keys: &[u32]) -> String {
    let range = |run: &[u32]| match run {
        [first, .., last] => format!("{first}..={last}"),
        _ => run[0].to_string(),
    };
    keys.chunk_by(|a, b| a + 1 == *b).map(range).collect::<Vec<_>>().join(" | ")
}

/// The methods that write a tree give `None` once there are too many moves.
impl<'a> Writer<'a> {
    fn run(
        generator: &'a Generator,
        values: &'a Values,
        moves: &'a Moves,
        max_odds: usize,
    ) -> Option<Self> {
        let mut writer = Self {
            generator,
            values,
            moves,
            max_odds,
            heads: moves.tables.0.starts.iter().map(|&[_, top]| (top, false)).collect(),
            head: 0,
            count: 0,
            variables: 0,
            indent: 3,
            out: String::new(),
        };
        while let Some(&(top, has_token)) = writer.heads.get(writer.head) {
            code!(writer, "{} => loop {{", writer.head);
            writer.step(Known::new(moves, top, has_token))?;
            writer.line("},");
            writer.head += 1;
        }
        Some(writer)
    }

    fn line(&mut self, text: &str) {
        self.indent -= usize::from(text.starts_with('}'));
        put!(self.out, "{:1$}{text}", "", 4 * self.indent);
        self.indent += usize::from(text.ends_with('{') && !text.contains("//"));
    }

    /// Writes what the parser does next.
    fn step(&mut self, mut known: Known) -> Option<()> {
        self.count += 1;
        if self.count > MAX_MOVES {
            return None;
        }
        let forced = self.moves.tables.forced(known.top);
        if known.steps > 0 && self.is_leaf(&known, forced) {
            self.jump(known);
            return Some(());
        }
        known.steps += 1;
        if let Some(rule) = forced {
            return self.reduce(known, rule);
        }
        let hand = known.hand.take().unwrap_or_else(|| {
            let Change { popped, pending } = &known.states;
            code!(self, "track.read(cx, {popped}, &{pending:?}, {});", known.top);
            let read_in = Some((known.states.clone(), known.top));
            Hand { columns: self.moves.columns().collect(), read_in, is_fresh: true }
        });
        self.branch_on_token(known, hand)
    }

    /// Whether a tree ends here. A move that needs no branch is always worth making in place.
    fn is_leaf(&self, known: &Known, forced: Option<u32>) -> bool {
        let is_certain = match (forced, &known.hand) {
            (Some(rule), _) => self.gotos(&mut known.clone(), rule).len() == 1,
            (None, Some(hand)) => self.choices(known.top, hand).len() == 1,
            (None, None) => false,
        };
        let is_own_head = self.heads[self.head] == (known.top, known.hand.is_some());
        // A loop goes through a state after a nonterminal, and a tree from there holds a whole round.
        let (raw, reads) = (&self.moves.tables.0, forced.is_none() && known.hand.is_none());
        let starts_round = reads && raw.symbols[known.top as usize] >= raw.terminals;
        known.steps >= MAX_STEPS
            || !is_certain && (known.odds > self.max_odds || is_own_head || starts_round)
    }

    /// The moves on the token in hand, with the stack for its value if it is shifted.
    fn choices(&self, top: u32, hand: &Hand) -> BTreeMap<Option<(Move, Option<usize>)>, Vec<u32>> {
        let choice = |column: u32| {
            let step = self.moves.on(top, column)?;
            let stack = self.values.stack(Terminal::from_index(column as usize).into());
            Some((step, stack.filter(|_| matches!(step, Move::Shift(_)))))
        };
        cases(hand.columns.iter().map(|&column| (column, choice(column))))
    }

    /// Writes a `match` on a number that is known to be among the keys, with the first case as `_`.
    fn branch<T>(
        &mut self,
        number: &str,
        cases: BTreeMap<T, Vec<u32>>,
        mut write: impl FnMut(&mut Self, T, Vec<u32>) -> Option<()>,
    ) -> Option<()> {
        let mut cases = cases.into_iter();
        let (first, first_keys) = cases.next()?;
        if cases.len() == 0 {
            return write(self, first, first_keys);
        }
        code!(self, "match {number} {{");
        for (case, keys) in cases {
            code!(self, "{} => {{", pattern(&keys));
            write(self, case, keys)?;
            self.line("}");
        }
        self.line("_ => {");
        write(self, first, first_keys)?;
        self.line("}");
        self.line("}");
        Some(())
    }

    fn branch_on_token(&mut self, mut known: Known, hand: Hand) -> Option<()> {
        let mut choices = self.choices(known.top, &hand);
        known.odds *= choices.keys().flatten().count();
        if hand.is_fresh {
            // It may be no token at all.
            choices.entry(None).or_default();
        }
        self.branch("track.column(self)", choices, |writer, choice, columns| {
            let Some((step, stack)) = choice else {
                writer.leave(known.clone(), hand.clone());
                return Some(());
            };
            let hand = Hand { columns, is_fresh: false, ..hand.clone() };
            writer.make(Known { hand: Some(hand), ..known.clone() }, step, stack)
        })
    }

    fn make(&mut self, mut known: Known, step: Move, stack: Option<usize>) -> Option<()> {
        match step {
            Move::Reduce(rule) => return self.reduce(known, rule),
            Move::Become(state) => known.top = state,
            Move::Shift(target) => {
                known.slots.push(self.shift_value(stack));
                known.states.pending.push(std::mem::replace(&mut known.top, target));
                known.hand = None;
            }
        }
        self.step(known)
    }

    /// Pops a rule's states, and gives each target with the exposed states that lead to it.
    fn gotos(&self, known: &mut Known, rule: u32) -> BTreeMap<u32, Vec<u32>> {
        let (tables, reduction) = (self.moves.tables, self.moves.tables.reduction(rule));
        let exposed = known.expose(self.moves, reduction.length as usize);
        cases(exposed.into_iter().map(|state| (state, tables.goto(state, reduction))))
    }

    fn reduce(&mut self, mut known: Known, rule: u32) -> Option<()> {
        self.reduce_values(&mut known.slots, Rule::from_index(rule as usize));
        let gotos = self.gotos(&mut known, rule);
        known.odds *= gotos.len();
        let exposed = format!("track.exposed({})", known.states.popped);
        self.branch(&exposed, gotos, |writer, top, exposed| {
            let mut known = Known { top, ..known.clone() };
            if known.states.pending.is_empty() {
                known.floor = States::from_iter(exposed);
            }
            writer.step(known)
        })
    }

    /// Brings the stack of states up to date. With a token in hand, an error may yet need the stack
    /// as it was when the token was read.
    fn settle(&mut self, mut states: Change, hand: Option<Hand>) {
        let method = if hand.is_some() { "settle_marked" } else { "settle" };
        if let Some((earlier, top)) = hand.and_then(|hand| hand.read_in) {
            states = states.after(&earlier);
            self.settle(earlier, None);
            code!(self, "track.mark({top});");
        }
        if states.popped > 0 || !states.pending.is_empty() {
            code!(self, "track.{method}({}, {:?});", states.popped, states.pending);
        }
    }

    fn jump(&mut self, mut known: Known) {
        let target = (known.top, known.hand.is_some());
        let head = self.heads.iter().position(|&head| head == target).unwrap_or_else(|| {
            self.heads.push(target);
            self.heads.len() - 1
        });
        self.settle_values(&mut known.slots, "push");
        self.settle(known.states, known.hand);
        match head == self.head {
            true => self.line("continue;"),
            false => code!(self, "break {head};"),
        }
    }

    fn leave(&mut self, mut known: Known, hand: Hand) {
        let position = |Change { popped, pending }, top| format!("({popped}, &{pending:?}, {top})");
        let exit = match hand.read_in {
            _ if hand.is_fresh => format!("Unread({})", position(known.states, known.top)),
            None => format!("Reject(__lr::None, {})", position(known.states, known.top)),
            Some((earlier, top)) => {
                let now = position(known.states.after(&earlier), known.top);
                format!("Reject(__lr::Some({}), {now})", position(earlier, top))
            }
        };
        self.settle_values(&mut known.slots, "push_cold");
        code!(self, "return __lr::leave(&__lr::Exit::{exit});");
    }
}
