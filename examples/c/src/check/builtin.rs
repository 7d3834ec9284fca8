//! gcc's built-in functions, each written in terms of ordinary operations.

use lindworm_ir::{self as ir, Constant, F80, Op};
use lindworm_sema::Symbol;

use super::call::Arguments;
use super::convert::Purpose;
use super::library::library_signature;
use super::scope::Entity;
use super::{Checker, TypeName};
use crate::source::Loc;
use crate::token::{Kind, Token};
use crate::tree::{ExprId, ExprKind};
use crate::types::{Field, Length, Ty};
use crate::words;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Builtin {
    VaStart,
    VaEnd,
    VaCopy,
    Expect,
    ConstantP,
    ChooseExpr,
    Trap,
    Unreachable,
    Prefetch,
    AssumeAligned,
    ObjectSize,
    Line,
    Function,
    /// An operation on the bits of a type, and the type of the result.
    Bits(Op, Ty, Ty),
    FirstSet(Ty),
    Parity(Ty),
    /// How many bits after the sign are copies of it.
    SignCopies(Ty),
    /// With the operands' type, unless they may have any.
    Overflow(Op, Option<Ty>),
    /// Like `Overflow`, but stores nothing.
    WouldOverflow(Op),
    Infinity(Ty),
    Nan(Ty),
    IsNan,
    IsInf,
    IsInfSign,
    IsFinite,
    IsNormal,
    FpClassify,
    SignBit,
    Compare(Symbol),
    IsLessGreater,
    IsUnordered,
}

fn lookup(name: &str) -> Option<Builtin> {
    use Builtin::*;
    let sized = |stem: &str| match name.strip_prefix(stem)? {
        "" => Some(Ty::UINT),
        "l" | "ll" => Some(Ty::ULONG),
        _ => None,
    };
    let floating = |stem: &str| match name.strip_prefix(stem)? {
        "" => Some(Ty::DOUBLE),
        "f" => Some(Ty::FLOAT),
        "l" => Some(Ty::LDOUBLE),
        _ => None,
    };
    let counting = |stem, op| sized(stem).map(|ty| Bits(op, ty, Ty::INT));
    Some(match name {
        "va_start" => VaStart,
        "va_end" => VaEnd,
        "va_copy" => VaCopy,
        "expect" | "expect_with_probability" => Expect,
        "constant_p" => ConstantP,
        "choose_expr" => ChooseExpr,
        "trap" => Trap,
        "unreachable" => Unreachable,
        "prefetch" => Prefetch,
        "assume_aligned" => AssumeAligned,
        "object_size" | "dynamic_object_size" => ObjectSize,
        "LINE" => Line,
        "FUNCTION" => Function,
        "fpclassify" => FpClassify,
        "add_overflow_p" => WouldOverflow(Op::Add),
        "sub_overflow_p" => WouldOverflow(Op::Sub),
        "mul_overflow_p" => WouldOverflow(Op::Mul),
        "bswap16" => Bits(Op::ByteSwap, Ty::USHORT, Ty::USHORT),
        "bswap32" => Bits(Op::ByteSwap, Ty::UINT, Ty::UINT),
        "bswap64" => Bits(Op::ByteSwap, Ty::ULONG, Ty::ULONG),
        "isnan" => IsNan,
        "isinf" => IsInf,
        "isinf_sign" => IsInfSign,
        "isfinite" => IsFinite,
        "isnormal" => IsNormal,
        "isgreater" => Compare(words::GT),
        "isgreaterequal" => Compare(words::GE),
        "isless" => Compare(words::LT),
        "islessequal" => Compare(words::LE),
        "islessgreater" => IsLessGreater,
        "isunordered" => IsUnordered,
        _ => counting("clz", Op::Clz)
            .or_else(|| counting("ctz", Op::Ctz))
            .or_else(|| counting("popcount", Op::Popcount))
            .or_else(|| sized("ffs").map(FirstSet))
            .or_else(|| sized("parity").map(Parity))
            .or_else(|| sized("clrsb").map(SignCopies))
            .or_else(|| floating("inf").or_else(|| floating("huge_val")).map(Infinity))
            .or_else(|| floating("nan").map(Nan))
            .or_else(|| floating("signbit").map(|_| SignBit))
            .or_else(|| overflow(name.strip_suffix("_overflow")?))?,
    })
}

