//! A module laid out in sections: what both an object file and the in-memory loader start from.

use lindworm_ir::{Address, Data, Definition, Module, Symbol, SymbolData};

use super::code::Code;
use crate::x86::{Reference, Target};
use crate::{Error, ErrorKind};

/// Functions start at multiples of this.
pub(super) const FUNCTION_ALIGN: u64 = 16;
/// The most bytes that code and data may take together, since they refer to each other in 32 bits.
const MAX_SIZE: u64 = (1 << 31) - (1 << 24);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Section {
    Text,
    Constant,
    /// Constant, once the loader has filled in its addresses.
    Relocated,
    Data,
    Zeros,
    ThreadData,
    ThreadZeros,
}

impl Section {
    pub(super) const ALL: [Self; 7] = [
        Self::Text,
        Self::Constant,
        Self::Relocated,
        Self::Data,
        Self::Zeros,
        Self::ThreadData,
        Self::ThreadZeros,
    ];

    pub(super) fn of(symbol: &SymbolData, data: &Data) -> Self {
        let blank = data.bytes().is_empty() && data.addresses().is_empty();
        match (symbol.is_thread_local(), data.is_read_only()) {
            (true, _) if blank => Self::ThreadZeros,
            (true, _) => Self::ThreadData,
            (_, true) if data.addresses().is_empty() => Self::Constant,
            (_, true) => Self::Relocated,
            _ if blank => Self::Zeros,
            _ => Self::Data,
        }
    }

    pub(super) fn name(self) -> &'static str {
        [".text", ".rodata", ".data.rel.ro", ".data", ".bss", ".tdata", ".tbss"][self as usize]
    }

    pub(super) fn is_blank(self) -> bool {
        matches!(self, Self::Zeros | Self::ThreadZeros)
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Contents {
    /// Empty for a section of zeros.
    pub(super) bytes: Vec<u8>,
    pub(super) size: u64,
    pub(super) align: u64,
    pub(super) relocations: Vec<Relocation>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Relocation {
    pub(super) offset: u64,
    pub(super) to: Referent,
    pub(super) addend: i64,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Referent {
    /// Four bytes in an instruction.
    Relative(Target, Reference),
    /// Eight bytes of data.
    Absolute(Symbol),
    /// Eight bytes of data that point into the text, which the addend is an offset in.
    Text,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Placement {
    pub(super) section: Section,
    pub(super) offset: u64,
    pub(super) size: u64,
}

pub(super) struct Image<'a> {
    pub(super) sections: [Contents; 7],
    /// By symbol.
    pub(super) placements: Vec<Option<Placement>>,
    /// In order of symbol, each with its offset in the text.
    pub(super) functions: Vec<(u64, &'a Code)>,
}

/// Checks what the functions' own verification does not: the symbols, and the size of the data.
pub(super) fn check_symbols(module: &Module) -> Result<(), Error> {
    module.verify_symbols()?;
    let mut total = 0;
    for symbol in module.symbols() {
        total += module[symbol].data().map_or(0, |data| data.size() + data.align());
        if total > MAX_SIZE {
            return Err(Error::in_symbol(
                ErrorKind::Limit,
                module,
                symbol,
                "the module's data exceeds 2 GiB",
            ));
        }
    }
    Ok(())
}

impl<'a> Image<'a> {
    pub(super) fn new(module: &Module, codes: &'a [Code]) -> Result<Self, Error> {
        check_symbols(module)?;
        let mut by_symbol: Vec<Option<&Code>> = vec![None; module.symbols().len()];
        for code in codes {
            by_symbol.get_mut(code.symbol.index()).into_iter().for_each(|slot| *slot = Some(code));
        }
        let mut image = Self {
            sections: Default::default(),
            placements: vec![None; by_symbol.len()],
            functions: Vec::new(),
        };
        for (symbol, function) in module.functions() {
            let known = |fixup: &super::code::Fixup| !matches!(fixup.target, Target::Symbol(to) if to.index() >= by_symbol.len());
            let code = by_symbol[symbol.index()].filter(|code| {
                code.labels.len() == function.labels().len() && code.fixups.iter().all(known)
            });
            let code = code.ok_or_else(|| {
                Error::in_symbol(ErrorKind::Missing, module, symbol, "its code was not given")
            })?;
            let start = image.add(
                symbol,
                Section::Text,
                &code.bytes,
                code.bytes.len() as u64,
                FUNCTION_ALIGN,
            );
            image.sections[Section::Text as usize].relocations.extend(code.fixups.iter().map(
                |fixup| Relocation {
                    offset: start + u64::from(fixup.offset),
                    to: Referent::Relative(fixup.target, fixup.reference),
                    addend: fixup.addend,
                },
            ));
            image.functions.push((start, code));
        }
        for (symbol, data) in
            module.symbols().filter_map(|symbol| Some((symbol, module[symbol].data()?)))
        {
            let section = Section::of(&module[symbol], data);
            let start = image.add(symbol, section, data.bytes(), data.size(), data.align());
            for &(offset, address) in data.addresses() {
                let (to, addend) = match address {
                    Address::Symbol(target, addend) => (Referent::Absolute(target), addend),
                    Address::Label(function, label) => {
                        let code =
                            image.placements[function.index()].zip(by_symbol[function.index()]);
                        (
                            Referent::Text,
                            code.map_or(0, |(place, code)| {
                                place.offset as i64 + i64::from(code.labels[label.index()])
                            }),
                        )
                    }
                    _ => {
                        return Err(Error::in_symbol(
                            ErrorKind::Unsupported,
                            module,
                            symbol,
                            "it holds a new kind of address",
                        ));
                    }
                };
                let contents = &mut image.sections[section as usize];
                contents.bytes[(start + offset) as usize..][..8].fill(0);
                contents.relocations.push(Relocation { offset: start + offset, to, addend });
            }
        }
        for symbol in module.symbols() {
            if let Some(Definition::Alias(target)) = module[symbol].definition() {
                image.placements[symbol.index()] = image.placements[target.index()];
            }
        }
        Ok(image)
    }

    fn add(
        &mut self,
        symbol: Symbol,
        section: Section,
        bytes: &[u8],
        size: u64,
        align: u64,
    ) -> u64 {
        let contents = &mut self.sections[section as usize];
        let offset = contents.size.next_multiple_of(align);
        (contents.size, contents.align) = (offset + size, contents.align.max(align));
        if !section.is_blank() {
            // Between functions there are breakpoints.
            contents.bytes.resize(offset as usize, if section == Section::Text { 0xcc } else { 0 });
            contents.bytes.extend_from_slice(bytes);
            contents.bytes.resize(contents.size as usize, 0);
        }
        self.placements[symbol.index()] = Some(Placement { section, offset, size });
        offset
    }
}

/// The sections that list constructors and destructors, each with one entry. The linker sorts them by name.
pub(super) fn startup_entries(module: &Module) -> impl Iterator<Item = (String, Symbol)> {
    let lists = [(".init_array", module.constructors()), (".fini_array", module.destructors())];
    lists.into_iter().flat_map(|(name, entries)| {
        entries.iter().map(move |&(priority, symbol)| {
            (
                if priority == u16::MAX {
                    name.to_owned()
                } else {
                    format!("{name}.{priority:05}")
                },
                symbol,
            )
        })
    })
}
