//! Evaluation on a tree's dependency graph: in topological order by Kahn's algorithm, or on demand.
//!
//! An *instance* is an equation or an action at a node, or an attribute of a token or of the root.

use std::fmt::Write;
use std::ops::Range;

use lindworm_grammar::internal::{Lists, dot_text};
use lindworm_grammar::{Node, Terminal, Tree};

use crate::spec::{Equation, Kind, Place, SPAN, Spec, place};
use crate::store::{Operand, Store};
use crate::{Attribute, Definition, Error};

const NONE: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Instance {
    node: Node,
    /// Where its value is in its attribute's stack, or `NONE` until it has run.
    value: u32,
    /// The effect that must run before this one, or `NONE`.
    after: u32,
}

/// A parse tree and the attribute values found so far, each of which is computed once and kept.
///
/// It serves every class of definition. Closures get clones of their inputs, so large values
/// belong behind an `Rc` or an id.
pub struct Annotated<'a, T, C> {
    spec: &'a Spec<T, C>,
    tree: &'a Tree,
    store: Store,
    /// By attribute, the height of its stack.
    heights: Vec<u32>,
    /// First the root's inherited attributes, then those of each node.
    instances: Vec<Instance>,
    /// By node, its first instance.
    firsts: Vec<u32>,
    /// By node, its parent and its position there.
    parents: Vec<(Node, u32)>,
    last_effect: u32,
    operands: Vec<Operand>,
}

impl<T, C> Definition<T, C> {
    /// Starts on a tree. Only the attributes of tokens are computed; `token` makes the token for
    /// a leaf.
    pub fn annotate<'a>(
        &'a self,
        tree: &'a Tree,
        context: &mut C,
        mut token: impl FnMut(Terminal, Range<usize>) -> T,
    ) -> Result<Annotated<'a, T, C>, Error> {
        let spec = &self.spec;
        spec.check_tree(tree)?;
        let mut this = Annotated {
            spec,
            tree,
            store: spec.store(context),
            heights: vec![0; spec.attributes.len()],
            instances: Vec::new(),
            firsts: Vec::with_capacity(tree.nodes().len()),
            parents: vec![(tree.root(), 0); tree.nodes().len()],
            last_effect: NONE,
            operands: Vec::new(),
        };
        spec.initial.iter().for_each(|initial| this.add_known(tree.root(), initial.0));
        for node in tree.nodes() {
            this.firsts.push(this.instances.len() as u32);
            if let Some(terminal) = tree.symbol(node).terminal() {
                let token = token(terminal, tree.span(node));
                spec.shift(&mut this.store, terminal, &token, tree.span(node));
                spec.intrinsics[terminal.index()].iter().for_each(|i| this.add_known(node, i.0));
            }
            let unknown = Instance { node, value: NONE, after: NONE };
            this.instances.extend(this.equations(node).iter().map(|_| unknown));
            for (child, position) in tree.children(node).iter().zip(1..) {
                this.parents[child.index()] = (node, position);
            }
        }
        this.chain_effects();
        Ok(this)
    }
}

impl<'a, T, C> Annotated<'a, T, C> {
    /// Computes every attribute and runs every effect, in a topological order of the dependency
    /// graph.
    pub fn evaluate(&mut self, context: &mut C) {
        let (mut waiting, mut edges) = (vec![0u32; self.instances.len()], Vec::new());
        let mut ready = Vec::new();
        for instance in (0..self.instances.len() as u32).filter(|&at| !self.is_known(at)) {
            for needed in self.needs(instance).filter(|&needed| !self.is_known(needed)) {
                edges.push((needed, instance));
                waiting[instance as usize] += 1;
            }
            ready.extend((waiting[instance as usize] == 0).then_some(instance));
        }
        let users = Lists::group(self.instances.len(), &edges);
        drop(edges);
        while let Some(instance) = ready.pop() {
            self.run(instance, context);
            for &user in &users[instance as usize] {
                waiting[user as usize] -= 1;
                ready.extend((waiting[user as usize] == 0).then_some(user));
            }
        }
    }

