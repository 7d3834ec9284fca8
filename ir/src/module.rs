//! A module: the symbols of one unit of compilation, and their definitions.

use std::ops::{Index, IndexMut};

use hashbrown::HashMap;

use crate::{Data, Error, File, Function, Symbol};

/// Who else can see a symbol.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Linkage {
    /// Every module.
    #[default]
    External,
    /// Only this module.
    Internal,
    /// Every module, and another's definition replaces this one. With none anywhere, its address is null.
    Weak,
}

/// What a symbol stands for.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Definition {
    /// Code.
    Function(Box<Function>),
    /// A variable or constant.
    Data(Data),
    /// Another name for a function or datum that this module defines.
    Alias(Symbol),
}

impl From<Function> for Definition {
    fn from(function: Function) -> Self {
        Self::Function(Box::new(function))
    }
}

impl From<Data> for Definition {
    fn from(data: Data) -> Self {
        Self::Data(data)
    }
}

/// A symbol's name, properties and definition, reached through `module[symbol]`.
#[derive(Clone, Debug)]
pub struct SymbolData {
    name: Box<str>,
    linkage: Linkage,
    hidden: bool,
    thread_local: bool,
    keep: bool,
    pub(crate) definition: Option<Definition>,
}

impl SymbolData {
    /// The name that the linker sees.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Who else can see it.
    pub fn linkage(&self) -> Linkage {
        self.linkage
    }

    /// Sets who else can see it.
    pub fn set_linkage(&mut self, linkage: Linkage) -> &mut Self {
        self.linkage = linkage;
        self
    }

    /// Whether it stays inside the executable or shared library that it is linked into.
    pub fn is_hidden(&self) -> bool {
        self.hidden
    }

    /// Sets whether it stays inside the executable or shared library that it is linked into.
    pub fn set_hidden(&mut self, hidden: bool) -> &mut Self {
        self.hidden = hidden;
        self
    }

    /// Whether each thread has its own copy of this datum.
    pub fn is_thread_local(&self) -> bool {
        self.thread_local
    }

    /// Sets whether each thread has its own copy of this datum.
    pub fn set_thread_local(&mut self, thread_local: bool) -> &mut Self {
        self.thread_local = thread_local;
        self
    }

    /// Whether its definition stays even if it is internal and nothing mentions it.
    pub fn is_kept(&self) -> bool {
        self.keep
    }

    /// Sets whether its definition stays even if it is internal and nothing mentions it.
    pub fn set_kept(&mut self, keep: bool) -> &mut Self {
        self.keep = keep;
        self
    }

    /// The definition, unless it is in another module.
    pub fn definition(&self) -> Option<&Definition> {
        self.definition.as_ref()
    }

    /// Takes the definition out, and leaves a declaration.
    pub fn take_definition(&mut self) -> Option<Definition> {
        self.definition.take()
    }

    /// The definition, if it is a function.
    pub fn function(&self) -> Option<&Function> {
        match &self.definition {
            Some(Definition::Function(function)) => Some(function),
            _ => None,
        }
    }

    /// The definition, if it is a function, to change it.
    pub fn function_mut(&mut self) -> Option<&mut Function> {
        match &mut self.definition {
            Some(Definition::Function(function)) => Some(function),
            _ => None,
        }
    }

    /// The definition, if it is data.
    pub fn data(&self) -> Option<&Data> {
        match &self.definition {
            Some(Definition::Data(data)) => Some(data),
            _ => None,
        }
    }
}

/// Functions and data that are compiled together. `Display` writes the text form, and `parse` reads it.
#[derive(Clone, Debug, Default)]
pub struct Module {
    symbols: Vec<SymbolData>,
    by_name: HashMap<String, Symbol>,
    files: Vec<Box<str>>,
    constructors: Vec<(u16, Symbol)>,
    destructors: Vec<(u16, Symbol)>,
}

impl Module {
    /// An empty module.
    pub fn new() -> Self {
        Self::default()
    }

