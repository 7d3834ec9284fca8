//! Overload resolution: from the arguments alone, or as in Ada, in one pass up and one down.

use std::ops::Range;

use crate::{Error, ErrorKind, TypeId};

/// Picks the candidate whose parameters the arguments reach at the least total cost, and gives its
/// index. `cost` prices passing one argument to one parameter, or refuses.
///
/// ```
/// use lindworm_sema::best_match;
///
/// let cost = |from: &&str, to: &&str| if from == to { Some(0) } else { (*to == "float").then_some(1) };
/// let candidates = [["float", "int", "float"], ["int", "int", "float"]];
/// assert_eq!(best_match(&candidates, &["int"; 3], cost), Ok(1));
/// ```
pub fn best_match<A, P>(
    candidates: impl IntoIterator<Item: AsRef<[P]>>,
    arguments: &[A],
    mut cost: impl FnMut(&A, &P) -> Option<u32>,
) -> Result<usize, Error> {
    let (mut least, mut best) = (u64::MAX, Vec::new());
    for (index, parameters) in candidates.into_iter().enumerate() {
        let parameters = parameters.as_ref();
        if parameters.len() != arguments.len() {
            continue;
        }
        let costs = arguments.iter().zip(parameters).map(|(a, p)| cost(a, p).map(u64::from));
        let Some(total) = costs.sum::<Option<u64>>().filter(|&total| total <= least) else {
            continue;
        };
        if total < least {
            (least, best) = (total, Vec::new());
        }
        best.push(index);
    }
    only(best)
}

fn only(candidates: Vec<usize>) -> Result<usize, Error> {
    match candidates[..] {
        [] => Err(Error::new(ErrorKind::NoMatch)),
        [index] => Ok(index),
        _ => {
            let mut error = Error::new(ErrorKind::Ambiguous);
            error.candidates = candidates;
            Err(error)
        }
    }
}

/// An expression in a [`Resolver`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Overloaded(u32);

impl Overloaded {
    /// Its position in the order of creation, for side tables.
    pub const fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Debug)]
struct Meaning {
    candidate: usize,
    parameters: Vec<TypeId>,
    result: TypeId,
}

#[derive(Clone, Debug)]
struct Expression {
    arguments: Vec<Overloaded>,
    /// The candidates that the arguments allow.
    meanings: Vec<Meaning>,
    is_in_error: bool,
    chosen: Option<usize>,
    span: Range<usize>,
}

/// Resolves overloading where the context picks the result type. Adding an expression finds its
/// possible types; [`resolve`](Self::resolve) narrows them from the top.
///
/// Like indexing a slice, the methods that take an [`Overloaded`] panic if it is out of range.
///
/// ```
/// use lindworm_sema::{Resolver, Types};
///
/// let (mut types, mut resolver) = (Types::new(), Resolver::new());
/// let [int, complex] = ["int", "complex"].map(|name| types.intern(name));
/// let times = [([int, int], int), ([int, int], complex)];
/// let operands = [resolver.leaf([int], 0..1), resolver.leaf([int], 2..3)];
/// let product = resolver.call(times, &operands, 0..3);
/// resolver.resolve(product, Some(complex))?;
/// assert_eq!(resolver.choice(product), Some((1, complex)));
/// # Ok::<(), lindworm_sema::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Resolver {
    expressions: Vec<Expression>,
}

impl Resolver {
    /// No expressions.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a name or a literal that may have any of some types.
    pub fn leaf(
        &mut self,
        types: impl IntoIterator<Item = TypeId>,
        span: Range<usize>,
    ) -> Overloaded {
        self.call(types.into_iter().map(|ty| ([], ty)), &[], span)
    }

    /// Adds a call of one of some candidates, each of which is its parameters and its result.
    pub fn call(
        &mut self,
        candidates: impl IntoIterator<Item = (impl AsRef<[TypeId]>, TypeId)>,
        arguments: &[Overloaded],
        span: Range<usize>,
    ) -> Overloaded {
        let mut meanings = Vec::new();
        for (candidate, (parameters, result)) in candidates.into_iter().enumerate() {
            let parameters = parameters.as_ref();
            let fits = |(&argument, &wanted)| self.possible_types(argument).any(|ty| ty == wanted);
            if parameters.len() == arguments.len() && arguments.iter().zip(parameters).all(fits) {
                meanings.push(Meaning { candidate, parameters: parameters.to_vec(), result });
            }
        }
        let is_in_error = meanings.iter().any(|meaning| meaning.result == TypeId::ERROR)
            || arguments.iter().any(|argument| self.expressions[argument.index()].is_in_error);
        let arguments = arguments.to_vec();
        self.expressions.push(Expression { arguments, meanings, is_in_error, chosen: None, span });
        Overloaded(self.expressions.len() as u32 - 1)
    }

    /// The result type of each candidate that an expression's arguments allow.
    pub fn possible_types(&self, expression: Overloaded) -> impl Iterator<Item = TypeId> {
        self.expressions[expression.index()].meanings.iter().map(|meaning| meaning.result)
    }

    /// Gives an expression and all its parts one meaning each. The error is located at the part at
    /// fault. An expression with a part of type [`TypeId::ERROR`] is left alone.
    pub fn resolve(&mut self, root: Overloaded, expected: Option<TypeId>) -> Result<(), Error> {
        let mut pending = vec![(root, expected.filter(|&ty| ty != TypeId::ERROR))];
        while let Some((id, expected)) = pending.pop() {
            let expression = &self.expressions[id.index()];
            let is_impossible = |part: &&Overloaded| self.possible_types(**part).next().is_none();
            if expression.is_in_error {
                continue;
            } else if let Some(&part) = expression.arguments.iter().find(is_impossible) {
                pending.push((part, None));
                continue;
            }
            let fitting =
                expression.meanings.iter().filter(|m| expected.is_none_or(|ty| ty == m.result));
            let candidate = only(fitting.map(|meaning| meaning.candidate).collect())
                .map_err(|error| error.at(expression.span.clone()))?;
            let chosen = expression.meanings.partition_point(|m| m.candidate < candidate);
            let wanted = expression.meanings[chosen].parameters.iter().copied().map(Some);
            pending.extend(expression.arguments.iter().copied().zip(wanted).rev());
            self.expressions[id.index()].chosen = Some(chosen);
        }
        Ok(())
    }

    /// The index of the candidate that was chosen for an expression, and its type.
    pub fn choice(&self, expression: Overloaded) -> Option<(usize, TypeId)> {
        let expression = &self.expressions[expression.index()];
        let meaning = &expression.meanings[expression.chosen?];
        Some((meaning.candidate, meaning.result))
    }
}
