//! Rewriting a grammar without changing its language, and mapping trees back.
//!
//! Every step yields a right cover: each new rule carries marks that say where rules of the old
//! grammar are complete. Reading a new tree from left to right, with its marks, gives the moves of a
//! bottom-up parse in the old grammar.

mod draft;
mod factor;
mod recursion;
mod simplify;

use draft::{Draft, Piece};

use crate::internal::{self, Lists};
use crate::{Error, ErrorKind, Grammar, Node, Nonterminal, Rule, Symbol, Tree, TreeBuilder};

/// One rewriting: the grammar before it, and the pieces of each rule after it.
#[derive(Clone, Debug)]
struct Step {
    before: Grammar,
    pieces: Lists<Piece>,
}

/// A grammar on its way to another form, which can turn its trees back into the original's.
///
/// Each method keeps the language of each start symbol, and the ids of the terminals. Code is
/// dropped, and the meaning of precedence is not kept. A method fails if the grammar would grow by
/// more than five million symbols.
///
/// ```
/// use lindworm_grammar::{Grammar, Transform, ll};
///
/// let grammar = Grammar::from_ebnf("E = E '-' n | n .")?;
/// let transform = Transform::new(&grammar).make_ll1()?;
/// let table = ll::Table::new(transform.grammar())?;
/// let tokens = ["n", "-", "n"].iter().zip(0..).map(|(name, at)| (grammar.terminal(name), at..at + 1));
/// let tree = table.parser()?.parse(tokens).into_result().unwrap();
/// assert_eq!(transform.restore(&tree).unwrap().to_text(&grammar), "E(E(n) '-' n)");
/// # Ok::<(), lindworm_grammar::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Transform {
    grammar: Grammar,
    steps: Vec<Step>,
}

impl Transform {
    /// Starts from a grammar, with nothing changed.
    pub fn new(grammar: &Grammar) -> Self {
        Self { grammar: grammar.clone(), steps: Vec::new() }
    }

    /// The grammar as it now is.
    pub fn grammar(&self) -> &Grammar {
        &self.grammar
    }

    /// The grammar it started from.
    pub fn original(&self) -> &Grammar {
        self.steps.first().map_or(&self.grammar, |step| &step.before)
    }

    fn apply(
        mut self,
        rewrite: impl FnOnce(&mut Draft) -> Result<(), Error>,
    ) -> Result<Self, Error> {
        let mut draft = Draft::new(&self.grammar);
        rewrite(&mut draft)?;
        let (after, pieces) = draft.finish()?;
        self.steps.push(Step { before: std::mem::replace(&mut self.grammar, after), pieces });
        Ok(self)
    }

    /// Removes the nonterminals and rules that are in no sentence's tree. It fails if a start symbol
    /// derives no sentence.
    pub fn remove_useless(self) -> Result<Self, Error> {
        let productive = internal::productive(&self.grammar);
        if let Some(&start) =
            self.grammar.starts.iter().find(|start| productive[start.index()].is_none())
        {
            let message =
                format!("the start symbol `{}` derives no sentence", self.grammar.name(start));
            let span =
                self.grammar.rules_of(start).first().and_then(|&rule| self.grammar.rule_span(rule));
            return Err(Error::new(ErrorKind::Unsuitable, message).at(span));
        }
        self.apply(simplify::remove_useless)
    }

    /// Removes empty rules. A nullable start symbol gives way to a new one, which no rule uses and
    /// which alone has an empty rule.
    pub fn remove_empty_rules(self) -> Result<Self, Error> {
        self.apply(simplify::split_nullable_runs)?.apply(simplify::remove_empty_rules)
    }

    /// Removes the rules whose right side is one nonterminal.
    pub fn remove_unit_rules(self) -> Result<Self, Error> {
        self.apply(|draft| simplify::remove_unit_rules(draft, |_| true))
    }

    /// Sees that no nonterminal derives just itself. If a cycle runs through nullable symbols, the
    /// empty rules are removed first.
    pub fn remove_cycles(mut self) -> Result<Self, Error> {
        let cycles =
            |grammar: &Grammar| internal::recursive_corners(grammar, |corner| corner.alone);
        if cycles(&self.grammar).iter().any(|corner| self.grammar.rhs(corner.rule).len() > 1) {
            self = self.remove_empty_rules()?;
        }
        let rules: Vec<Rule> = cycles(&self.grammar).iter().map(|corner| corner.rule).collect();
        self.apply(|draft| {
            simplify::remove_unit_rules(draft, |rule| rules.binary_search(&rule).is_ok())
        })
    }

