//! Checks of one function: its ids, its types and its edges.

use std::fmt::Write;

use super::{check_extent, require, types_fit};
use crate::{
    Block, BlockData, Constant, Error, Function, Inst, Location, Module, Op, Param, Signature,
    Terminator, Type, Value,
};

type Check = Result<(), &'static str>;

struct Checker<'a> {
    module: &'a Module,
    function: &'a Function,
    /// What is wrong with each constant. It matters only if something uses the constant.
    constants: Vec<Check>,
}

pub(super) fn check(module: &Module, function: &Function) -> Result<(), Error> {
    let constants =
        function.constants().iter().map(|&c| check_constant(module, function, c)).collect();
    let checker = Checker { module, function, constants };
    checker.header().map_err(Error::new)?;
    for (id, block) in function.blocks().zip(&function.blocks) {
        checker.phis(block).map_err(|message| Error::new(message).in_block(id, None))?;
        for (at, inst) in block.insts().iter().enumerate() {
            checker.inst(inst).map_err(|error| error.in_block(id, Some(at)))?;
        }
        let end = Some(block.insts().len());
        checker.terminator(block).map_err(|message| Error::new(message).in_block(id, end))?;
    }
    if function.is_ssa() { super::ssa::check(function) } else { Ok(()) }
}

fn check_constant(module: &Module, function: &Function, constant: Constant) -> Check {
    match constant {
        Constant::Int(ty, _) => {
            require(ty.is_int_or_ptr(), "an integer constant must be an integer or a pointer")
        }
        Constant::Symbol(symbol, _) => module.check_mention(symbol),
        Constant::Slot(slot, _) => {
            require(slot.index() < function.slots().len(), "there is no such slot")
        }
        Constant::Label(label) => {
            require(label.index() < function.labels().len(), "there is no such label")
        }
        Constant::F32(_) | Constant::F64(_) | Constant::F80(_) => Ok(()),
    }
}

fn check_signature(signature: &Signature) -> Check {
    signature.params().iter().chain(signature.result()).try_for_each(|param| match param {
        Param::Value(_) => Ok(()),
        Param::Signed(ty) | Param::Unsigned(ty) => {
            require(ty.is_int(), "only integers are signed or unsigned")
        }
        Param::Aggregate(layout) => {
            check_extent(layout.size(), layout.align())?;
            let inside = |&(offset, ty): &(u64, Type)| {
                offset.saturating_add(ty.bits() as u64 / 8) <= layout.size()
            };
            require(
                layout.fields().iter().all(inside),
                "a field lies past the end of its aggregate",
            )
        }
    })
}

