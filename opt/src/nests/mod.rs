//! Transforms of counted loop nests that rest on dependence analysis.
//!
//! A nest is lifted into a [`Model`](model::Model), transformed there, and written back under guards: that
//! its counts are in range, its arrays apart and its rows no longer than their stride. The original stays,
//! for when a guard fails.

mod analyse;
mod arrays;
mod blocking;
mod conditions;
mod emit;
mod emit_vector;
mod expansion;
mod fission;
mod fusion;
mod interchange;
mod lift;
mod linear;
mod model;
mod narrowing;
pub(crate) mod parallel;
mod reduction;
mod splitting;
mod vectorise;

use lindworm_ir::{Function, Location, Symbol, Terminator, ssa};

use self::lift::Surroundings;
use self::model::{Item, Loop, Model, Site};
use crate::analysis::{Aliases, Defs};
use crate::context::Context;
use crate::loops::{Shape, preheaders};
use crate::{Pass, Pipeline, Remark};

/// The most blocks and instructions in a nest, and the most loops in a row that are lifted together.
const LIMITS: (usize, usize, usize) = (48, 300, 4);

/// A model that is being transformed, and what has been said about it.
struct Session<'a> {
    model: Model,
    pipeline: &'a Pipeline,
    symbol: Symbol,
    remarks: std::cell::RefCell<Vec<Remark>>,
}

impl Session<'_> {
    /// A copy to try something on.
    fn fork(&self) -> Self {
        Self { model: self.model.clone(), remarks: self.remarks.clone(), ..*self }
    }

    fn note(&self, pass: Pass, location: Location, message: String) {
        self.remarks.borrow_mut().push(Remark {
            function: self.symbol,
            location,
            pass,
            applied: true,
            message,
        });
    }

    fn refuse(&self, pass: Pass, location: Location, message: String) {
        self.remarks.borrow_mut().push(Remark {
            function: self.symbol,
            location,
            pass,
            applied: false,
            message,
        });
    }
}

macro_rules! alone {
    ($($name:ident $pass:ident),*) => {$(
        pub(crate) fn $name(function: &mut Function, context: &mut Context<'_>) {
            run(function, context, &[Pass::$pass]);
        }
    )*};
}

alone!(fuse Fuse, interchange Interchange, block Block, fission Fission, split Split, vectorise Vectorise);

pub(crate) fn all(function: &mut Function, context: &mut Context<'_>) {
    run(
        function,
        context,
        &[Pass::Fuse, Pass::Interchange, Pass::Block, Pass::Fission, Pass::Split, Pass::Vectorise],
    );
}

fn run(function: &mut Function, context: &mut Context<'_>, passes: &[Pass]) {
    let chosen =
        Finder::search(function, context, passes.contains(&Pass::Fuse), |session, items| {
            let is_single = items
                .iter()
                .filter_map(Item::as_loop)
                .map(|it| if it.is_innermost() { 1 } else { 2 })
                .sum::<u32>()
                == 1;
            for pass in passes {
                match pass {
                    Pass::Fuse => fusion::fuse(session, items),
                    Pass::Interchange => interchange::interchange(session, items),
                    Pass::Block => blocking::block(session, items),
                    _ => {}
                }
            }
            // Unless the nest as a whole has changed, its inner loops are better served by guards of their own.
            if is_single || session.remarks.borrow().iter().any(Remark::is_applied) {
                inner_loops(session, items, passes);
            }
        });
    if !chosen.is_empty() {
        chosen.into_iter().for_each(|(model, items, site)| {
            emit::replace(function, model, site, |writer| writer.items(&items))
        });
        ssa::construct(function);
    }
}

