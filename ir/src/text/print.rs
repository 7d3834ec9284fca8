//! Writing a module as text.

use std::fmt::{self, Display, Formatter, Write, from_fn};

use hashbrown::HashSet;

use super::{VERSION, implied_type, is_name_byte};
use crate::{
    Address, Attribute, Block, Constant, Data, Definition, Function, Inst, Label, Linkage,
    Location, Module, Op, Param, Signature, Symbol, Terminator, Type, Value, Var,
};

fn quoted(bytes: &[u8]) -> impl Display {
    from_fn(move |f| {
        f.write_char('"')?;
        for &byte in bytes {
            match byte {
                b'"' | b'\\' => write!(f, "\\{}", byte as char)?,
                b'\n' => f.write_str("\\n")?,
                b' '..=b'~' => f.write_char(byte as char)?,
                _ => write!(f, "\\{byte:02x}")?,
            }
        }
        f.write_char('"')
    })
}

fn name(sigil: char, name: &str) -> impl Display {
    from_fn(move |f| match !name.is_empty() && name.bytes().all(is_name_byte) {
        true => write!(f, "{sigil}{name}"),
        false => write!(f, "{sigil}{}", quoted(name.as_bytes())),
    })
}

fn offset(offset: i64) -> impl Display {
    from_fn(move |f| if offset == 0 { Ok(()) } else { write!(f, "{offset:+}") })
}

fn location(at: Location) -> impl Display {
    from_fn(move |f| match at.is_known() {
        true => write!(f, " at {}:{}:{}", at.file().index(), at.line(), at.column()),
        false => Ok(()),
    })
}

fn words<'a>(
    f: &mut Formatter<'_>,
    words: impl IntoIterator<Item = (bool, &'a str)>,
) -> fmt::Result {
    words.into_iter().filter(|(present, _)| *present).try_for_each(|(_, word)| write!(f, " {word}"))
}

fn list<T>(
    f: &mut Formatter<'_>,
    items: impl IntoIterator<Item = T>,
    mut write: impl FnMut(&mut Formatter<'_>, T) -> fmt::Result,
) -> fmt::Result {
    for (at, item) in items.into_iter().enumerate() {
        f.write_str(if at == 0 { "" } else { ", " })?;
        write(f, item)?;
    }
    Ok(())
}

fn close_params(f: &mut Formatter<'_>, signature: &Signature) -> fmt::Result {
    f.write_str(match (signature.is_variadic(), signature.params()) {
        (false, _) => ")",
        (true, []) => "...)",
        (true, _) => ", ...)",
    })
}

impl Display for Param {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Value(ty) => write!(f, "{ty}"),
            Self::Signed(ty) => write!(f, "signed {ty}"),
            Self::Unsigned(ty) => write!(f, "unsigned {ty}"),
            Self::Aggregate(layout) => {
                write!(f, "{{size {} align {}", layout.size(), layout.align())?;
                layout
                    .fields()
                    .iter()
                    .try_for_each(|(offset, ty)| write!(f, ", {offset}: {ty}"))?;
                f.write_char('}')
            }
        }
    }
}

impl Display for Module {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        writeln!(f, "version {VERSION}")?;
        for (index, path) in self.files().enumerate() {
            writeln!(f, "file {index} {}", quoted(path.as_bytes()))?;
        }
        let mut after_function = true;
        for symbol in self.symbols() {
            let is_function = self[symbol].function().is_some();
            if std::mem::replace(&mut after_function, is_function) || is_function {
                writeln!(f)?;
            }
            write!(f, "{}", self.display(symbol))?;
        }
        for (word, entries) in
            [("constructor", self.constructors()), ("destructor", self.destructors())]
        {
            for &(priority, symbol) in entries {
                writeln!(f, "{word} {priority} {}", symbol_name(Some(self), symbol))?;
            }
        }
        Ok(())
    }
}

impl Module {
    /// One symbol's declaration or definition, as the text form has it.
    pub fn display(&self, symbol: Symbol) -> impl Display {
        from_fn(move |f| {
            let data = &self[symbol];
            f.write_str(match data.definition() {
                None => "declare",
                Some(Definition::Function(_)) => "function",
                Some(Definition::Data(_)) => "data",
                Some(Definition::Alias(_)) => "alias",
            })?;
            let properties = [
                (data.linkage() == Linkage::Internal, "internal"),
                (data.linkage() == Linkage::Weak, "weak"),
                (data.is_hidden(), "hidden"),
                (data.is_thread_local(), "thread_local"),
                (data.is_kept(), "keep"),
            ];
            words(f, properties)?;
            write!(f, " {}", name('@', data.name()))?;
            match data.definition() {
                None => writeln!(f),
                Some(Definition::Function(function)) => {
                    Printer::new(Some(self), function).function(f)
                }
                Some(Definition::Data(data)) => self.write_data(f, data),
                Some(Definition::Alias(target)) => {
                    writeln!(f, " = {}", symbol_name(Some(self), *target))
                }
            }
        })
    }

