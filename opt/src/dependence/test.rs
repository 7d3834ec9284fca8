//! Whether two references can touch one element: the GCD and Banerjee tests, under each direction vector.
//!
//! Vectors are refined from the outermost loop in, and a prefix that is ruled out is not refined further
//! (Burke and Cytron).

use super::affine::Sum;
use super::nest::Reference;
use super::{Dependence, Direction, Kind, Nest, Variable};

/// `Σ (a·x − b·y) = constant`, over each loop's round `x` at the first reference and `y` at the second.
struct Equation {
    /// `a`, `b` and the last round, for the common loops first.
    terms: Vec<(i128, i128, i128)>,
    constant: i128,
}

pub(super) struct Pair<'a> {
    first: &'a Reference,
    second: &'a Reference,
    common: &'a [Variable],
    last_rounds: Vec<i128>,
    equations: Vec<Equation>,
}

fn gcd(a: i128, b: i128) -> i128 {
    if b == 0 { a.abs() } else { gcd(b, a % b) }
}

/// The least and greatest value of a term. It is linear, so both are at corners of its region.
fn extremes((a, b, last): (i128, i128, i128), direction: Option<Direction>) -> (i128, i128) {
    let corners = match direction {
        Some(Direction::Equal) => [(0, 0), (last, last), (0, 0), (0, 0)],
        Some(Direction::Forward) => [(0, 1), (0, last), (last - 1, last), (0, 1)],
        Some(Direction::Backward) => [(1, 0), (last, 0), (last, last - 1), (1, 0)],
        None => [(0, 0), (0, last), (last, 0), (last, last)],
    };
    let values = corners.map(|(x, y)| (a * x).saturating_sub(b * y));
    values
        .into_iter()
        .fold((i128::MAX, i128::MIN), |(low, high), value| (low.min(value), high.max(value)))
}

impl Equation {
    /// The range of the left side without one of its terms. Far values are cut off, which only widens it.
    fn range(&self, directions: &[Direction], without: Option<usize>) -> (i128, i128) {
        const FAR: i128 = 1 << 100;
        let terms = self.terms.iter().enumerate().filter(|&(at, _)| Some(at) != without);
        let ranges = terms.map(|(at, &term)| extremes(term, directions.get(at).copied()));
        ranges.fold((0, 0), |(low, high), (least, most)| {
            (low + least.max(-FAR), high + most.min(FAR))
        })
    }

    fn may_hold(&self, directions: &[Direction]) -> bool {
        let factors = self.terms.iter().enumerate().map(|(at, &(a, b, _))| {
            if directions.get(at) == Some(&Direction::Equal) { a - b } else { gcd(a, b) }
        });
        let (divisor, (low, high)) = (factors.fold(0, gcd), self.range(directions, None));
        self.constant.checked_rem(divisor).unwrap_or(self.constant) == 0
            && (low..=high).contains(&self.constant)
    }

    /// `y − x` in one loop, if only one value can satisfy the equation.
    fn distance(&self, directions: &[Direction], level: usize) -> Option<i64> {
        let ((a, b, _), (low, high)) = (self.terms[level], self.range(directions, Some(level)));
        let (low, high) = (low - self.constant, high - self.constant);
        let (low, high) = if a < 0 { (-high, -low) } else { (low, high) };
        let least = -(-low).checked_div_euclid(a.abs())?;
        (a == b && least == high.div_euclid(a.abs())).then_some(least)?.try_into().ok()
    }
}

impl<'a> Pair<'a> {
    /// `first` is not later in the text than `second`.
    pub(super) fn new(nest: &'a Nest, first: &'a Reference, second: &'a Reference) -> Self {
        let [around_first, around_second] =
            [first, second].map(|reference| &nest.statements[reference.statement.0]);
        let shared = around_first.iter().zip(around_second).take_while(|(a, b)| a == b).count();
        let loops: Vec<Variable> =
            around_first.iter().chain(&around_second[shared..]).copied().collect();
        let last_rounds: Vec<i128> =
            loops.iter().flat_map(|variable| nest.variables[variable.0].last_round).collect();
        let equation = |(x, y): (&Option<Sum>, &Option<Sum>)| {
            let (x, y) = (x.as_ref()?, y.as_ref()?);
            let terms = loops.iter().zip(&last_rounds).map(|(&variable, &last)| {
                (x.factor(variable).into(), y.factor(variable).into(), last)
            });
            let mut symbols = x
                .terms
                .iter()
                .chain(&y.terms)
                .map(|term| term.0)
                .filter(|variable| !loops.contains(variable));
            let constant = i128::from(y.constant) - i128::from(x.constant);
            symbols
                .all(|symbol| x.factor(symbol) == y.factor(symbol))
                .then(|| Equation { terms: terms.collect(), constant })
        };
        let equations =
            first.subscripts.iter().zip(&second.subscripts).filter_map(equation).collect();
        Self { first, second, common: &around_first[..shared], last_rounds, equations }
    }

    pub(super) fn search(&self, found: &mut Vec<Dependence>) {
        let mut pending = if self.last_rounds.iter().all(|&last| last >= 0) {
            vec![Vec::new()]
        } else {
            Vec::new()
        };
        while let Some(directions) = pending.pop() {
            if !self.equations.iter().all(|equation| equation.may_hold(&directions)) {
                continue;
            } else if directions.len() == self.common.len() {
                found.extend(self.dependence(directions));
                continue;
            }
            let choices = if self.last_rounds[directions.len()] == 0 { 1 } else { 3 };
            let longer = [Direction::Equal, Direction::Forward, Direction::Backward]
                .map(|next| [&directions[..], &[next]].concat());
            pending.extend(longer.into_iter().take(choices));
        }
    }

    /// Whichever reference runs first is the source.
    fn dependence(&self, mut directions: Vec<Direction>) -> Option<Dependence> {
        let distance = |level: usize| match directions[level] {
            Direction::Equal => Some(0),
            _ => self.equations.iter().find_map(|equation| equation.distance(&directions, level)),
        };
        let mut distances: Vec<Option<i64>> = (0..directions.len()).map(distance).collect();
        let reversed = match directions.iter().find(|&&direction| direction != Direction::Equal) {
            Some(&leading) => leading == Direction::Backward,
            None if self.first.statement != self.second.statement => false,
            None if self.first.writes && self.second.writes => return None,
            None => self.first.writes,
        };
        let (source, sink) =
            if reversed { (self.second, self.first) } else { (self.first, self.second) };
        if reversed {
            directions.iter_mut().for_each(|direction| *direction = direction.reversed());
            distances
                .iter_mut()
                .for_each(|distance| *distance = distance.and_then(i64::checked_neg));
        }
        let kind = match (source.writes, sink.writes) {
            (true, false) => Kind::Flow,
            (false, _) => Kind::Anti,
            (true, true) => Kind::Output,
        };
        Some(Dependence {
            source: source.statement,
            sink: sink.statement,
            kind,
            loops: self.common.to_vec(),
            directions,
            distances,
        })
    }
}