fn inner_loops(session: &mut Session<'_>, items: &mut Vec<Item>, passes: &[Pass]) {
    type Rescue = fn(&mut Session<'_>, &Loop) -> Option<Vec<Loop>>;
    let rescues: [(Pass, Rescue); 2] =
        [(Pass::Split, splitting::split), (Pass::Fission, fission::split)];
    for item in std::mem::take(items) {
        match item {
            Item::Loop(it) if it.is_innermost() => {
                let mut wanted =
                    rescues.iter().filter(|rescue| passes.contains(&rescue.0)).peekable();
                let is_stuck = wanted.peek().is_some() && vectorise::plan(session, &it).is_err();
                for mut part in wanted
                    .filter(|_| is_stuck)
                    .find_map(|rescue| rescue.1(session, &it))
                    .unwrap_or_else(|| vec![it.clone()])
                {
                    if passes.contains(&Pass::Vectorise) {
                        vectorise::vectorise(session, &mut part);
                    }
                    items.push(Item::Loop(part));
                }
            }
            Item::Loop(mut it) => {
                inner_loops(session, &mut it.body, passes);
                items.push(Item::Loop(it));
            }
            step => items.push(step),
        }
    }
}

type Chosen = (Model, Vec<Item>, Site);

/// Offers a function's nests to a transform, each outer one before those inside it.
struct Finder<'a, 'c, F> {
    function: &'a mut Function,
    around: &'a Surroundings<'a>,
    context: &'a mut Context<'c>,
    transform: F,
}

impl<F: Fn(&mut Session<'_>, &mut Vec<Item>)> Finder<'_, '_, F> {
    /// The nests that the transform changed. With `in_rows`, loops that follow one another are offered together first.
    fn search(
        function: &mut Function,
        context: &mut Context<'_>,
        in_rows: bool,
        transform: F,
    ) -> Vec<Chosen> {
        let flow = preheaders::ensure(function, context);
        if flow.loops().is_empty() {
            return Vec::new();
        }
        let mut users = vec![Vec::new(); function.var_count()];
        function.blocks().for_each(|id| {
            function[id].for_each_value(|value| {
                value.var().into_iter().for_each(|var| users[var.index()].push(id))
            })
        });
        let around = Surroundings {
            flow: &flow,
            defs: Defs::new(function),
            aliases: Aliases::new(function, context),
            users,
        };
        let (mut finder, mut chosen) =
            (Finder { function, around: &around, context, transform }, Vec::new());
        let mut taken = vec![false; flow.loops().len()];
        for id in flow.loops().iter() {
            taken[id.index()] |=
                flow.loops().parent(id).is_some_and(|parent| taken[parent.index()]);
            let Some(first) = Shape::new(&flow, id).filter(|_| !taken[id.index()]) else {
                continue;
            };
            let row: Vec<Shape<'_>> =
                std::iter::successors(Some(first), |&shape| finder.follower(shape))
                    .take(if in_rows { LIMITS.2 } else { 1 })
                    .collect();
            if let Some((count, nest)) =
                (1..=row.len()).rev().find_map(|count| Some((count, finder.offer(&row[..count])?)))
            {
                row[..count].iter().for_each(|shape| taken[shape.id.index()] = true);
                chosen.push(nest);
            }
        }
        chosen
    }

    /// The loop that starts as soon as this one ends.
    fn follower<'f>(&self, shape: Shape<'f>) -> Option<Shape<'f>> {
        let (flow, after) = (
            shape.flow,
            self.function[shape.latch()?]
                .successors()
                .iter()
                .copied()
                .find(|&next| !shape.contains(next))?,
        );
        let Terminator::Jump(header) = *self.function[after].terminator() else { return None };
        Shape::new(flow, flow.loops().innermost(header.node())?)
            .filter(|next| next.preheader == after && flow.sole_predecessor(after).is_some())
    }

    fn offer(&mut self, shapes: &[Shape<'_>]) -> Option<Chosen> {
        let Context { pipeline, symbol, .. } = *self.context;
        let fits = |shape: &Shape<'_>| {
            shape.flow.loops().nodes(shape.id).len() <= LIMITS.0
                && shape.size(self.function) <= LIMITS.1
        };
        let lifted = match shapes.iter().all(fits)
            && !crate::edit::ends_indirectly(self.function, shapes[0].preheader)
        {
            true if self.function[shapes[0].preheader].is_cold() => Err("it rarely runs"),
            true => lift::lift(self.function, self.around, shapes),
            false => Err("it is too large"),
        };
        let location = self.function[shapes[0].latch().unwrap_or(shapes[0].header)].location();
        let (mut model, mut items, site) = lifted
            .map_err(|why| {
                self.context.remarks.extend((shapes.len() == 1).then(|| Remark {
                    function: symbol,
                    location,
                    pass: Pass::Nests,
                    applied: false,
                    message: format!("left as it is: {why}"),
                }))
            })
            .ok()?;
        conditions::lift_conditions(&mut model, &mut items);
        narrowing::narrow_stores(&mut model);
        arrays::assign(
            &mut model,
            &model::steps(&items),
            items.iter().filter_map(Item::as_loop).any(|it| !it.is_innermost()),
        );
        analyse::float_loads(&mut model, &mut items);
        let mut session = Session { model, pipeline, symbol, remarks: Default::default() };
        (self.transform)(&mut session, &mut items);
        let changed = session.remarks.borrow().iter().any(Remark::is_applied);
        self.context.remarks.append(session.remarks.get_mut());
        changed.then_some((session.model, items, site))
    }
}
