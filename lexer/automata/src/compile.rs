//! The pipeline from rules to a minimal automaton, and the warnings that it finds.

use std::collections::HashMap;

use crate::error::prefixed;
use crate::pattern::Anchored;
use crate::{Dfa, Error, ErrorKind, Nfa, Rule, Spec, image};

const MAX_RULES: usize = 30_000;
const MAX_MODES: usize = 1_000;

/// A change of mode.
#[derive(Clone, Copy, Debug)]
pub enum Switch<M> {
    /// Saves the mode and enters another.
    Push(M),
    /// Returns to the saved mode.
    Pop,
    /// Enters a mode.
    Begin(M),
}

/// What a match does, apart from code.
#[derive(Clone, Copy, Debug)]
pub struct Effect {
    /// Whether it is trivia.
    pub skip: bool,
    /// How it changes the mode.
    pub switch: Option<Switch<u16>>,
}

pub(crate) fn check_size(spec: &Spec) -> Result<(), Error> {
    if spec.rules.len() > MAX_RULES || spec.modes.len() > MAX_MODES {
        let message = format!("a scanner has at most {MAX_RULES} rules and {MAX_MODES} modes");
        return Err(Error::new(ErrorKind::Limit, message));
    }
    Ok(())
}

/// A rule with its patterns read and its names looked up.
pub(crate) struct Resolved {
    pub pattern: Option<Anchored>,
    /// Sorted.
    pub modes: Vec<u16>,
    pub effect: Effect,
}

impl Resolved {
    pub fn all(spec: &Spec) -> Result<Vec<Self>, Error> {
        check_size(spec)?;
        let mut numbers = HashMap::new();
        for (name, number) in spec.modes().zip(0..) {
            if numbers.insert(name, number).is_some() {
                let message = format!("the mode `{name}` is declared twice");
                return Err(Error::new(ErrorKind::Name, message));
            }
        }
        let resolve = |(index, rule): (usize, &Rule)| {
            let named = |error| match rule.span {
                Some(_) => error,
                None => prefixed(&format!("in {}", rule.describe()), error),
            };
            Self::new(spec, rule, &numbers).map_err(|e| named(e).at(rule.span()).in_rule(index))
        };
        spec.rules.iter().enumerate().map(resolve).collect()
    }

    fn new(spec: &Spec, rule: &Rule, numbers: &HashMap<&str, u16>) -> Result<Self, Error> {
        let number = |name: &String| {
            let unknown = || Error::new(ErrorKind::Name, format!("there is no mode `{name}`"));
            numbers.get(name.as_str()).copied().ok_or_else(unknown)
        };
        let pattern = rule.parse(spec.bytes)?;
        let named = rule.modes.iter().filter(|name| *name != "*");
        let mut modes = named.map(number).collect::<Result<Vec<_>, _>>()?;
        let everywhere = modes.len() < rule.modes.len();
        if everywhere || modes.is_empty() {
            let applies =
                |&mode: &u16| everywhere || pattern.is_none() || spec.modes[mode as usize].1;
            modes = (0..spec.modes.len() as u16).filter(applies).collect();
        }
        modes.sort_unstable();
        modes.dedup();
        let switch = match &rule.switch {
            None => None,
            Some(Switch::Pop) => Some(Switch::Pop),
            Some(Switch::Push(mode)) => Some(Switch::Push(number(mode)?)),
            Some(Switch::Begin(mode)) => Some(Switch::Begin(number(mode)?)),
        };
        Ok(Self { pattern, modes, effect: Effect { skip: rule.skip, switch } })
    }
}

/// A specification, ready to run or to write out.
pub struct Compiled {
    pub(crate) rules: Vec<Resolved>,
    /// The automaton before minimisation, whose states know every rule that they match.
    pub(crate) subsets: Dfa,
    pub(crate) bytes: bool,
    /// The tables that the run time reads.
    pub image: Vec<u8>,
    /// Hidden rules, and rules that match the empty string.
    pub warnings: Vec<Error>,
}

impl Compiled {
    /// What each rule does.
    pub fn effects(&self) -> impl Iterator<Item = Effect> {
        self.rules.iter().map(|rule| rule.effect)
    }
}

/// Runs the pipeline.
pub fn compile(spec: &Spec) -> Result<Compiled, Error> {
    let rules = Resolved::all(spec)?;
    let subsets = Nfa::from_rules(spec, &rules)?.to_dfa()?;
    let dfa = subsets.minimize();
    let endings = endings(spec, &rules);
    let warnings = warnings(spec, &rules, &dfa, &endings);
    let image = image::write(&dfa, &endings)?;
    Ok(Compiled { rules, subsets, bytes: spec.bytes, image, warnings })
}

/// Each mode's rule for the end of the input. Rules that name their modes come first.
fn endings(spec: &Spec, rules: &[Resolved]) -> Vec<Option<usize>> {
    let mut ending: Vec<_> = (0..rules.len()).filter(|&r| rules[r].pattern.is_none()).collect();
    ending.sort_by_key(|&rule| spec.rules[rule].modes.is_empty());
    let mut endings = vec![None; spec.modes.len()];
    for rule in ending {
        for &mode in &rules[rule].modes {
            endings[mode as usize].get_or_insert(rule);
        }
    }
    endings
}

fn warnings(spec: &Spec, rules: &[Resolved], dfa: &Dfa, endings: &[Option<usize>]) -> Vec<Error> {
    // One more, for the automata of trailing context.
    let mut wins = vec![false; rules.len() + 1];
    let mut entered = vec![false; dfa.state_count()];
    dfa.transitions.iter().for_each(|&state| entered[state as usize] = true);
    for state in (0..dfa.state_count()).filter(|&state| entered[state]) {
        dfa.label(state as u16).iter().for_each(|&rule| wins[rule as usize] = true);
    }
    endings.iter().flatten().for_each(|&rule| wins[rule] = true);
    let mut warnings = Vec::new();
    for (index, (rule, resolved)) in spec.rules.iter().zip(rules).enumerate() {
        let mut warn = |kind, what| {
            let message = format!("{} {what}", rule.describe());
            warnings.push(Error::new(kind, message).at(rule.span()).in_rule(index));
        };
        if resolved.pattern.as_ref().is_some_and(|pattern| pattern.head.nullable) {
            warn(ErrorKind::EmptyMatch, "matches the empty string, which is never a token");
        }
        if !wins[index] {
            warn(ErrorKind::HiddenRule, "can never match: earlier rules take all that it would");
        }
    }
    warnings
}
