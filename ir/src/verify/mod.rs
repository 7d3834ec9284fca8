//! The verifier: everything that passes, the interpreter and back ends may assume.

mod function;
mod ssa;
mod types;

pub(crate) use types::types_fit;

use crate::{
    Address, Data, Definition, Dominance, Error, Function, Linkage, Module, Symbol, SymbolData,
};

/// No object may be larger: the address space of current machines.
const MAX_SIZE: u64 = 1 << 47;
/// No object may be aligned more strictly.
const MAX_ALIGN: u64 = 1 << 28;

impl Module {
    /// Checks that the module is well formed, and reports the first thing that is not.
    pub fn verify(&self) -> Result<(), Error> {
        self.verify_symbols()?;
        self.functions().try_for_each(|(symbol, function)| self.verify_function(symbol, function))
    }

    /// The part of [`verify`](Self::verify) that looks at everything but the bodies of functions.
    pub fn verify_symbols(&self) -> Result<(), Error> {
        for symbol in self.symbols() {
            let data = &self[symbol];
            self.check_symbol(data)
                .map_err(|message| Error::new(message).in_symbol(symbol, data.name()))?;
        }
        for (_, symbol) in self.constructors().iter().chain(self.destructors()) {
            if self.get(*symbol).is_none_or(|data| data.data().is_some() || data.is_thread_local())
            {
                return Err(Error::new(
                    "a constructor or destructor must be a function of the module",
                ));
            }
        }
        Ok(())
    }

    /// The part of [`verify`](Self::verify) that looks at one body, which is or will be that of `symbol`.
    pub fn verify_function(&self, symbol: Symbol, function: &Function) -> Result<(), Error> {
        self.verify_with_dominance(symbol, function).map(drop)
    }

    /// The same, and gives what it found out on the way about a function in SSA form.
    #[doc(hidden)]
    pub fn verify_with_dominance(
        &self,
        symbol: Symbol,
        function: &Function,
    ) -> Result<Option<Dominance>, Error> {
        let name = || self.get(symbol).map_or("?", SymbolData::name);
        function::check(self, function).map_err(|error| error.in_symbol(symbol, name()))
    }

    fn get(&self, symbol: Symbol) -> Option<&SymbolData> {
        (symbol.index() < self.symbols().len()).then(|| &self[symbol])
    }

    fn check_symbol(&self, symbol: &SymbolData) -> Result<(), &'static str> {
        let name = symbol.name();
        let is_plain = name.bytes().fold(true, |plain, byte| plain & (b' '..=b'~').contains(&byte));
        require(
            !name.is_empty() && (is_plain || !name.contains(char::is_control)),
            "a name must be printable and not empty",
        )?;
        match symbol.definition() {
            None => Ok(()),
            Some(Definition::Function(_)) => {
                require(!symbol.is_thread_local(), "a function cannot be thread-local")
            }
            Some(Definition::Data(data)) => self.check_data(data),
            Some(Definition::Alias(target)) => {
                let target =
                    self.get(*target).filter(|t| t.function().is_some() || t.data().is_some());
                let target = target
                    .ok_or("an alias must name a function or datum that this module defines")?;
                require(
                    target.is_thread_local() == symbol.is_thread_local(),
                    "an alias must be thread-local exactly if its target is",
                )
            }
        }
    }

    fn check_data(&self, data: &Data) -> Result<(), &'static str> {
        check_extent(data.size(), data.align())?;
        let mut free = 0;
        for &(offset, address) in data.addresses() {
            require(offset >= free, "two addresses overlap")?;
            free = offset.saturating_add(8);
            require(free <= data.size(), "an address lies past the end of the data")?;
            match address {
                Address::Symbol(symbol, _) => {
                    self.check_mention(symbol)?;
                    require(
                        !self[symbol].is_thread_local(),
                        "data cannot hold a thread-local address",
                    )?;
                }
                Address::Label(symbol, label) => {
                    let labels =
                        self.get(symbol).and_then(SymbolData::function).map(Function::labels);
                    require(
                        labels.is_some_and(|all| label.index() < all.len()),
                        "data holds an unknown label",
                    )?;
                }
            }
        }
        Ok(())
    }

    fn check_mention(&self, symbol: Symbol) -> Result<(), &'static str> {
        let data = self.get(symbol).ok_or("it mentions a symbol that is not of this module")?;
        require(
            data.linkage() != Linkage::Internal || data.definition().is_some(),
            "it mentions an internal symbol that has no definition",
        )
    }
}

fn require(holds: bool, message: &'static str) -> Result<(), &'static str> {
    if holds { Ok(()) } else { Err(message) }
}

fn check_extent(size: u64, align: u64) -> Result<(), &'static str> {
    require(size <= MAX_SIZE, "a size must be at most 2^47")?;
    require(
        align.is_power_of_two() && align <= MAX_ALIGN,
        "an alignment must be a power of two, at most 2^28",
    )
}
