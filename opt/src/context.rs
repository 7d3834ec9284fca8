//! What a pass can see besides its function.

use std::sync::Arc;

use lindworm_ir::{Function, Module, Symbol};

use crate::analysis::Summary;
use crate::{Analyses, Flow, Pipeline, Remark};

pub(crate) struct Context<'a> {
    /// It lacks the functions that are being optimised at the same time, this one included.
    pub(crate) module: &'a Module,
    pub(crate) summary: &'a Summary,
    pub(crate) pipeline: &'a Pipeline,
    pub(crate) symbol: Symbol,
    pub(crate) analyses: Analyses,
    pub(crate) remarks: Vec<Remark>,
}

impl<'a> Context<'a> {
    pub(crate) fn new(
        module: &'a Module,
        summary: &'a Summary,
        pipeline: &'a Pipeline,
        symbol: Symbol,
    ) -> Self {
        Self {
            module,
            summary,
            pipeline,
            symbol,
            analyses: Analyses::default(),
            remarks: Vec::new(),
        }
    }

    pub(crate) fn flow(&mut self, function: &Function) -> Arc<Flow> {
        self.analyses.flow(function)
    }
}
