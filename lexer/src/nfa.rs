//! Thompson's construction. Patterns are compiled back to front, so no edge needs patching.

use crate::pattern::{ByteSet, Pattern};

/// How many pattern nodes may be visited, counted repeats and definitions expanded.
const BUDGET: usize = 1 << 20;

#[derive(Clone, Debug)]
pub(crate) enum State {
    Byte(ByteSet, u32),
    Split(Vec<u32>),
    Accept(u32),
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Nfa {
    pub(crate) states: Vec<State>,
    /// The start state of each rule.
    pub(crate) starts: Vec<u32>,
    work: usize,
}

impl Nfa {
    /// Adds the next rule, or gives `None` past the budget.
    pub(crate) fn add_rule(&mut self, pattern: &Pattern) -> Option<()> {
        let accept = self.push(State::Accept(self.starts.len() as u32));
        let start = self.compile(pattern, accept)?;
        self.starts.push(start);
        Some(())
    }

    fn push(&mut self, state: State) -> u32 {
        self.states.push(state);
        self.states.len() as u32 - 1
    }

    /// Gives a state that matches `pattern` and goes on at `next`.
    fn compile(&mut self, pattern: &Pattern, next: u32) -> Option<u32> {
        self.work += 1;
        if self.work > BUDGET {
            return None;
        }
        match pattern {
            Pattern::Class(set) => Some(self.push(State::Byte(*set, next))),
            Pattern::Concat(parts) => {
                parts.iter().rev().try_fold(next, |next, part| self.compile(part, next))
            }
            Pattern::Alternation(choices) => {
                let starts =
                    choices.iter().map(|c| self.compile(c, next)).collect::<Option<_>>()?;
                Some(self.push(State::Split(starts)))
            }
            Pattern::Repeat { body, min, max: None } => {
                let again = self.push(State::Split(Vec::new()));
                let start = self.compile(body, again)?;
                self.states[again as usize] = State::Split(vec![start, next]);
                let last = if *min == 0 { again } else { start };
                (1..*min).try_fold(last, |next, _| self.compile(body, next))
            }
            Pattern::Repeat { body, min, max: Some(max) } => {
                let optional = (*min..*max).try_fold(next, |rest, _| {
                    let start = self.compile(body, rest)?;
                    Some(self.push(State::Split(vec![start, next])))
                })?;
                (0..*min).try_fold(optional, |next, _| self.compile(body, next))
            }
        }
    }
}
