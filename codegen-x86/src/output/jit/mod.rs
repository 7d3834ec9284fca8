//! Running a module in this process.

mod host;
mod link;
mod thread;

use std::ffi::c_void;
use std::fmt;

use hashbrown::HashMap;
use lindworm_ir::Module;

use self::link::Loaded;
use super::code::Code;
use crate::{Compiler, Error, Options};

/// Says where a module's undefined symbols are, then loads it.
///
/// Only the symbols that are bound here can be reached, besides `memcpy` and `memset`, which generated
/// code may call by itself.
#[derive(Clone, Debug, Default)]
pub struct JitBuilder {
    options: Options,
    bound: HashMap<String, usize>,
    search_process: bool,
    libraries: Vec<String>,
}

impl JitBuilder {
    /// Sets how the code is compiled.
    pub fn options(mut self, options: Options) -> Self {
        self.options = options;
        self
    }

    /// Supplies the address of an `extern "C"` function, or of data.
    pub fn bind(mut self, name: &str, address: *const c_void) -> Self {
        self.bound.insert(name.to_owned(), address.expose_provenance());
        self
    }

    /// Sets whether other symbols are looked for in this process and the libraries it has loaded.
    pub fn search_process(mut self, search: bool) -> Self {
        self.search_process = search;
        self
    }

    /// Loads a shared library for good, such as `libm.so.6`, and looks for symbols in it.
    pub fn library(mut self, name: &str) -> Self {
        self.libraries.push(name.to_owned());
        self
    }

    /// A compiler for the functions that [`link`](Self::link) is given.
    pub fn compiler(&self) -> Compiler {
        Compiler::new(&Options { in_memory: true, shared: false, ..self.options.clone() })
    }

    /// Compiles a module and loads it. Nothing in it runs.
    pub fn load(&self, module: &Module) -> Result<Jit, Error> {
        self.link(module, &self.compiler().compile_all(module)?)
    }

    /// Loads a module whose functions were compiled by this builder's [`compiler`](Self::compiler).
    pub fn link(&self, module: &Module, codes: &[Code]) -> Result<Jit, Error> {
        let libraries = host::Libraries::open(&self.libraries, self.search_process)?;
        link::load(module, codes, |name| {
            self.bound.get(name).copied().or_else(|| libraries.find(name))
        })
        .map(Jit)
    }
}

/// A module in executable memory, which is freed when this is dropped.
///
/// No page is ever writable and executable at once. Calling into it is `unsafe`: the caller vouches for
/// the function's type, for what the program does, and for the `Jit` still being alive.
pub struct Jit(Loaded);

impl Jit {
    /// Starts with default options and nothing bound.
    pub fn builder() -> JitBuilder {
        JitBuilder::default()
    }

    /// The address of a function or datum that the module defines. Thread-local data has none.
    pub fn address(&self, name: &str) -> Option<*const c_void> {
        self.0.addresses.get(name).map(|&address| std::ptr::with_exposed_provenance(address))
    }

    /// The module's constructors, in the order to call them before anything else.
    pub fn constructors(&self) -> impl Iterator<Item = *const c_void> {
        self.0.constructors.iter().map(|&address| std::ptr::with_exposed_provenance(address))
    }

    /// The module's destructors, in the order to call them after everything else.
    pub fn destructors(&self) -> impl Iterator<Item = *const c_void> {
        self.0.destructors.iter().rev().map(|&address| std::ptr::with_exposed_provenance(address))
    }
}

impl fmt::Debug for Jit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Jit").field("symbols", &self.0.addresses.len()).finish_non_exhaustive()
    }
}