    /// Computes one attribute, and only what it needs. An effect needs all the effects before it.
    /// It is `None` if the node's symbol lacks the attribute.
    pub fn demand<V: 'static>(
        &mut self,
        context: &mut C,
        node: Node,
        attribute: Attribute<V>,
    ) -> Option<&V> {
        self.force(self.find(node, attribute.index())?, context);
        self.get(node, attribute)
    }

    /// Runs the effects that have yet to run, and computes only what they need.
    pub fn demand_effects(&mut self, context: &mut C) {
        if self.last_effect != NONE {
            self.force(self.last_effect, context);
        }
    }

    /// The value of an attribute, if it has been computed.
    pub fn get<V: 'static>(&self, node: Node, attribute: Attribute<V>) -> Option<&V> {
        let instance = self.instances[self.find(node, attribute.index())? as usize];
        self.store.get(attribute.index(), instance.value as usize)
    }

    /// The tree in Graphviz's language, with the values that have been computed.
    pub fn to_dot(&self) -> String {
        let mut dot = String::from("digraph annotated {\n  ordering=out;\n  node [shape=box];\n");
        for node in self.tree.nodes() {
            let mut label = dot_text(self.spec.grammar.name(self.tree.symbol(node)));
            for attribute in SPAN + 1..self.spec.attributes.len() {
                if let Some(instance) = self.find(node, attribute) {
                    let _ = write!(label, "\\n{}", dot_text(&self.show(instance, attribute)));
                }
            }
            let _ = writeln!(dot, "  n{} [label=\"{label}\"];", node.index());
            for child in self.tree.children(node) {
                let _ = writeln!(dot, "  n{} -> n{};", node.index(), child.index());
            }
        }
        dot + "}\n"
    }

    /// The dependency graph in Graphviz's language, with the attributes of a node in one box.
    /// Dashed edges order the effects.
    pub fn dependencies_to_dot(&self) -> String {
        let mut dot = String::from("digraph dependencies {\n  node [shape=plaintext];\n");
        for node in self.tree.nodes() {
            let name = dot_text(self.spec.grammar.name(self.tree.symbol(node)));
            let _ = writeln!(dot, "  subgraph cluster_{} {{\n    label=\"{name}\";", node.index());
            let attributes = (0..self.spec.attributes.len())
                .filter_map(|at| self.find(node, at).map(|found| (found, self.show(found, at))));
            let actions = (self.equations(node).iter().zip(self.firsts[node.index()]..))
                .filter(|(equation, _)| equation.target.is_none())
                .map(|(action, instance)| (instance, format!("action at {}", action.point)));
            for (instance, label) in attributes.chain(actions) {
                let _ = writeln!(dot, "    i{instance} [label=\"{}\"];", dot_text(&label));
            }
            dot.push_str("  }\n");
        }
        for (instance, to) in self.instances.iter().zip(0..) {
            for from in self.inputs(to) {
                let _ = writeln!(dot, "  i{from} -> i{to};");
            }
            if instance.after != NONE {
                let _ = writeln!(dot, "  i{} -> i{to} [style=dashed];", instance.after);
            }
        }
        dot + "}\n"
    }

    fn show(&self, instance: u32, attribute: usize) -> String {
        let (declaration, value) =
            (&self.spec.attributes[attribute], self.instances[instance as usize].value);
        let value = (declaration.show)(&self.store, attribute, value as usize);
        format!("{} = {}", declaration.name, value.as_deref().unwrap_or("?"))
    }

    fn add_known(&mut self, node: Node, attribute: usize) {
        self.instances.push(Instance { node, value: self.heights[attribute], after: NONE });
        self.heights[attribute] += 1;
    }

    fn chain_effects(&mut self) {
        // A node, and how many of its children and of its equations the walk has passed.
        let mut open = vec![(self.tree.root(), 0, 0)];
        while let Some((node, point, mut index)) = open.pop() {
            while let Some(equation) = self.equations(node).get(index).filter(|e| e.point == point)
            {
                if equation.kind == Kind::Effect {
                    let instance = self.firsts[node.index()] + index as u32;
                    self.instances[instance as usize].after = self.last_effect;
                    self.last_effect = instance;
                }
                index += 1;
            }
            if let Some(&child) = self.tree.children(node).get(point) {
                open.extend([(node, point + 1, index), (child, 0, 0)]);
            }
        }
    }

    fn equations(&self, node: Node) -> &'a [Equation<C>] {
        self.tree.rule(node).map_or(&[], |rule| &self.spec.equations[rule.index()])
    }

    fn equation(&self, instance: u32) -> Option<(Node, &'a Equation<C>)> {
        let node = self.instances[instance as usize].node;
        let index = instance.checked_sub(self.firsts[node.index()])?;
        Some((node, self.equations(node).get(index as usize)?))
    }

    /// The instance that gives a node an attribute.
    fn find(&self, node: Node, attribute: usize) -> Option<u32> {
        let &(parent, position) = self.parents.get(node.index())?;
        let defined = |node: Node, target| {
            let index = self.equations(node).iter().position(|e| e.target == Some(target))?;
            Some(self.firsts[node.index()] + index as u32)
        };
        let symbol = self.tree.symbol(node);
        match (self.spec.attributes.get(attribute)?.is_inherited, symbol.terminal()) {
            (true, _) if position > 0 => defined(parent, place(position as usize, attribute)),
            (true, _) => {
                let index = self.spec.initial.iter().position(|initial| initial.0 == attribute)?;
                self.spec.holds(symbol, attribute).then_some(index as u32)
            }
            (false, None) => defined(node, place(0, attribute)),
            (false, Some(terminal)) => {
                let intrinsics = &self.spec.intrinsics[terminal.index()];
                let index = intrinsics.iter().position(|intrinsic| intrinsic.0 == attribute)?;
                Some(self.firsts[node.index()] + index as u32)
            }
        }
    }

    fn input(&self, node: Node, Place { position, attribute }: Place) -> Option<u32> {
        let holder = position.checked_sub(1).map_or(node, |at| self.tree.children(node)[at]);
        self.find(holder, attribute)
    }

    fn inputs(&self, instance: u32) -> impl Iterator<Item = u32> {
        self.equation(instance).into_iter().flat_map(move |(node, equation)| {
            equation.inputs.iter().filter_map(move |&input| self.input(node, input))
        })
    }

    fn needs(&self, instance: u32) -> impl Iterator<Item = u32> {
        let after = self.instances[instance as usize].after;
        self.inputs(instance).chain((after != NONE).then_some(after))
    }

    fn is_known(&self, instance: u32) -> bool {
        self.instances[instance as usize].value != NONE
    }

    /// It ends because the definition is not circular.
    fn force(&mut self, instance: u32, context: &mut C) {
        let mut pending = vec![(instance, false)];
        while let Some((instance, is_ready)) = pending.pop() {
            if is_ready {
                self.run(instance, context);
            } else if !self.is_known(instance) {
                pending.push((instance, true));
                pending.extend(self.needs(instance).map(|needed| (needed, false)));
            }
        }
    }

    fn run(&mut self, instance: u32, context: &mut C) {
        let Some((node, equation)) = self.equation(instance) else { return };
        let mut operands = std::mem::take(&mut self.operands);
        operands.clear();
        operands.extend(self.inputs(instance).zip(&equation.inputs).map(|(source, input)| {
            let depth = self.heights[input.attribute] - self.instances[source as usize].value;
            Operand { attribute: input.attribute, depth: depth as usize, moves: false }
        }));
        let target = equation.target.map_or(SPAN, |target| target.attribute);
        self.store.span = self.tree.span(node);
        (equation.function)(&mut self.store, &operands, target, context);
        self.instances[instance as usize].value = self.heights[target];
        self.heights[target] += u32::from(equation.target.is_some());
        self.operands = operands;
    }
}
