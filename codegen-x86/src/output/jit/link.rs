//! Lays a module out in one mapping, and resolves its references.
//!
//! Whatever is outside may be more than 2 GiB away. So each target that is called or looked up gets an
//! entry: its address among the constants, and beside the code a jump through that.

use std::sync::{Arc, OnceLock};

use hashbrown::HashMap;
use lindworm_ir::{Linkage, Module, Symbol};
use memmap2::MmapMut;

use super::host::{PAGE, Sealed};
use super::thread::{self, Template};
use crate::output::code::Code;
use crate::output::dwarf;
use crate::output::image::{Image, Referent, Section};
use crate::x86::{Reference, Runtime, Target};
use crate::{Error, ErrorKind};

/// An address, or a thread descriptor.
const ENTRY: usize = 16;
/// `jmp *entry(%rip)`, and padding.
const STUB: usize = 8;

pub(super) struct Loaded {
    pub(super) addresses: HashMap<String, usize>,
    pub(super) constructors: Vec<usize>,
    pub(super) destructors: Vec<usize>,
    _memory: Sealed,
    _threads: Arc<Template>,
}

/// Offsets from the start of the image.
#[derive(Default)]
struct Plan {
    sections: [usize; 7],
    stubs: usize,
    constants: usize,
    entries: usize,
    unwind_table: usize,
    writable: usize,
    end: usize,
    align: usize,
}

impl Plan {
    fn new(image: &Image<'_>, entries: usize, unwind_size: usize) -> Self {
        let (mut plan, mut end) = (Self { align: PAGE, ..Self::default() }, 0usize);
        let mut take = |size: usize, align: usize| {
            plan.align = plan.align.max(align);
            end = end.next_multiple_of(align.max(1)) + size;
            end - size
        };
        for (section, contents) in Section::ALL.into_iter().zip(&image.sections) {
            match section {
                Section::Constant => {
                    (plan.stubs, plan.constants) = (take(entries * STUB, STUB), take(0, PAGE));
                    (plan.entries, plan.unwind_table) =
                        (take(entries * ENTRY, ENTRY), take(unwind_size + 4, 8));
                }
                Section::Data => plan.writable = take(0, PAGE),
                _ => {}
            }
            let align = if section == Section::ThreadData {
                thread_align(image)
            } else {
                contents.align as usize
            };
            plan.sections[section as usize] = take(contents.size as usize, align);
        }
        Self { end, ..plan }
    }
}

fn thread_align(image: &Image<'_>) -> usize {
    image.sections[Section::ThreadData as usize..]
        .iter()
        .fold(1, |align, contents| align.max(contents.align as usize))
}

struct Linker<'a, F> {
    module: &'a Module,
    image: &'a Image<'a>,
    plan: &'a Plan,
    base: usize,
    find: F,
}

pub(super) fn load(
    module: &Module,
    codes: &[Code],
    find: impl Fn(&str) -> Option<usize>,
) -> Result<Loaded, Error> {
    let system = |error: &dyn std::fmt::Display| {
        Error::new(ErrorKind::System, format!("cannot load the module: {error}"))
    };
    let image = Image::new(module, codes)?;
    let unwind = dwarf::unwind_table(&image).map_err(|error| system(&error))?;
    let mut entries: HashMap<Target, usize> = HashMap::new();
    for relocation in &image.sections[Section::Text as usize].relocations {
        if let Referent::Relative(target, _) = relocation.to {
            let next = entries.len();
            entries.entry(target).or_insert(next);
        }
    }
    let plan = Plan::new(&image, entries.len(), unwind.bytes.slice().len());
    let mut map = MmapMut::map_anon(plan.end + plan.align).map_err(|error| system(&error))?;
    let skip = map.as_ptr().align_offset(plan.align);
    let memory = &mut map[skip..];
    let linker = Linker {
        module,
        image: &image,
        plan: &plan,
        base: memory.as_mut_ptr().expose_provenance(),
        find,
    };
    let thread_start = plan.sections[Section::ThreadData as usize];
    let threads = Arc::new(Template {
        bytes: OnceLock::new(),
        size: plan.end - thread_start,
        align: thread_align(&image),
    });
    linker.fill(memory, &entries, Arc::as_ptr(&threads).expose_provenance())?;
    threads.bytes.get_or_init(|| {
        memory[thread_start..][..image.sections[Section::ThreadData as usize].bytes.len()].to_vec()
    });
    put(memory, plan.unwind_table, unwind.bytes.slice());
    for relocation in &unwind.relocations {
        let at = plan.unwind_table + relocation.offset;
        put(memory, at, &((relocation.addend - at as i64) as i32).to_le_bytes());
    }
    let by_priority = |entries: &[(u16, Symbol)]| {
        let mut entries = entries.to_vec();
        entries.sort_by_key(|entry| entry.0);
        entries
            .into_iter()
            .map(|(_, symbol)| linker.address(Target::Symbol(symbol)))
            .collect::<Result<Vec<usize>, Error>>()
    };
    let visible = module.symbols().filter(|&symbol| !module[symbol].is_thread_local());
    Ok(Loaded {
        addresses: visible
            .filter_map(|symbol| {
                Some((module[symbol].name().to_owned(), linker.base + linker.offset(symbol)?))
            })
            .collect(),
        constructors: by_priority(module.constructors())?,
        destructors: by_priority(module.destructors())?,
        _memory: Sealed::new(
            map,
            skip..skip + plan.constants,
            skip + plan.constants..skip + plan.writable,
            skip + plan.unwind_table,
        )
        .map_err(|error| system(&error))?,
        _threads: threads,
    })
}

