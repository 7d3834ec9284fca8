//! The whole pipeline, for one function at a time.

use std::fmt;
use std::sync::OnceLock;

use lindworm_ir::{Function, Module, Symbol};
use lindworm_regalloc::{Allocation, ChaitinBriggs, LinearScan, Machine, Problem};

use crate::finish::{Listing, finish};
use crate::mir::Mir;
use crate::output::assembly::FunctionText;
use crate::output::code::{Assembler, Code};
use crate::prepare::prepare;
use crate::select::{Scratch, select};
use crate::{Allocator, Error, ErrorKind, Options, x86};

/// Compiles functions one at a time, and keeps its scratch space from each to the next.
///
/// To use several threads, give each its own `Compiler`. The result does not depend on which one
/// compiles which function.
pub struct Compiler {
    options: Options,
    /// Without a frame pointer, and with one. Each is described when it is first needed.
    machines: [OnceLock<Machine>; 2],
    allocator: Box<dyn lindworm_regalloc::Allocator + Send + Sync>,
    scratch: Scratch,
    mir: Mir,
    allocation: Allocation,
    listing: Listing,
    assembler: Assembler,
}

impl Compiler {
    /// A compiler with these options.
    pub fn new(options: &Options) -> Self {
        Self {
            options: options.clone(),
            machines: Default::default(),
            allocator: match options.allocator {
                Allocator::LinearScan => Box::new(LinearScan::new()),
                Allocator::ChaitinBriggs => Box::new(ChaitinBriggs::new()),
            },
            scratch: Scratch::default(),
            mir: Mir::default(),
            allocation: Allocation::default(),
            listing: Listing::default(),
            assembler: Assembler::default(),
        }
    }

    /// The machine code of one of a module's functions.
    pub fn compile(&mut self, module: &Module, symbol: Symbol) -> Result<Code, Error> {
        self.list(module, symbol)?;
        Ok(self.assembler.assemble(symbol, &self.mir, &self.listing, self.options.avx2))
    }

    /// The machine code of all of a module's functions.
    pub fn compile_all(&mut self, module: &Module) -> Result<Vec<Code>, Error> {
        module.functions().map(|(symbol, _)| self.compile(module, symbol)).collect()
    }

    /// The assembly text of one of a module's functions, for [`link_assembly`](crate::link_assembly).
    pub fn assembly(&mut self, module: &Module, symbol: Symbol) -> Result<String, Error> {
        self.list(module, symbol)?;
        Ok(FunctionText {
            module,
            symbol,
            mir: &self.mir,
            listing: &self.listing,
            vex: self.options.avx2,
        }
        .to_string())
    }

    /// What the register allocator is asked for a function, to print it or to try another allocator.
    pub fn allocation_problem(
        &mut self,
        module: &Module,
        symbol: Symbol,
    ) -> Result<Problem, Error> {
        self.select(module, symbol)?;
        Ok(Problem::capture(&self.machine(), &self.mir))
    }

    fn machine(&self) -> Machine {
        let has_pointer = self.options.frame_pointer || self.mir.frame.floats();
        self.machines[usize::from(has_pointer)]
            .get_or_init(|| x86::reg::machine(has_pointer))
            .clone()
    }

    fn select<'m>(&mut self, module: &'m Module, symbol: Symbol) -> Result<&'m Function, Error> {
        let original = Some(symbol)
            .filter(|symbol| symbol.index() < module.symbols().len())
            .and_then(|symbol| module[symbol].function());
        let original = original.ok_or_else(|| {
            Error::new(
                ErrorKind::Missing,
                format!("symbol {symbol} is not a function of the module"),
            )
        })?;
        let dominance = module.verify_with_dominance(symbol, original)?;
        let (function, layout) = prepare(original, dominance, &self.options)
            .map_err(|why| Error::in_symbol(ErrorKind::Unsupported, module, symbol, why))?;
        select(module, &function, &self.options, &layout, &mut self.scratch, &mut self.mir)
            .map_err(|error| Error::in_symbol(ErrorKind::Internal, module, symbol, error))?;
        Ok(original)
    }

    fn list(&mut self, module: &Module, symbol: Symbol) -> Result<(), Error> {
        let function = self.select(module, symbol)?;
        let (machine, internal) =
            (&self.machine(), |error| Error::in_symbol(ErrorKind::Internal, module, symbol, error));
        self.allocator.allocate_into(machine, &self.mir, &mut self.allocation).map_err(internal)?;
        if self.options.check {
            lindworm_regalloc::check(machine, &self.mir, &self.allocation).map_err(internal)?;
        }
        finish(
            &mut self.mir,
            &self.allocation,
            &self.options,
            function.location(),
            &mut self.listing,
        )
        .map_err(|_| {
            Error::in_symbol(ErrorKind::Limit, module, symbol, "its stack frame exceeds 1 GiB")
        })
    }
}

impl fmt::Debug for Compiler {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Compiler").field("options", &self.options).finish_non_exhaustive()
    }
}
