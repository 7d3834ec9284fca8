//! Instructions: an operation, up to three operands and a destination.

use smallvec::SmallVec;

use crate::{Location, Op, Signature, Value, Var};

/// What a front end knows about a load or store. The default knows nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Access {
    class: u16,
    volatile: bool,
}

impl Access {
    /// An access that is never removed, repeated or moved past another like it.
    pub const VOLATILE: Self = Self { class: 0, volatile: true };

    /// Sets whether the access is [volatile](Self::VOLATILE).
    pub fn volatile(self, volatile: bool) -> Self {
        Self { volatile, ..self }
    }

    /// Promises that a load of this class never reads what a store of another class wrote.
    ///
    /// Class 0 may overlap any other. This is how a language's types help alias analysis.
    pub fn in_class(self, class: u16) -> Self {
        Self { class, ..self }
    }

    /// Whether the access is volatile.
    pub fn is_volatile(self) -> bool {
        self.volatile
    }

    /// The alias class.
    pub fn class(self) -> u16 {
        self.class
    }
}

/// One instruction of a block.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Inst {
    op: Op,
    /// At most 3, which a mask tells the compiler.
    count: u8,
    no_wrap: bool,
    access: Access,
    dest: u32,
    args: [Value; 3],
    location: Location,
    /// Holds the operands instead of `args` where there is a signature or there are too many.
    long: Option<Box<Long>>,
}

type Long = (Option<Signature>, SmallVec<[Value; 6]>);

const NO_DEST: u32 = u32::MAX;

impl Inst {
    /// `dest = op args`.
    #[inline]
    pub fn new(dest: Option<Var>, op: Op, args: &[Value]) -> Self {
        let mut inst = Self {
            op,
            count: 0,
            no_wrap: false,
            access: Access::default(),
            dest: dest.map_or(NO_DEST, |var| var.0),
            args: [Var(0).into(); 3],
            location: Location::default(),
            long: None,
        };
        match *args {
            [] => {}
            [a] => (inst.args[0], inst.count) = (a, 1),
            [a, b] => (inst.args[0], inst.args[1], inst.count) = (a, b, 2),
            [a, b, c] => (inst.args, inst.count) = ([a, b, c], 3),
            _ => inst.long = Some(Box::new((None, args.into()))),
        }
        inst
    }

    /// `dest = copy value`.
    #[inline]
    pub fn copy(dest: Var, value: Value) -> Self {
        Self::new(Some(dest), Op::Copy, &[value])
    }

    /// An [`Op::Call`] or [`Op::VaArg`], which carry a signature.
    pub fn with_signature(
        dest: Option<Var>,
        op: Op,
        signature: Signature,
        args: Vec<Value>,
    ) -> Self {
        Self {
            long: Some(Box::new((Some(signature), args[..].into()))),
            ..Self::new(dest, op, &[])
        }
    }

    /// Sets the source location.
    #[inline]
    pub fn at(mut self, location: Location) -> Self {
        self.location = location;
        self
    }

    /// Sets what is known about a memory access.
    pub fn with_access(mut self, access: Access) -> Self {
        self.access = access;
        self
    }

    /// Sets the promise that an `add`, `sub` or `mul` does not overflow as a signed operation.
    ///
    /// If it does, and the result is used, the program's behaviour is undefined once optimised.
    #[inline]
    pub fn with_no_wrap(mut self, no_wrap: bool) -> Self {
        self.no_wrap = no_wrap;
        self
    }

    /// The operation.
    #[inline]
    pub fn op(&self) -> Op {
        self.op
    }

    /// The variable that receives the result.
    #[inline]
    pub fn dest(&self) -> Option<Var> {
        (self.dest != NO_DEST).then_some(Var(self.dest))
    }

    /// Changes the variable that receives the result.
    #[inline]
    pub fn set_dest(&mut self, dest: Option<Var>) {
        self.dest = dest.map_or(NO_DEST, |var| var.0);
    }

    /// The operands, in the order that [`Op`] gives.
    #[inline]
    pub fn args(&self) -> &[Value] {
        match &self.long {
            Some(long) => &long.1,
            None => &self.args[..usize::from(self.count & 3)],
        }
    }

    /// The operands, to change them.
    #[inline]
    pub fn args_mut(&mut self) -> &mut [Value] {
        match &mut self.long {
            Some(long) => &mut long.1,
            None => &mut self.args[..usize::from(self.count & 3)],
        }
    }

    /// The variables among the operands.
    #[inline]
    pub fn uses(&self) -> impl Iterator<Item = Var> {
        self.args().iter().filter_map(|arg| arg.var())
    }

    /// The signature of a call or of a `vaarg`.
    #[inline]
    pub fn signature(&self) -> Option<&Signature> {
        self.long.as_ref()?.0.as_ref()
    }

    /// What is known about a memory access.
    pub fn access(&self) -> Access {
        self.access
    }

    /// Whether signed overflow is promised not to happen.
    pub fn no_wrap(&self) -> bool {
        self.no_wrap
    }

    /// The source location.
    pub fn location(&self) -> Location {
        self.location
    }

    /// Whether the instruction must run even if its result is not used.
    #[inline]
    pub fn has_effect(&self) -> bool {
        self.op.writes_memory() || self.access.volatile
    }
}

#[test]
fn an_instruction_is_five_words() {
    assert_eq!(size_of::<Inst>(), 40);
}
