//! A relocatable ELF object.

use gimli::write::RelocationTarget;
use hashbrown::HashMap;
use lindworm_ir::{Linkage, Module};
use object::elf::{self, RelocationType};
use object::write::{Object, Relocation, SectionId, Symbol, SymbolId, SymbolSection};
use object::{
    Architecture, BinaryFormat, Endianness, RelocationFlags, SectionFlags, SectionKind,
    SymbolFlags, SymbolKind, SymbolScope,
};

use super::code::Code;
use super::dwarf::{self, Table};
use super::image::{Image, Referent, Section, startup_entries};
use crate::x86::{Reference, Target};
use crate::{Error, ErrorKind, Options};

/// An ELF object with a module's data and the code of its functions, which may be given in any order.
pub fn link_object(module: &Module, codes: &[Code], options: &Options) -> Result<Vec<u8>, Error> {
    let image = Image::new(module, codes)?;
    let object = Object::new(BinaryFormat::Elf, Architecture::X86_64, Endianness::Little);
    let writer =
        Writer { module, image: &image, object, sections: Vec::new(), symbols: HashMap::new() };
    writer
        .write(options)
        .map_err(|error| Error::new(ErrorKind::Limit, format!("cannot write the object: {error}")))
}

type Written<T = ()> = Result<T, Box<dyn std::error::Error>>;

struct Writer<'a> {
    module: &'a Module,
    image: &'a Image<'a>,
    object: Object<'a>,
    sections: Vec<Option<SectionId>>,
    symbols: HashMap<Target, SymbolId>,
}

impl<'a> Writer<'a> {
    fn write(mut self, options: &Options) -> Written<Vec<u8>> {
        let (module, image) = (self.module, self.image);
        if let Some(file) = module.files().next() {
            self.object
                .add_file_symbol(file.rsplit('/').next().unwrap_or(file).replace('\0', "?").into());
        }
        Section::ALL.into_iter().for_each(|section| self.add_section(section));
        let text = self.sections[Section::Text as usize].ok_or("there is no text section")?;
        let text = self.object.section_symbol(text);
        module
            .symbols()
            .filter(|symbol| image.placements[symbol.index()].is_some())
            .for_each(|symbol| _ = self.symbol(Target::Symbol(symbol)));
        for (id, contents) in self.sections.clone().into_iter().zip(&image.sections) {
            for (id, relocation) in
                contents.relocations.iter().filter_map(|relocation| Some((id?, relocation)))
            {
                let (symbol, kind) = match relocation.to {
                    Referent::Relative(target, reference) => {
                        (self.symbol(target), relocation_type(reference))
                    }
                    Referent::Absolute(symbol) => {
                        (self.symbol(Target::Symbol(symbol)), elf::R_X86_64_64)
                    }
                    Referent::Text => (text, elf::R_X86_64_64),
                };
                self.relocate(id, relocation.offset, symbol, relocation.addend, kind)?;
            }
        }
        for (name, function) in startup_entries(module) {
            let sh_type =
                if name.starts_with(".init") { elf::SHT_INIT_ARRAY } else { elf::SHT_FINI_ARRAY };
            let (id, symbol) = (
                self.section(&name, SectionKind::Data, vec![0; 8], 8),
                self.symbol(Target::Symbol(function)),
            );
            self.object.section_mut(id).flags =
                SectionFlags::Elf { sh_type, sh_flags: elf::SHF_ALLOC | elf::SHF_WRITE };
            self.relocate(id, 0, symbol, 0, elf::R_X86_64_64)?;
        }
        if !image.functions.is_empty() {
            let mut tables = vec![(gimli::SectionId::EhFrame, dwarf::unwind_table(image)?)];
            if options.debug_lines {
                tables.append(&mut dwarf::line_tables(module, image, &options.directory)?);
            }
            self.add_tables(tables, text)?;
        }
        // Without this note, the linker would make the stack executable.
        self.section(".note.GNU-stack", SectionKind::Other, Vec::new(), 1);
        Ok(self.object.write()?)
    }

    fn section(
        &mut self,
        name: &str,
        kind: SectionKind,
        bytes: impl Into<std::borrow::Cow<'a, [u8]>>,
        align: u64,
    ) -> SectionId {
        let id = self.object.add_section(Vec::new(), name.into(), kind);
        self.object.set_section_data(id, bytes, align);
        id
    }

