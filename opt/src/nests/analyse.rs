//! The dependences among the steps of some items, while the loops around them stand still.

use hashbrown::HashMap;
use lindworm_ir::Location;

use super::linear::Linear;
use super::model::{Action, Item, Loop, Model};
use crate::dependence::{Affine, Array, Dependence, Direction, Graph, Nest, Variable};

/// What is read or written.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Storage {
    Array(usize),
    Scalar(usize),
    /// Stands for whatever two arrays in conflict may share, for one pair of their steps.
    Shared(usize, usize),
}

pub(super) struct Analysis {
    graph: Graph,
    /// The step of each statement.
    steps: Vec<usize>,
}

/// A dependence between two steps.
#[derive(Clone, Copy)]
pub(super) struct Edge<'a> {
    pub(super) source: usize,
    pub(super) sink: usize,
    pub(super) dependence: &'a Dependence,
}

impl Edge<'_> {
    /// One for each loop around both steps, from the outermost that was analysed.
    pub(super) fn directions(&self) -> &[Direction] {
        self.dependence.directions()
    }

    /// Whether the outermost loop that was analysed carries it.
    pub(super) fn is_carried(&self) -> bool {
        self.directions().first() == Some(&Direction::Forward)
    }

    pub(super) fn describe(&self, model: &Model) -> String {
        let end = |step: usize| {
            let what = match model.steps[step].action {
                Action::Load(_) => "the load",
                Action::Store(..) => "the store",
                Action::Get(_) | Action::Set(..) => return "a carried variable".to_owned(),
            };
            Some(model.steps[step].location)
                .filter(|at: &Location| at.is_known())
                .map_or(what.to_owned(), |at| format!("{what} on line {}", at.line()))
        };
        let distance = self
            .dependence
            .distances()
            .iter()
            .flatten()
            .find(|&&distance| distance != 0)
            .map(|distance| format!(", at distance {distance}"));
        format!(
            "a dependence, {}, from {} to {}{}",
            self.dependence.label(),
            end(self.source),
            end(self.sink),
            distance.unwrap_or_default()
        )
    }
}

struct Describer<'a> {
    model: &'a Model,
    nest: Nest,
    arrays: HashMap<Storage, Array>,
    indices: HashMap<usize, Variable>,
    steps: Vec<usize>,
    all: Vec<usize>,
}

impl Analysis {
    pub(super) fn new(model: &Model, items: &[Item]) -> Self {
        let all = super::model::steps(items);
        let mut describer = Describer {
            model,
            nest: Nest::new(),
            arrays: HashMap::new(),
            indices: HashMap::new(),
            steps: Vec::new(),
            all,
        };
        describer.items(items);
        Self {
            graph: describer.nest.dependences().expect("the lifter bounds the depth"),
            steps: describer.steps,
        }
    }

    pub(super) fn of_loop(model: &Model, it: &Loop) -> Self {
        Self::new(model, &[Item::Loop(it.clone())])
    }

    pub(super) fn edges(&self) -> impl Iterator<Item = Edge<'_>> + Clone {
        self.graph.dependences().iter().map(|dependence| Edge {
            source: self.steps[dependence.source().index()],
            sink: self.steps[dependence.sink().index()],
            dependence,
        })
    }
}

impl Describer<'_> {
    /// The index of a loop that is not being analysed is just a symbol.
    fn index(&mut self, index: usize) -> Variable {
        *self.indices.entry(index).or_insert_with(|| self.nest.symbol())
    }

    fn affine(&mut self, linear: &Linear) -> Affine {
        linear.0.iter().fold(Affine::from(0), |sum, &(index, _, factor)| {
            sum + index.map_or(factor.into(), |index| self.index(index) * factor)
        })
    }

    fn refer(&mut self, storage: Storage, writes: bool, subscripts: Vec<Affine>) {
        let array = *self.arrays.entry(storage).or_insert_with(|| self.nest.array());
        self.nest.refer(array, writes, subscripts);
    }

    fn items(&mut self, items: &[Item]) {
        for item in items {
            match item {
                Item::Step(step) => self.step(*step),
                Item::Loop(it) => {
                    // A tile of a loop is taken for all of it.
                    let (first, end) = (
                        self.model.as_int(it.from),
                        self.model
                            .as_int(it.to)
                            .or_else(|| self.model.as_int(self.model.counts[it.index]?)),
                    );
                    let index = self.nest.enter(
                        first.unwrap_or(0),
                        end.map_or(Affine::unknown(), |end| (end - 1).into()),
                        1,
                    );
                    self.indices.insert(it.index, index);
                    self.items(&it.body);
                    self.indices.remove(&it.index);
                    self.nest.leave();
                }
            }
        }
    }

    fn step(&mut self, step: usize) {
        let (model, writes) = (self.model, self.model.steps[step].value().is_some());
        self.nest.statement();
        self.steps.push(step);
        if let Some(scalar) = model.steps[step].scalar() {
            let private = model.scalars[scalar]
                .private_to
                .iter()
                .map(|&index| self.index(index).into())
                .collect();
            self.refer(Storage::Scalar(scalar), writes, private);
        }
        let Some((array, subscripts)) =
            model.steps[step].reference().map(|reference| &reference.element)
        else {
            return;
        };
        let subscripts = subscripts.iter().map(|subscript| self.affine(subscript)).collect();
        self.refer(Storage::Array(*array), writes, subscripts);
        for other in self.all.clone() {
            let theirs = model.steps[other].reference().map(|reference| reference.element.0);
            if theirs.is_some_and(|theirs| {
                model.conflicts.contains(&(theirs.min(*array), theirs.max(*array)))
            }) {
                self.refer(Storage::Shared(step.min(other), step.max(other)), writes, Vec::new());
            }
        }
    }
}

/// Takes the loads that depend on no store out of the tree, so that they are made wherever suits.
pub(super) fn float_loads(model: &mut Model, items: &mut Vec<Item>) {
    let analysis = Analysis::new(model, items);
    for step in super::model::steps(items) {
        let is_free = matches!(model.steps[step].action, Action::Load(_))
            && analysis.edges().all(|edge| edge.source != step && edge.sink != step);
        model.steps[step].floats = is_free;
    }
    remove_floating(model, items);
}

fn remove_floating(model: &Model, items: &mut Vec<Item>) {
    items.retain_mut(|item| match item {
        Item::Step(step) => !model.steps[*step].floats,
        Item::Loop(inner) => {
            remove_floating(model, &mut inner.body);
            true
        }
    });
}
