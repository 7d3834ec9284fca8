//! Evaluation in one depth-first pass: over a tree, or during LL parsing.

use std::ops::Range;

use lindworm_grammar::internal::{action_error, outcome};
use lindworm_grammar::{AsTerminal, Lexeme, Outcome, PredictMatch, Rule, Terminal, Tree, ll};

use crate::plan::{Plan, Point};
use crate::spec::Spec;
use crate::store::Store;
use crate::{Definition, Error, Values};

/// Evaluates an L-attributed definition from the moves of a top-down parser. It builds no tree, and
/// drops each value after its last use.
pub struct TopDown<'a, T, C> {
    spec: &'a Spec<T, C>,
    plan: &'a Plan<C>,
    context: &'a mut C,
    store: Store,
    /// For each open rule, the points that it has yet to reach.
    open: Vec<&'a [Point<C>]>,
    is_complete: bool,
}

impl<T, C> Definition<T, C> {
    /// A handler for [`ll::Parser::parse_into`]. It fails if the definition is not L-attributed.
    pub fn top_down<'a>(&'a self, context: &'a mut C) -> Result<TopDown<'a, T, C>, Error> {
        let (spec, plan) = (&self.spec, self.plan.as_ref().map_err(Error::clone)?);
        let store = spec.store(context);
        Ok(TopDown { spec, plan, context, store, open: Vec::new(), is_complete: false })
    }

    /// Evaluates an L-attributed definition while `parser`, which is for the same grammar, parses.
    pub fn parse(
        &self,
        parser: &ll::Parser<'_>,
        context: &mut C,
        tokens: impl IntoIterator<Item: Lexeme<T>>,
    ) -> Outcome<Values, Error>
    where
        T: AsTerminal,
    {
        let mut handler = match self.top_down(context) {
            Ok(handler) => handler,
            Err(error) => return outcome(None, vec![action_error(error, 0..0)]),
        };
        let (value, mut errors) = parser.parse_into(&mut handler, tokens).into_parts();
        let mut fail = |error| errors.push(action_error(error, 0..0));
        let values = value.and_then(|()| handler.finish().map_err(&mut fail).ok());
        outcome(values, errors)
    }

    /// Evaluates an L-attributed definition in one pass over a tree. `token` makes the token for a
    /// leaf.
    pub fn depth_first(
        &self,
        tree: &Tree,
        context: &mut C,
        mut token: impl FnMut(Terminal, Range<usize>) -> T,
    ) -> Result<Values, Error> {
        self.spec.check_tree(tree)?;
        let mut pass = self.top_down(context)?;
        let mut pending = vec![(tree.root(), false)];
        while let Some((node, is_leaving)) = pending.pop() {
            let span = tree.span(node);
            let step = if is_leaving {
                pass.leave(span)
            } else if let Some(rule) = tree.rule(node) {
                pending.push((node, true));
                pending.extend(tree.children(node).iter().rev().map(|&child| (child, false)));
                pass.enter(rule)
            } else {
                let terminal = tree.symbol(node).terminal();
                terminal.and_then(|leaf| pass.leaf(leaf, &token(leaf, span.clone()), span))
            };
            step.ok_or_else(Error::mismatch)?;
        }
        pass.finish()
    }
}

impl<T, C> Spec<T, C> {
    pub(crate) fn check_tree(&self, tree: &Tree) -> Result<(), Error> {
        let grammar = &self.grammar;
        let fits = |node| {
            tree.rule(node).is_none_or(|rule| {
                let children = tree.children(node).iter().map(|&child| tree.symbol(child));
                rule.index() < grammar.rules().len()
                    && tree.symbol(node) == grammar.lhs(rule).into()
                    && children.eq(grammar.rhs(rule).iter().copied())
            })
        };
        let root = tree.symbol(tree.root()).nonterminal();
        let is_start = root.is_some_and(|root| grammar.starts().contains(&root));
        if is_start && tree.nodes().all(fits) { Ok(()) } else { Err(Error::mismatch()) }
    }

    #[inline(always)]
    pub(crate) fn shift(
        &self,
        store: &mut Store,
        terminal: Terminal,
        token: &T,
        span: Range<usize>,
    ) -> Option<()> {
        for (_, intrinsic) in self.intrinsics.get(terminal.index())? {
            intrinsic(store, token, span.clone())?;
        }
        Some(())
    }

    /// What is left in a store after a pass, without the root's inherited attributes.
    pub(crate) fn results(&self, mut store: Store) -> Values {
        for &(attribute, _) in &self.initial {
            store.stacks[attribute] = (self.attributes[attribute].new_stack)();
        }
        Values(store)
    }
}

impl<T, C> TopDown<'_, T, C> {
    /// The synthesized attributes of the root. It fails if the parser has not completed the root.
    pub fn finish(self) -> Result<Values, Error> {
        if self.is_complete { Ok(self.spec.results(self.store)) } else { Err(Error::mismatch()) }
    }

    /// Runs the next point of the innermost open rule.
    #[inline]
    fn advance(&mut self) -> Option<()> {
        match self.open.last_mut() {
            Some(points) => points.split_off_first()?.run(&mut self.store, self.context),
            None => (!self.is_complete).then_some(()),
        }
    }

    #[inline]
    fn enter(&mut self, rule: Rule) -> Option<()> {
        self.advance()?;
        self.open.push(self.plan.0.get(rule.index())?);
        Some(())
    }

    #[inline]
    fn leaf(&mut self, terminal: Terminal, token: &T, span: Range<usize>) -> Option<()> {
        self.advance()?;
        self.spec.shift(&mut self.store, terminal, token, span)
    }

    #[inline]
    fn leave(&mut self, span: Range<usize>) -> Option<()> {
        let [last] = self.open.pop()? else { return None };
        (self.store.span, self.is_complete) = (span, self.open.is_empty());
        last.run(&mut self.store, self.context)
    }
}

impl<T: AsTerminal, C> PredictMatch for TopDown<'_, T, C> {
    type Token = T;
    type Error = Error;

    fn predict(&mut self, rule: Rule) -> Result<(), Error> {
        self.enter(rule).ok_or_else(Error::mismatch)
    }

    fn matched(&mut self, token: T, span: Range<usize>) -> Result<(), Error> {
        self.leaf(token.terminal(), &token, span).ok_or_else(Error::mismatch)
    }

    fn complete(&mut self, _: Rule, span: Range<usize>) -> Result<(), Error> {
        self.leave(span).ok_or_else(Error::mismatch)
    }
}
