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

use lindworm_ir::{Dominance, Function, Type, Var, ssa};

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
    check_vectors(function, options)?;
    let (is_optimised, mut function) = (function.is_ssa(), Cow::Borrowed(function));
    if let Some(dominance) = dominance {
        function = Cow::Owned(sink::sink(&function));
        steps::shorten(function.to_mut(), &dominance.dominators);
        ssa::destruct_with(function.to_mut(), &dominance);
    }
    if expand::is_needed(&function, options) {
        let mut builder = lindworm_ir::Builder::edit(function.into_owned());
        switch::reduce_switches(&mut builder);
        expand::expand(&mut builder, options);
        function = Cow::Owned(builder.finish());
    }
    let layout = Layout::new(&function);
    if is_optimised {
        constants::hoist(function.to_mut(), &layout);
    }
    Ok((function, layout))
}

fn check_vectors(function: &Function, options: &Options) -> Result<(), &'static str> {
    let is_wide = |ty: Type| ty.size() == 32;
    let calls = function
        .blocks()
        .flat_map(|block| function[block].insts())
        .filter_map(|inst| inst.signature());
    let mut passed = calls
        .chain([function.signature()])
        .flat_map(|signature| signature.params().iter().chain(signature.result()));
    if passed.any(|param| is_wide(param.ty())) {
        Err("a 32-byte vector cannot be an argument or a result")
    } else if !options.avx2
        && (0..function.var_count()).any(|var| is_wide(function.type_of(Var::from_index(var))))
    {
        Err("a 32-byte vector needs AVX2")
    } else {
        Ok(())
    }
}