impl Checker<'_> {
    fn header(&self) -> Check {
        check_signature(self.function.signature())?;
        self.location(self.function.location())?;
        self.function.slots.iter().try_for_each(|&(size, align)| check_extent(size, align))?;
        self.function.labels().iter().try_for_each(|&block| self.target(block))
    }

    fn location(&self, location: Location) -> Check {
        let known_file = location.file().index() < self.module.files().len();
        require(
            known_file || !location.is_known(),
            "the location is in a file that the module does not list",
        )
    }

    fn target(&self, block: Block) -> Check {
        require(block.index() < self.function.block_count(), "there is no such block")?;
        require(block != Block::ENTRY, "nothing may jump to the entry block")
    }

    #[inline]
    fn value(&self, value: Value) -> Result<Type, &'static str> {
        if let Some(check) = value.constant_index().and_then(|index| self.constants.get(index)) {
            (*check)?;
        }
        self.function.checked_type(value).ok_or("a variable or constant is not of this function")
    }

    fn phis(&self, block: &BlockData) -> Check {
        require(
            block.phis().is_empty() || self.function.is_ssa(),
            "only SSA form may have φ-functions",
        )?;
        for phi in block.phis() {
            let ty = self.value(phi.dest().into())?;
            for &(_, value) in phi.incoming() {
                require(self.value(value)? == ty, "a φ-function's values must have its type")?;
            }
        }
        Ok(())
    }

    fn inst(&self, inst: &Inst) -> Result<(), Error> {
        let op = inst.op();
        self.location(inst.location()).map_err(Error::new)?;
        inst.args().iter().try_for_each(|&arg| self.value(arg).map(drop)).map_err(Error::new)?;
        let result =
            inst.dest().map(|dest| self.value(dest.into())).transpose().map_err(Error::new)?;
        if inst.no_wrap() && !matches!(op, Op::Add | Op::Sub | Op::Mul) {
            return Err(Error::new("only add, sub and mul can be no_wrap"));
        } else if inst.access() != Default::default()
            && !matches!(op, Op::Load | Op::Store | Op::MemCopy | Op::MemFill)
        {
            return Err(Error::new("only memory accesses can be volatile or have a class"));
        } else if op == Op::VaStart && !self.function.signature().is_variadic() {
            return Err(Error::new("vastart needs a variadic function"));
        }
        match inst.signature() {
            Some(signature) => self.call(inst, signature, result).map_err(Error::new),
            None if types_fit(self.function, op, result, inst.args()) => Ok(()),
            None => Err(self.mismatch(inst, result)),
        }
    }

    #[cold]
    fn mismatch(&self, inst: &Inst, result: Option<Type>) -> Error {
        let types: Vec<String> =
            inst.args().iter().map(|&arg| self.function.type_of(arg).to_string()).collect();
        let mut message = format!("{} cannot take ({}) and give ", inst.op(), types.join(", "));
        let _ = match result {
            Some(ty) => write!(message, "{ty}"),
            None => write!(message, "nothing"),
        };
        Error::new(message)
    }

    fn call(&self, inst: &Inst, signature: &Signature, result: Option<Type>) -> Check {
        check_signature(signature)?;
        let only_result = signature.params().is_empty() && signature.result().is_some();
        match inst.op() {
            Op::Call => {}
            Op::VaArg => require(only_result, "the signature of vaarg is a result alone")?,
            _ => return Err("only call and vaarg have a signature"),
        }
        let params = signature.params().iter().map(Param::ty);
        let expected = [Type::PTR]
            .into_iter()
            .chain(params)
            .chain(signature.result_layout().map(|_| Type::PTR));
        let found = inst.args().iter().map(|&arg| self.function.type_of(arg));
        require(expected.eq(found), "the operands do not match the signature")?;
        require(
            result.is_none() || result == signature.result_type(),
            "the result does not match the signature",
        )
    }

    fn terminator(&self, block: &BlockData) -> Check {
        self.location(block.location())?;
        block.successors().iter().try_for_each(|&target| self.target(target))?;
        let ty = block.terminator().operand().map(|value| self.value(value)).transpose()?;
        match block.terminator() {
            Terminator::Branch(..) => {
                require(ty.is_some_and(Type::is_int_or_ptr), "branch needs an integer or a pointer")
            }
            Terminator::IndirectJump(..) => {
                require(ty == Some(Type::PTR), "an indirect jump needs a pointer")
            }
            Terminator::Return(_) => require(
                ty == self.function.signature().result().map(Param::ty),
                "return does not match the signature",
            ),
            Terminator::Switch(_, cases) => {
                let ty = ty.filter(|ty| ty.is_int()).ok_or("switch needs an integer")?;
                let mut previous = None;
                for (range, _) in cases.arms() {
                    let (low, high) = range.into_inner();
                    require(
                        ty.signed(low) == low && ty.signed(high) == high,
                        "a case is outside the operand's type",
                    )?;
                    require(low <= high, "a case's range is empty")?;
                    require(previous.replace(high) < Some(low), "two cases overlap")?;
                }
                Ok(())
            }
            Terminator::Jump(_) | Terminator::Trap | Terminator::Unreachable => Ok(()),
        }
    }
}
