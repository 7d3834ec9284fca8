//! What a pass can see besides its function.

use std::sync::Arc;

use lindworm_ir::{Function, Module, Symbol};

use crate::analysis::Summary;
use crate::{Analyses, Flow, Pipeline};

pub(crate) struct Context<'a> {
    /// It lacks the functions that are being optimised at the same time, this one included.
    pub(crate) module: &'a Module,
    pub(crate) summary: &'a Summary,
    pub(crate) pipeline: &'a Pipeline,
    pub(crate) symbol: Symbol,
    pub(crate) analyses: Analyses,
}

impl Context<'_> {
    pub(crate) fn flow(&mut self, function: &Function) -> Arc<Flow> {
        self.analyses.flow(function)
    }
}