    /// The symbol of this name. A new one is external and has no definition.
    pub fn declare(&mut self, name: &str) -> Symbol {
        *self.by_name.entry_ref(name).or_insert_with(|| {
            self.symbols.push(SymbolData {
                name: name.into(),
                linkage: Linkage::External,
                hidden: false,
                thread_local: false,
                keep: false,
                definition: None,
            });
            Symbol::from_index(self.symbols.len() - 1)
        })
    }

    /// A new internal symbol, whose name is `hint`, a dot and a number.
    pub fn declare_unique(&mut self, hint: &str) -> Symbol {
        let mut number = self.symbols.len();
        let mut name = format!("{hint}.{number}");
        while self.lookup(&name).is_some() {
            number += 1;
            name = format!("{hint}.{number}");
        }
        let symbol = self.declare(&name);
        self[symbol].linkage = Linkage::Internal;
        symbol
    }

    /// The symbol of this name, if there is one.
    pub fn lookup(&self, name: &str) -> Option<Symbol> {
        self.by_name.get(name).copied()
    }

    /// Defines a symbol as a [`Function`], [`Data`] or an alias. A second definition is an error.
    pub fn define(
        &mut self,
        symbol: Symbol,
        definition: impl Into<Definition>,
    ) -> Result<(), Error> {
        let Some(data) = self.symbols.get_mut(symbol.index()) else {
            return Err(Error::new(format!("symbol {symbol} is not of this module")));
        };
        if data.definition.is_some() {
            return Err(Error::new("it is defined twice").in_symbol(symbol, &data.name));
        }
        data.definition = Some(definition.into());
        Ok(())
    }

    /// Every symbol, in order of declaration.
    pub fn symbols(&self) -> impl ExactSizeIterator<Item = Symbol> + DoubleEndedIterator + use<> {
        (0..self.symbols.len()).map(Symbol::from_index)
    }

    /// Every function that the module defines.
    pub fn functions(&self) -> impl Iterator<Item = (Symbol, &Function)> {
        self.symbols().filter_map(|symbol| Some((symbol, self[symbol].function()?)))
    }

    /// Every function that the module defines, to change them, perhaps on several threads.
    pub fn functions_mut(&mut self) -> impl Iterator<Item = (Symbol, &mut Function)> {
        self.symbols()
            .zip(&mut self.symbols)
            .filter_map(|(symbol, data)| Some((symbol, data.function_mut()?)))
    }

    /// Adds a source file for locations to refer to.
    pub fn add_file(&mut self, path: &str) -> File {
        self.files.push(path.into());
        File::from_index(self.files.len() - 1)
    }

    /// The path of each source file, by [`File::index`].
    pub fn files(&self) -> impl ExactSizeIterator<Item = &str> {
        self.files.iter().map(|path| &**path)
    }

    /// Has a function called before the program starts. Lower priorities run first; 65,535 is usual.
    pub fn add_constructor(&mut self, priority: u16, function: Symbol) {
        self.constructors.push((priority, function));
    }

    /// Has a function called when the program ends. Lower priorities run last; 65,535 is usual.
    pub fn add_destructor(&mut self, priority: u16, function: Symbol) {
        self.destructors.push((priority, function));
    }

    /// Each constructor with its priority, in the order added.
    pub fn constructors(&self) -> &[(u16, Symbol)] {
        &self.constructors
    }

    /// Each destructor with its priority, in the order added.
    pub fn destructors(&self) -> &[(u16, Symbol)] {
        &self.destructors
    }
}

impl Index<Symbol> for Module {
    type Output = SymbolData;

    fn index(&self, symbol: Symbol) -> &SymbolData {
        &self.symbols[symbol.index()]
    }
}

impl IndexMut<Symbol> for Module {
    fn index_mut(&mut self, symbol: Symbol) -> &mut SymbolData {
        &mut self.symbols[symbol.index()]
    }
}