/// Reads a name like `add` or `umull`.
fn overflow(name: &str) -> Option<Builtin> {
    [("add", Op::Add), ("sub", Op::Sub), ("mul", Op::Mul)].into_iter().find_map(|(stem, op)| {
        let ty = match name.split_once(stem)? {
            ("", "") => None,
            (sign @ ("s" | "u"), size @ ("" | "l" | "ll")) => {
                Some(Ty::integer(if size.is_empty() { 4 } else { 8 }, sign == "s"))
            }
            _ => return None,
        };
        Some(Builtin::Overflow(op, ty))
    })
}

pub(crate) fn is_builtin(name: &str) -> bool {
    name.strip_prefix("__builtin_").is_some_and(|name| {
        lookup(name).is_some()
            || library_signature(name).is_some()
            || matches!(name, "va_arg" | "offsetof" | "types_compatible_p")
    })
}

impl Checker<'_, '_> {
    /// `va_list` is an array of one structure, as the System V ABI has it.
    pub(super) fn declare_va_list(&mut self) {
        let loc = Loc::default();
        let record = self.types.new_record(Some(self.session.names.intern("__va_list_tag")), false);
        let members = [
            ("gp_offset", Ty::UINT),
            ("fp_offset", Ty::UINT),
            ("overflow_arg_area", Ty::VOID_POINTER),
            ("reg_save_area", Ty::VOID_POINTER),
        ];
        let fields = members.map(|(name, ty)| Field {
            name: Some(self.session.names.intern(name)),
            loc,
            ty,
            width: None,
            packed: false,
            align: 1,
        });
        self.types.complete_record(record, &fields, None, 1);
        self.va_list = self.types.pointer(record);
        let (name, ty) = (
            self.session.names.intern("__builtin_va_list"),
            self.types.array(record, Length::Fixed(1)),
        );
        self.bind(name, Entity::Type(ty), loc);
    }

    /// What a name that starts with `__builtin_` stands for.
    pub(super) fn builtin(&mut self, name: &str, loc: Loc) -> Option<ExprId> {
        let name = name.strip_prefix("__builtin_")?;
        if let Some(builtin) = lookup(name) {
            return Some(self.leaf(ExprKind::Builtin(builtin), Ty::ERROR, loc));
        }
        let function = self.library_type(name)?;
        let (ty, symbol) = (self.types.function(function), self.module.declare(name));
        Some(self.leaf(ExprKind::Static(symbol, 0), ty, loc))
    }

    fn argument_list(&mut self, list: ExprId) -> ExprId {
        let list = self.value(list);
        let ty = self.ty(list);
        match ty.bare() == self.va_list {
            true => list,
            false => self.fail(
                self.expr(list).loc,
                &[ty],
                format!("expected a `va_list`, not {}", self.show(ty)),
            ),
        }
    }

    pub(crate) fn va_arg(&mut self, list: ExprId, name: TypeName) -> ExprId {
        let (list, loc) = (self.argument_list(list), self.expr(list).loc);
        let ty = self.automatic_type(name.ty.bare(), loc);
        let passed = self.types.promoted_argument(ty);
        if self.types.as_array(ty).is_some() {
            return self.fail(loc, &[], "an array is never an argument");
        } else if self.types.size(passed) != self.types.size(ty) {
            self.session
                .warning(loc, format!("{} is passed as {}", self.show(ty), self.show(passed)));
        }
        let value = self.node(ExprKind::VaArg(list), passed, loc);
        let value = self.convert(value, ty);
        self.after(name.sizes, value)
    }

    fn passed(&mut self, argument: ExprId, ty: Ty) -> ExprId {
        self.assignable(argument, ty, Purpose::Argument(0))
    }

