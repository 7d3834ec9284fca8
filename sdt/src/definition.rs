//! A checked definition, and its class.

use std::fmt;

use lindworm_grammar::{Grammar, Rule};

use crate::plan::Plan;
use crate::spec::{Equation, Kind, Place, Spec};
use crate::{Error, ErrorKind};

/// The narrowest class that a definition is in. Each includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Class {
    /// Attributes are synthesized, and actions stand at the ends of rules.
    SAttributed,
    /// Everything is known in time in one depth-first pass from left to right.
    LAttributed,
    /// No tree has a cycle. The evaluators of [`Annotated`](crate::Annotated) apply.
    AbsolutelyNonCircular,
}

/// An attribute grammar or a translation scheme, for tokens of type `T` and a context `C`.
///
/// `Display` lists each rule with what its equations and actions depend on.
pub struct Definition<T, C = ()> {
    pub(crate) spec: Spec<T, C>,
    /// The schedule for one pass, or why there is none.
    pub(crate) plan: Result<Plan<C>, Error>,
}

impl<T, C> Definition<T, C> {
    pub(crate) fn new(mut spec: Spec<T, C>) -> Result<Self, Error> {
        spec.complete()?;
        spec.check_circularity()?;
        let plan = spec.check_one_pass().map(|()| Plan::new(&spec, true));
        Ok(Self { spec, plan })
    }

    /// The underlying grammar.
    pub fn grammar(&self) -> &Grammar {
        &self.spec.grammar
    }

    /// Its class.
    pub fn class(&self) -> Class {
        let is_bottom_up = |rule: Rule| {
            let end = self.grammar().rhs(rule).len();
            self.spec.equations[rule.index()].iter().all(|equation| equation.point == end)
        };
        let inherits = self.spec.attributes.iter().any(|a| a.is_inherited && !a.holders.is_empty());
        match self.plan {
            Err(_) => Class::AbsolutelyNonCircular,
            Ok(_) if !inherits && self.grammar().rules().all(is_bottom_up) => Class::SAttributed,
            Ok(_) => Class::LAttributed,
        }
    }
}

impl<T, C> Spec<T, C> {
    fn check_one_pass(&self) -> Result<(), Error> {
        for rule in self.grammar.rules() {
            let known_at = |input: Place| match self.is_output(input) {
                true if input.position == 0 => self.grammar.rhs(rule).len(),
                true => input.position - 1,
                false => input.position,
            };
            for equation in &self.equations[rule.index()] {
                if let Some(&late) = equation.inputs.iter().find(|&&i| known_at(i) > equation.point)
                {
                    let message = format!(
                        "{} needs {}, which one pass from left to right finds later",
                        self.target_name(rule, equation),
                        self.name(rule, late)
                    );
                    return Err(self.error(ErrorKind::Unsuitable, rule, &message));
                }
            }
        }
        Ok(())
    }

    fn equation_text(&self, rule: Rule, equation: &Equation<C>) -> String {
        let inputs: Vec<_> = equation.inputs.iter().map(|&input| self.name(rule, input)).collect();
        let (target, inputs) = (self.target_name(rule, equation), inputs.join(", "));
        match equation.kind {
            Kind::Copy => format!("{target} = {inputs}"),
            Kind::Pure => format!("{target} = f({inputs})"),
            Kind::Effect => format!("{target} = effect({inputs})"),
        }
    }
}

impl<T, C> fmt::Display for Definition<T, C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for rule in self.grammar().rules() {
            writeln!(f, "{}", self.grammar().rule_text(rule))?;
            for equation in &self.spec.equations[rule.index()] {
                writeln!(f, "    {}", self.spec.equation_text(rule, equation))?;
            }
        }
        Ok(())
    }
}

impl<T, C> fmt::Debug for Definition<T, C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Definition").field("class", &self.class()).finish_non_exhaustive()
    }
}
