//! Random definitions and inputs: every evaluator against a naive recursive one.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use lindworm_sdt::grammar::{Analysis, Grammar, Node, Rule, Symbol, Tree};
use lindworm_sdt::{Builder, ErrorKind};
use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};

use crate::support::{self, Token, on_tree, scan, tree};

const GRAMMARS: [&str; 6] = [
    "S = a S A | b A A | c . A = d S | e B B | f . B = g A | .",
    "S = S a A | S b | A . A = A c B | B . B = d S e | f .",
    "S = A B . A = a A | . B = b B S c | d .",
    // Indirect recursion: through an inner nonterminal, with two entries, and from an empty rule.
    "S = A a | b . A = B c | d S e . B = S f | g .",
    "S = a A b | c B d | e . A = B f | g S . B = A h S | i .",
    "S = a A b | c . A = B d S | . B = A e .",
];
/// Attributes below this are inherited. The next two are synthesized, and the last is the span.
const INHERITED: usize = 2;
const SPAN: usize = 4;

/// A position and an attribute.
type Place = (usize, usize);

#[derive(Clone)]
struct Equation {
    inputs: Vec<Place>,
    /// `None` for a copy.
    salt: Option<u64>,
}

struct Dice(TestRng);

impl Dice {
    fn below(&mut self, limit: usize) -> usize {
        self.0.next_u32() as usize % limit
    }

    fn sentence(&mut self, grammar: &Grammar, symbol: Symbol, depth: usize) -> String {
        let Some(nonterminal) = symbol.nonterminal() else {
            return format!("{} ", grammar.name(symbol));
        };
        let rules = grammar.rules_of(nonterminal);
        let rule = rules[if depth > 4 { rules.len() - 1 } else { self.below(rules.len()) }];
        grammar.rhs(rule).iter().map(|&symbol| self.sentence(grammar, symbol, depth + 1)).collect()
    }

    fn some(&mut self, places: &[Place]) -> Vec<Place> {
        (0..self.below(4)).map(|_| places[self.below(places.len())]).collect()
    }
}

fn mix(salt: u64, values: impl IntoIterator<Item = u64>) -> u64 {
    values
        .into_iter()
        .fold(salt, |sum, value| (sum ^ value).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 3)
}

fn digest(span: Range<usize>) -> u64 {
    (span.start * 10_000 + span.end) as u64
}

/// The meaning of a definition, with no cleverness.
#[derive(Default)]
struct Model {
    equations: BTreeMap<(Rule, Place), Equation>,
    actions: BTreeMap<(Rule, usize), Vec<Place>>,
}

impl Model {
    fn new(grammar: &Grammar, dice: &mut Dice) -> Self {
        let (mut model, copies, wildness) = (Self::default(), dice.below(5), dice.below(3));
        let (recursive, is_removable) =
            (Analysis::new(grammar).left_recursive_rules(), dice.below(3) > 0);
        for rule in grammar.rules() {
            let rhs = grammar.rhs(rule);
            let all = |at: usize| match rhs[at - 1] {
                Symbol::Terminal(_) => vec![(at, INHERITED), (at, SPAN)],
                Symbol::Nonterminal(_) => (0..=SPAN).map(|attribute| (at, attribute)).collect(),
            };
            let mut known = vec![(0, 0), (0, 1)];
            for point in 0..=rhs.len() {
                let targets = match rhs.get(point) {
                    Some(Symbol::Terminal(_)) => vec![],
                    Some(_) => vec![(point + 1, 1), (point + 1, 0)],
                    None => vec![(0, 3), (0, 2)],
                };
                known.extend((point == rhs.len()).then_some((0, SPAN)));
                let is_recursion = point == 0 && recursive.contains(&rule);
                for target in targets {
                    let same: Vec<Place> =
                        known.iter().copied().filter(|p| p.1 == target.1).collect();
                    let mut inputs = dice.some(&known);
                    if wildness == 0 && !rhs.is_empty() && dice.below(8) == 0 {
                        inputs.extend(dice.some(&all(rhs.len())));
                    }
                    let equation = if is_recursion && is_removable {
                        Equation { inputs: vec![(0, target.1)], salt: None }
                    } else if !same.is_empty()
                        && dice.below(4) < copies + 2 * usize::from(is_recursion)
                    {
                        Equation {
                            inputs: vec![same[dice.below(same.len()) * dice.below(2)]],
                            salt: None,
                        }
                    } else {
                        Equation { inputs, salt: Some(dice.0.next_u64()) }
                    };
                    model.equations.insert((rule, target), equation);
                    known.push(target);
                }
                if !is_recursion && dice.below(4) == 0 {
                    model.actions.insert((rule, point), dice.some(&known));
                }
                if point < rhs.len() {
                    known.extend(all(point + 1));
                }
            }
        }
        model
    }

    fn walk(&self, tree: &Tree, node: Node, memo: &mut Memo, log: &mut Vec<u64>) {
        let Some(rule) = tree.rule(node) else { return };
        for point in 0..=tree.children(node).len() {
            if let Some(inputs) = self.actions.get(&(rule, point)) {
                log.push(mix(point as u64, self.read(tree, node, inputs, memo)));
            }
            if let Some(&child) = tree.children(node).get(point) {
                self.walk(tree, child, memo, log);
            }
        }
    }

