//! Removing useless symbols, empty rules and unit rules, as in Hopcroft and Ullman.

use hashbrown::HashSet;

use super::draft::{Alternative, Draft, Piece, deduplicate, symbols};
use crate::analysis::useful_rules;
use crate::{Error, Nonterminal, Rule, Symbol, internal};

/// The nullable symbols that a rule may have before it is split. Each doubles its variants.
const MAX_NULLABLE: usize = 6;

pub(super) fn remove_useless(draft: &mut Draft) -> Result<(), Error> {
    let useful = useful_rules(draft.old);
    for symbol in draft.old.nonterminals() {
        let mut rules = draft.old.rules_of(symbol).iter();
        draft.rules[symbol.index()]
            .retain(|_| rules.next().is_some_and(|rule| useful[rule.index()]));
    }
    Ok(())
}

fn nullable_in(piece: &Piece, nullable: &[Option<Rule>]) -> Option<Nonterminal> {
    let Piece::Symbol(Symbol::Nonterminal(symbol)) = *piece else { return None };
    nullable[symbol.index()].map(|_| symbol)
}

/// Cuts rules with many nullable symbols into chains, so that removing empty rules stays linear.
pub(super) fn split_nullable_runs(draft: &mut Draft) -> Result<(), Error> {
    let nullable = internal::nullable(draft.old);
    for symbol in draft.old.nonterminals() {
        for index in 0..draft.rules[symbol.index()].len() {
            let mut pieces = std::mem::take(&mut draft.rules[symbol.index()][index]);
            let places: Vec<usize> = (0..pieces.len())
                .filter(|&at| nullable_in(&pieces[at], &nullable).is_some())
                .collect();
            if places.len() > MAX_NULLABLE {
                for &cut in places.iter().step_by(MAX_NULLABLE / 2).skip(1).rev() {
                    let rest = draft.fresh(symbol);
                    draft.rules[rest.index()].push(pieces.split_off(cut));
                    pieces.push(Piece::Symbol(rest.into()));
                }
            }
            draft.rules[symbol.index()][index] = pieces;
        }
    }
    Ok(())
}

pub(super) fn remove_empty_rules(draft: &mut Draft) -> Result<(), Error> {
    let nullable = internal::nullable(draft.old);
    for symbol in draft.old.nonterminals() {
        let mut variants = Vec::new();
        for pieces in std::mem::take(&mut draft.rules[symbol.index()]) {
            let first = variants.len();
            variants.push(pieces.clone());
            for (at, piece) in pieces.iter().enumerate().rev() {
                let Some(gone) = nullable_in(piece, &nullable) else { continue };
                for index in first..variants.len() {
                    variants.push(draft.join(&variants[index], &[])?);
                    variants
                        .last_mut()
                        .into_iter()
                        .for_each(|variant| variant[at] = Piece::Vanish(gone));
                }
            }
        }
        variants.retain(|variant| symbols(variant).next().is_some());
        deduplicate(&mut variants);
        draft.rules[symbol.index()] = variants;
    }
    drop_ruleless(draft);
    for place in 0..draft.starts.len() {
        let start = draft.starts[place];
        if nullable[start.index()].is_some() {
            let some =
                (!draft.rules[start.index()].is_empty()).then(|| vec![Piece::Symbol(start.into())]);
            draft.starts[place] = draft.fresh(start);
            draft.rules[draft.starts[place].index()] =
                some.into_iter().chain([vec![Piece::Vanish(start)]]).collect();
        }
    }
    Ok(())
}

/// Drops the alternatives that use a nonterminal which has lost all its rules.
fn drop_ruleless(draft: &mut Draft) {
    let mut users = vec![Vec::new(); draft.rules.len()];
    for (lhs, rules) in draft.rules.iter().enumerate() {
        for (index, pieces) in rules.iter().enumerate() {
            symbols(pieces)
                .filter_map(Symbol::nonterminal)
                .for_each(|used| users[used.index()].push((lhs, index)));
        }
    }
    let mut left: Vec<usize> = draft.rules.iter().map(Vec::len).collect();
    let mut pending: Vec<usize> = (0..left.len()).filter(|&symbol| left[symbol] == 0).collect();
    while let Some(gone) = pending.pop() {
        for &(lhs, index) in &users[gone] {
            if !std::mem::take(&mut draft.rules[lhs][index]).is_empty() {
                left[lhs] -= 1;
                pending.extend((left[lhs] == 0).then_some(lhs));
            }
        }
    }
    draft.rules.iter_mut().for_each(|rules| rules.retain(|pieces| !pieces.is_empty()));
}

/// Replaces each unit rule that `chosen` picks with the other rules of all that it leads to.
pub(super) fn remove_unit_rules(
    draft: &mut Draft,
    chosen: impl Fn(Rule) -> bool,
) -> Result<(), Error> {
    let plain = draft.rules.clone();
    for symbol in draft.old.nonterminals() {
        let (mut seen, mut rules) = (HashSet::<_>::from([symbol]), Vec::new());
        // An alternative, and the marks of the unit rules that lead to it.
        let mut pending: Vec<(&Alternative, Alternative)> =
            plain[symbol.index()].iter().rev().map(|own| (own, Vec::new())).collect();
        while let Some((pieces, marks)) = pending.pop() {
            match pieces[..] {
                [Piece::Symbol(Symbol::Nonterminal(inner)), mark @ Piece::Reduce(rule)]
                    if chosen(rule) =>
                {
                    if seen.insert(inner) {
                        for next in plain[inner.index()].iter().rev() {
                            pending.push((next, draft.join(&[mark], &marks)?));
                        }
                    }
                }
                _ => rules.push(draft.join(pieces, &marks)?),
            }
        }
        if seen.len() > 1 {
            deduplicate(&mut rules);
        }
        draft.rules[symbol.index()] = rules;
    }
    Ok(())
}