    pub(super) fn call_builtin(
        &mut self,
        builtin: Builtin,
        arguments: Arguments,
        loc: Loc,
    ) -> ExprId {
        use Builtin::*;
        if let (ChooseExpr, &[test, then, otherwise]) = (builtin, &arguments[..]) {
            return if self.require_integer(test, "the first argument") == Some(0) {
                otherwise
            } else {
                then
            };
        }
        let arguments: Arguments =
            arguments.into_iter().map(|argument| self.value(argument)).collect();
        if let Some(&error) = arguments.iter().find(|&&argument| self.ty(argument).is_error()) {
            return error;
        }
        let result = match (builtin, &arguments[..]) {
            (VaStart | VaEnd | VaCopy, _) => self.variadic_builtin(builtin, &arguments, loc),
            (Expect, &[value, expected] | &[value, expected, _]) => {
                Some(self.expect(value, expected))
            }
            (ConstantP, &[value]) => Some(self.integer(
                self.as_constant(value).and_then(Constant::bits).is_some().into(),
                Ty::INT,
                loc,
            )),
            (Trap, []) => Some(self.leaf(ExprKind::Trap, Ty::VOID, loc)),
            (Unreachable, []) => Some(self.leaf(ExprKind::Unreachable, Ty::VOID, loc)),
            (Prefetch, &[address, ..]) => Some(self.cast_node(address, Ty::VOID, loc)),
            (AssumeAligned, &[address, _, ..]) => self
                .types
                .pointee(self.ty(address))
                .map(|_| self.cast_node(address, Ty::VOID_POINTER, loc)),
            // "Unknown" is always a right answer.
            (ObjectSize, &[_, kind]) => {
                self.as_integer(kind).map(|kind| self.integer(-i64::from(kind < 2), Ty::ULONG, loc))
            }
            (Line, []) => {
                Some(self.integer(self.session.sources.position(loc).line as i64, Ty::INT, loc))
            }
            (Function, []) => {
                let name = self.function_name(loc);
                Some(self.value(name))
            }
            (FpClassify, &[ref answers @ .., x]) if self.types.is_float(self.ty(x)) => {
                self.fp_classify(answers, x, loc)
            }
            (WouldOverflow(op), &[a, b, like]) => self.would_overflow(op, [a, b], like, loc),
            (Bits(..) | FirstSet(_) | Parity(_) | SignCopies(_), &[operand]) => {
                self.bit_builtin(builtin, operand, loc)
            }
            (Overflow(op, ty), &[a, b, result]) => self.overflow(op, ty, [a, b], result, loc),
            (Infinity(ty), []) => Some(self.float(F80::INFINITY, ty, loc)),
            (Nan(ty), &[_]) => Some(self.float(F80::NAN, ty, loc)),
            (_, &[x]) if self.types.is_float(self.ty(x)) => self.classify(builtin, x, loc),
            (_, &[a, b])
                if self.types.is_arithmetic(self.ty(a)) && self.types.is_arithmetic(self.ty(b)) =>
            {
                self.quiet_comparison(builtin, a, b, loc)
            }
            _ => None,
        };
        result.unwrap_or_else(|| {
            self.fail(loc, &[], "the built-in function does not take these arguments")
        })
    }

    fn variadic_builtin(
        &mut self,
        builtin: Builtin,
        arguments: &[ExprId],
        loc: Loc,
    ) -> Option<ExprId> {
        let list = self.argument_list(*arguments.first()?);
        let kind = match (builtin, arguments) {
            (Builtin::VaStart, [_, _])
                if !self.function.as_ref().is_some_and(|function| function.prototype.variadic) =>
            {
                return Some(self.fail(loc, &[], "`va_start` needs a function that takes `...`"));
            }
            (Builtin::VaStart, [_, _]) => ExprKind::VaStart(list),
            (Builtin::VaEnd, [_]) => ExprKind::Cast(list),
            (Builtin::VaCopy, &[_, from]) => ExprKind::Copy {
                to: list,
                from: self.argument_list(from),
                size: self.types.size(self.types.pointee(self.va_list)?)?,
            },
            _ => return None,
        };
        Some(self.node(kind, Ty::VOID, loc))
    }

    fn expect(&mut self, value: ExprId, expected: ExprId) -> ExprId {
        let (value, expected) = (self.passed(value, Ty::LONG), self.passed(expected, Ty::LONG));
        let loc = self.expr(value).loc;
        self.tree.has_expectations = true;
        match (self.as_integer(value), self.as_integer(expected)) {
            (None, Some(expected)) => {
                self.node(ExprKind::Expect(value, expected != 0), Ty::LONG, loc)
            }
            (Some(_), Some(_)) => value,
            (_, None) => self.after(Some(expected), value),
        }
    }

