//! Copy propagation. In SSA form a copy's source is valid wherever its result is.

use lindworm_ir::{Function, Op};

use crate::context::Context;
use crate::edit::Substitution;

/// A φ-function of an outer loop shows its one value only after those of inner loops have.
const ROUNDS: usize = 4;

pub(crate) fn run(function: &mut Function, context: &mut Context<'_>) {
    let (flow, mut substitution) = (context.flow(function), Substitution::default());
    for _ in 0..ROUNDS {
        let size = function.size();
        for id in flow.order() {
            let block = &mut function[id];
            block.phis_mut().retain(|phi| {
                substitution
                    .sole_value(phi)
                    .map(|value| substitution.set(phi.dest(), value))
                    .is_none()
            });
            block.insts_mut().retain(|inst| {
                inst.dest()
                    .filter(|_| inst.op() == Op::Copy)
                    .map(|dest| substitution.set(dest, inst.args()[0]))
                    .is_none()
            });
        }
        if function.size() == size {
            break;
        }
    }
    substitution.apply(function);
}
