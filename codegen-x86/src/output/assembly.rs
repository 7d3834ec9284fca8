//! Text for the GNU assembler.

use std::fmt::{self, Display, Formatter, from_fn};

use lindworm_ir::{Address, Data, Definition, Linkage, Module, Symbol};

use super::code::{MAX_PADDING, Unwind};
use super::image::{FUNCTION_ALIGN, Section, check_symbols, startup_entries};
use crate::finish::Listing;
use crate::mir::Mir;
use crate::x86::print::{self, Names};
use crate::x86::{Inst, Opcode, Target, reg};
use crate::{Error, ErrorKind, Options};

/// The assembly text of a module, given that of each of its functions.
pub fn link_assembly(
    module: &Module,
    functions: &[String],
    options: &Options,
) -> Result<String, Error> {
    check_symbols(module)?;
    for symbol in module.symbols() {
        // Even in quotes, the assembler takes these as an escape, a version, a register, a section or
        // a label of ours. It stops looking for a suffix such as `@PLT` at a separator.
        let data = &module[symbol];
        let name = data.name();
        let may_have_suffix = data.linkage() != Linkage::Internal || data.is_thread_local();
        if name.contains(['"', '\\', '@'])
            || may_have_suffix && name.contains([',', ';'])
            || name.starts_with(['%', '$', '*'])
            || name.starts_with(".L")
            || name == "."
            || Section::ALL.iter().any(|section| section.name() == name)
        {
            return Err(Error::in_symbol(
                ErrorKind::Unsupported,
                module,
                symbol,
                "assembly text cannot spell this name",
            ));
        }
    }
    Ok(from_fn(|f| write_module(f, module, functions, options)).to_string())
}

fn string(bytes: &[u8]) -> impl Display {
    from_fn(move |f| {
        f.write_str("\"")?;
        bytes.iter().try_for_each(|&byte| match byte {
            b' '..=b'~' if byte != b'"' && byte != b'\\' => write!(f, "{}", byte as char),
            _ => write!(f, "\\{byte:03o}"),
        })?;
        f.write_str("\"")
    })
}

fn name(name: &str) -> impl Display {
    let plain = |byte: u8| byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'.';
    let quote = if name.bytes().all(plain) && !name.starts_with(|c: char| c.is_ascii_digit()) {
        ""
    } else {
        "\""
    };
    from_fn(move |f| write!(f, "{quote}{name}{quote}"))
}

fn visibility(f: &mut Formatter<'_>, module: &Module, symbol: Symbol) -> fmt::Result {
    let (data, name) = (&module[symbol], name(module[symbol].name()));
    match data.linkage() {
        Linkage::Weak => writeln!(f, "\t.weak {name}")?,
        Linkage::External if data.definition().is_some() => writeln!(f, "\t.globl {name}")?,
        _ => {}
    }
    if data.is_hidden() && data.definition().is_some() {
        writeln!(f, "\t.hidden {name}")
    } else {
        Ok(())
    }
}

fn write_module(
    f: &mut Formatter<'_>,
    module: &Module,
    functions: &[String],
    options: &Options,
) -> fmt::Result {
    for (index, path) in module.files().enumerate().filter(|_| options.debug_lines) {
        writeln!(f, "\t.file {} {}", index + 1, string(path.as_bytes()))?;
    }
    writeln!(f, "\t.text")?;
    functions.iter().try_for_each(|text| f.write_str(text))?;
    for symbol in module.symbols().filter(|&symbol| module[symbol].function().is_none()) {
        visibility(f, module, symbol)?;
        match module[symbol].definition() {
            Some(Definition::Data(data)) => write_data(f, module, symbol, data)?,
            Some(Definition::Alias(target)) => writeln!(
                f,
                "\t.set {}, {}",
                name(module[symbol].name()),
                name(module[*target].name())
            )?,
            _ => {}
        }
    }
    for (section, function) in startup_entries(module) {
        writeln!(
            f,
            "\t.section {section}, \"aw\"\n\t.balign 8\n\t.quad {}",
            name(module[function].name())
        )?;
    }
    writeln!(f, "\t.section .note.GNU-stack, \"\", @progbits")
}

fn write_data(f: &mut Formatter<'_>, module: &Module, symbol: Symbol, data: &Data) -> fmt::Result {
    let (own, section) = (name(module[symbol].name()), Section::of(&module[symbol], data));
    let flags = ["ax", "a", "aw", "aw", "aw", "awT", "awT"][section as usize];
    writeln!(
        f,
        "\t.section {}, \"{flags}\", @{}bits",
        section.name(),
        if section.is_blank() { "no" } else { "prog" }
    )?;
    writeln!(
        f,
        "\t.balign {}\n\t.type {own}, @object\n\t.size {own}, {}\n{own}:",
        data.align(),
        data.size()
    )?;
    let bytes = |f: &mut Formatter<'_>, start: u64, end: u64| {
        let known = data.bytes().len();
        let given = &data.bytes()[known.min(start as usize)..known.min(end as usize)];
        given.chunks(64).try_for_each(|chunk| writeln!(f, "\t.ascii {}", string(chunk)))?;
        let zeros = end - start - given.len() as u64;
        if zeros == 0 { Ok(()) } else { writeln!(f, "\t.zero {zeros}") }
    };
    let mut done = 0;
    for &(offset, address) in data.addresses() {
        bytes(f, done, offset)?;
        match address {
            Address::Symbol(target, addend) => {
                writeln!(f, "\t.quad {}{addend:+}", name(module[target].name()))?
            }
            Address::Label(function, label) => {
                writeln!(f, "\t.quad .L{}.taken{}", function.index(), label.index())?
            }
            _ => writeln!(f, "\t.err")?,
        }
        done = offset + 8;
    }
    bytes(f, done, data.size())
}

