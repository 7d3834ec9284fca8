//! Static single assignment form: a checked form of the same IR, in which each variable has one
//! definition, and that definition dominates its uses.
//!
//! Both conversions expect a function that verifies, with the exception that [`construct`] notes.

mod coalesce;
mod construct;
mod destruct;
mod place;

pub use construct::construct;
pub use destruct::destruct;
#[doc(hidden)]
pub use destruct::destruct_with;
