//! Sorts a nest's accesses into arrays with subscripts, under guards that make that view true.
//!
//! Accesses from one pointer form an array. Arrays that might overlap get a run-time check of their ranges.
//! An offset such as `i * n + j` becomes two subscripts, under a guard that a row fits between two others.

use lindworm_ir::{Cond, Op};

use super::linear::{Linear, Term};
use super::model::{Action, Expr, Model, Reference};

/// The most overlap checks that are worth making.
const MAX_CHECKS: usize = 12;

/// The accesses of one array, by step.
struct Group {
    steps: Vec<usize>,
    is_written: bool,
}

fn reference(model: &Model, step: usize) -> &Reference {
    model.steps[step].reference().expect("a group has only loads and stores")
}

fn offsets(model: &Model, group: &Group) -> Option<Vec<Linear>> {
    group
        .steps
        .iter()
        .map(|&step| Some(reference(model, step).affine.as_ref()?.1.clone()))
        .collect()
}

/// With `across_rows`, parts of one pointer that only a guard could tell apart are left in conflict: in a
/// whole nest their ranges would nearly always overlap.
pub(super) fn assign(model: &mut Model, live: &[usize], across_rows: bool) {
    let key = |reference: &Reference| {
        reference
            .affine
            .as_ref()
            .map(|(base, offset)| (*base, offset.part(|term| term.1.is_some())))
    };
    let mut groups: Vec<Group> = Vec::new();
    for (step, own) in
        live.iter().filter_map(|&step| Some((step, key(model.steps[step].reference()?))))
    {
        let at = groups
            .iter()
            .position(|group| own.is_some() && key(reference(model, group.steps[0])) == own)
            .unwrap_or(groups.len());
        groups.extend((at == groups.len()).then(|| Group { steps: Vec::new(), is_written: false }));
        groups[at].steps.push(step);
        groups[at].is_written |= model.steps[step].value().is_some();
    }

    for (array, group) in groups.iter().enumerate() {
        let subscripts = if group.is_written { subscripts(model, group) } else { None };
        for (at, &step) in group.steps.iter().enumerate() {
            if let Action::Load(reference) | Action::Store(reference, _) =
                &mut model.steps[step].action
            {
                reference.element =
                    (array, subscripts.as_ref().map_or(Vec::new(), |all| all[at].clone()));
            }
        }
        for (earlier, other) in groups[..array].iter().enumerate() {
            let base = |group: &Group| {
                reference(model, group.steps[0]).affine.as_ref().map(|affine| affine.0)
            };
            let hopeless =
                model.overlap_checks == MAX_CHECKS || across_rows && base(group) == base(other);
            match may_collide(model, group, other) {
                true if hopeless || require_apart(model, group, other).is_none() => {
                    model.conflicts.push((earlier, array))
                }
                collides => model.overlap_checks += usize::from(collides),
            }
        }
    }
}

/// Alias classes are no help: a store may reuse bytes that another class has just read or written.
fn may_collide(model: &Model, a: &Group, b: &Group) -> bool {
    let cell = |step: usize| reference(model, step).cell.map(|cell| cell.anywhere().in_any_class());
    let collide = |x: usize, y: usize| {
        (model.steps[x].value().is_some() || model.steps[y].value().is_some())
            && cell(x).zip(cell(y)).is_some_and(|(x, y)| x.may_overlap(&y))
    };
    a.steps.iter().any(|&x| b.steps.iter().any(|&y| collide(x, y)))
}

/// The least of some sums, and one past the last byte that an access of `size` bytes at any of them touches.
fn extent(model: &mut Model, sums: &[Linear], size: u64) -> Option<(Expr, Expr)> {
    let mut whole: Option<(Expr, Expr)> = None;
    for (at, sum) in sums.iter().enumerate() {
        let shape = |sum: &Linear| sum.part(|term| (term.0, term.1) != (None, None));
        if sums[..at].iter().all(|earlier| shape(earlier) != shape(sum)) {
            let constants =
                sums.iter().filter(|other| shape(other) == shape(sum)).map(Linear::constant);
            let (low, high) = model.range(&shape(sum))?;
            let (low, high) = (
                model.with(Op::Add, low, constants.clone().min()?),
                model.with(Op::Add, high, constants.max()? + size as i64),
            );
            whole = Some(whole.map_or((low, high), |(least, most)| {
                (model.extreme(Cond::SLt, least, low), model.extreme(Cond::SGt, most, high))
            }));
        }
    }
    whole
}

