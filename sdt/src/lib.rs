#![doc = include_str!("../README.md")]

mod annotated;
mod attribute;
mod bottom_up;
mod builder;
mod circularity;
mod collect;
mod complete;
mod definition;
mod error;
mod names;
mod plan;
mod recursion;
mod spec;
mod store;
mod syntax;
mod top_down;

pub use annotated::Annotated;
pub use attribute::{Attribute, Inputs, Occurrence};
pub use bottom_up::{BottomUp, MarkedGrammar};
pub use builder::{Builder, RuleBuilder};
pub use definition::{Class, Definition};
pub use error::{Error, ErrorKind};
pub use lindworm_grammar as grammar;
pub use names::{RuleName, SymbolNames};
pub use store::Values;
pub use syntax::{Label, SyntaxGraph, SyntaxNode};
pub use top_down::TopDown;

/// `Debug` for the types that hold closures and the user's context, which cannot be shown.
macro_rules! opaque {
    ($($name:ident<$($life:lifetime,)? T, C $(, $spans:ident)?>)*) => {$(
        impl<T, C $(, const $spans: bool)?> std::fmt::Debug for $name<$($life,)? T, C $(, $spans)?> {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.debug_struct(stringify!($name)).finish_non_exhaustive()
            }
        }
    )*};
}

opaque! {
    Annotated<'_, T, C> BottomUp<'_, T, C, SPANS> Builder<T, C> MarkedGrammar<'_, T, C>
    RuleBuilder<'_, T, C> TopDown<'_, T, C>
}