    fn write_data(&self, f: &mut Formatter<'_>, data: &Data) -> fmt::Result {
        write!(f, " size {} align {}", data.size(), data.align())?;
        words(f, [(data.is_read_only(), "read_only")])?;
        if !data.bytes().is_empty() {
            write!(f, " {}", quoted(data.bytes()))?;
        }
        for &(at, address) in data.addresses() {
            match address {
                Address::Symbol(symbol, by) => {
                    write!(f, ", {at}: {}{}", symbol_name(Some(self), symbol), offset(by))?
                }
                Address::Label(symbol, label) => {
                    write!(f, ", {at}: {} {label}", symbol_name(Some(self), symbol))?
                }
            }
        }
        writeln!(f)
    }
}

/// Without its module, a function shows symbols by number.
impl Display for Function {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str("function ")?;
        Printer::new(None, self).function(f)
    }
}

fn symbol_name(module: Option<&Module>, symbol: Symbol) -> impl Display {
    from_fn(move |f| match module.filter(|module| symbol.index() < module.symbols().len()) {
        Some(module) => name('@', module[symbol].name()).fmt(f),
        None => symbol.fmt(f),
    })
}

/// Writes the parts of one function, which need not be well formed.
pub(crate) struct Printer<'a> {
    module: Option<&'a Module>,
    function: &'a Function,
    /// A distinct name for each variable, or nothing if all go by their numbers.
    names: Vec<String>,
}

impl<'a> Printer<'a> {
    pub(crate) fn new(module: Option<&'a Module>, function: &'a Function) -> Self {
        let mut names =
            vec![String::new(); if function.names.is_empty() { 0 } else { function.var_count() }];
        let mut taken = HashSet::new();
        let (named, unnamed): (Vec<Var>, Vec<Var>) = (0..names.len())
            .map(Var::from_index)
            .partition(|&var| function.var_name(var).is_some());
        for var in named.into_iter().chain(unnamed) {
            let mut name =
                function.var_name(var).map_or_else(|| var.index().to_string(), str::to_owned);
            while !taken.insert(name.clone()) {
                name = format!("{name}.{}", var.index());
            }
            names[var.index()] = name;
        }
        Self { module, function, names }
    }

    pub(crate) fn var(&self, var: Var) -> impl Display {
        from_fn(move |f| match self.names.get(var.index()) {
            Some(given) => name('%', given).fmt(f),
            None => var.fmt(f),
        })
    }

    fn typed(&self, var: Var) -> impl Display {
        from_fn(move |f| match self.function.checked_type(var.into()) {
            Some(ty) => write!(f, "{}: {ty}", self.var(var)),
            None => write!(f, "{}: ?", self.var(var)),
        })
    }

    pub(crate) fn value(&self, value: Value, implied: Option<Type>) -> impl Display {
        from_fn(move |f| {
            let Some(constant) = self.function.constant(value) else {
                return match value.var() {
                    Some(var) => self.var(var).fmt(f),
                    None => f.write_char('?'),
                };
            };
            if constant.bits().is_some() && implied != Some(constant.ty()) {
                write!(f, "{} ", constant.ty())?;
            }
            match constant {
                Constant::Int(_, value) => write!(f, "{value}"),
                Constant::F32(bits) if f32::from_bits(bits).is_finite() => {
                    write!(f, "{:?}", f32::from_bits(bits))
                }
                Constant::F64(bits) if f64::from_bits(bits).is_finite() => {
                    write!(f, "{:?}", f64::from_bits(bits))
                }
                Constant::Symbol(symbol, by) => {
                    write!(f, "{}{}", symbol_name(self.module, symbol), offset(by))
                }
                Constant::Slot(slot, by) => write!(f, "{slot}{}", offset(by)),
                Constant::Label(label) => write!(f, "{label}"),
                float => write!(f, "{:#x}", float.bits().unwrap_or(0)),
            }
        })
    }

    fn function(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let (function, signature) = (self.function, self.function.signature());
        f.write_char('(')?;
        list(f, function.params().zip(signature.params()), |f, (var, param)| {
            write!(f, "{}: {param}", self.var(var))
        })?;
        close_params(f, signature)?;
        if let Some(result) = signature.result() {
            write!(f, " -> {result}")?;
        }
        words(f, Attribute::NAMED.map(|(attribute, word)| (function.has(attribute), word)))?;
        words(f, [(function.is_ssa(), "ssa")])?;
        writeln!(f, "{} {{", location(function.location()))?;
        for slot in function.slots() {
            writeln!(
                f,
                "    slot {slot} size {} align {}",
                function.slot_size(slot),
                function.slot_align(slot)
            )?;
        }
        for (index, block) in function.labels().iter().enumerate() {
            writeln!(f, "    label {} = {block}", Label::from_index(index))?;
        }
        self.unassigned()
            .into_iter()
            .try_for_each(|var| writeln!(f, "    var {}", self.typed(var)))?;
        function.blocks().try_for_each(|block| self.block(f, block))?;
        writeln!(f, "}}")
    }