/// One function as text.
pub(crate) struct FunctionText<'a> {
    pub(crate) module: &'a Module,
    pub(crate) symbol: Symbol,
    pub(crate) mir: &'a Mir,
    pub(crate) listing: &'a Listing,
    pub(crate) vex: bool,
}

impl Names for FunctionText<'_> {
    fn label(&self, label: u32) -> impl Display {
        from_fn(move |f| write!(f, ".L{}.{label}", self.symbol.index()))
    }

    fn target(&self, target: Target) -> impl Display {
        name(match target {
            Target::Symbol(symbol) => self.module[symbol].name(),
            Target::Runtime(function) => function.name(),
        })
    }
}

impl FunctionText<'_> {
    fn line(&self, f: &mut Formatter<'_>, inst: &Inst) -> fmt::Result {
        let label = self.label(inst.imm as u32);
        match (inst.op, Unwind::of(inst)) {
            (_, Some(Unwind::Frame(base, offset))) => {
                writeln!(f, "\t.cfi_def_cfa %{}, {offset}", reg::name(base, 8))
            }
            (_, Some(Unwind::Saved(saved, offset))) => {
                writeln!(f, "\t.cfi_offset %{}, {offset}", reg::name(saved, 8))
            }
            (_, Some(Unwind::Remember)) => writeln!(f, "\t.cfi_remember_state"),
            (_, Some(Unwind::Restore)) => writeln!(f, "\t.cfi_restore_state"),
            (Opcode::Label, _) => writeln!(f, "{label}:"),
            (Opcode::Jump, _) => writeln!(f, "\tjmp {label}"),
            (Opcode::JumpIf, _) => writeln!(f, "\tj{} {label}", inst.cc.name()),
            (Opcode::Align, _) => writeln!(f, "\t.balign {},,{MAX_PADDING}", inst.imm),
            (Opcode::Line, _) => {
                let at = self.listing.locations[inst.imm as usize];
                writeln!(f, "\t.loc {} {} {}", at.file().index() + 1, at.line(), at.column())
            }
            _ => writeln!(f, "\t{}", from_fn(|f| print::instruction(f, inst, self.vex, self))),
        }
    }
}

impl Display for FunctionText<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let own = name(self.module[self.symbol].name());
        writeln!(f, "\n\t.balign {FUNCTION_ALIGN}")?;
        visibility(f, self.module, self.symbol)?;
        writeln!(f, "\t.type {own}, @function\n{own}:\n\t.cfi_startproc")?;
        let mut mentioned = vec![false; self.mir.label_count as usize];
        let jumps = self
            .listing
            .insts
            .iter()
            .filter(|inst| matches!(inst.op, Opcode::Jump | Opcode::JumpIf))
            .map(|inst| inst.imm as u32);
        let listed = self
            .listing
            .tables
            .iter()
            .flat_map(|(_, targets)| targets)
            .chain(&self.mir.taken_labels)
            .copied();
        jumps.chain(listed).for_each(|label| mentioned[label as usize] = true);
        let shown = |inst: &&Inst| inst.op != Opcode::Label || mentioned[inst.imm as usize];
        self.listing.insts.iter().filter(shown).try_for_each(|inst| self.line(f, inst))?;
        writeln!(f, "\t.cfi_endproc")?;
        for (label, bytes) in &self.mir.pool {
            writeln!(f, "\t.balign {}, 0\n{}:", bytes.len().min(16), self.label(*label))?;
            bytes
                .as_chunks()
                .0
                .iter()
                .try_for_each(|&word| writeln!(f, "\t.long {:#010x}", u32::from_le_bytes(word)))?;
        }
        for (label, targets) in &self.listing.tables {
            writeln!(f, "\t.balign 4, 0\n{}:", self.label(*label))?;
            targets.iter().try_for_each(|&target| {
                writeln!(f, "\t.long {}-{}", self.label(target), self.label(*label))
            })?;
        }
        for (index, &label) in self.mir.taken_labels.iter().enumerate() {
            writeln!(f, "\t.set .L{}.taken{index}, {}", self.symbol.index(), self.label(label))?;
        }
        writeln!(f, "\t.size {own}, .-{own}")
    }
}