    /// Applies `body` to a value that is evaluated once.
    fn once(
        &mut self,
        value: ExprId,
        body: impl FnOnce(&mut Self, ExprId) -> Option<ExprId>,
    ) -> Option<ExprId> {
        if self.as_constant(value).is_some() {
            return body(self, value);
        }
        let (assignment, saved) = self.save(value);
        body(self, saved).map(|result| self.after(Some(assignment), result))
    }

    fn bit_builtin(&mut self, builtin: Builtin, operand: ExprId, loc: Loc) -> Option<ExprId> {
        let apply = |this: &mut Self, op, operand, result| {
            let value = this.unary(op, operand, loc);
            this.convert(value, result)
        };
        let (Builtin::Bits(_, ty, _)
        | Builtin::FirstSet(ty)
        | Builtin::Parity(ty)
        | Builtin::SignCopies(ty)) = builtin
        else {
            return None;
        };
        let (operand, zero, one) = (
            self.passed(operand, ty),
            self.integer(0, Ty::INT, loc),
            self.integer(1, Ty::INT, loc),
        );
        match builtin {
            Builtin::Bits(op, _, result) => Some(apply(self, op, operand, result)),
            Builtin::Parity(_) => {
                let ones = apply(self, Op::Popcount, operand, Ty::INT);
                Some(self.binary(Op::And, ones, one, Ty::INT, loc))
            }
            // A change between neighbouring bits ends the run, and so does the lowest bit.
            Builtin::SignCopies(_) => self.once(operand, |this, operand| {
                let (shifted, lowest) =
                    (this.binary(Op::Shl, operand, one, ty, loc), this.integer(1, ty, loc));
                let changes = this.binary(Op::Xor, operand, shifted, ty, loc);
                let changes = this.binary(Op::Or, changes, lowest, ty, loc);
                Some(apply(this, Op::Clz, changes, Ty::INT))
            }),
            _ => self.once(operand, |this, operand| {
                let zeros = apply(this, Op::Ctz, operand, Ty::INT);
                let position = this.binary(Op::Add, zeros, one, Ty::INT, loc);
                Some(this.conditional(operand, position, zero))
            }),
        }
    }

    fn overflow(
        &mut self,
        op: Op,
        ty: Option<Ty>,
        operands: [ExprId; 2],
        pointer: ExprId,
        loc: Loc,
    ) -> Option<ExprId> {
        let operands = operands.map(|operand| ty.map_or(operand, |ty| self.passed(operand, ty)));
        let ty = self.types.pointee(self.ty(pointer)).filter(|&ty| !self.types.is_read_only(ty))?;
        let target = self.node(ExprKind::Deref(pointer), ty, loc);
        self.checked(op, operands, ty, Some(target), loc)
    }

    /// Only the type of `like` counts, and its side effects.
    fn would_overflow(
        &mut self,
        op: Op,
        operands: [ExprId; 2],
        like: ExprId,
        loc: Loc,
    ) -> Option<ExprId> {
        if let ExprKind::Member(_, _, Some(_)) = self.expr(like).kind {
            return None;
        }
        let answer = self.checked(op, operands, self.ty(like), None, loc)?;
        Some(self.after(self.as_constant(like).is_none().then_some(like), answer))
    }

    /// Stores the wrapped result in any target, and compares it with the exact one. A `long double`
    /// holds every result that fits in 64 bits exactly, and rounds no other to one that does.
    fn checked(
        &mut self,
        op: Op,
        [a, b]: [ExprId; 2],
        target_type: Ty,
        target: Option<ExprId>,
        loc: Loc,
    ) -> Option<ExprId> {
        let types = [self.ty(a), self.ty(b), target_type];
        if target_type.bare() == Ty::BOOL || !types.iter().all(|&ty| self.types.is_integer(ty)) {
            return None;
        }
        let (wide, exact_op) = match op {
            _ if types.iter().all(|&ty| self.types.size(ty) <= Some(4)) => (Ty::ULONG, op),
            Op::Add => (Ty::LDOUBLE, Op::FAdd),
            Op::Sub => (Ty::LDOUBLE, Op::FSub),
            _ => (Ty::LDOUBLE, Op::FMul),
        };
        self.once(a, |this, a| {
            this.once(b, |this, b| {
                let [wrapped, exact] = [(op, Ty::ULONG), (exact_op, wide)].map(|(op, ty)| {
                    let (a, b) = (this.convert(a, ty), this.convert(b, ty));
                    this.binary(op, a, b, ty, loc)
                });
                let wrapped = this.convert(wrapped, target_type);
                let stored = target.map_or(wrapped, |target| this.store(target, wrapped));
                let differs = this.relate(stored, words::NE, exact, loc);
                Some(this.convert(differs, Ty::BOOL))
            })
        })
    }