fn put(memory: &mut [u8], at: usize, bytes: &[u8]) {
    memory[at..][..bytes.len()].copy_from_slice(bytes);
}

impl<F: Fn(&str) -> Option<usize>> Linker<'_, F> {
    fn offset(&self, symbol: Symbol) -> Option<usize> {
        self.image.placements[symbol.index()]
            .map(|place| self.plan.sections[place.section as usize] + place.offset as usize)
    }

    fn address(&self, target: Target) -> Result<usize, Error> {
        let symbol = match target {
            Target::Symbol(symbol) => symbol,
            Target::Runtime(Runtime::Memcpy) => {
                return Ok((libc::memcpy as *const ()).expose_provenance());
            }
            Target::Runtime(Runtime::Memset) => {
                return Ok((libc::memset as *const ()).expose_provenance());
            }
            Target::Runtime(Runtime::TlsGetAddr) => {
                return Ok((thread::address as *const ()).expose_provenance());
            }
        };
        let data = &self.module[symbol];
        let outside = || {
            (self.find)(data.name())
                .or((data.linkage() == Linkage::Weak).then_some(0))
                .filter(|_| !data.is_thread_local())
        };
        let address = self.offset(symbol).map(|offset| self.base + offset).or_else(outside);
        address.ok_or_else(|| {
            Error::in_symbol(
                ErrorKind::Missing,
                self.module,
                symbol,
                "it is neither defined nor bound",
            )
        })
    }

    fn fill(
        &self,
        memory: &mut [u8],
        entries: &HashMap<Target, usize>,
        template: usize,
    ) -> Result<(), Error> {
        let plan = self.plan;
        let mut targets: Vec<(usize, Target)> =
            entries.iter().map(|(&target, &index)| (index, target)).collect();
        targets.sort_unstable_by_key(|entry| entry.0);
        for (index, target) in targets {
            let (address, entry, stub) =
                (self.address(target)?, plan.entries + index * ENTRY, plan.stubs + index * STUB);
            let words = match target {
                Target::Symbol(symbol) if self.module[symbol].is_thread_local() => {
                    [template, address - self.base - plan.sections[Section::ThreadData as usize]]
                }
                _ => [address, 0],
            };
            put(memory, entry, words.map(usize::to_le_bytes).as_flattened());
            put(memory, stub, &[0xff, 0x25]);
            put(memory, stub + 2, &((entry - stub - 6) as u32).to_le_bytes());
        }
        for (&start, contents) in plan.sections.iter().zip(&self.image.sections) {
            put(memory, start, &contents.bytes);
            for relocation in &contents.relocations {
                let (at, plus) = (start + relocation.offset as usize, |address: usize| {
                    (address as i64).wrapping_add(relocation.addend)
                });
                match relocation.to {
                    Referent::Text => put(memory, at, &plus(self.base).to_le_bytes()),
                    Referent::Absolute(symbol) => {
                        put(memory, at, &plus(self.address(Target::Symbol(symbol))?).to_le_bytes())
                    }
                    Referent::Relative(target, reference) => {
                        let distance = self
                            .reach(target, reference, entries[&target])
                            .and_then(|to| i32::try_from(plus(to) - at as i64).ok());
                        let too_far = || {
                            Error::new(
                                ErrorKind::Unsupported,
                                "the code was compiled for an object file, or spans more than 2 GiB",
                            )
                        };
                        put(memory, at, &distance.ok_or_else(too_far)?.to_le_bytes());
                    }
                }
            }
        }
        Ok(())
    }

    /// The offset in the image that an instruction refers to.
    fn reach(&self, target: Target, reference: Reference, entry: usize) -> Option<usize> {
        let own = if let Target::Symbol(symbol) = target { self.offset(symbol) } else { None };
        match reference {
            Reference::Direct => own,
            Reference::Call => own.or(Some(self.plan.stubs + entry * STUB)),
            Reference::Got | Reference::ThreadDescriptor => Some(self.plan.entries + entry * ENTRY),
            Reference::ThreadOffset => None,
        }
    }
}
