//! Kennedy and Warren's test for absolute non-circularity.
//!
//! Each nonterminal gets one graph of the inherited attributes that its synthesized ones may need,
//! merged over all its trees. No rule may have a cycle when those graphs are pasted into it. The
//! order of effects takes part as two more attributes of every symbol.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use lindworm_grammar::Rule;

use crate::spec::{Kind, Place, Spec, place};
use crate::{Error, ErrorKind};

/// The attribute that stands for the effects before a symbol.
const ENTER: usize = usize::MAX - 1;
/// The attribute that stands for the effects up to a symbol's end.
const EXIT: usize = usize::MAX;
/// The position of an action. Its attribute is its index in the rule.
const ACTION: usize = usize::MAX;

/// For each place, those that need it.
type Graph = BTreeMap<Place, Vec<Place>>;
/// Pairs of an inherited attribute and a synthesized one that may need it.
type Summary = BTreeSet<(usize, usize)>;

impl<T, C> Spec<T, C> {
    pub(crate) fn check_circularity(&self) -> Result<(), Error> {
        let grammar = &self.grammar;
        let mut users = vec![Vec::new(); grammar.nonterminals().len()];
        for rule in grammar.rules() {
            for symbol in grammar.rhs(rule).iter().filter_map(|symbol| symbol.nonterminal()) {
                users[symbol.index()].push(rule);
            }
        }
        let mut summaries = vec![Summary::from([(ENTER, EXIT)]); users.len()];
        let mut pending: BTreeSet<Rule> = grammar.rules().collect();
        while let Some(rule) = pending.pop_last() {
            let (graph, lhs) = (self.graph(rule, &summaries), grammar.lhs(rule));
            if let Some(cycle) = cycle(&graph) {
                return Err(self.cycle_error(rule, &cycle));
            }
            for from in self.held(lhs, true).into_iter().chain([ENTER]) {
                for to in search(&graph, place(0, from)).into_keys().filter(|to| to.position == 0) {
                    if summaries[lhs.index()].insert((from, to.attribute)) {
                        pending.extend(&users[lhs.index()]);
                    }
                }
            }
        }
        Ok(())
    }

    fn graph(&self, rule: Rule, summaries: &[Summary]) -> Graph {
        let (mut graph, rhs) = (Graph::new(), self.grammar.rhs(rule));
        let mut edge = |from, to| graph.entry(from).or_default().push(to);
        let mut equations = self.equations[rule.index()].iter().enumerate().peekable();
        let mut last_effect = place(0, ENTER);
        for point in 0..=rhs.len() {
            while let Some((index, equation)) = equations.next_if(|(_, e)| e.point == point) {
                let target = equation.target.unwrap_or(place(ACTION, index));
                equation.inputs.iter().for_each(|&input| edge(input, target));
                if equation.kind == Kind::Effect {
                    edge(std::mem::replace(&mut last_effect, target), target);
                }
            }
            if let Some(symbol) = rhs.get(point).and_then(|symbol| symbol.nonterminal()) {
                let at = |attribute| place(point + 1, attribute);
                edge(std::mem::replace(&mut last_effect, at(EXIT)), at(ENTER));
                summaries[symbol.index()].iter().for_each(|&(from, to)| edge(at(from), at(to)));
            }
        }
        edge(last_effect, place(0, EXIT));
        graph
    }

    fn cycle_error(&self, rule: Rule, cycle: &[Place]) -> Error {
        let symbol = |at: Place| self.grammar.name(self.symbol(rule, at.position));
        let name = |&at: &Place| match (at.position, at.attribute) {
            (ACTION, index) => self.target_name(rule, &self.equations[rule.index()][index]),
            (position, ENTER) => format!("the effects before {}[{position}]", symbol(at)),
            (position, EXIT) => format!("the effects in {}[{position}]", symbol(at)),
            _ => self.name(rule, at),
        };
        let names: Vec<String> = cycle.iter().map(name).collect();
        let message = format!("there is a cycle: {} -> {}", names.join(" -> "), names[0]);
        self.error(ErrorKind::Circular, rule, &message).with_cycle(names)
    }
}

/// Each place that one or more edges lead to from `start`, with the one before it on a shortest way.
fn search(graph: &Graph, start: Place) -> BTreeMap<Place, Place> {
    let (mut before, mut queue) = (BTreeMap::new(), VecDeque::from([start]));
    while let Some(from) = queue.pop_front() {
        for &to in graph.get(&from).into_iter().flatten() {
            before.entry(to).or_insert_with(|| {
                queue.push_back(to);
                from
            });
        }
    }
    before
}

fn cycle(graph: &Graph) -> Option<Vec<Place>> {
    // Peeling off the places that need nothing leaves only what a cycle leads to.
    let mut needs: BTreeMap<Place, usize> = BTreeMap::new();
    graph.values().flatten().for_each(|&to| *needs.entry(to).or_default() += 1);
    let mut free: Vec<Place> = graph.keys().copied().filter(|at| !needs.contains_key(at)).collect();
    while let Some(from) = free.pop() {
        for to in graph.get(&from).into_iter().flatten() {
            let count = needs.entry(*to).or_default();
            *count -= 1;
            free.extend((*count == 0).then_some(to));
        }
    }
    needs.into_iter().filter(|&(_, count)| count > 0).find_map(|(start, _)| {
        let before = search(graph, start);
        let mut path = vec![*before.get(&start)?];
        while let Some(last) = path.last().filter(|&&last| last != start) {
            path.push(before[last]);
        }
        path.reverse();
        Some(path)
    })
}
