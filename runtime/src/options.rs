//! The settings of heaps and collectors.

/// Which hole an allocation is cut from. The heap grows only if no hole fits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Fit {
    /// The smallest hole, found through size bins. Above 1 KiB, where a bin spans a sixteenth of
    /// a power of two, only the 16 newest holes of a bin compete until the heap is full.
    #[default]
    Best,
    /// The hole with the lowest address.
    First,
    /// The first hole from the place of the last split onwards, wrapping round.
    Next,
}

/// How a [`Collector`](crate::Collector) reclaims objects.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Strategy {
    /// Only when they are disposed of.
    Manual,
    /// As soon as their count falls to zero, and by tracing for cycles.
    ReferenceCounting,
    /// By tracing from the roots.
    #[default]
    MarkSweep,
}

/// The settings of a [`Heap`](crate::Heap) or a [`Collector`](crate::Collector).
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Options {
    pub(crate) fit: Fit,
    pub(crate) limit: usize,
    pub(crate) defer_coalescing: bool,
    pub(crate) strategy: Strategy,
    pub(crate) stress: bool,
    pub(crate) floor: usize,
    pub(crate) percent: u32,
}

impl Default for Options {
    fn default() -> Self {
        Self::new()
    }
}

impl Options {
    /// Best fit, a limit of 4 GiB, and mark-and-sweep.
    pub fn new() -> Self {
        Self {
            fit: Fit::Best,
            limit: 4 << 30,
            defer_coalescing: true,
            strategy: Strategy::MarkSweep,
            stress: false,
            floor: 4 << 20,
            percent: 200,
        }
    }

    /// Sets how holes are chosen.
    pub fn fit(mut self, fit: Fit) -> Self {
        self.fit = fit;
        self
    }

    /// Sets the most bytes that the heap may span, tags included.
    ///
    /// That much address space is reserved, and memory is used as the heap grows into it. The
    /// limit is lowered to 512 GiB, and further if the system grants less address space.
    pub fn limit(mut self, bytes: usize) -> Self {
        self.limit = bytes;
        self
    }

    /// Sets whether freed blocks under 1 KiB wait for a request of their size, to be coalesced
    /// only when the heap would otherwise grow. It is on by default. Turn it off for placement
    /// that follows the [`Fit`] strictly.
    pub fn defer_coalescing(mut self, defer: bool) -> Self {
        self.defer_coalescing = defer;
        self
    }

    /// Sets how a collector reclaims objects.
    pub fn strategy(mut self, strategy: Strategy) -> Self {
        self.strategy = strategy;
        self
    }

    /// Makes a collector collect at every allocation, which exposes a missing root at once.
    pub fn stress(mut self, stress: bool) -> Self {
        self.stress = stress;
        self
    }

    /// Makes a collector collect when its objects pass `percent` of the most that has survived,
    /// but not below `floor` bytes. The defaults are 4 MiB and 200. Less than 110 counts as
    /// 110, which keeps the total time linear.
    pub fn growth(mut self, floor: usize, percent: u32) -> Self {
        (self.floor, self.percent) = (floor, percent.max(110));
        self
    }
}
