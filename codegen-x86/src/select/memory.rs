//! Actions for memory: the addresses of slots and symbols, loads and stores, blocks, and the stack.

use lindworm_ir::{Constant, Linkage, Symbol, Type};
use lindworm_regalloc::{Kind, Operand, Reg, VReg};

use super::tree::MAX_DISPLACEMENT;
use super::{Address, Selector, Source};
use crate::x86::reg::RAX;
use crate::x86::{Base, Opcode, Reference, Runtime, Target};

/// Blocks up to this size are copied and filled without a call.
const SMALL: u64 = 256;

/// Moves that cover `size` bytes, as offsets and sizes. The last may overlap the one before.
fn chunks(size: u64) -> impl Iterator<Item = (i64, u8)> {
    let mut done = 0;
    std::iter::from_fn(move || {
        let rest = size.checked_sub(done).filter(|&rest| rest > 0)?;
        let chunk = rest.next_power_of_two().min(1 << size.ilog2()).min(16);
        let offset = done.min(size - chunk);
        done = offset + chunk;
        Some((offset as i64, chunk as u8))
    })
}

impl Selector<'_> {
    /// Whether a symbol is certain to be in the same executable or library as this code.
    fn is_near(&self, symbol: Symbol) -> bool {
        let data = &self.module[symbol];
        let defined = data.definition().is_some();
        let own = data.is_hidden()
            && (defined || data.linkage() != Linkage::Weak && !self.options.in_memory);
        !data.is_thread_local()
            && (data.linkage() == Linkage::Internal || own || defined && !self.options.shared)
    }

    /// Whether an instruction can name an address directly.
    pub(super) fn is_place(&self, constant: Constant) -> bool {
        let small = |offset: i64| (-MAX_DISPLACEMENT..MAX_DISPLACEMENT).contains(&offset);
        match constant {
            Constant::Symbol(symbol, offset) => small(offset) && self.is_near(symbol),
            Constant::Slot(_, offset) => small(offset),
            Constant::Label(_) => true,
            _ => false,
        }
    }

    pub(super) fn place(&mut self, constant: Constant) -> Address {
        match constant {
            Constant::Symbol(symbol, offset) => {
                Address::fixed(Base::Link(Target::Symbol(symbol), Reference::Direct), offset)
            }
            Constant::Slot(slot, offset) => {
                let (size, align) = (self.function.slot_size(slot), self.function.slot_align(slot));
                let object =
                    self.slots[slot.index()].unwrap_or_else(|| self.frame_object(size, align));
                Address::fixed(Base::Frame(*self.slots[slot.index()].insert(object)), offset)
            }
            Constant::Label(label) => {
                Address::fixed(Base::Label(self.mir.taken_labels[label.index()]), 0)
            }
            _ => unreachable!("a number is not a place"),
        }
    }

    /// An address that is not a place: in another library, thread-local, or at a huge offset.
    pub(super) fn load_linked(&mut self, dest: VReg, constant: Constant) -> VReg {
        let (start, offset) = match constant {
            Constant::Symbol(symbol, offset) => (Constant::from(symbol), offset),
            Constant::Slot(slot, offset) => (Constant::from(slot), offset),
            _ => (constant, 0),
        };
        let base = if offset == 0 { dest } else { self.temp(Type::PTR) };
        match start {
            Constant::Symbol(symbol, _) if !self.is_near(symbol) => self.load_far(base, symbol),
            _ => {
                let place = self.place(start);
                self.lea(base, 8, place);
            }
        }
        match i32::try_from(offset) {
            Ok(0) => dest,
            Ok(_) => self.lea(dest, 8, Address::of(base).plus(offset)),
            Err(_) => {
                let offset = self.int_temp(offset);
                self.alu(Opcode::Add, 8, dest, offset, Source::Reg(base))
            }
        }
    }

    fn load_far(&mut self, dest: VReg, symbol: Symbol) {
        let entry = |reference| Address::fixed(Base::Link(Target::Symbol(symbol), reference), 0);
        if !self.module[symbol].is_thread_local() {
            self.emit(Opcode::Mov, 8).write(dest).address(entry(Reference::Got)).kind(Kind::Remat);
        } else if self.options.shared || self.options.in_memory {
            let result = Operand::write(dest).fixed(Reg::new(RAX));
            self.emit(Opcode::ThreadAddress, 8)
                .operand(result)
                .address(entry(Reference::ThreadDescriptor))
                .calls();
        } else {
            let thread = self.temp(Type::PTR);
            self.load(thread, 8, Address::fixed(Base::Thread, 0));
            self.alu(Opcode::Add, 8, dest, thread, Source::Mem(entry(Reference::ThreadOffset)));
        }
    }

    pub(super) fn load(&mut self, dest: VReg, size: u8, address: Address) -> VReg {
        self.extend(dest, size, 4, false, Source::Mem(address))
    }

    pub(super) fn store(&mut self, size: u8, address: Address, value: Source) {
        self.emit(Opcode::Mov, size).address(address).exactly(value);
    }

    pub(super) fn load_vector(&mut self, dest: VReg, size: u8, address: Address) -> VReg {
        self.emit(Opcode::vector_load(size.into()), size.max(16)).write(dest).address(address);
        dest
    }

    pub(super) fn store_vector(&mut self, size: u8, address: Address, value: VReg) {
        self.emit(Opcode::vector_store(size.into()), size.max(16)).address(address).read(value);
    }

    pub(super) fn is_small(&self, size: u32) -> bool {
        self.int(size) as u64 <= SMALL
    }

    pub(super) fn copy_bytes(&mut self, to: Address, from: Address, size: u64) {
        if size > SMALL {
            let [to, from] = [to, from].map(|address| {
                let temp = self.temp(Type::PTR);
                self.lea(temp, 8, address)
            });
            let size = self.int_temp(size as i64);
            return self.call_runtime(Runtime::Memcpy, [to, from, size]);
        }
        for (offset, size) in chunks(size) {
            let temp = self.temp_of_width(if size == 16 { 16 } else { 0 });
            if size == 16 {
                self.load_vector(temp, size, from.plus(offset));
                self.store_vector(size, to.plus(offset), temp);
            } else {
                self.load(temp, size, from.plus(offset));
                self.store(size, to.plus(offset), Source::Reg(temp));
            }
        }
    }

    pub(super) fn fill_bytes(&mut self, to: Address, byte: u8, size: u64) {
        let (word, mut vector) = (i64::from_le_bytes([byte; 8]), None);
        for (offset, size) in chunks(size) {
            match Type::int(size.into()).map(|ty| ty.signed(word)) {
                Some(word) if i32::try_from(word).is_ok() => {
                    self.store(size, to.plus(offset), Source::Imm(word))
                }
                Some(word) => {
                    let word = self.int_temp(word);
                    self.store(size, to.plus(offset), Source::Reg(word));
                }
                None => {
                    let bytes = *vector.get_or_insert_with(|| {
                        let (temp, ty) =
                            (self.temp_of_width(16), Type::I8.vector(16).unwrap_or(Type::I8));
                        self.load_number(temp, ty, Constant::from(byte as i8))
                    });
                    self.store_vector(size, to.plus(offset), bytes);
                }
            }
        }
    }

    pub(super) fn stack_pointer(&mut self, dest: VReg) -> VReg {
        self.mir.frame.dynamic = true;
        self.emit(Opcode::ReadStackPointer, 8).write(dest);
        dest
    }

    pub(super) fn restore_stack(&mut self, mark: VReg) {
        self.mir.frame.dynamic = true;
        self.emit(Opcode::WriteStackPointer, 8).read(mark);
    }

    /// The new bytes lie above the outgoing arguments, which move down with the stack pointer.
    pub(super) fn alloca(&mut self, dest: VReg, size: VReg, align: i64) -> VReg {
        let [top, bottom, start] = [(); 3].map(|()| self.temp(Type::PTR));
        let slack = if align > 16 { align - 1 } else { 0 };
        self.stack_pointer(top);
        self.alu(Opcode::Sub, 8, bottom, top, Source::Reg(size));
        if slack != 0 {
            self.alu(Opcode::Sub, 8, bottom, bottom, Source::Imm(slack));
        }
        self.emit(Opcode::GrowStack, 8).operand(Operand::modify(bottom));
        self.emit(Opcode::Lea, 8).write(start).address(Address::fixed(Base::Dynamic, slack));
        self.alu(Opcode::And, 8, dest, start, Source::Imm(-align))
    }
}
