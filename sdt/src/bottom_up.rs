//! Evaluation during LR parsing. Work in the middle of a rule is done when a *marker* is reduced:
//! a new nonterminal, put at that point, whose only rule is empty.

use std::ops::Range;

use lindworm_grammar::{AsTerminal, Builder, Grammar, Rule, ShiftReduce, Symbol};

use crate::plan::{Plan, Point};
use crate::spec::{SPAN, Spec};
use crate::store::Store;
use crate::{Definition, Error, ErrorKind, Values};

/// A definition's grammar with the markers that an LR parser needs to evaluate it.
///
/// Symbols and rules keep their ids. An S-attributed definition needs no markers, and neither does
/// an inherited attribute that is only copied down.
///
/// ```
/// use lindworm_lr::Options;
/// use lindworm_sdt::Builder;
/// use lindworm_sdt::grammar::{Grammar, Terminal};
///
/// let grammar = Grammar::from_ebnf("S = '(' S ')' | x .")?;
/// let mut builder = Builder::<Terminal>::new(&grammar);
/// let (depth, deepest) = (builder.inherited("depth", "S"), builder.synthesized("deepest", "S"));
/// builder.initial(depth, |_| 0);
/// builder.rule("S: ( S )").define(depth.at(2), depth.at(0), |depth| depth + 1);
/// builder.rule("S: x").copy(deepest.at(0), depth.at(0));
/// let definition = builder.build()?;
///
/// let marked = definition.with_markers()?;
/// let automaton = Options::new().build(marked.grammar())?;
/// marked.check_conflicts(automaton.conflicts().iter().flat_map(|conflict| conflict.rules()))?;
///
/// let mut context = ();
/// let mut handler = marked.bottom_up(&mut context).without_spans()?;
/// let tokens = "( ( x ) )".split(' ').zip(0..).map(|(name, at)| (grammar.terminal(name), at..at + 1));
/// let tables = automaton.tables_skipping(|rule| marked.is_idle(rule))?;
/// tables.event_parser().parse(&mut handler, tokens).into_result()?;
/// assert_eq!(handler.finish().take(deepest), Some(2));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct MarkedGrammar<'d, T, C> {
    spec: &'d Spec<T, C>,
    grammar: Grammar,
    /// By rule of the marked grammar.
    reductions: Vec<Point<C>>,
    /// For each marker, the rule that it stands in and the index of the equation that it is for.
    causes: Vec<(Rule, usize)>,
}

impl<T, C> Definition<T, C> {
    /// Prepares evaluation during LR parsing. It fails if the definition is not L-attributed.
    pub fn with_markers(&self) -> Result<MarkedGrammar<'_, T, C>, Error> {
        self.plan.as_ref().map_err(Error::clone)?;
        let (spec, old) = (&self.spec, self.grammar());
        let mut builder = Builder::with_symbols_of(old);
        let (mut reductions, mut markers, mut causes) = (Vec::new(), Vec::new(), Vec::new());
        for (rule, mut points) in old.rules().zip(Plan::new(spec, false).0) {
            reductions.extend(points.pop());
            let mut rhs: Vec<Symbol> = Vec::new();
            for (point, &symbol) in points.into_iter().zip(old.rhs(rule)) {
                if let Some(cause) = point.cause {
                    let marker = builder.fresh_nonterminal(&format!("@{}", markers.len() + 1));
                    rhs.push(marker.into());
                    markers.push((marker, point));
                    causes.push((rule, cause));
                }
                rhs.push(symbol);
            }
            let marked = builder.rule(old.lhs(rule), &rhs);
            builder.rule_like(marked, old, rule);
        }
        for (marker, point) in markers {
            builder.rule(marker, &[]);
            reductions.push(point);
        }
        let grammar = builder.build().map_err(Error::too_large)?;
        Ok(MarkedGrammar { spec, grammar, reductions, causes })
    }
}

