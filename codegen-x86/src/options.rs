//! How code is generated.

/// The register allocators to choose from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Allocator {
    /// The quickest to run.
    LinearScan,
    /// The one that gives the best code.
    #[default]
    ChaitinBriggs,
}

/// How code is generated. The default gives the fastest code for any x86-64 executable.
#[derive(Clone, Debug)]
pub struct Options {
    pub(crate) allocator: Allocator,
    pub(crate) tail_calls: bool,
    pub(crate) align_loops: bool,
    pub(crate) schedule: bool,
    pub(crate) frame_pointer: bool,
    pub(crate) shared: bool,
    pub(crate) avx2: bool,
    pub(crate) debug_lines: bool,
    pub(crate) directory: String,
    pub(crate) check: bool,
    /// Whether the code is for a JIT.
    pub(crate) in_memory: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self::new()
    }
}

impl Options {
    /// The defaults.
    pub fn new() -> Self {
        Self {
            allocator: Allocator::ChaitinBriggs,
            tail_calls: true,
            align_loops: true,
            schedule: false,
            frame_pointer: false,
            shared: false,
            avx2: false,
            debug_lines: false,
            directory: ".".to_owned(),
            check: false,
            in_memory: false,
        }
    }

    /// For the quickest compilation and whole backtraces: linear scan, no tail calls, no padding.
    pub fn quick() -> Self {
        Self::new().allocator(Allocator::LinearScan).tail_calls(false).align_loops(false)
    }

    /// Sets the register allocator.
    pub fn allocator(self, allocator: Allocator) -> Self {
        Self { allocator, ..self }
    }

    /// Sets whether a call just before a return may become a jump.
    pub fn tail_calls(self, tail_calls: bool) -> Self {
        Self { tail_calls, ..self }
    }

    /// Sets whether the tops of loops are padded to a boundary.
    pub fn align_loops(self, align_loops: bool) -> Self {
        Self { align_loops, ..self }
    }

    /// Sets whether instructions are list-scheduled for a current core, after allocation. It is off by
    /// default, since such a core reorders them itself.
    pub fn schedule(self, schedule: bool) -> Self {
        Self { schedule, ..self }
    }

    /// Sets whether every function keeps `rbp` as a frame pointer, for profilers that follow it.
    pub fn frame_pointer(self, frame_pointer: bool) -> Self {
        Self { frame_pointer, ..self }
    }

    /// Sets whether the code may go into a shared library. It is position-independent either way.
    pub fn shared(self, shared: bool) -> Self {
        Self { shared, ..self }
    }

    /// Sets whether the processor has AVX2, and with it `popcnt`. Vectors of 32 bytes need this.
    pub fn avx2(self, avx2: bool) -> Self {
        Self { avx2, ..self }
    }

    /// Sets whether DWARF line tables are written. They do not change the code.
    pub fn debug_lines(self, debug_lines: bool) -> Self {
        Self { debug_lines, ..self }
    }

    /// Sets the directory in which a debugger looks for source files with relative paths.
    pub fn source_directory(self, directory: &str) -> Self {
        Self { directory: directory.to_owned(), ..self }
    }

    /// Sets whether every register allocation is put through the symbolic checker.
    pub fn check_allocation(self, check: bool) -> Self {
        Self { check, ..self }
    }
}
