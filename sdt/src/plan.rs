//! Compiles an L-attributed definition into steps on one stack for each attribute, after Purdom and
//! Brown.
//!
//! A symbol finds its inherited attributes on top of their stacks, and leaves its synthesized ones
//! there. So a copy of a value that is already on top is no step at all. A symbol also consumes its
//! inherited attributes, except those that some rule *shares*: uses again after passing them down.

use std::collections::BTreeMap;

use lindworm_grammar::Rule;

use crate::spec::{Equation, Kind, Spec, place};
use crate::store::{Function, Operand, Store};

pub(crate) struct Step<C> {
    function: Function<C>,
    operands: Box<[Operand]>,
    target: usize,
}

/// What is done between two symbols of a rule.
pub(crate) struct Point<C> {
    pub steps: Vec<Step<C>>,
    /// The first equation that runs here, by its index in the rule.
    pub cause: Option<usize>,
}

impl<C> Point<C> {
    #[inline(always)]
    pub fn run(&self, store: &mut Store, context: &mut C) -> Option<()> {
        for step in &self.steps {
            (step.function)(store, &step.operands, step.target, context)?;
        }
        Some(())
    }
}

/// By rule, a point before each symbol and one at the end.
pub(crate) struct Plan<C>(pub Vec<Vec<Point<C>>>);

impl<C> Plan<C> {
    /// Unless `eager`, a dead value waits for the next point that has other work, and so never
    /// costs an LR parser a marker.
    pub fn new<T>(spec: &Spec<T, C>, eager: bool) -> Self {
        let flows: Vec<Flow> = spec.grammar.rules().map(|rule| Flow::new(spec, rule)).collect();
        let mut shared = vec![false; spec.attributes.len()];
        for flow in &flows {
            for (time, event) in flow.events.iter().enumerate() {
                let Event::Symbol { passed, .. } = event else { continue };
                for value in passed.iter().map(|&value| &flow.values[value]) {
                    shared[value.attribute] |= value.last_use > time;
                }
            }
        }
        Self(flows.iter().map(|flow| flow.schedule(spec, &shared, eager)).collect())
    }
}

struct Value {
    attribute: usize,
    /// The index of the last event that needs it.
    last_use: usize,
}

enum Event {
    Run { equation: usize, inputs: Vec<usize>, output: Option<usize> },
    Symbol { passed: Vec<usize>, produced: Vec<usize> },
}

/// The values of one rule, and what happens to them in order. Event 0 brings the inherited ones.
struct Flow {
    rule: Rule,
    values: Vec<Value>,
    events: Vec<Event>,
}

impl Flow {
    fn new<T, C>(spec: &Spec<T, C>, rule: Rule) -> Self {
        let mut flow = Self { rule, values: Vec::new(), events: Vec::new() };
        let (equations, mut at) = (&spec.equations[rule.index()], BTreeMap::new());
        let mut order = order(equations).into_iter().peekable();
        for position in 0..=spec.grammar.rhs(rule).len() {
            let symbol = spec.symbol(rule, position);
            let passed = if position == 0 { Vec::new() } else { spec.held(symbol, true) };
            let passed = passed.iter().map(|&a| flow.read(at[&place(position, a)])).collect();
            let mut produced = Vec::new();
            for attribute in spec.held(symbol, position == 0) {
                produced.push(flow.add(attribute));
                at.insert(place(position, attribute), flow.values.len() - 1);
            }
            flow.events.push(Event::Symbol { passed, produced });
            while let Some(index) = order.next_if(|&index| equations[index].point == position) {
                let inputs = equations[index].inputs.iter().map(|input| at[input]).collect();
                let output = flow.run(index, &equations[index], inputs);
                at.extend(equations[index].target.zip(output));
            }
        }
        for attribute in spec.held(spec.grammar.lhs(rule), false) {
            flow.values[at[&place(0, attribute)]].last_use = usize::MAX;
        }
        flow
    }

    fn add(&mut self, attribute: usize) -> usize {
        self.values.push(Value { attribute, last_use: self.events.len() });
        self.values.len() - 1
    }

    fn read(&mut self, value: usize) -> usize {
        self.values[value].last_use = self.events.len();
        value
    }

