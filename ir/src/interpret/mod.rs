//! The interpreter: the reference for what a module means, and the oracle for every pass.

mod bits;
mod fault;
mod memory;
mod run;

use std::fmt;

use hashbrown::HashMap;

pub use fault::{Fault, FaultKind};
pub use memory::Memory;

use crate::{Address, Constant, Definition, Label, Linkage, Module, Symbol};

type Host<'a> = Box<dyn FnMut(&mut Memory, &[Constant]) -> Result<Option<Constant>, Fault> + 'a>;

/// Runs the functions of a module, with every memory access checked.
///
/// Globals keep their values between calls. Variables and slots start as zeros. Constructors are not
/// run, and there is one thread. Pointers go in and out as [`Constant::Int`] of type `ptr`.
///
/// ```
/// use lindworm_ir::{Interpreter, Module};
///
/// let module: Module = "
///     declare @print
///     function @main() {
///     start:
///         call @print(i32 42)
///         return
///     }".parse()?;
/// let mut printed = Vec::new();
/// Interpreter::new(&module)?
///     .bind("print", |_memory, arguments| {
///         printed.push(arguments[0].as_int());
///         Ok(None)
///     })
///     .call("main", &[])?;
/// assert_eq!(printed, [Some(42)]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Interpreter<'a> {
    module: &'a Module,
    memory: Memory,
    addresses: Vec<u64>,
    hosts: HashMap<Symbol, Host<'a>>,
    step_limit: u64,
    steps: u64,
}

impl<'a> Interpreter<'a> {
    /// Verifies the module and lays out its data.
    pub fn new(module: &'a Module) -> Result<Self, Fault> {
        module.verify().map_err(|error| Fault::with_detail(FaultKind::Malformed, error))?;
        let mut memory = Memory::new();
        let place = |symbol: Symbol| match module[symbol].definition() {
            Some(Definition::Data(data)) => memory.allocate(data.size()),
            None if module[symbol].linkage() == Linkage::Weak => Ok(0),
            _ => Ok(memory.add_code(symbol)),
        };
        let mut addresses: Vec<u64> = module.symbols().map(place).collect::<Result<_, _>>()?;
        for symbol in module.symbols() {
            if let Some(Definition::Alias(target)) = module[symbol].definition() {
                addresses[symbol.index()] = addresses[target.index()];
            }
        }
        let mut this = Self {
            module,
            memory,
            addresses,
            hosts: HashMap::new(),
            step_limit: 1 << 30,
            steps: 0,
        };
        module.symbols().try_for_each(|symbol| this.initialise(symbol))?;
        Ok(this)
    }

    fn initialise(&mut self, symbol: Symbol) -> Result<(), Fault> {
        let Some(data) = self.module[symbol].data() else {
            return Ok(());
        };
        let start = self.addresses[symbol.index()];
        self.memory.write(start, data.bytes())?;
        for &(offset, address) in data.addresses() {
            let value = match address {
                Address::Symbol(target, by) => {
                    self.addresses[target.index()].wrapping_add_signed(by)
                }
                Address::Label(function, label) => self.label_address(function, label),
            };
            self.memory.write(start + offset, &value.to_le_bytes())?;
        }
        if data.is_read_only() {
            self.memory.protect(start);
        }
        Ok(())
    }

    fn label_address(&self, function: Symbol, label: Label) -> u64 {
        self.addresses[function.index()] + 1 + label.index() as u64
    }

    /// Supplies a function that the module declares but does not define. Other names are ignored.
    ///
    /// It gets scalars, and the address of each aggregate; for an aggregate result it returns an address.
    pub fn bind(
        &mut self,
        name: &str,
        function: impl FnMut(&mut Memory, &[Constant]) -> Result<Option<Constant>, Fault> + 'a,
    ) -> &mut Self {
        self.hosts.extend(
            self.module.lookup(name).map(|symbol| (symbol, Box::new(function) as Host<'a>)),
        );
        self
    }

    /// Sets how many instructions one [`call`](Self::call) may run. The default is 2³⁰.
    pub fn step_limit(&mut self, steps: u64) -> &mut Self {
        self.step_limit = steps;
        self
    }

    /// Sets how many bytes the data and the call stack may take. The default is 2³⁰.
    pub fn memory_limit(&mut self, bytes: u64) -> &mut Self {
        self.memory.limit = bytes;
        self
    }

    /// Calls a function by name. An aggregate result is given as the address of a new object.
    pub fn call(&mut self, name: &str, arguments: &[Constant]) -> Result<Option<Constant>, Fault> {
        let address =
            self.address(name).ok_or_else(|| Fault::with_detail(FaultKind::Unbound, name))?;
        self.steps = 0;
        run::run(self, address, arguments)
    }

    /// The number of instructions that the last call ran.
    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// The address of a function or datum.
    pub fn address(&self, name: &str) -> Option<u64> {
        self.module.lookup(name).map(|symbol| self.addresses[symbol.index()])
    }

    /// The memory.
    pub fn memory(&self) -> &Memory {
        &self.memory
    }

    /// The memory, to change it or to allocate in it.
    pub fn memory_mut(&mut self) -> &mut Memory {
        &mut self.memory
    }
}

impl fmt::Debug for Interpreter<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Interpreter").field("steps", &self.steps).finish_non_exhaustive()
    }
}
