//! An automaton for people: item sets, the table, traces and Graphviz.

use std::fmt::{self, Write};

use lindworm_grammar::internal::{BitMatrix, abridge, columns, dot_text, ones};
use lindworm_grammar::{Symbol, Terminal};

use crate::construct::{Budget, NONE, lookahead};
use crate::{Action, Algorithm, Automaton, Item, State};

impl Automaton<'_> {
    /// An item as text, such as `E: E • '+' T`.
    pub fn item_text(&self, item: Item) -> String {
        let (items, grammar) = (&self.items, self.grammar);
        let symbols = items.next[item.number as usize - item.dot()..]
            .iter()
            .take_while(|&&symbol| symbol != NONE);
        let mut words: Vec<&str> =
            symbols.map(|&symbol| grammar.name(items.symbol(symbol))).collect();
        words.insert(item.dot(), "•");
        format!(
            "{}: {}",
            item.rule().map_or("$accept", |rule| grammar.name(grammar.lhs(rule))),
            words.join(" ")
        )
    }

    /// The lines of each state's items, with their lookaheads if the algorithm has any.
    fn item_sets(&self) -> impl Iterator<Item = (State, Vec<Vec<String>>)> {
        let (items, machine) = (&self.items, &self.machine);
        let is_lr1 = !matches!(self.algorithm(), Algorithm::Lr0 | Algorithm::Slr);
        let follows = is_lr1
            .then(|| lookahead::follows(items, machine, &mut Budget(usize::MAX)).ok())
            .flatten();
        let sets: Option<[BitMatrix; 2]> =
            follows.map(|follows| [lookahead::of_kernels(items, machine, &follows), follows]);
        self.states().map(move |state| {
            let inner = self.live[state.index()];
            let kernel = machine.kernels.range(inner as usize);
            let line = |(position, item): (usize, Item)| {
                let lookaheads = sets.as_ref().filter(|_| item.rule().is_some()).and_then(
                    |[kernels, follows]| match position < kernel.len() {
                        true => Some(kernels.row(kernel.start + position)),
                        false => Some(
                            follows.row(machine.goto_number(inner, items.lhs_of(item.number))?),
                        ),
                    },
                );
                let names = lookaheads.map(|set| {
                    ones(set)
                        .map(|t| self.grammar.name(Terminal::from_index(t)))
                        .collect::<Vec<_>>()
                });
                [format!("  {}", self.item_text(item))]
                    .into_iter()
                    .chain(names.map(|names| format!("[{}]", names.join(" "))))
                    .collect()
            };
            (state, self.items(state).into_iter().enumerate().map(line).collect())
        })
    }

    /// The actions of a cell: the one taken, then the others of a conflict.
    fn cell(&self, state: State, terminal: Terminal) -> Vec<Action> {
        let taken = self.action(state, terminal);
        let conflict = self
            .conflicts()
            .binary_search_by_key(&(state, terminal), |c| (c.state(), c.terminal()));
        let rules = conflict.map_or(&[][..], |found| self.conflicts()[found].rules());
        let others = rules.iter().map(|&rule| Action::Reduce(rule)).filter(|&other| other != taken);
        [taken].into_iter().filter(|&action| action != Action::Error).chain(others).collect()
    }

    fn action_text(&self, action: Action) -> String {
        match action {
            Action::Shift(state) => format!("shift {}", state.index()),
            Action::Reduce(rule) => format!("reduce {}", self.grammar.rule_text(rule)),
            Action::Accept => "accept".to_owned(),
            Action::Error => "error".to_owned(),
        }
    }

    /// The action and goto table, then the rules, which count from 1. A cell with a conflict has the
    /// action taken first, as in `s4/r2`.
    pub fn to_table(&self) -> String {
        let grammar = self.grammar;
        let uses_error = self.items.next.contains(&(Terminal::ERROR.index() as u32));
        let terminals =
            grammar.terminals().skip(if uses_error { 1 } else { 2 }).chain([Terminal::END]);
        let symbols: Vec<Symbol> =
            terminals.map(Symbol::from).chain(grammar.nonterminals().map(Symbol::from)).collect();
        let short = |action| match action {
            Action::Shift(state) => format!("s{}", state.index()),
            Action::Reduce(rule) => format!("r{}", rule.index() + 1),
            _ => "acc".to_owned(),
        };
        let mut rows = vec![
            ["state"]
                .into_iter()
                .chain(symbols.iter().map(|&s| grammar.name(s)))
                .map(str::to_owned)
                .collect(),
        ];
        for state in self.states() {
            let cell = |symbol: &Symbol| match *symbol {
                Symbol::Terminal(terminal) => {
                    self.cell(state, terminal).into_iter().map(short).collect::<Vec<_>>().join("/")
                }
                Symbol::Nonterminal(symbol) => self
                    .goto(state, symbol)
                    .map(|next| next.index().to_string())
                    .unwrap_or_default(),
            };
            rows.push(
                [state.index().to_string()].into_iter().chain(symbols.iter().map(cell)).collect(),
            );
        }
        let rules: Vec<_> = grammar
            .rules()
            .map(|rule| vec![format!("r{}", rule.index() + 1), grammar.rule_text(rule)])
            .collect();
        format!("{}\n{}", columns(&rows), columns(&rules))
    }

    /// The stack, the input and the action at each step in parsing `sentence` from the first start
    /// symbol, up to acceptance or the first error. It follows [`action`](Self::action).
    pub fn trace(&self, sentence: &[Terminal]) -> String {
        let grammar = self.grammar;
        let known =
            |t: Terminal| Some(t).filter(|t| (2..grammar.terminals().len()).contains(&t.index()));
        let input: Vec<Option<Terminal>> =
            sentence.iter().copied().map(known).chain([Some(Terminal::END)]).collect();
        let (mut stack, mut input) = (vec![(State(0), "0".to_owned())], &input[..]);
        let mut rows = vec![["stack", "input", "action"].map(str::to_owned).to_vec()];
        // Conflicts in a cyclic grammar can leave the parser reducing for ever.
        let max_steps = 1000 + 4 * input.len() * self.items.next.len().min(1000);
        loop {
            let action = input[0]
                .filter(|_| rows.len() < max_steps)
                .map_or(Action::Error, |next| self.action(stack[stack.len() - 1].0, next));
            rows.push(vec![
                abridge(stack.iter().map(|entry| entry.1.clone()), true),
                abridge(
                    input.iter().map(|next| next.map_or("?", |next| grammar.name(next)).to_owned()),
                    false,
                ),
                self.action_text(action),
            ]);
            let (symbol, next): (Symbol, _) = match (action, input[0]) {
                (Action::Shift(state), Some(terminal)) => {
                    input = &input[usize::from(input.len() > 1)..];
                    (terminal.into(), Some(state))
                }
                (Action::Reduce(rule), _) => {
                    stack.truncate(stack.len() - grammar.rhs(rule).len());
                    (
                        grammar.lhs(rule).into(),
                        self.goto(stack[stack.len() - 1].0, grammar.lhs(rule)),
                    )
                }
                _ => return columns(&rows),
            };
            stack.extend(
                next.map(|state| (state, format!("{} {}", grammar.name(symbol), state.index()))),
            );
        }
    }

    /// The automaton in Graphviz's language. States with conflicts are red, and gotos are dashed.
    pub fn to_dot(&self) -> String {
        let mut dot = String::from(
            "digraph automaton {\n  rankdir=LR;\n  node [shape=box, fontname=monospace];\n",
        );
        for (state, lines) in self.item_sets() {
            let label: String =
                lines.iter().map(|line| dot_text(line.join("  ").trim()) + "\\l").collect();
            let has_conflict =
                self.conflicts().binary_search_by_key(&state, |conflict| conflict.state()).is_ok();
            let colour = if has_conflict { ", color=red" } else { "" };
            let _ = writeln!(dot, "  s{0} [label=\"{0}\\n{label}\"{colour}];", state.index());
            for edge in self.machine.edges(self.live[state.index()] as usize) {
                let (symbol, target) =
                    (self.items.symbol(edge.symbol), State(self.numbers[edge.target as usize]));
                let style = match symbol {
                    Symbol::Nonterminal(_) => ", style=dashed",
                    Symbol::Terminal(terminal)
                        if self.action(state, terminal) == Action::Shift(target) =>
                    {
                        ""
                    }
                    Symbol::Terminal(_) => continue,
                };
                let label = dot_text(self.grammar.name(symbol));
                let _ = writeln!(
                    dot,
                    "  s{} -> s{} [label=\"{label}\"{style}];",
                    state.index(),
                    target.index()
                );
            }
        }
        dot + "}\n"
    }
}

/// Each state with its items, their lookaheads, and its actions.
impl fmt::Display for Automaton<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let grammar = self.grammar;
        for (state, lines) in self.item_sets() {
            let mut moves = Vec::new();
            for terminal in grammar.terminals() {
                for action in self.cell(state, terminal) {
                    let note = if action == self.action(state, terminal) {
                        ""
                    } else {
                        "  (conflict: not taken)"
                    };
                    moves.push(vec![
                        format!("  on {}", grammar.name(terminal)),
                        self.action_text(action) + note,
                    ]);
                }
            }
            for edge in &self.machine.gotos[self.live[state.index()] as usize] {
                let name = grammar.name(self.items.symbol(edge.symbol));
                moves.push(vec![
                    format!("  on {name}"),
                    format!("go to {}", self.numbers[edge.target as usize]),
                ]);
            }
            writeln!(f, "state {}\n{}\n{}", state.index(), columns(&lines), columns(&moves))?;
        }
        Ok(())
    }
}
