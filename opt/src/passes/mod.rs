//! The passes that are not about loops, one a file.

pub(crate) mod branches;
pub(crate) mod constants;
pub(crate) mod copies;
pub(crate) mod dead_code;
pub(crate) mod dead_stores;
pub(crate) mod division;
pub(crate) mod inline;
pub(crate) mod loads;
pub(crate) mod numbering;
pub(crate) mod partial;
pub(crate) mod promote;
pub(crate) mod selects;
pub(crate) mod simplify;
pub(crate) mod sink;
pub(crate) mod tail_recursion;
pub(crate) mod thread;
pub(crate) mod unused;
