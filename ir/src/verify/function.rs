//! Checks of one function: its ids, its types and its edges, in one walk over its instructions.

use std::fmt::Write;

use super::ssa::Scope;
use super::types::rule_holds;
use super::{check_extent, require};
use crate::{
    Block, BlockData, Constant, Dominance, Error, Function, Inst, Location, Module, Op, Param,
    Signature, Terminator, Type, Value, Var,
};

type Check = Result<(), &'static str>;

const STRANGER: &str = "a variable or constant is not of this function";

struct Checker<'a> {
    module: &'a Module,
    function: &'a Function,
    scope: Scope,
}

pub(super) fn check(module: &Module, function: &Function) -> Result<Option<Dominance>, Error> {
    function.prefetch();
    // What is wrong with a constant matters only if something uses it.
    let scope = Scope::new(function, |constant| check_constant(module, function, constant).is_ok());
    let mut checker = Checker { module, function, scope };
    checker.header().map_err(Error::new)?;
    for (id, block) in function.blocks().zip(&function.blocks) {
        let edges = block.successors().iter().try_for_each(|&target| checker.target(target));
        edges.map_err(|message| Error::new(message).in_block(id, Some(block.insts.len())))?;
    }
    if !function.is_ssa() {
        return function.blocks().try_for_each(|id| checker.block(id)).map(|()| None);
    }
    let dominance = Dominance::new(function);
    let Dominance { cfg, dominators, .. } = &dominance;
    for &node in dominators.preorder() {
        checker.scope.enter(Block(node), dominators.depth(node));
        checker.block(Block(node))?;
    }
    for id in function.blocks().filter(|id| !cfg.is_reachable(id.0)) {
        checker.scope.enter_unreachable(id);
        checker.block(id)?;
    }
    checker.scope.check_phis(function, &dominance)?;
    Ok(Some(dominance))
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
            known_file | !location.is_known(),
            "the location is in a file that the module does not list",
        )
    }

    fn target(&self, block: Block) -> Check {
        require(block.index() < self.function.block_count(), "there is no such block")?;
        require(block != Block::ENTRY, "nothing may jump to the entry block")
    }

    fn block(&mut self, id: Block) -> Result<(), Error> {
        let block = &self.function[id];
        self.phis(block).map_err(|message| Error::new(message).in_block(id, None))?;
        for (at, inst) in block.insts().iter().enumerate() {
            self.inst(inst).map_err(|error| error.in_block(id, Some(at)))?;
        }
        let end = Some(block.insts().len());
        self.terminator(block).map_err(|message| Error::new(message).in_block(id, end))
    }

    /// The type of an operand, wherever it is defined.
    fn value(&self, value: Value) -> Result<Type, &'static str> {
        let constant = self.function.constant(value);
        constant.map_or(Ok(()), |constant| check_constant(self.module, self.function, constant))?;
        self.function.checked_type(value).ok_or(STRANGER)
    }

    /// The type of an operand that is read here.
    #[inline]
    fn read(&self, value: Value) -> Result<Type, &'static str> {
        self.scope.visible(value).map_or_else(|| self.read_unseen(value), Ok)
    }

    #[cold]
    fn read_unseen(&self, value: Value) -> Result<Type, &'static str> {
        let ty = self.value(value)?;
        self.scope.check_unseen().map(|()| ty)
    }

    #[inline]
    fn write(&mut self, var: Var) -> Result<Type, &'static str> {
        self.scope.define(var).ok_or(STRANGER)?
    }

    fn phis(&mut self, block: &BlockData) -> Check {
        require(
            block.phis().is_empty() || self.function.is_ssa(),
            "only SSA form may have φ-functions",
        )?;
        for phi in block.phis() {
            let ty = self.write(phi.dest())?;
            for &(_, value) in phi.incoming() {
                require(self.value(value)? == ty, "a φ-function's values must have its type")?;
            }
        }
        Ok(())
    }

    #[inline]
    fn inst(&mut self, inst: &Inst) -> Result<(), Error> {
        let (op, args, mut types) = (inst.op(), inst.args(), [Type::I8; 4]);
        self.location(inst.location()).map_err(Error::new)?;
        for (at, &arg) in args.iter().enumerate() {
            types[at % 4] = self.read(arg).map_err(Error::new)?;
        }
        let result = inst.dest().map(|dest| self.write(dest)).transpose().map_err(Error::new)?;
        if inst.no_wrap() & !matches!(op, Op::Add | Op::Sub | Op::Mul) {
            return Err(Error::new("only add, sub and mul can be no_wrap"));
        } else if (inst.access().is_volatile() | (inst.access().class() != 0))
            & !matches!(op, Op::Load | Op::Store | Op::MemCopy | Op::MemFill)
        {
            return Err(Error::new("only memory accesses can be volatile or have a class"));
        } else if matches!(op, Op::VaStart) && !self.function.signature().is_variadic() {
            return Err(Error::new("vastart needs a variadic function"));
        }
        match (inst.signature(), types.get(..args.len())) {
            (Some(signature), _) => self.call(inst, signature, result).map_err(Error::new),
            (None, Some(types)) if rule_holds(self.function, op, result, args, types) => Ok(()),
            (None, _) => Err(self.mismatch(inst, result)),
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
        let (args, params) = (inst.args(), signature.params());
        let is = |arg: &Value, ty| self.function.type_of(*arg) == ty;
        let fits = args.len()
            == 1 + params.len() + usize::from(signature.result_layout().is_some())
            && is(&args[0], Type::PTR)
            && args[1..].iter().zip(params).all(|(arg, param)| is(arg, param.ty()))
            && args[1 + params.len()..].iter().all(|arg| is(arg, Type::PTR));
        require(fits, "the operands do not match the signature")?;
        require(
            result.is_none() || result == signature.result_type(),
            "the result does not match the signature",
        )
    }

    fn terminator(&self, block: &BlockData) -> Check {
        self.location(block.location())?;
        let ty = block.terminator().operand().map(|value| self.read(value)).transpose()?;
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
