//! Rewrites IR into the subset that the selector's rules cover, in the shape that they cover best.

mod constants;
mod expand;
mod layout;
mod sink;
mod steps;
mod switch;
mod variadic;
mod vector;

use std::borrow::Cow;

use lindworm_ir::{Dominance, Function, Signature, Terminator, Type, Var, ssa};

pub(crate) use self::layout::Layout;
use crate::Options;

/// Gives the function out of SSA form and ready for selection, or says what it has that cannot be compiled.
///
/// A function in SSA form comes with its dominators.
pub(crate) fn prepare<'a>(
    function: &'a Function,
    dominance: Option<Dominance>,
    options: &Options,
) -> Result<(Cow<'a, Function>, Layout), &'static str> {
    let (is_optimised, mut function) = (function.is_ssa(), Cow::Borrowed(function));
    if let Some(dominance) = &dominance {
        function = Cow::Owned(sink::sink(&function));
        steps::shorten(function.to_mut(), &dominance.dominators);
        ssa::destruct_with(function.to_mut(), dominance);
    }
    if needs_expansion(&function, options)? {
        let mut builder = lindworm_ir::Builder::edit(function.into_owned());
        switch::reduce_switches(&mut builder);
        expand::expand(&mut builder, options);
        function = Cow::Owned(builder.finish());
    }
    let dominance = dominance.filter(|dominance| dominance.describes(&function));
    let layout = Layout::new(&function, &dominance.unwrap_or_else(|| Dominance::new(&function)));
    if is_optimised {
        constants::hoist(function.to_mut(), &layout);
    }
    Ok((function, layout))
}

/// Whether a function has something that no rule covers. Gives an error if it cannot be expanded either.
fn needs_expansion(function: &Function, options: &Options) -> Result<bool, &'static str> {
    let is_wide = |ty: Type| ty.size() == 32;
    let has_wide =
        (0..function.var_count()).any(|var| is_wide(function.type_of(Var::from_index(var))));
    let passes_wide = |signature: &Signature| {
        signature.result_type().is_some_and(is_wide)
            || has_wide && signature.params().iter().any(|param| is_wide(param.ty()))
    };
    let mut passed = passes_wide(function.signature());
    let mut needed = function.slots().any(|slot| function.slot_align(slot) > expand::FRAME_ALIGN);
    for block in function.blocks().map(|id| &function[id]) {
        needed |= matches!(block.terminator(), Terminator::Switch(..));
        for inst in block.insts() {
            passed |= inst.signature().is_some_and(passes_wide);
            needed |= !expand::is_native(function, inst, options);
        }
    }
    if passed {
        Err("a 32-byte vector cannot be an argument or a result")
    } else if has_wide && !options.avx2 {
        Err("a 32-byte vector needs AVX2")
    } else {
        Ok(needed)
    }
}
