//! Unwind tables and line tables.

use gimli::write::{
    Address, AttributeValue, CallFrameInstruction, CommonInformationEntry, DwarfUnit, EhFrame,
    EndianVec, FrameDescriptionEntry, FrameTable, LineProgram, LineString, RelocateWriter,
    Relocation, Result, Sections,
};
use gimli::{Encoding, Format, LineEncoding, LittleEndian, Register, SectionId, X86_64};
use lindworm_ir::{Linkage, Module};

use super::code::Unwind;
use super::image::{Image, Section};
use crate::x86::reg::dwarf_number;

/// A section, with its references to the text and to other DWARF sections.
#[derive(Clone)]
pub(super) struct Table {
    pub(super) bytes: EndianVec<LittleEndian>,
    pub(super) relocations: Vec<Relocation>,
}

impl Table {
    fn new() -> Self {
        Self { bytes: EndianVec::new(LittleEndian), relocations: Vec::new() }
    }
}

impl RelocateWriter for Table {
    type Writer = EndianVec<LittleEndian>;

    fn writer(&self) -> &Self::Writer {
        &self.bytes
    }

    fn writer_mut(&mut self) -> &mut Self::Writer {
        &mut self.bytes
    }

    fn relocate(&mut self, relocation: Relocation) {
        self.relocations.push(relocation);
    }
}

/// The only symbol that the tables mention is the start of the text.
fn in_text(offset: u64) -> Address {
    Address::Symbol { symbol: 0, addend: offset as i64 }
}

fn encoding(version: u16) -> Encoding {
    Encoding { format: Format::Dwarf32, version, address_size: 8 }
}

/// `.eh_frame`. Each of its relocations is four bytes, relative to its own place.
pub(super) fn unwind_table(image: &Image<'_>) -> Result<Table> {
    let mut common = CommonInformationEntry::new(encoding(1), 1, -8, X86_64::RA);
    common.fde_address_encoding = gimli::DW_EH_PE_pcrel | gimli::DW_EH_PE_sdata4;
    common.add_instruction(CallFrameInstruction::Cfa(X86_64::RSP, 8));
    common.add_instruction(CallFrameInstruction::Offset(X86_64::RA, -8));
    let mut table = FrameTable::default();
    let common = table.add_cie(common);
    for &(start, code) in &image.functions {
        let mut entry = FrameDescriptionEntry::new(in_text(start), code.length);
        for &(offset, unwind) in &code.unwind {
            let instruction = match unwind {
                Unwind::Frame(reg, above) => {
                    CallFrameInstruction::Cfa(Register(dwarf_number(reg)), above)
                }
                Unwind::Saved(reg, at) => {
                    CallFrameInstruction::Offset(Register(dwarf_number(reg)), at)
                }
                Unwind::Remember => CallFrameInstruction::RememberState,
                Unwind::Restore => CallFrameInstruction::RestoreState,
            };
            entry.add_instruction(offset, instruction);
        }
        table.add_fde(common, entry);
    }
    let mut section = EhFrame(Table::new());
    table.write_eh_frame(&mut section)?;
    Ok(section.0)
}

/// A path as DWARF can hold it: not empty, and without a zero byte.
fn path(text: &str) -> Vec<u8> {
    if text.is_empty() { b"?".to_vec() } else { text.replace('\0', "?").into_bytes() }
}

/// The sections that map code to source lines and to the names of functions.
pub(super) fn line_tables(
    module: &Module,
    image: &Image<'_>,
    directory: &str,
) -> Result<Vec<(SectionId, Table)>> {
    let main = path(module.files().next().unwrap_or_default());
    let [folder, file] = [path(directory), main.clone()].map(LineString::String);
    let mut program =
        LineProgram::new(encoding(4), LineEncoding::default(), folder, None, file, None);
    let here = program.default_directory();
    let files: Vec<_> = module
        .files()
        .map(|file| program.add_file(LineString::String(path(file)), here, None))
        .collect();
    let mut dwarf = DwarfUnit::new(encoding(4));
    let root = dwarf.unit.root();
    let extent = |start, size| {
        [
            (gimli::DW_AT_low_pc, AttributeValue::Address(in_text(start))),
            (gimli::DW_AT_high_pc, AttributeValue::Udata(size)),
        ]
    };
    for &(start, code) in &image.functions {
        program.begin_sequence(Some(in_text(start)));
        for (offset, location) in code.lines.iter().filter(|(offset, _)| *offset < code.length) {
            let row = program.row();
            row.file = files.get(location.file().index()).copied().unwrap_or(row.file);
            (row.address_offset, row.line, row.column) =
                ((*offset).into(), location.line().into(), location.column().into());
            program.generate_row();
        }
        program.end_sequence(code.length.into());
        let id = dwarf.unit.add(root, gimli::DW_TAG_subprogram);
        let (entry, symbol) = (dwarf.unit.get_mut(id), &module[code.symbol]);
        entry.set(gimli::DW_AT_name, AttributeValue::String(symbol.name().into()));
        entry.set(
            gimli::DW_AT_external,
            AttributeValue::Flag(symbol.linkage() != Linkage::Internal),
        );
        extent(start, code.length.into())
            .into_iter()
            .for_each(|(name, value)| entry.set(name, value));
    }
    dwarf.unit.line_program = program;
    let unit = dwarf.unit.get_mut(root);
    unit.set(gimli::DW_AT_producer, AttributeValue::String(b"Lindworm".to_vec()));
    unit.set(gimli::DW_AT_name, AttributeValue::String(main));
    unit.set(gimli::DW_AT_comp_dir, AttributeValue::String(path(directory)));
    extent(0, image.sections[Section::Text as usize].size)
        .into_iter()
        .for_each(|(name, value)| unit.set(name, value));
    let (mut sections, mut tables) = (Sections::new(Table::new()), Vec::new());
    dwarf.write(&mut sections)?;
    sections.for_each_mut(|id, table| -> Result<()> {
        tables.extend(
            (!table.bytes.slice().is_empty()).then(|| (id, std::mem::replace(table, Table::new()))),
        );
        Ok(())
    })?;
    Ok(tables)
}
