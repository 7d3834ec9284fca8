//! Paull's algorithm for left recursion, kept to the nonterminals that are on a cycle together.

use super::draft::{Alternative, Draft, Piece};
use crate::internal::{Corner, Lists, components, recursive_corners};
use crate::{Error, Nonterminal, Symbol};

fn leading(pieces: &[Piece]) -> Option<Nonterminal> {
    if let Some(Piece::Symbol(Symbol::Nonterminal(symbol))) = pieces.first() {
        Some(*symbol)
    } else {
        None
    }
}

/// The grammar has no cycle and no hidden left recursion, so no mark stands before a symbol that
/// recurs, and an empty rule cannot uncover one.
pub(super) fn remove_left_recursion(draft: &mut Draft) -> Result<(), Error> {
    let old = draft.old;
    let edge = |corner: &Corner| {
        let to = old.rhs(corner.rule)[corner.position].nonterminal()?;
        Some((old.lhs(corner.rule).index() as u32, to.index() as u32))
    };
    let edges: Vec<_> = recursive_corners(old, |_| true).iter().filter_map(edge).collect();
    let components = components(&Lists::group(old.nonterminals.len(), &edges));
    for component in 0..components.count() {
        let mut members: Vec<Nonterminal> =
            components[component].iter().map(|&n| Nonterminal::from_index(n as usize)).collect();
        members.sort_unstable();
        for (place, &symbol) in members.iter().enumerate() {
            let rules = substitute(draft, symbol, &members[..place])?;
            remove_direct(draft, symbol, rules);
        }
    }
    Ok(())
}

/// The rules of `symbol`, with each leading nonterminal that is in `earlier` expanded.
fn substitute(
    draft: &mut Draft,
    symbol: Nonterminal,
    earlier: &[Nonterminal],
) -> Result<Vec<Alternative>, Error> {
    let (mut pending, mut rules) = (std::mem::take(&mut draft.rules[symbol.index()]), Vec::new());
    pending.reverse();
    while let Some(pieces) = pending.pop() {
        let Some(first) = leading(&pieces).filter(|first| earlier.binary_search(first).is_ok())
        else {
            rules.push(pieces);
            continue;
        };
        for head in draft.rules[first.index()].clone().iter().rev() {
            pending.push(draft.join(head, &pieces[1..])?);
        }
    }
    Ok(rules)
}

/// `A: A x | y` becomes `A: y A_2` and `A_2: x A_2 | %empty`.
fn remove_direct(draft: &mut Draft, symbol: Nonterminal, rules: Vec<Alternative>) {
    let (mut tails, mut heads): (Vec<_>, Vec<_>) =
        rules.into_iter().partition(|pieces| leading(pieces) == Some(symbol));
    if !tails.is_empty() && !heads.is_empty() {
        let rest = draft.fresh(symbol);
        for pieces in &mut tails {
            pieces.remove(0);
        }
        heads
            .iter_mut()
            .chain(&mut tails)
            .for_each(|pieces| pieces.push(Piece::Symbol(rest.into())));
        tails.push(Vec::new());
        draft.rules[rest.index()] = tails;
    }
    draft.rules[symbol.index()] = heads;
}
