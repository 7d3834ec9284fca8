//! `compare sdt`: a definition evaluated during LR parsing, against the same actions written by
//! hand: in a handler for the same tables (`lr-events`), and in a generated parser (`lr-generated`).
//!
//! It also times each tree evaluator on a tree a million deep, against ten times the time for a
//! tree a tenth as deep (`linear`).

use std::convert::Infallible;
use std::ops::Range;

use lindworm_benches::Result;
use lindworm_benches::measure::{in_turn, report, seconds};
use lindworm_grammar::{AsTerminal, Grammar, Rule, ShiftReduce, Terminal, ll};
use lindworm_lr::Options;
use lindworm_sdt::Builder;

mod generated {
    include!(concat!(env!("OUT_DIR"), "/sums.rs"));
}

const TURNS: usize = 15;

/// In the order of the grammar's terminals.
#[derive(Clone, Copy)]
pub enum Token {
    Number(i64),
    Plus,
    Minus,
    Star,
    Open,
    Close,
    End,
}

impl AsTerminal for Token {
    fn terminal(&self) -> Terminal {
        Terminal::from_index(match self {
            Self::Number(_) => 2,
            Self::Plus => 3,
            Self::Minus => 4,
            Self::Star => 5,
            Self::Open => 6,
            Self::Close => 7,
            Self::End => 8,
        })
    }
}

#[derive(Default)]
struct ByHand {
    stack: Vec<i64>,
    results: Vec<i64>,
}

impl ShiftReduce for ByHand {
    type Token = Token;
    type Error = Infallible;
    const RULE_SPANS: bool = false;

    fn shift(&mut self, token: Token, _: Range<usize>) -> std::result::Result<(), Infallible> {
        if let Token::Number(number) = token {
            self.stack.push(number);
        }
        Ok(())
    }

    fn reduce(&mut self, rule: Rule, _: Range<usize>) -> std::result::Result<(), Infallible> {
        match rule.index() {
            2 => self.results.extend(self.stack.pop()),
            3 => self.combine(i64::wrapping_add),
            4 => self.combine(i64::wrapping_sub),
            6 => self.combine(i64::wrapping_mul),
            _ => {}
        }
        Ok(())
    }
}

impl ByHand {
    fn combine(&mut self, operation: impl Fn(i64, i64) -> i64) {
        if let (Some(right), Some(left)) = (self.stack.pop(), self.stack.last_mut()) {
            *left = operation(*left, right);
        }
    }
}

/// A million tokens of random statements.
fn input() -> Vec<Token> {
    let (mut tokens, mut depth, mut state) = (Vec::new(), 0, 1u64);
    let mut below = |limit: u64| {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (state >> 33) % limit
    };
    while tokens.len() < 1_000_000 || !matches!(tokens.last(), Some(Token::End)) {
        while below(6) == 0 {
            tokens.push(Token::Open);
            depth += 1;
        }
        tokens.push(Token::Number(below(1000) as i64));
        while depth > 0 && below(3) == 0 {
            tokens.push(Token::Close);
            depth -= 1;
        }
        let follows = [Token::Plus, Token::Minus, Token::Star, Token::End];
        tokens.push(follows[below(if depth == 0 { 4 } else { 3 }) as usize]);
    }
    tokens
}

pub fn run(_: &[String]) -> Result<()> {
    during_parsing()?;
    depth()
}

fn during_parsing() -> Result<()> {
    let grammar = Grammar::from_yacc(include_str!("../../../grammars/sums.y"))?;
    let mut builder = Builder::<Token, Vec<i64>>::new(&grammar);
    let value = builder.synthesized::<i64>("value", "sum product factor");
    let (result, operands) = (value.at(0), (value.at(1), value.at(3)));
    builder.token("Number", value, |token, _| if let Token::Number(n) = token { *n } else { 0 });
    builder.rule("statement: sum End").action(2, value.at(1), Vec::push);
    builder.rule("sum: sum Plus product").define(result, operands, |(a, b)| a.wrapping_add(b));
    builder.rule("sum: sum Minus product").define(result, operands, |(a, b)| a.wrapping_sub(b));
    builder
        .rule("product: product Star factor")
        .define(result, operands, |(a, b)| a.wrapping_mul(b));
    let definition = builder.build()?;
    let marked = definition.with_markers()?;
    let automaton = Options::new().build(marked.grammar())?;
    let (tables, input) = (automaton.tables_skipping(|rule| marked.is_idle(rule))?, input());
    let tokens = || input.iter().enumerate().map(|(at, &token)| (token, at..at + 1));

    let ours = || {
        let mut results = Vec::new();
        let mut handler = marked.bottom_up(&mut results).without_spans().ok()?;
        let outcome = tables.event_parser().parse(&mut handler, tokens());
        outcome.value().map(|()| results)
    };
    let events = || {
        let mut handler = ByHand::default();
        tables.event_parser().parse(&mut handler, tokens()).value().map(|()| handler.results)
    };
    let generated = || {
        let mut results = Vec::new();
        generated::program_parser().parse(&mut results, tokens()).value().map(|()| results)
    };
    if ours().is_none() || ours() != events() || ours() != generated() {
        return Err("the results differ".into());
    }
    report("sums", "lr-events", in_turn(TURNS, || seconds(ours), || seconds(events)));
    report("sums", "lr-generated", in_turn(TURNS, || seconds(ours), || seconds(generated)));
    Ok(())
}

fn depth() -> Result<()> {
    let grammar = Grammar::from_ebnf("L = x L | .")?;
    let mut builder = Builder::<Terminal>::new(&grammar);
    let (depth, deepest) = (builder.inherited("depth", "L"), builder.synthesized("deepest", "L"));
    builder.initial(depth, |_| 0).rule("L: x L").define(depth.at(2), depth.at(0), |n| n + 1);
    builder.rule("L:").copy(deepest.at(0), depth.at(0));
    let (definition, table, x) =
        (builder.build()?, ll::Table::new(&grammar)?, grammar.terminal("x"));
    let parser = table.parser()?;
    let tree = |size| parser.parse((0..size).map(|at| (x, at..at + 1))).into_result();
    let (small, large) = (tree(100_000)?, tree(1_000_000)?);
    for case in ["depth-first", "graph", "demand"] {
        let evaluate = |tree| {
            if case == "depth-first" {
                return definition.depth_first(tree, &mut (), |t, _| t).ok()?.take(deepest);
            }
            let mut annotated = definition.annotate(tree, &mut (), |t, _| t).ok()?;
            if case == "graph" {
                annotated.evaluate(&mut ());
            }
            annotated.demand(&mut (), tree.root(), deepest).copied()
        };
        if evaluate(&large) != Some(1_000_000) {
            return Err("the depth is wrong".into());
        }
        let tenth = || 10.0 * seconds(|| evaluate(&small));
        report(case, "linear", in_turn(3, || seconds(|| evaluate(&large)), tenth));
    }
    Ok(())
}