    fn add_section(&mut self, section: Section) {
        use SectionKind::*;
        let contents = &self.image.sections[section as usize];
        let kind = [Text, ReadOnlyData, Data, Data, UninitializedData, Tls, UninitializedTls]
            [section as usize];
        let id =
            (contents.align != 0 || section == Section::Text).then(|| match section.is_blank() {
                true => {
                    let id = self.object.add_section(Vec::new(), section.name().into(), kind);
                    self.object.append_section_bss(id, contents.size, contents.align);
                    id
                }
                false => {
                    self.section(section.name(), kind, &contents.bytes[..], contents.align.max(1))
                }
            });
        self.sections.push(id);
    }

    /// A symbol that the module does not define is added only once something mentions it.
    fn symbol(&mut self, target: Target) -> SymbolId {
        let own = match target {
            Target::Symbol(symbol) => Some(symbol),
            Target::Runtime(function) => self.module.lookup(function.name()),
        };
        *self.symbols.entry(own.map_or(target, Target::Symbol)).or_insert_with(|| {
            let (data, placement) = (
                own.map(|own| &self.module[own]),
                own.and_then(|own| self.image.placements[own.index()]),
            );
            let name = match target {
                Target::Symbol(symbol) => self.module[symbol].name(),
                Target::Runtime(function) => function.name(),
            };
            let linkage = data.map_or(Linkage::External, |data| data.linkage());
            self.object.add_symbol(Symbol {
                name: name.into(),
                value: placement.map_or(0, |place| place.offset),
                size: placement.map_or(0, |place| place.size),
                kind: match placement.map(|place| place.section) {
                    _ if data.is_some_and(|data| data.is_thread_local()) => SymbolKind::Tls,
                    Some(Section::Text) => SymbolKind::Text,
                    Some(_) => SymbolKind::Data,
                    None => SymbolKind::Unknown,
                },
                scope: match linkage {
                    Linkage::Internal if placement.is_some() => SymbolScope::Compilation,
                    _ if data.is_some_and(|data| data.is_hidden()) => SymbolScope::Linkage,
                    _ => SymbolScope::Dynamic,
                },
                weak: linkage == Linkage::Weak,
                section: placement
                    .and_then(|place| self.sections[place.section as usize])
                    .map_or(SymbolSection::Undefined, SymbolSection::Section),
                flags: SymbolFlags::None,
            })
        })
    }

    fn relocate(
        &mut self,
        section: SectionId,
        offset: u64,
        symbol: SymbolId,
        addend: i64,
        r_type: RelocationType,
    ) -> Written {
        Ok(self.object.add_relocation(
            section,
            Relocation { offset, symbol, addend, flags: RelocationFlags::Elf { r_type } },
        )?)
    }

    fn add_tables(&mut self, tables: Vec<(gimli::SectionId, Table)>, text: SymbolId) -> Written {
        let mut added = Vec::new();
        for (which, table) in tables {
            let (kind, align) = if which == gimli::SectionId::EhFrame {
                (SectionKind::ReadOnlyData, 8)
            } else {
                (SectionKind::Debug, 1)
            };
            added.push((
                which,
                self.section(which.name(), kind, table.bytes.into_vec(), align),
                table.relocations,
            ));
        }
        for (_, id, relocations) in &added {
            for relocation in relocations {
                let symbol = match relocation.target {
                    RelocationTarget::Symbol(_) => text,
                    RelocationTarget::Section(target) => self.object.section_symbol(
                        added
                            .iter()
                            .find(|table| table.0 == target)
                            .ok_or("a DWARF section is missing")?
                            .1,
                    ),
                };
                let kind = match (relocation.eh_pe, relocation.size) {
                    (Some(_), _) => elf::R_X86_64_PC32,
                    (None, 4) => elf::R_X86_64_32,
                    (None, _) => elf::R_X86_64_64,
                };
                self.relocate(*id, relocation.offset as u64, symbol, relocation.addend, kind)?;
            }
        }
        Ok(())
    }
}

fn relocation_type(reference: Reference) -> RelocationType {
    match reference {
        Reference::Direct => elf::R_X86_64_PC32,
        Reference::Call => elf::R_X86_64_PLT32,
        Reference::Got => elf::R_X86_64_REX_GOTPCRELX,
        Reference::ThreadOffset => elf::R_X86_64_GOTTPOFF,
        Reference::ThreadDescriptor => elf::R_X86_64_TLSGD,
    }
}