impl<T, C> MarkedGrammar<'_, T, C> {
    /// The grammar to build LR tables from. Markers are named `@1`, `@2` and so on.
    pub fn grammar(&self) -> &Grammar {
        &self.grammar
    }

    /// How many markers there are.
    pub fn marker_count(&self) -> usize {
        self.causes.len()
    }

    /// Whether reducing by a rule takes no work. `Automaton::tables_skipping` in `lindworm-lr`
    /// makes a faster parser from this.
    pub fn is_idle(&self, rule: Rule) -> bool {
        self.reductions.get(rule.index()).is_some_and(|point| point.steps.is_empty())
    }

    /// Takes the rules that an LR automaton has in its conflicts. If one is a marker's, it fails
    /// and says which equation or action needs that marker.
    pub fn check_conflicts<'r>(
        &self,
        rules: impl IntoIterator<Item = &'r Rule>,
    ) -> Result<(), Error> {
        let first_marker = self.spec.grammar.rules().len();
        let cause = |rule: &Rule| self.causes.get(rule.index().checked_sub(first_marker)?);
        let Some(&(rule, index)) = rules.into_iter().find_map(cause) else { return Ok(()) };
        let message = format!(
            "{} needs a marker, as in `{}`, and an LR parser cannot tell that early that it is in \
             this rule",
            self.spec.target_name(rule, &self.spec.equations[rule.index()][index]),
            self.grammar.rule_text(rule)
        );
        Err(self.spec.error(ErrorKind::Conflict, rule, &message))
    }

    /// A handler for one run of a parser of [`grammar`](Self::grammar).
    pub fn bottom_up<'a>(&'a self, context: &'a mut C) -> BottomUp<'a, T, C> {
        let store = self.spec.store(context);
        BottomUp { spec: self.spec, reductions: &self.reductions, context, store }
    }
}

/// Evaluates an L-attributed definition from the moves of a bottom-up parser. It builds no tree,
/// and drops each value at its last use or at the next reduction in its rule.
pub struct BottomUp<'a, T, C, const SPANS: bool = true> {
    spec: &'a Spec<T, C>,
    reductions: &'a [Point<C>],
    context: &'a mut C,
    store: Store,
}

impl<'a, T, C> BottomUp<'a, T, C> {
    /// A faster handler, which spares the parser from keeping spans. It fails if the definition
    /// reads the span of a nonterminal.
    pub fn without_spans(self) -> Result<BottomUp<'a, T, C, false>, Error> {
        let Self { spec, reductions, context, store } = self;
        match spec.attributes[SPAN].holders.iter().find_map(|symbol| symbol.nonterminal()) {
            None => Ok(BottomUp { spec, reductions, context, store }),
            Some(symbol) => {
                let message = format!("the span of {} is needed", spec.grammar.name(symbol));
                Err(Error::new(ErrorKind::Unsuitable, message, None))
            }
        }
    }
}

impl<T, C, const SPANS: bool> BottomUp<'_, T, C, SPANS> {
    /// The synthesized attributes of the root, once the parser has accepted.
    pub fn finish(self) -> Values {
        self.spec.results(self.store)
    }
}

impl<T: AsTerminal, C, const SPANS: bool> ShiftReduce for BottomUp<'_, T, C, SPANS> {
    type Token = T;
    type Error = Error;
    const RULE_SPANS: bool = SPANS;

    #[inline(always)]
    fn shift(&mut self, token: T, span: Range<usize>) -> Result<(), Error> {
        self.spec.shift(&mut self.store, token.terminal(), &token, span).ok_or_else(Error::mismatch)
    }

    #[inline(always)]
    fn reduce(&mut self, rule: Rule, span: Range<usize>) -> Result<(), Error> {
        if SPANS {
            self.store.span = span;
        }
        let point = self.reductions.get(rule.index());
        point.and_then(|point| point.run(&mut self.store, self.context)).ok_or_else(Error::mismatch)
    }
}
