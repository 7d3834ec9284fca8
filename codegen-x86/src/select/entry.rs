//! The callee's side of a call: parameters, variadic arguments and returns.

use lindworm_ir::{Type, Value};

use super::call::Bound;
use super::emit::vreg_of;
use super::{Address, Selector, Source};
use crate::abi::{self, Arguments, Class, Place, va_list};
use crate::x86::reg::{ARGUMENTS, RAX, RDI, XMM0};
use crate::x86::{Base, Opcode};

impl Selector<'_> {
    /// One instruction defines every register that holds an argument; then each goes where it belongs.
    pub(super) fn entry(&mut self) {
        let signature = self.function.signature();
        let (mut arguments, mut bound) = (Arguments::new(signature), Bound::new());
        if abi::returns_in_memory(signature) {
            let address = self.temp(Type::PTR);
            bound.push((*self.result_address.insert(address), RDI));
        }
        let mut places = Vec::with_capacity(signature.params().len());
        for (var, param) in self.function.params().zip(signature.params()) {
            let (place, first) = (arguments.place(param), bound.len());
            match place {
                Place::Registers([Some((_, reg)), _]) if param.layout().is_none() => {
                    bound.push((vreg_of(var), reg))
                }
                Place::Registers(registers) => bound.extend(self.temps_for(registers)),
                Place::Stack(_) => {}
            }
            places.push((var, param, place, first));
        }
        let named = bound.len();
        if signature.is_variadic() {
            let spare = ARGUMENTS[arguments.general..]
                .iter()
                .copied()
                .chain(XMM0 + arguments.vector..XMM0 + 8);
            spare.for_each(|reg| {
                bound.push((self.temp_of_width(if reg < XMM0 { 0 } else { 16 }), reg))
            });
        }
        let mut emit = self.emit(Opcode::Nothing, 0);
        bound.iter().for_each(|&(vreg, reg)| _ = emit.writes_to(vreg, reg));
        if signature.is_variadic() {
            self.save_arguments(&bound[named..]);
        }
        for (var, param, place, first) in places {
            let (dest, size) = (vreg_of(var), param.ty().size() as u8);
            match (place, param.layout()) {
                (Place::Registers(_), None) => {}
                (Place::Registers(registers), Some(layout)) => {
                    let copy = Address::fixed(
                        Base::Frame(self.frame_object(layout.size(), layout.align().min(16))),
                        0,
                    );
                    self.store_pieces(copy, registers, &bound[first..]);
                    self.lea(dest, 8, copy);
                }
                (Place::Stack(offset), layout) => {
                    match Address::fixed(Base::Incoming, offset as i64) {
                        address if layout.is_some() => _ = self.lea(dest, 8, address),
                        address if param.ty().is_int_or_ptr() => _ = self.load(dest, size, address),
                        address if param.ty() != Type::F80 => {
                            _ = self.load_vector(dest, size, address)
                        }
                        address => {
                            self.x87(Opcode::Fldt, address);
                            self.pop_extended(Some(var));
                        }
                    }
                }
            }
        }
    }

    fn save_arguments(&mut self, spare: &[(lindworm_regalloc::VReg, u8)]) {
        let object = self.frame_object(va_list::VECTOR_END as u64, 16);
        let area = Address::fixed(Base::Frame(*self.saved_arguments.insert(object)), 0);
        for &(vreg, reg) in spare {
            match ARGUMENTS.iter().position(|&general| general == reg) {
                Some(position) => self.store(8, area.plus(8 * position as i64), Source::Reg(vreg)),
                None => self.store_vector(
                    16,
                    area.plus(va_list::GENERAL_END + 16 * i64::from(reg - XMM0)),
                    vreg,
                ),
            }
        }
    }

    pub(super) fn va_start(&mut self, list: Address) {
        let named = Arguments::after(self.function.signature());
        self.store(4, list.plus(va_list::GENERAL_OFFSET), Source::Imm(8 * named.general as i64));
        self.store(
            4,
            list.plus(va_list::VECTOR_OFFSET),
            Source::Imm(va_list::GENERAL_END + 16 * i64::from(named.vector)),
        );
        let saved = Address::fixed(Base::Frame(self.saved_arguments.unwrap_or(0)), 0);
        for (field, address) in [
            (va_list::STACK, Address::fixed(Base::Incoming, named.stack as i64)),
            (va_list::SAVED, saved),
        ] {
            let temp = self.temp(Type::PTR);
            self.lea(temp, 8, address);
            self.store(8, list.plus(field), Source::Reg(temp));
        }
    }

    pub(super) fn ret(&mut self, value: Option<Value>) {
        let mut bound = Bound::new();
        if let Some((param, value)) = self.function.signature().result().zip(value) {
            match (abi::classify(param), param.layout(), self.result_address) {
                (Class::Registers(pieces), ..) => {
                    self.bind(param, value, abi::result_registers(pieces), &mut bound)
                }
                (_, Some(layout), Some(address)) => {
                    let from = self.pointee(value);
                    self.copy_bytes(Address::of(address), from, layout.size());
                    bound.push((address, RAX));
                }
                (_, Some(_), None) => {
                    let from = self.pointee(value);
                    self.x87(Opcode::Fldt, from);
                }
                (_, None, _) => self.push_extended(value),
            }
        }
        let wide = self.wide;
        let mut emit = self.emit(Opcode::Leave, 8);
        bound.iter().for_each(|&(vreg, reg)| _ = emit.reads_from(vreg, reg));
        emit.control(wide.into());
    }
}
