//! The table of passes.

use std::fmt;
use std::str::FromStr;

use lindworm_ir::{Function, Module};

use crate::analysis::Mentions;
use crate::context::Context;
use crate::{Error, Pipeline, Remark, loops, nests, passes};

/// How a pass is run. Each takes and leaves SSA form.
#[derive(Clone, Copy)]
pub(crate) enum Action {
    /// On each function, after the functions that it calls.
    Function(fn(&mut Function, &mut Context<'_>)),
    Module(fn(&mut Module, &mut Mentions, &Pipeline, &mut Vec<Remark>)),
}

macro_rules! passes {
    ($($(#[doc = $doc:literal])+ $pass:ident $name:literal $kind:ident $run:path;)*) => {
        /// One transformation. Any can run alone, and any order is correct.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Pass {
            $($(#[doc = $doc])+ $pass,)*
        }

        impl Pass {
            /// Every pass.
            pub fn all() -> impl Iterator<Item = Self> {
                [$(Self::$pass),*].into_iter()
            }

            /// The name that `parse` takes.
            pub fn name(self) -> &'static str {
                [$($name),*][self as usize]
            }

            /// A sentence on what it does.
            pub fn description(self) -> &'static str {
                [$(concat!($($doc),+)),*][self as usize].trim_start()
            }

            pub(crate) fn action(self) -> Action {
                const ACTIONS: &[Action] = &[$(Action::$kind($run)),*];
                ACTIONS[self as usize]
            }
        }
    };
}

passes! {
    /// Turns stack slots and small aggregates into variables.
    Promote "promote" Function passes::promote::run;
    /// Sparse conditional constant propagation.
    Constants "constants" Function passes::constants::run;
    /// Replaces copies, and φ-functions that have one value, by that value.
    Copies "copies" Function passes::copies::run;
    /// Algebraic simplification.
    Simplify "simplify" Function passes::simplify::run;
    /// Replaces division by a constant with multiplication and shifts.
    Division "division" Function passes::division::run;
    /// Global value numbering: removes common subexpressions, and tests that a branch has settled.
    Numbering "numbering" Function passes::numbering::run;
    /// Algebraic simplification and value numbering together, in one quick walk.
    Combine "combine" Function passes::simplify::combine;
    /// Partial redundancy elimination.
    Partial "partial" Function passes::partial::run;
    /// Removes loads whose value is already known.
    Loads "loads" Function passes::loads::run;
    /// Removes stores that nothing can read.
    DeadStores "dead-stores" Function passes::dead_stores::run;
    /// Removes computations whose results are not used.
    DeadCode "dead-code" Function passes::dead_code::run;
    /// Folds branches, skips empty blocks and merges straight lines.
    Branches "branches" Function passes::branches::run;
    /// Sends an edge past a branch whose outcome it settles.
    Thread "thread" Function passes::thread::run;
    /// Replaces short branches by selects.
    Selects "selects" Function passes::selects::run;
    /// Moves computations down into the branch that uses them.
    Sink "sink" Function passes::sink::run;
    /// Gives each loop one block that leads into it.
    Preheaders "preheaders" Function loops::preheaders::run;
    /// Moves each loop's test to the bottom.
    Rotate "rotate" Function loops::rotate::run;
    /// Moves invariant computations and loads out of loops.
    Hoist "hoist" Function loops::hoist::run;
    /// Keeps a memory cell in a variable for the length of a loop.
    Scalars "scalars" Function loops::scalars::run;
    /// Widens, strength-reduces and eliminates induction variables.
    Induction "induction" Function loops::induction::run;
    /// Replaces short loops with a known count by straight code.
    UnrollFully "unroll-fully" Function loops::unroll::fully;
    /// Repeats the bodies of small inner loops.
    Unroll "unroll" Function loops::unroll::partly;
    /// Joins neighbouring loops that have one count and share an array.
    Fuse "fuse" Function nests::fuse;
    /// Makes the loop that walks memory most densely the innermost, expanding scalars if need be.
    Interchange "interchange" Function nests::interchange;
    /// Has a nest work through its data in tiles.
    Block "block" Function nests::block;
    /// Gives a loop's recurrences a loop of their own.
    Fission "fission" Function nests::fission;
    /// Cuts a loop's rounds where two subscripts cross.
    Split "split" Function nests::split;
    /// Runs several rounds of an inner loop at once, its branches converted to selects and masks.
    Vectorise "vectorise" Function nests::vectorise;
    /// Fusion, interchange, blocking, splitting, fission and vectorisation together, under one set of guards.
    Nests "nests" Function nests::all;
    /// Runs independent outer loops on threads. The program must be linked with libgomp.
    Parallelise "parallelise" Module nests::parallel::run;
    /// Replaces calls by the bodies of their callees, as the inlining policy says.
    Inline "inline" Function passes::inline::run;
    /// Inlines a small recursive function into itself, a few levels deep.
    Recursion "recursion" Function passes::inline::recursion::run;
    /// Turns tail recursion into loops.
    TailRecursion "tail-recursion" Function passes::tail_recursion::run;
    /// Removes internal functions and data that nothing uses.
    Unused "unused" Module passes::unused::run;
}

impl fmt::Display for Pass {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Pass {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        Self::all().find(|pass| pass.name() == name).ok_or_else(|| Error::unknown_pass(name))
    }
}
