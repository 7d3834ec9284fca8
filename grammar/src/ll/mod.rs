//! Top-down parsing: LL(1) tables, the predictive parser, the recursive-descent generator, and the
//! strong LL(k) test.

mod descent;
mod explain;
mod parser;
mod strong;
mod table;

pub use parser::Parser;
pub use strong::{Overlap, strong_overlaps};
pub use table::{Cause, Conflict, Table};
