//! The description of a nest: its loops, its statements, and what they read and write.

use super::affine::Sum;
use super::test::Pair;
use super::{Affine, Graph, Variable};
use crate::Error;

/// Each further loop can triple the number of direction vectors.
const MAX_DEPTH: usize = 8;

/// An array. Different arrays never overlap. A scalar is an array without subscripts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Array(usize);

impl Array {
    /// Its position among the nest's arrays.
    pub fn index(self) -> usize {
        self.0
    }
}

/// A statement. They are numbered from 0 in the order of the program's text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Statement(pub(super) usize);

impl Statement {
    /// Its number.
    pub fn index(self) -> usize {
        self.0
    }
}

/// Inside, a loop's variable stands for the number of its round, from 0.
#[derive(Clone, Debug)]
pub(super) struct Meaning {
    /// The value that the user's variable has, in terms of round numbers and symbols.
    value: Option<Sum>,
    /// For a loop, the greatest round number that it can have: negative if it never runs.
    pub(super) last_round: Option<i128>,
}

#[derive(Clone, Debug)]
pub(super) struct Reference {
    pub(super) statement: Statement,
    pub(super) writes: bool,
    pub(super) subscripts: Vec<Option<Sum>>,
}

/// A program of counted loops, described from top to bottom. Loops may follow one another.
#[derive(Clone, Debug, Default)]
pub struct Nest {
    pub(super) variables: Vec<Meaning>,
    /// The loops around each statement, from the outside in.
    pub(super) statements: Vec<Vec<Variable>>,
    references: Vec<Vec<Reference>>,
    open: Vec<Variable>,
    mistake: Option<&'static str>,
}

/// The last round of a loop whose count is not known.
const ENDLESS: i128 = u64::MAX as i128;

impl Nest {
    /// An empty program.
    pub fn new() -> Self {
        Self::default()
    }

    /// A new array.
    pub fn array(&mut self) -> Array {
        self.references.push(Vec::new());
        Array(self.references.len() - 1)
    }

    /// A new symbol.
    pub fn symbol(&mut self) -> Variable {
        let variable = Variable(self.variables.len());
        self.variables.push(Meaning { value: Affine::from(variable).0, last_round: None });
        variable
    }

    fn in_rounds(&self, affine: Affine) -> Option<Sum> {
        let Sum { constant, terms } = affine.0?;
        terms.into_iter().try_fold(
            Sum { constant, terms: Vec::new() },
            |sum, (variable, factor)| {
                let meaning = self.variables.get(variable.0).filter(|meaning| {
                    meaning.last_round.is_none() || self.open.contains(&variable)
                })?;
                sum.plus(meaning.value.as_ref()?, factor)
            },
        )
    }

    /// Opens a loop from `first` up or down to `last` by `step`, and gives its index.
    pub fn enter(
        &mut self,
        first: impl Into<Affine>,
        last: impl Into<Affine>,
        step: i64,
    ) -> Variable {
        if step == 0 || self.open.len() == MAX_DEPTH {
            self.mistake = Some("a loop's step cannot be 0, and loops nest at most 8 deep");
        }
        let (first, variable) = (first.into(), Variable(self.variables.len()));
        let greatest_span =
            self.in_rounds((last.into() - first.clone()) * step.signum()).and_then(|span| {
                let part = |&(other, factor): &(Variable, i64)| {
                    Some(
                        i128::from(factor.max(0))
                            .saturating_mul(self.variables[other.0].last_round?),
                    )
                };
                span.terms.iter().try_fold(i128::from(span.constant), |sum, term| {
                    Some(sum.saturating_add(part(term)?))
                })
            });
        let last_round = greatest_span.map_or(ENDLESS, |span| {
            span.div_euclid(step.unsigned_abs().max(1).into()).min(ENDLESS)
        });
        let value = self
            .in_rounds(first)
            .and_then(|first| first.plus(&Sum { constant: 0, terms: vec![(variable, 1)] }, step));
        self.variables.push(Meaning { value, last_round: Some(last_round) });
        *self.open.push_mut(variable)
    }

    /// Closes the innermost open loop. Those still open at the end close by themselves.
    pub fn leave(&mut self) {
        if self.open.pop().is_none() {
            self.mistake = Some("there is no loop to leave");
        }
    }

    /// Starts a statement. It makes all its reads before its writes.
    pub fn statement(&mut self) -> Statement {
        self.statements.push(self.open.clone());
        Statement(self.statements.len() - 1)
    }

    /// Says that the latest statement reads an element.
    pub fn read(
        &mut self,
        array: Array,
        subscripts: impl IntoIterator<Item = Affine>,
    ) -> &mut Self {
        self.refer(array, false, subscripts)
    }

    /// Says that the latest statement writes an element.
    pub fn write(
        &mut self,
        array: Array,
        subscripts: impl IntoIterator<Item = Affine>,
    ) -> &mut Self {
        self.refer(array, true, subscripts)
    }

    pub(crate) fn refer(
        &mut self,
        array: Array,
        writes: bool,
        subscripts: impl IntoIterator<Item = Affine>,
    ) -> &mut Self {
        let subscripts =
            subscripts.into_iter().map(|subscript| self.in_rounds(subscript)).collect();
        match self
            .references
            .get_mut(array.0)
            .filter(|_| self.statements.last() == Some(&self.open))
        {
            Some(references) => references.push(Reference {
                statement: Statement(self.statements.len() - 1),
                writes,
                subscripts,
            }),
            None => {
                self.mistake = Some(
                    "a reference needs an array of this nest, and a statement in the open loop",
                )
            }
        }
        self
    }

    /// Every dependence that the GCD and Banerjee tests cannot rule out, or the first mistake in the description.
    pub fn dependences(&self) -> Result<Graph, Error> {
        self.mistake.map_or(Ok(()), |mistake| Err(Error::nest(mistake)))?;
        let mut found = Vec::new();
        for references in &self.references {
            for (at, a) in references.iter().enumerate() {
                references[at..]
                    .iter()
                    .filter(|b| a.writes || b.writes)
                    .for_each(|b| Pair::new(self, a, b).search(&mut found));
            }
        }
        Ok(Graph::new(self.statements.clone(), found))
    }
}
