//! Scalar expansion: a scalar that each round of a loop has to itself becomes an array with an element for
//! each round, so that the rounds can interleave. The loop runs in strips, which bounds the array.
//!
//! It is legal for a scalar that every round sets before it reads. It pays only if an interchange follows.

use lindworm_ir::Type;

use super::Session;
use super::blocking::strip_mine;
use super::linear::Linear;
use super::model::{Action, Loop, Node, Reference, steps};
use crate::Pass;

/// Rounds in a strip.
const STRIP: i64 = 512;
const MAX_SCALARS: usize = 4;

/// Expands the scalars that are private to a loop. If there are any, gives the loop over strips and the
/// loop in a strip, which must take its place.
pub(super) fn expand(session: &mut Session<'_>, it: &Loop) -> Option<Option<(Loop, Loop)>> {
    let (model, inside) = (&mut session.model, steps(&it.body));
    let mut private: Vec<usize> = inside
        .iter()
        .filter_map(|&step| model.steps[step].scalar())
        .filter(|&scalar| model.scalars[scalar].private_to.contains(&it.index))
        .collect();
    private.sort_unstable();
    private.dedup();
    if private.is_empty() || private.len() > MAX_SCALARS {
        return private.is_empty().then_some(None);
    }
    let (strips, point) = strip_mine(model, it, STRIP)?;
    for scalar in private {
        let ty: Type = model.scalars[scalar].ty;
        let (base, size) = (
            model.add(Node::Scratch(STRIP as u64 * ty.size(), scalar), Type::PTR),
            ty.size() as i64,
        );
        let offset =
            Linear::new([(Some(it.index), None, size), (Some(strips.index), None, -size)])?;
        let (address, element) = (
            model.affine_address(base, &offset, &[strips.index, it.index]),
            (usize::MAX - scalar, vec![Linear::new([(Some(it.index), None, 1)])?]),
        );
        let reference = Reference {
            address,
            ty,
            cell: None,
            affine: Some((base, offset)),
            condition: None,
            element,
        };
        for step in model.steps.iter_mut().filter(|step| step.scalar() == Some(scalar)) {
            step.action = step.value().map_or(Action::Load(reference.clone()), |value| {
                Action::Store(reference.clone(), value)
            });
        }
    }
    session.note(
        Pass::Interchange,
        it.location,
        "its scalars were expanded into arrays".to_owned(),
    );
    Some(Some((strips, point)))
}