    /// Gives the value of the equation's target.
    fn run<C>(
        &mut self,
        index: usize,
        equation: &Equation<C>,
        inputs: Vec<usize>,
    ) -> Option<usize> {
        let attribute = equation.target.map(|target| target.attribute);
        let top = self.values.iter().rposition(|value| Some(value.attribute) == attribute);
        if equation.kind == Kind::Copy && top == Some(inputs[0]) {
            return top;
        }
        inputs.iter().for_each(|&input| _ = self.read(input));
        let output = attribute.map(|attribute| self.add(attribute));
        self.events.push(Event::Run { equation: index, inputs, output });
        output
    }

    fn schedule<T, C>(&self, spec: &Spec<T, C>, shared: &[bool], eager: bool) -> Vec<Point<C>> {
        let mut frame = Frame { flow: self, live: Vec::new(), lent: Vec::new() };
        let mut points: Vec<Point<C>> = Vec::new();
        for (time, event) in self.events.iter().enumerate() {
            match event {
                Event::Symbol { passed, produced } => {
                    let is_shared = |value: &usize| shared[self.values[*value].attribute];
                    frame.live.retain(|value| is_shared(value) || !passed.contains(value));
                    frame.live.extend(produced);
                    if time == 0 {
                        frame.lent.extend(produced.iter().copied().filter(is_shared));
                    }
                    let is_busy = !matches!(self.events.get(time + 1), Some(Event::Symbol { .. }));
                    let steps =
                        if eager || is_busy { frame.release(spec, time) } else { Vec::new() };
                    points.push(Point { steps, cause: None });
                }
                Event::Run { equation: index, inputs, output } => {
                    let equation = &spec.equations[self.rule.index()][*index];
                    let step = Step {
                        function: equation.function.clone(),
                        operands: frame.operands(inputs, time),
                        target: equation.target.map_or(0, |target| target.attribute),
                    };
                    frame.live.extend(output);
                    if let Some(point) = points.last_mut() {
                        point.steps.push(step);
                        point.cause.get_or_insert(*index);
                    }
                }
            }
        }
        points
    }
}

/// The part of the stacks that a rule can see, at some time.
struct Frame<'f> {
    flow: &'f Flow,
    /// In the order pushed.
    live: Vec<usize>,
    /// The values that the rule above still needs.
    lent: Vec<usize>,
}

impl Frame<'_> {
    fn is_dead(&self, value: usize, time: usize) -> bool {
        self.flow.values[value].last_use <= time && !self.lent.contains(&value)
    }

    fn operand(&mut self, value: usize, moves: bool) -> Operand {
        let attribute = self.flow.values[value].attribute;
        let above = self.live.iter().skip_while(|&&other| other != value);
        let depth = above.filter(|&&other| self.flow.values[other].attribute == attribute).count();
        self.live.retain(|&other| !moves || other != value);
        Operand { attribute, depth, moves }
    }

    fn operands(&mut self, inputs: &[usize], time: usize) -> Box<[Operand]> {
        let operand = |(at, &value): (usize, &usize)| {
            self.operand(value, self.is_dead(value, time) && !inputs[..at].contains(&value))
        };
        let mut operands: Box<[_]> = inputs.iter().enumerate().rev().map(operand).collect();
        operands.reverse();
        operands
    }

    fn release<T, C>(&mut self, spec: &Spec<T, C>, time: usize) -> Vec<Step<C>> {
        let dead: Vec<usize> =
            self.live.iter().copied().filter(|&v| self.is_dead(v, time)).collect();
        let step = |value| {
            let operand = self.operand(value, true);
            let function = spec.attributes[operand.attribute].release.clone();
            Step { function, operands: Box::new([operand]), target: 0 }
        };
        dead.into_iter().rev().map(step).collect()
    }
}

/// The equations of a rule by point, and within a point each after those that it needs.
fn order<C>(equations: &[Equation<C>]) -> Vec<usize> {
    let definers: BTreeMap<_, _> =
        equations.iter().zip(0..).filter_map(|(e, index)| Some((e.target?, index))).collect();
    let (mut order, mut done) = (Vec::new(), vec![false; equations.len()]);
    let mut pending: Vec<usize> = (0..equations.len()).rev().collect();
    while let Some(&index) = pending.last() {
        let earlier_effect = equations[..index]
            .iter()
            .rposition(|earlier| earlier.kind == Kind::Effect)
            .filter(|_| equations[index].kind == Kind::Effect);
        let inputs =
            equations[index].inputs.iter().filter_map(|input| definers.get(input).copied());
        match inputs.chain(earlier_effect).find(|&needed| !done[needed]) {
            Some(needed) => pending.push(needed),
            None if std::mem::replace(&mut done[index], true) => _ = pending.pop(),
            None => order.push(index),
        }
    }
    order
}