    fn relate(&mut self, left: ExprId, operator: Symbol, right: ExprId, loc: Loc) -> ExprId {
        self.compare(left, Token::new(Kind::Punctuator, operator, loc), right)
    }

    fn float(&mut self, value: F80, ty: Ty, loc: Loc) -> ExprId {
        let extended = self.leaf(ExprKind::Constant(value.into()), Ty::LDOUBLE, loc);
        self.convert(extended, ty)
    }

    fn classify(&mut self, builtin: Builtin, operand: ExprId, loc: Loc) -> Option<ExprId> {
        let ty = self.ty(operand).bare();
        self.once(operand, |this, x| {
            let (magnitude, infinity) =
                (this.unary(Op::FAbs, x, loc), this.float(F80::INFINITY, ty, loc));
            Some(match builtin {
                Builtin::IsNan => this.relate(x, words::NE, x, loc),
                Builtin::IsInf => this.relate(magnitude, words::EQ, infinity, loc),
                Builtin::IsFinite => this.relate(magnitude, words::LT, infinity, loc),
                Builtin::IsInfSign => {
                    let negated = this.unary(Op::FNeg, x, loc);
                    let [above, below] =
                        [x, negated].map(|x| this.relate(x, words::EQ, infinity, loc));
                    this.binary(Op::Sub, above, below, Ty::INT, loc)
                }
                Builtin::IsNormal => {
                    let exponent = match this.types.machine(ty) {
                        ir::Type::F32 => -126,
                        ir::Type::F64 => -1022,
                        _ => -16382,
                    };
                    let least = this.float(F80::from_scaled(1, exponent), ty, loc);
                    let (large, finite) = (
                        this.relate(magnitude, words::GE, least, loc),
                        this.relate(magnitude, words::LT, infinity, loc),
                    );
                    this.binary(Op::And, large, finite, Ty::INT, loc)
                }
                Builtin::SignBit => {
                    let (double, zero) =
                        (this.convert(x, Ty::DOUBLE), this.integer(0, Ty::LONG, loc));
                    let bits = this.node(ExprKind::Unary(Op::Bitcast, double), Ty::LONG, loc);
                    this.relate(bits, words::LT, zero, loc)
                }
                _ => return None,
            })
        })
    }

    fn fp_classify(&mut self, answers: &[ExprId], x: ExprId, loc: Loc) -> Option<ExprId> {
        let [nan, infinite, normal, subnormal, zero] =
            <[ExprId; 5]>::try_from(answers).ok()?.map(|answer| self.passed(answer, Ty::INT));
        self.once(x, |this, x| {
            let finite = this.conditional(x, subnormal, zero);
            let cases =
                [(Builtin::IsNormal, normal), (Builtin::IsInf, infinite), (Builtin::IsNan, nan)];
            cases.into_iter().try_fold(finite, |otherwise, (class, answer)| {
                let test = this.classify(class, x, loc)?;
                Some(this.conditional(test, answer, otherwise))
            })
        })
    }

    fn quiet_comparison(
        &mut self,
        builtin: Builtin,
        a: ExprId,
        b: ExprId,
        loc: Loc,
    ) -> Option<ExprId> {
        self.once(a, |this, a| {
            this.once(b, |this, b| {
                let either = match builtin {
                    Builtin::Compare(operator) => return Some(this.relate(a, operator, b, loc)),
                    Builtin::IsLessGreater => [(a, words::LT, b), (a, words::GT, b)],
                    Builtin::IsUnordered => [(a, words::NE, a), (b, words::NE, b)],
                    _ => return None,
                };
                let [first, second] =
                    either.map(|(a, operator, b)| this.relate(a, operator, b, loc));
                Some(this.binary(Op::Or, first, second, Ty::INT, loc))
            })
        })
    }
}