    fn read(&self, tree: &Tree, node: Node, places: &[Place], memo: &mut Memo) -> Vec<u64> {
        let holder = |at: usize| if at == 0 { node } else { tree.children(node)[at - 1] };
        let (spans, others): (Vec<Place>, Vec<Place>) = places.iter().partition(|p| p.1 == SPAN);
        others.iter().chain(&spans).map(|&(at, a)| self.value(tree, holder(at), a, memo)).collect()
    }

    fn value(&self, tree: &Tree, node: Node, attribute: usize, memo: &mut Memo) -> u64 {
        if attribute == SPAN || tree.rule(node).is_none() {
            return digest(tree.span(node));
        }
        if let Some(&value) = memo.get(&(node, attribute)) {
            return value;
        }
        let parent = |up| Some((up, tree.children(up).iter().position(|&c| c == node)? + 1));
        let site =
            if attribute < INHERITED { tree.nodes().find_map(parent) } else { Some((node, 0)) };
        let Some((site, position)) = site else { return attribute as u64 };
        let equation = &self.equations[&(tree.rule(site).unwrap(), (position, attribute))];
        let inputs = self.read(tree, site, &equation.inputs, memo);
        let value = equation.salt.map_or_else(|| inputs[0], |salt| mix(salt, inputs.clone()));
        memo.insert((node, attribute), value);
        value
    }
}

type Memo = BTreeMap<(Node, usize), u64>;

#[test]
fn evaluators_agree_with_the_model() {
    let mut dice = Dice(TestRng::from_seed(RngAlgorithm::ChaCha, &[7; 32]));
    let (mut combinations, mut transformed, mut circular) = (BTreeSet::new(), BTreeSet::new(), 0);
    for text in GRAMMARS.iter().cycle().take(300) {
        let grammar = &Grammar::from_ebnf(text).unwrap();
        let (model, mut b) =
            (Model::new(grammar, &mut dice), Builder::<Token, Vec<u64>>::new(grammar));
        let (down, span) = ([b.inherited("i", "S A B"), b.inherited("j", "S A B")], b.span());
        let attributes =
            [down[0], down[1], b.synthesized("s", "S A B"), b.synthesized("t", "S A B")];
        let terminals: Vec<Symbol> = grammar.terminals().map(Symbol::from).collect();
        b.token(&terminals[..], attributes[INHERITED], |_, span| digest(span));
        b.initial(down[0], |_| 0).initial(down[1], |_| 1);
        let at = |&(position, attribute): &Place| attributes[attribute].at(position);
        let inputs = |places: &[Place]| {
            let (spans, others): (Vec<Place>, Vec<Place>) =
                places.iter().partition(|p| p.1 == SPAN);
            let spans: Vec<_> = spans.iter().map(|place| span.at(place.0)).collect();
            (others.iter().map(at).collect::<Vec<_>>(), spans)
        };
        let mix = |salt, (values, spans): (Vec<u64>, Vec<_>)| {
            mix(salt, values.into_iter().chain(spans.into_iter().map(digest)))
        };
        for ((rule, target), equation) in &model.equations {
            let mut rule = b.rule(*rule);
            match equation.salt {
                Some(salt) => {
                    rule.define(at(target), inputs(&equation.inputs), move |v| mix(salt, v))
                }
                None => rule.copy(at(target), at(&equation.inputs[0])),
            };
        }
        for (&(rule, point), places) in &model.actions {
            b.rule(rule)
                .action(point, inputs(places), move |log, v| log.push(mix(point as u64, v)));
        }
        let definition = match b.build() {
            Ok(definition) => definition,
            Err(error) => {
                assert_eq!(error.kind(), ErrorKind::Circular, "{error}");
                circular += 1;
                continue;
            }
        };
        for _ in 0..3 {
            let input = scan(grammar, &dice.sentence(grammar, grammar.start().into(), 0));
            let tree = tree(grammar, &input);
            let (value, log, evaluators) = on_tree(&definition, attributes[2], &tree, &input);
            let (mut memo, mut expected) = (Memo::new(), Vec::new());
            model.walk(&tree, tree.root(), &mut memo, &mut expected);
            assert_eq!(
                (value, log.clone()),
                (Some(model.value(&tree, tree.root(), 2, &mut memo)), expected)
            );
            if let Ok(new) = definition.remove_left_recursion() {
                assert_eq!(Analysis::new(new.grammar()).left_recursive_rules(), []);
                let again =
                    on_tree(&new, attributes[2], &support::tree(new.grammar(), &input), &input);
                assert_eq!((again.0, again.1), (value, log), "{definition}\n{new}");
                transformed.insert(text);
            }
            combinations.insert(evaluators);
        }
    }
    assert!(circular > 0 && transformed.len() == GRAMMARS.len());
    for wanted in ["", " pass", " pass ll lr", " pass transformed lr"] {
        assert!(combinations.contains(&format!("graph demand{wanted}")), "{combinations:?}");
    }
}