    /// The variables that are read but never written, whose types would otherwise be lost.
    fn unassigned(&self) -> Vec<Var> {
        let blocks = &self.function.blocks;
        let mut seen: HashSet<Var> =
            self.function.params().chain(blocks.iter().flat_map(|b| b.definitions())).collect();
        let mut unassigned = Vec::new();
        for block in blocks {
            block.for_each_value(|value| {
                unassigned.extend(value.var().filter(|&var| seen.insert(var)))
            });
        }
        unassigned
    }

    pub(crate) fn block(&self, f: &mut Formatter<'_>, id: Block) -> fmt::Result {
        let block = &self.function[id];
        writeln!(f, "{id}:{}", if block.is_cold() { " cold" } else { "" })?;
        for phi in block.phis() {
            let ty = self.function.checked_type(phi.dest().into());
            write!(f, "    {} = phi [", self.typed(phi.dest()))?;
            list(f, phi.incoming(), |f, &(from, value)| {
                write!(f, "{from}: {}", self.value(value, ty))
            })?;
            writeln!(f, "]")?;
        }
        for inst in block.insts() {
            writeln!(f, "    {}{}", from_fn(|f| self.inst(f, inst)), location(inst.location()))?;
        }
        writeln!(
            f,
            "    {}{}",
            from_fn(|f| self.terminator(f, block.terminator())),
            location(block.location())
        )
    }

    fn inst(&self, f: &mut Formatter<'_>, inst: &Inst) -> fmt::Result {
        let result = inst.dest().and_then(|dest| self.function.checked_type(dest.into()));
        if let Some(dest) = inst.dest() {
            write!(f, "{} = ", self.typed(dest))?;
        }
        inst.op().fmt(f)?;
        words(f, [(inst.no_wrap(), "no_wrap"), (inst.access().is_volatile(), "volatile")])?;
        if inst.access().class() != 0 {
            write!(f, " class {}", inst.access().class())?;
        }
        let Some((&first, rest)) = inst.args().split_first() else {
            return Ok(());
        };
        write!(f, " {}", self.value(first, implied_type(inst.op(), 0, result, None)))?;
        let Some(signature) = inst.signature() else {
            let implied =
                |index| implied_type(inst.op(), index, result, self.function.checked_type(first));
            return (1..)
                .zip(rest)
                .try_for_each(|(index, &arg)| write!(f, ", {}", self.value(arg, implied(index))));
        };
        if inst.op() == Op::Call {
            f.write_char('(')?;
            let args = signature.params().iter().zip(rest);
            list(f, args, |f, (param, &arg)| {
                write!(f, "{param} {}", self.value(arg, Some(param.ty())))
            })?;
            close_params(f, signature)?;
        }
        if let Some(param) =
            signature.result().filter(|&param| Some(param) != result.map(Param::Value).as_ref())
        {
            write!(f, " -> {param}")?;
        }
        rest.iter()
            .skip(signature.params().len())
            .try_for_each(|&place| write!(f, " into {}", self.value(place, None)))
    }

    pub(crate) fn terminator(&self, f: &mut Formatter<'_>, terminator: &Terminator) -> fmt::Result {
        match terminator {
            Terminator::Jump(target) => write!(f, "jump {target}"),
            Terminator::Branch(value, [yes, no]) => {
                write!(f, "branch {}, {yes}, {no}", self.value(*value, None))
            }
            Terminator::Switch(value, cases) => {
                write!(f, "switch {}, [", self.value(*value, None))?;
                list(f, cases.arms(), |f, (range, target)| match range.into_inner() {
                    (low, high) if low == high => write!(f, "{low}: {target}"),
                    (low, high) => write!(f, "{low} to {high}: {target}"),
                })?;
                write!(f, "], {}", cases.default())
            }
            Terminator::IndirectJump(value, targets) => {
                write!(f, "indirect {}, [", self.value(*value, None))?;
                list(f, targets, |f, target| target.fmt(f))?;
                f.write_char(']')
            }
            Terminator::Return(None) => f.write_str("return"),
            Terminator::Return(Some(value)) => {
                write!(
                    f,
                    "return {}",
                    self.value(*value, self.function.signature().result().map(Param::ty))
                )
            }
            Terminator::Trap => f.write_str("trap"),
            Terminator::Unreachable => f.write_str("unreachable"),
        }
    }
}
