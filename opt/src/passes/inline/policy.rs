//! Which calls are worth inlining.

use std::fmt;
use std::sync::OnceLock;

use lindworm_ir::{Attribute, Block, Function, Symbol};

use crate::{Flow, Level};

/// A call that could be inlined. Its callee has already been optimised.
#[derive(Clone, Copy)]
pub struct CallSite<'a> {
    pub(super) symbol: Symbol,
    pub(super) callee: &'a Function,
    pub(super) callee_size: usize,
    pub(super) caller: Caller<'a>,
    pub(super) frame_growth: u64,
    pub(super) constant_arguments: usize,
    pub(super) block: Block,
    pub(super) is_cold: bool,
    pub(super) is_only_use: bool,
}

/// The function that makes a call. Its loops and its size are found only if they are asked for.
#[derive(Clone, Copy)]
pub(super) struct Caller<'a> {
    pub(super) function: &'a Function,
    pub(super) flow: &'a Flow,
    /// Its size before anything was inlined.
    pub(super) size: &'a OnceLock<usize>,
    pub(super) growth: usize,
}

impl<'a> CallSite<'a> {
    /// The callee's symbol.
    pub fn symbol(&self) -> Symbol {
        self.symbol
    }

    /// The callee.
    pub fn callee(&self) -> &'a Function {
        self.callee
    }

    /// About how many machine instructions the callee has.
    pub fn callee_size(&self) -> usize {
        self.callee_size
    }

    /// The same for the caller, with what has been inlined into it so far.
    pub fn caller_size(&self) -> usize {
        let Caller { function, size, growth, .. } = self.caller;
        size.get_or_init(|| super::size(function)) + growth
    }

    /// The bytes of stack slots that the callee would bring along.
    pub fn frame_growth(&self) -> u64 {
        self.frame_growth
    }

    /// How many arguments are constants, or addresses of the caller's slots.
    pub fn constant_arguments(&self) -> usize {
        self.constant_arguments
    }

    /// How many loops the call is in.
    pub fn loop_depth(&self) -> u32 {
        self.caller.flow.loops().depth(self.block.node())
    }

    /// Whether the call is expected to run rarely.
    pub fn is_cold(&self) -> bool {
        self.is_cold
    }

    /// Whether nothing else refers to the callee, so that inlining it copies nothing.
    pub fn is_only_use(&self) -> bool {
        self.is_only_use
    }
}

impl fmt::Debug for CallSite<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("CallSite")
            .field("symbol", &self.symbol)
            .field("callee_size", &self.callee_size)
            .field("caller_size", &self.caller_size())
            .finish_non_exhaustive()
    }
}

/// Decides which calls to inline. A closure will do.
///
/// It is not asked about functions that are marked `always_inline` or `no_inline`.
pub trait InlinePolicy: Send + Sync {
    /// Whether to inline this call.
    fn should_inline(&self, site: &CallSite<'_>) -> bool;
}

impl<F: Fn(&CallSite<'_>) -> bool + Send + Sync> InlinePolicy for F {
    fn should_inline(&self, site: &CallSite<'_>) -> bool {
        self(site)
    }
}

/// The policy of the ready-made pipelines: small callees, larger ones where more is to be gained, and
/// those that are called only once.
#[derive(Clone, Copy, Debug)]
pub struct DefaultInlining {
    /// How many instructions a plain call may add.
    allowance: usize,
}

impl DefaultInlining {
    /// The policy for a level.
    pub fn new(level: Level) -> Self {
        let allowance = match level {
            Level::Quick => 0,
            Level::Standard => 16,
            Level::Aggressive => 40,
        };
        Self { allowance }
    }
}

impl InlinePolicy for DefaultInlining {
    fn should_inline(&self, site: &CallSite<'_>) -> bool {
        const LARGE_CALLER: usize = 20_000;
        const LARGE_FRAME: u64 = 256;
        let call_size = 3 + site.callee.params().len();
        if self.allowance == 0 {
            // A branch takes more room, and far more time to compile, than one instruction.
            return site.callee_size <= call_size && site.callee.block_count() == 1;
        } else if site.callee_size <= call_size {
            return true;
        } else if site.is_cold
            || site.callee.has(Attribute::Cold)
            || site.caller_size() > LARGE_CALLER
            || site.frame_growth > LARGE_FRAME
        {
            return false;
        }
        // A function that is marked for inlining is often a template, of which much then folds away.
        let hint = if site.callee.has(Attribute::Inline) { 8 } else { 1 };
        let shares =
            hint * (1 + site.loop_depth().min(2) as usize + site.constant_arguments.min(1));
        let once = if site.is_only_use { 24 } else { 0 };
        site.callee_size <= call_size + self.allowance * (shares + once)
    }
}
