//! What passes know about a function and its module.

mod alias;
mod calls;
mod defs;
mod facts;
mod flow;
mod mentions;
mod summary;

pub(crate) use self::alias::{Aliases, Cell, Object, Write};
pub(crate) use self::calls::{callee, waves};
pub(crate) use self::defs::{Def, Defs, use_counts};
pub(crate) use self::facts::Fact;
pub(crate) use self::flow::blocks;
pub use self::flow::{Analyses, Flow};
pub(crate) use self::mentions::{Mention, Mentions};
pub(crate) use self::summary::{Effects, Summary, Weight};
