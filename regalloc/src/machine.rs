//! The description of a machine's registers.

use std::sync::Arc;

use hashbrown::HashSet;

use crate::register::MAX_REGS;
use crate::{Error, ErrorKind, Reg, RegSet};

/// The most classes, and the most subsets, that a machine may have.
const MAX_SETS: usize = u16::MAX as usize;

/// A register class. Classes are numbered from 0 in the order they were declared.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Class(u16);

impl Class {
    /// The class with this number.
    #[inline]
    pub const fn new(index: u16) -> Self {
        Self(index)
    }

    /// The class's number.
    #[inline]
    pub const fn index(self) -> usize {
        self.0 as usize
    }
}

/// A set of registers that an operand can be limited to. Subsets are numbered from 0 in the
/// order they were declared.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Subset(u16);

impl Subset {
    /// The subset with this number.
    #[inline]
    pub const fn new(index: u16) -> Self {
        Self(index)
    }

    /// The subset's number.
    #[inline]
    pub const fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct ClassInfo {
    pub name: String,
    pub spill_size: u32,
    pub order: Vec<Reg>,
    pub regs: RegSet,
    /// Its registers and all that overlap them.
    pub reach: RegSet,
    /// About how many registers of another class one of these can block.
    pub width: u32,
}

impl ClassInfo {
    /// The most preferred of `regs`.
    #[inline]
    pub fn first(&self, regs: RegSet) -> Option<Reg> {
        if !regs.intersects(self.regs) {
            return None;
        }
        self.order.iter().copied().find(|&reg| regs.contains(reg))
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Description {
    pub names: Vec<String>,
    /// For each register, those that share storage with it, itself included.
    pub overlaps: Vec<RegSet>,
    pub has_overlaps: bool,
    pub classes: Vec<ClassInfo>,
    pub subsets: Vec<(String, RegSet)>,
    pub callee_saved: RegSet,
    pub all: RegSet,
    /// The registers that some class offers.
    pub allocatable: RegSet,
}

impl Description {
    /// `regs`, and every register that overlaps one of them.
    #[inline]
    pub fn cover(&self, regs: RegSet) -> RegSet {
        if self.has_overlaps { self.cover_slowly(regs) } else { regs }
    }

    /// `reg`, and every register that overlaps it.
    #[inline]
    pub fn around(&self, reg: Reg) -> RegSet {
        self.overlaps[reg.index()]
    }

    fn cover_slowly(&self, regs: RegSet) -> RegSet {
        (regs & self.all).iter().fold(regs, |all, reg| all | self.overlaps[reg.index()])
    }
}

/// A machine's registers, their classes and its calling convention. Cloning is cheap.
///
/// ```
/// use lindworm_regalloc::{Machine, RegSet};
///
/// let mut builder = Machine::builder();
/// let [al, ah, ax, bx] = ["al", "ah", "ax", "bx"].map(|name| builder.register(name));
/// builder.overlap(ax, al).overlap(ax, ah).callee_saved(RegSet::of(&[bx]));
/// let byte = builder.class("byte", 1, [al, ah]);
/// builder.class("word", 2, [ax, bx]);
/// assert_eq!(builder.build()?.registers(byte), [al, ah]);
/// # Ok::<(), lindworm_regalloc::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Machine(pub(crate) Arc<Description>);

impl Machine {
    /// Starts a description.
    pub fn builder() -> MachineBuilder {
        MachineBuilder::default()
    }

    /// How many registers there are.
    pub fn register_count(&self) -> usize {
        self.0.names.len()
    }

    /// How many classes there are.
    pub fn class_count(&self) -> usize {
        self.0.classes.len()
    }

    /// The name of `reg`, or `?` if there is no such register.
    pub fn name(&self, reg: Reg) -> &str {
        self.0.names.get(reg.index()).map_or("?", String::as_str)
    }

    /// The registers of `class`, most preferred first.
    pub fn registers(&self, class: Class) -> &[Reg] {
        self.0.classes.get(class.index()).map_or(&[], |class| &class.order)
    }

    /// The registers of `subset`.
    pub fn subset(&self, subset: Subset) -> RegSet {
        self.0.subsets.get(subset.index()).map_or(RegSet::EMPTY, |subset| subset.1)
    }

    /// The registers that share storage with `reg`, itself included.
    pub fn overlaps(&self, reg: Reg) -> RegSet {
        self.0.cover(reg.into())
    }

    /// The registers that a function must save before it writes them.
    pub fn callee_saved(&self) -> RegSet {
        self.0.callee_saved
    }
}

/// Builds a [`Machine`]. Mistakes are reported by [`build`](Self::build).
///
/// A name is a letter or `_`, then letters, digits, `_` and `.`. Registers and subsets share one
/// name space, and classes have their own.
#[derive(Clone, Debug, Default)]
pub struct MachineBuilder {
    description: Description,
    overlaps: Vec<(Reg, Reg)>,
}

impl MachineBuilder {
    /// Declares a register. A machine has at most 128.
    pub fn register(&mut self, name: &str) -> Reg {
        self.description.names.push(name.to_owned());
        Reg::new((self.description.names.len() - 1) as u8)
    }

    /// Says that writing either register destroys the other. The relation is not transitive.
    pub fn overlap(&mut self, a: Reg, b: Reg) -> &mut Self {
        self.overlaps.push((a, b));
        self
    }

    /// Declares a class: the registers that the allocator may give out, most preferred first,
    /// and the bytes that a spilled value needs. Classes may share registers.
    pub fn class(
        &mut self,
        name: &str,
        spill_size: u32,
        registers: impl IntoIterator<Item = Reg>,
    ) -> Class {
        let order: Vec<Reg> = registers.into_iter().collect();
        let regs = RegSet::of(&order);
        let name = name.to_owned();
        let class = ClassInfo { name, spill_size, order, regs, reach: regs, width: 1 };
        self.description.classes.push(class);
        Class((self.description.classes.len() - 1) as u16)
    }

    /// Declares a set of registers for [`Operand::within`](crate::Operand::within).
    pub fn subset(&mut self, name: &str, registers: RegSet) -> Subset {
        self.description.subsets.push((name.to_owned(), registers));
        Subset((self.description.subsets.len() - 1) as u16)
    }

    /// Adds registers that a function must save before it writes them. The first use of each
    /// has a cost. What a call destroys is said separately, by its clobbers.
    pub fn callee_saved(&mut self, registers: RegSet) -> &mut Self {
        self.description.callee_saved |= registers;
        self
    }

    /// Checks the description and finishes it.
    pub fn build(&self) -> Result<Machine, Error> {
        let mut machine = self.description.clone();
        if machine.names.len() > MAX_REGS {
            return refuse(format!("a machine has at most {MAX_REGS} registers"));
        }
        if machine.classes.len().max(machine.subsets.len()) > MAX_SETS {
            return refuse(format!("a machine has at most {MAX_SETS} classes and as many subsets"));
        }
        check_names(machine.names.iter().chain(machine.subsets.iter().map(|(name, _)| name)))?;
        check_names(machine.classes.iter().map(|class| &class.name))?;
        let regs = (0..machine.names.len() as u8).map(Reg::new);
        machine.all = regs.clone().collect();
        machine.allocatable = machine.classes.iter().fold(RegSet::EMPTY, |all, c| all | c.regs);
        machine.overlaps = regs.map(RegSet::from).collect();

        let sets = machine.subsets.iter().map(|subset| subset.1).chain([machine.callee_saved]);
        let mut mentioned = (sets.flat_map(RegSet::iter))
            .chain(machine.classes.iter().flat_map(|class| class.order.iter().copied()))
            .chain(self.overlaps.iter().flat_map(|&(a, b)| [a, b]));
        if let Some(reg) = mentioned.find(|&reg| !machine.all.contains(reg)) {
            return refuse(format!("register {} was not declared", reg.index()));
        }
        for ClassInfo { name, spill_size, order, regs, .. } in &machine.classes {
            if order.is_empty() || order.len() != regs.len() {
                return refuse(format!("class `{name}` must list some registers, each once"));
            } else if *spill_size == 0 {
                return refuse(format!("class `{name}` has a spill size of 0"));
            }
        }
        for &(a, b) in &self.overlaps {
            machine.overlaps[a.index()] |= b.into();
            machine.overlaps[b.index()] |= a.into();
            machine.has_overlaps |= a != b;
        }
        for class in &mut machine.classes {
            for &around in class.order.iter().map(|reg| &machine.overlaps[reg.index()]) {
                class.reach |= around;
                class.width = class.width.max((around & machine.allocatable).len() as u32 - 1);
            }
        }
        Ok(Machine(Arc::new(machine)))
    }
}

fn refuse<T>(message: String) -> Result<T, Error> {
    Err(Error::new(ErrorKind::Machine, message))
}

pub(crate) fn is_name(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
        && text.chars().all(|c| c.is_ascii_alphanumeric() || "_.".contains(c))
}

fn check_names<'a>(names: impl Iterator<Item = &'a String>) -> Result<(), Error> {
    let mut seen = HashSet::new();
    for name in names {
        if !is_name(name) {
            return refuse(format!("{name:?} is not a valid name"));
        } else if !seen.insert(name) {
            return refuse(format!("`{name}` is declared twice"));
        }
    }
    Ok(())
}