fn require_apart(model: &mut Model, a: &Group, b: &Group) -> Option<()> {
    let mut bounds = |group: &Group| {
        let (base, size) = (
            reference(model, group.steps[0]).affine.as_ref()?.0,
            group.steps.iter().map(|&step| reference(model, step).ty.size()).max()?,
        );
        let (low, high) = extent(model, &offsets(model, group)?, size)?;
        let start = model.widen(base, false);
        Some((model.binary(Op::Add, start, low), model.binary(Op::Add, start, high)))
    };
    let ((a_start, a_end), (b_start, b_end)) = (bounds(a)?, bounds(b)?);
    let (before, after) =
        (model.compare(Cond::SLe, a_end, b_start), model.compare(Cond::SLe, b_end, a_start));
    let apart = model.binary(Op::Or, before, after);
    model.require(apart)
}

/// The subscripts of each access, if two accesses overlap only where all their subscripts are equal.
fn subscripts(model: &mut Model, group: &Group) -> Option<Vec<Vec<Linear>>> {
    let (mut rest, size) = (offsets(model, group)?, reference(model, group.steps[0]).ty.size());
    // Fixed symbols are the same in all, and so say nothing.
    let start = rest[0].constant().rem_euclid(size as i64);
    for offset in &mut rest {
        *offset = offset
            .part(|term| term.0.is_some() || term.1.is_none())
            .plus(&Linear::new([(None, None, -start)])?)?;
    }
    let aligned = rest.iter().flat_map(|offset| &offset.0).all(|term| term.2 % size as i64 == 0);
    if !aligned || group.steps.iter().any(|&step| reference(model, step).ty.size() != size) {
        return None;
    }
    let mut all = vec![Vec::new(); rest.len()];
    while let Some((rows, columns)) = peel_rows(model, &rest, size) {
        all.iter_mut().zip(rows).for_each(|(subscripts, row)| subscripts.push(row));
        rest = columns;
    }
    let is_plain = rest.iter().flat_map(|offset| &offset.0).all(|term| term.1.is_none());
    all.iter_mut().zip(rest).for_each(|(subscripts, column)| subscripts.push(column));
    is_plain.then_some(all)
}

/// Splits offsets at their longest stride, into row numbers and offsets in a row.
fn peel_rows(
    model: &mut Model,
    offsets: &[Linear],
    size: u64,
) -> Option<(Vec<Linear>, Vec<Linear>)> {
    let moving = || offsets.iter().flat_map(|offset| &offset.0).filter(|term| term.0.is_some());
    let &(_, symbol, factor) = moving().max_by_key(|term| (term.1.is_some(), term.2.abs()))?;
    let (factor, is_row) = (factor.abs(), |term: &Term| {
        term.0.is_some() && term.1 == symbol && term.2.abs() == factor.abs()
    });
    if symbol.is_none() && moving().all(is_row) {
        return None;
    }
    let (mut rows, mut columns) = (Vec::new(), Vec::new());
    for offset in offsets {
        // A constant belongs to the row that is nearest to the first access.
        let whole_rows = if symbol.is_none() {
            (offset.constant() - offsets[0].constant() + factor / 2).div_euclid(factor)
        } else {
            0
        };
        rows.push(Linear::new(
            offset
                .part(is_row)
                .0
                .into_iter()
                .map(|term| (term.0, None, term.2.signum()))
                .chain([(None, None, whole_rows)]),
        )?);
        columns.push(offset.part(|term| !is_row(term)).plus(&Linear::new([(
            None,
            None,
            -whole_rows * factor,
        )])?)?);
    }
    let ((low, high), length) =
        (extent(model, &columns, size)?, model.fixed_sum([(None, symbol, factor)].into_iter()));
    let width = model.binary(Op::Sub, high, low);
    let fits = model.compare(Cond::SLe, width, length);
    model.require(fits).map(|()| (rows, columns))
}
