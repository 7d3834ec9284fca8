//! What makes a set of rules useless, and which operators it leaves uncovered.

use super::{Gap, Rules, Symbol, error};
use crate::Error;

impl Rules {
    pub(super) fn check(&self) -> Result<(), Error> {
        for rule in self.rules.iter().filter(|rule| rule.action.is_none()) {
            if self.nonterminals[rule.result].ty != "()" && rule.operands().count() != 1 {
                return Err(error(
                    rule.span.clone(),
                    "this rule needs an action, since it has no single value to pass on",
                ));
            }
        }
        let mut derives = vec![false; self.nonterminals.len()];
        while let Some(rule) = self
            .rules
            .iter()
            .find(|rule| !derives[rule.result] && rule.operands().all(|(_, n)| derives[n]))
        {
            derives[rule.result] = true;
        }
        let mut used: Vec<bool> =
            (0..self.nonterminals.len()).map(|n| self.starts.contains(&n)).collect();
        while let Some(rule) = self
            .rules
            .iter()
            .find(|rule| used[rule.result] && rule.operands().any(|(_, n)| !used[n]))
        {
            rule.operands().for_each(|(_, nonterminal)| used[nonterminal] = true);
        }
        for (holds, complaint) in
            [(derives, "derives no tree"), (used, "is not reached from any start")]
        {
            if let Some((_, nonterminal)) =
                holds.iter().zip(&self.nonterminals).find(|(holds, _)| !**holds)
            {
                return Err(error(
                    nonterminal.span.clone(),
                    format!("`{}` {complaint}", nonterminal.name),
                ));
            }
        }
        Ok(())
    }

    /// The operators that lack a rule of their own which always applies, in order of declaration.
    ///
    /// ```
    /// let rules: lindworm_burg::Rules = "
    ///     %context Machine
    ///     %operator Const = Op::Const
    ///     %operator Neg(1) = Op::Neg
    ///     %nonterminal reg
    ///     %start reg
    ///     %%
    ///     reg: Const cost 1;".parse()?;
    /// assert_eq!(rules.gaps()[0].to_string(), "no rule covers `Neg`");
    /// # Ok::<(), lindworm_burg::Error>(())
    /// ```
    pub fn gaps(&self) -> Vec<Gap> {
        let (mut mentioned, mut covered) =
            (vec![false; self.operators.len()], vec![false; self.operators.len()]);
        for rule in &self.rules {
            let nested =
                rule.pattern[1..].iter().any(|item| matches!(item.symbol, Symbol::Operator(_)));
            let general = rule.predicate.is_none() && !nested;
            for item in &rule.pattern {
                if let Symbol::Operator(operator) = item.symbol {
                    mentioned[operator] = true;
                    covered[operator] |= general;
                }
            }
        }
        let open = self.operators.iter().enumerate().filter(|&(at, _)| !covered[at]);
        open.map(|(at, op)| Gap {
            operator: op.name.clone(),
            span: op.span.clone(),
            partial: mentioned[at],
        })
        .collect()
    }
}
