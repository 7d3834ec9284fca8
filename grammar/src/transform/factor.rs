//! Left factoring, and the expansion of leading nonterminals that makes more of it possible.

use hashbrown::{HashMap, HashSet};

use super::draft::{Alternative, Draft, Piece};
use crate::internal::union;
use crate::{Analysis, Error, Grammar, Nonterminal, Symbol};

pub(super) fn left_factor(draft: &mut Draft) -> Result<(), Error> {
    let mut next = 0;
    while next < draft.rules.len() {
        let (mut groups, mut places) = (Vec::<Vec<Alternative>>::new(), HashMap::new());
        for pieces in std::mem::take(&mut draft.rules[next]) {
            let place = match pieces[0] {
                Piece::Symbol(first) => *places.entry(first).or_insert(groups.len()),
                _ => groups.len(),
            };
            groups.resize(groups.len().max(place + 1), Vec::new());
            groups[place].push(pieces);
        }
        for mut group in groups {
            if group.len() > 1 {
                // Each alternative ends in a mark of its own, so none is a prefix of another.
                let common = |other: &Alternative| {
                    group[0].iter().zip(other).take_while(|(a, b)| a == b).count()
                };
                let length = group[1..].iter().map(common).min().unwrap_or(0);
                let rest = draft.fresh(Nonterminal::from_index(next));
                draft.rules[rest.index()] = group
                    .iter()
                    .map(|pieces| draft.join(&pieces[length..], &[]))
                    .collect::<Result<_, _>>()?;
                group = vec![draft.join(&group[0][..length], &[Piece::Symbol(rest.into())])?];
            }
            draft.rules[next].append(&mut group);
        }
        next += 1;
    }
    Ok(())
}

/// For each rule of `symbol`, whether it can begin with a terminal that another can.
fn clashing(analysis: &Analysis, symbol: Nonterminal) -> Vec<bool> {
    let first = |&rule| {
        let mut set = analysis.no_terminals();
        analysis
            .corners(analysis.grammar.rhs(rule))
            .iter()
            .for_each(|&corner| analysis.add_first(&mut set, corner));
        set
    };
    let rules = analysis.grammar.rules_of(symbol);
    let (mut once, mut twice) = (analysis.no_terminals(), analysis.no_terminals());
    for set in rules.iter().map(first) {
        twice
            .iter_mut()
            .zip(once.iter().zip(&set))
            .for_each(|(twice, (once, word))| *twice |= once & word);
        union(&mut once, &set);
    }
    rules.iter().map(first).map(|set| set.iter().zip(&twice).any(|(a, b)| a & b != 0)).collect()
}

/// The number of nonterminals that have rules which can begin alike.
pub(super) fn clashes(grammar: &Grammar) -> usize {
    let analysis = Analysis::new(grammar);
    grammar.nonterminals().filter(|&symbol| clashing(&analysis, symbol).contains(&true)).count()
}

/// Expands the leading nonterminal of each rule that clashes, unless another of them can begin
/// with it: then expanding that other will bring it out to be factored whole.
pub(super) fn expand_clashes(draft: &mut Draft) -> Result<(), Error> {
    let (old, plain, analysis) = (draft.old, draft.rules.clone(), Analysis::new(draft.old));
    let leading = |rule| old.rhs(rule).first()?.nonterminal();
    for symbol in old.nonterminals() {
        let clashes = old.rules_of(symbol).iter().zip(clashing(&analysis, symbol));
        let heads: Vec<Option<Nonterminal>> =
            clashes.map(|(&rule, clashes)| leading(rule).filter(|_| clashes)).collect();
        let (mut inner, mut pending) =
            (HashSet::new(), heads.iter().flatten().copied().collect::<Vec<_>>());
        while let Some(outer) = pending.pop() {
            let corners =
                old.rules_of(outer).iter().flat_map(|&rule| analysis.corners(old.rhs(rule)));
            pending.extend(
                corners
                    .copied()
                    .filter_map(Symbol::nonterminal)
                    .filter(|&corner| inner.insert(corner)),
            );
        }
        let mut rules = Vec::new();
        for (pieces, head) in plain[symbol.index()].iter().zip(heads) {
            match head.filter(|head| !inner.contains(head)) {
                Some(head) => {
                    for expansion in &plain[head.index()] {
                        rules.push(draft.join(expansion, &pieces[1..])?);
                    }
                }
                None => rules.push(pieces.clone()),
            }
        }
        draft.rules[symbol.index()] = rules;
    }
    Ok(())
}
