//! A sequence of passes, and the ready-made ones.

use std::fmt;
use std::sync::Arc;

use lindworm_ir::{Function, Module};

use crate::{Analyses, DefaultInlining, Error, InlinePolicy, Pass, Remark};

/// How hard a ready-made [`Pipeline`] tries.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Level {
    /// One round of clean-up, with inlining only where it shrinks the code. Like `-O1`.
    Quick,
    /// Everything that usually pays without growing the code much. Like `-O2`.
    Standard,
    /// More inlining, and loop transforms that trade size for speed. Like `-O3`.
    Aggressive,
}

/// The vector instructions that the target has.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Vectors {
    /// 16 bytes, as on every x86-64.
    #[default]
    Sse2,
    /// 32 bytes, with masked loads and stores. The back end must be told so too.
    Avx2,
}

impl Vectors {
    pub(crate) fn bytes(self) -> u64 {
        if self == Self::Avx2 { 32 } else { 16 }
    }
}

type CustomPass = dyn Fn(&mut Function, &mut Analyses) + Send + Sync;

#[derive(Clone)]
pub(crate) enum Step {
    Builtin(Pass),
    Custom(Box<str>, Arc<CustomPass>),
}

impl Step {
    pub(crate) fn name(&self) -> &str {
        match self {
            Self::Builtin(pass) => pass.name(),
            Self::Custom(name, _) => name,
        }
    }
}

/// Passes to run in order, and their settings.
#[derive(Clone)]
pub struct Pipeline {
    pub(crate) steps: Vec<Step>,
    pub(crate) policy: Arc<dyn InlinePolicy>,
    /// The most instructions that unrolling may make of one loop.
    pub(crate) unroll_limit: usize,
    pub(crate) vectors: Vectors,
    pub(crate) reorder_floats: bool,
    pub(crate) shared: bool,
    pub(crate) verify_each: bool,
    pub(crate) threads: usize,
}

impl Default for Pipeline {
    fn default() -> Self {
        Self::new()
    }
}

impl Pipeline {
    /// A pipeline with no passes. It only puts functions into SSA form.
    pub fn new() -> Self {
        let policy = Arc::new(DefaultInlining::new(Level::Standard));
        Self {
            steps: Vec::new(),
            policy,
            unroll_limit: 64,
            vectors: Vectors::Sse2,
            reorder_floats: false,
            shared: false,
            verify_each: false,
            threads: 1,
        }
    }

    /// A ready-made pipeline. Which passes it holds may change between releases.
    pub fn for_level(level: Level) -> Self {
        use Pass::*;
        const QUICK: &[Pass] = &[
            Unused,
            TailRecursion,
            Inline,
            Promote,
            Combine,
            Division,
            DeadCode,
            Branches,
            Unused,
        ];
        const TIDY: &[Pass] = &[Simplify, Branches, Numbering, DeadCode];
        const START: &[Pass] =
            &[Unused, Promote, Simplify, Branches, TailRecursion, Inline, Promote, Constants];
        const SCALAR: &[Pass] =
            &[Thread, Simplify, Branches, Numbering, Loads, Simplify, DeadCode, Thread];
        const LOOPS: &[Pass] = &[Rotate, Simplify, Branches, Hoist, UnrollFully, Simplify, Promote];
        const NESTS: &[Pass] =
            &[Thread, Simplify, Branches, DeadCode, Nests, Simplify, Branches, Hoist];
        const LATE: &[Pass] = &[
            Loads, Partial, Scalars, Simplify, DeadStores, DeadCode, Branches, Selects, Induction,
        ];
        const END: &[Pass] = &[Division, Simplify, Numbering, DeadCode, Branches, Sink, Unused];
        let stages: &[&[Pass]] = match level {
            Level::Quick => &[QUICK],
            Level::Standard => &[START, TIDY, &[Recursion], SCALAR, TIDY, LOOPS, TIDY, LATE, END],
            Level::Aggressive => &[
                START,
                TIDY,
                &[Recursion],
                SCALAR,
                TIDY,
                LOOPS,
                TIDY,
                NESTS,
                TIDY,
                LATE,
                TIDY,
                &[Unroll],
                END,
            ],
        };
        let unroll_limit = if level == Level::Aggressive { 256 } else { 64 };
        let pipeline =
            Self { unroll_limit, ..Self::new() }.inline_policy(DefaultInlining::new(level));
        stages.iter().copied().flatten().copied().fold(pipeline, Self::then)
    }

    /// Adds a pass at the end.
    pub fn then(mut self, pass: Pass) -> Self {
        self.steps.push(Step::Builtin(pass));
        self
    }

    /// Adds a pass of your own, which is given each function in SSA form. What it leaves is verified.
    pub fn then_custom(
        mut self,
        name: &str,
        pass: impl Fn(&mut Function, &mut Analyses) + Send + Sync + 'static,
    ) -> Self {
        self.steps.push(Step::Custom(name.into(), Arc::new(pass)));
        self
    }

    /// Sets what decides which calls are inlined.
    pub fn inline_policy(self, policy: impl InlinePolicy + 'static) -> Self {
        Self { policy: Arc::new(policy), ..self }
    }

    /// Sets the vector instructions that loops may use.
    pub fn vectors(self, vectors: Vectors) -> Self {
        Self { vectors, ..self }
    }

    /// Sets whether floating-point sums, products and extremes may be reordered, which changes their rounding.
    pub fn reorder_floats(self, reorder_floats: bool) -> Self {
        Self { reorder_floats, ..self }
    }

    /// Adds [`Pass::Parallelise`] where it works best: before the passes that work on inner loops.
    pub fn with_parallel_loops(mut self) -> Self {
        use Pass::*;
        let later = self
            .steps
            .iter()
            .position(|step| matches!(step, Step::Builtin(Nests | Vectorise | Partial | Division)));
        let (at, passes) = (
            later.unwrap_or(self.steps.len()),
            [Simplify, Branches, Hoist, DeadCode, Parallelise, Simplify, Branches, DeadCode],
        );
        self.steps.splice(at..at, passes.map(Step::Builtin));
        self
    }

    /// Sets whether the module is for a shared library, where another may replace a visible definition.
    pub fn shared(self, shared: bool) -> Self {
        Self { shared, ..self }
    }

    /// Sets whether the verifier runs after every pass, to find the one that breaks a function.
    pub fn verify_each(self, verify_each: bool) -> Self {
        Self { verify_each, ..self }
    }

    /// Sets how many threads may work on functions at once. The result is the same for any number.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: threads.max(1), ..self }
    }

    /// Verifies the module, then optimises it. Its functions are left in SSA form.
    pub fn run(&self, module: &mut Module) -> Result<(), Error> {
        self.run_with_remarks(module).map(drop)
    }

    /// The same, and gives what the loop transforms said about each loop, by function and line.
    pub fn run_with_remarks(&self, module: &mut Module) -> Result<Vec<Remark>, Error> {
        crate::schedule::run(self, module)
    }
}

impl fmt::Debug for Pipeline {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.steps.iter().map(Step::name)).finish()
    }
}