    /// Removes direct, indirect and hidden left recursion. Other rules stay as they are, except that
    /// hidden recursion needs the empty rules removed first, and any cycles go too.
    pub fn remove_left_recursion(mut self) -> Result<Self, Error> {
        if internal::hidden_left_recursive(&self.grammar).is_some() {
            self = self.remove_empty_rules()?;
        }
        if internal::cyclic(&self.grammar).is_some() {
            self = self.remove_cycles()?;
        }
        self.apply(recursion::remove_left_recursion)
    }

    /// Sees that no two rules of a nonterminal begin with the same symbol.
    pub fn left_factor(self) -> Result<Self, Error> {
        self.apply(factor::left_factor)
    }

    /// Does what it can to make the grammar LL(1): it removes useless symbols and left recursion,
    /// factors, and expands leading nonterminals where that uncovers more to factor.
    ///
    /// Some languages have no LL(1) grammar, so ask [`ll::Table`](crate::ll::Table) for the conflicts
    /// that remain. A dangling `else` is one.
    pub fn make_ll1(self) -> Result<Self, Error> {
        /// Expansion can go on for ever, so it stops after this many rounds without a gain.
        const PATIENCE: usize = 12;
        let mut current =
            self.remove_useless()?.remove_left_recursion()?.left_factor()?.remove_useless()?;
        let max_size = 8 * current.grammar.symbols.len() + 1000;
        let (mut fewest, mut best_steps) = (factor::clashes(&current.grammar), current.steps.len());
        let mut idle_rounds = 0;
        while fewest > 0 && idle_rounds < PATIENCE && current.grammar.symbols.len() <= max_size {
            current = current.apply(factor::expand_clashes)?.left_factor()?.remove_useless()?;
            idle_rounds += 1;
            let clashes = factor::clashes(&current.grammar);
            if clashes < fewest {
                (fewest, best_steps, idle_rounds) = (clashes, current.steps.len(), 0);
            }
        }
        if let Some(undone) = current.steps.drain(best_steps..).next() {
            current.grammar = undone.before;
        }
        Ok(current)
    }

    /// The tree of the original grammar, with the same tokens and spans, for a tree of the present
    /// one. It is `None` if the root is a nonterminal that was made to hold part of a rule, or the
    /// tree is of another grammar.
    pub fn restore(&self, tree: &Tree) -> Option<Tree> {
        let mut steps = self.steps.iter().rev();
        let Some(last) = steps.next() else { return Some(tree.clone()) };
        steps.try_fold(last.restore(tree)?, |tree, step| step.restore(&tree))
    }
}

enum Task {
    Visit(Node),
    Vanish(Nonterminal),
    Reduce(Rule),
}

impl Step {
    fn restore(&self, tree: &Tree) -> Option<Tree> {
        let (mut builder, mut tasks) =
            (TreeBuilder::new(&self.before), vec![Task::Visit(tree.root())]);
        let mut nullable = None;
        while let Some(task) = tasks.pop() {
            match task {
                Task::Reduce(rule) => _ = builder.rule(rule),
                Task::Vanish(symbol) => {
                    let rule = nullable.get_or_insert_with(|| internal::nullable(&self.before))
                        [symbol.index()]?;
                    tasks.push(Task::Reduce(rule));
                    tasks.extend(
                        self.before
                            .rhs(rule)
                            .iter()
                            .rev()
                            .filter_map(|s| s.nonterminal())
                            .map(Task::Vanish),
                    );
                }
                Task::Visit(node) => match (tree.rule(node), tree.symbol(node)) {
                    (Some(rule), _) if rule.index() < self.pieces.count() => {
                        let mut children = tree.children(node).iter().rev();
                        for piece in self.pieces[rule.index()].iter().rev() {
                            tasks.push(match *piece {
                                Piece::Symbol(_) => Task::Visit(*children.next()?),
                                Piece::Vanish(symbol) => Task::Vanish(symbol),
                                Piece::Reduce(rule) => Task::Reduce(rule),
                            });
                        }
                    }
                    (_, Symbol::Terminal(terminal)) => _ = builder.token(terminal, tree.span(node)),
                    _ => return None,
                },
            }
        }
        builder.build()
    }
}
