//! Recovers affine subscripts from the arithmetic that computes an address.

use lindworm_ir::{Cond, Constant, Op, Type};

use super::model::{Expr, Model, Node, Reference};

/// How deep in an expression a subscript is looked for.
const MAX_DEPTH: u32 = 12;

/// A constant times the round of a loop, times a fixed `i64`. Either of the two may be absent.
pub(super) type Term = (Option<usize>, Option<Expr>, i64);

/// A sum of terms, in order, with none that are alike or zero.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Linear(pub(super) Vec<Term>);

impl Linear {
    pub(super) fn new(terms: impl IntoIterator<Item = Term>) -> Option<Self> {
        let mut sorted: Vec<Term> = terms.into_iter().collect();
        sorted.sort_unstable();
        let sums = sorted.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)).map(|alike| {
            let total = alike
                .iter()
                .try_fold(0i64, |sum, term| sum.checked_add(term.2))
                .filter(|total| total.unsigned_abs() < 1 << 31)?;
            Some((alike[0].0, alike[0].1, total))
        });
        sums.filter(|term| term.is_none_or(|term| term.2 != 0)).collect::<Option<_>>().map(Self)
    }

    pub(super) fn plus(&self, other: &Self) -> Option<Self> {
        Self::new(self.0.iter().chain(&other.0).copied())
    }

    fn times(&self, other: &Self) -> Option<Self> {
        let product = |a: &Term, b: &Term| {
            (a.0.and(b.0).is_none() && a.1.and(b.1).is_none())
                .then(|| (a.0.or(b.0), a.1.or(b.1), a.2 * b.2))
        };
        Self::new(
            self.0
                .iter()
                .flat_map(|a| other.0.iter().map(move |b| product(a, b)))
                .collect::<Option<Vec<Term>>>()?,
        )
    }

    pub(super) fn part(&self, keep: impl Fn(&Term) -> bool) -> Self {
        Self(self.0.iter().copied().filter(keep).collect())
    }

    pub(super) fn constant(&self) -> i64 {
        self.0.iter().find(|term| (term.0, term.1) == (None, None)).map_or(0, |term| term.2)
    }

    /// How much it grows in each round of a loop, if that is a constant.
    pub(super) fn stride(&self, index: usize) -> Option<i64> {
        self.0
            .iter()
            .filter(|term| term.0 == Some(index))
            .try_fold(0, |_, term| term.1.is_none().then_some(term.2))
    }
}

impl Reference {
    /// How many bytes the address moves in each round of a loop, if that is a constant.
    pub(super) fn stride(&self, index: usize) -> Option<i64> {
        self.affine.as_ref()?.1.stride(index)
    }

    /// Whether consecutive rounds of a loop touch neighbouring elements.
    pub(super) fn is_dense(&self, index: usize) -> bool {
        self.stride(index).map(i64::unsigned_abs) == Some(self.ty.size())
    }
}

fn number(value: i64) -> Option<Linear> {
    Linear::new([(None, None, value)])
}

impl Model {
    /// A pointer as a fixed one and an offset.
    pub(super) fn address(&mut self, pointer: Expr, depth: u32) -> Option<(Expr, Linear)> {
        let (base, offset) = match self.node(pointer).clone() {
            _ if depth == MAX_DEPTH => return None,
            Node::Constant(Constant::Symbol(symbol, offset)) => {
                return Some((self.constant(symbol.into()), number(offset)?));
            }
            Node::Constant(Constant::Slot(slot, offset)) => {
                return Some((self.constant(slot.into()), number(offset)?));
            }
            Node::Counter { index, start, step, .. } => {
                (start, Linear::new([(Some(index), None, step)])?)
            }
            Node::Apply(Op::PtrAdd, _, operands) => {
                (operands[0], self.linear(operands[1], true, &mut true, depth + 1)?)
            }
            _ => return self.is_fixed(pointer).then_some((pointer, Linear::default())),
        };
        let (base, earlier) = self.address(base, depth + 1)?;
        Some((base, earlier.plus(&offset)?))
    }

    /// An integer as a sum that equals it modulo its width. `exact` is cleared unless the sum is sure to
    /// equal its signed, or unsigned, value outright.
    fn linear(&mut self, expr: Expr, signed: bool, exact: &mut bool, depth: u32) -> Option<Linear> {
        let mut still_exact = *exact;
        let sum = self
            .expanded(expr, signed, &mut still_exact, depth)
            .filter(|_| still_exact == *exact || !self.is_fixed(expr));
        if sum.is_none() && self.is_fixed(expr) {
            return Linear::new([(None, Some(self.widen(expr, signed)), 1)]);
        }
        *exact = still_exact;
        sum
    }

    fn expanded(
        &mut self,
        expr: Expr,
        signed: bool,
        exact: &mut bool,
        depth: u32,
    ) -> Option<Linear> {
        let (ty, depth) = (self.ty(expr), Some(depth + 1).filter(|&depth| depth < MAX_DEPTH)?);
        let (op, no_wrap, operands) = match self.node(expr).clone() {
            Node::Constant(constant) => {
                *exact &= signed || ty == Type::I64 || constant.as_int()? >= 0;
                return number(constant.as_int()?);
            }
            Node::Round(index) => return Linear::new([(Some(index), None, 1)]),
            Node::Counter { index, start, step, exact: flags } => {
                *exact &= ty == Type::I64 || flags[usize::from(!signed)];
                return self.linear(start, signed, exact, depth)?.plus(&Linear::new([(
                    Some(index),
                    None,
                    step,
                )])?);
            }
            Node::Apply(op @ (Op::SExt | Op::ZExt), _, operands) => {
                let (signed_inside, mut inside) = (op == Op::SExt, true);
                let sum = self.linear(operands[0], signed_inside, &mut inside, depth)?;
                *exact &= ty == Type::I64 || signed || !signed_inside;
                return if inside {
                    Some(sum)
                } else {
                    self.require_in_range(&sum, self.ty(operands[0]), signed_inside).map(|()| sum)
                };
            }
            Node::Apply(
                op @ (Op::Add | Op::Sub | Op::Mul | Op::Shl | Op::Neg | Op::Trunc),
                no_wrap,
                operands,
            ) => (op, no_wrap, operands),
            _ => return None,
        };
        *exact &= ty == Type::I64 || no_wrap && signed;
        let a = self.linear(operands[0], signed, exact, depth)?;
        let b = match op {
            Op::Trunc => return Some(a),
            Op::Neg => number(-1)?,
            Op::Shl => number(1 << (self.as_int(operands[1])? as u32 % ty.bits()))?,
            _ => self.linear(operands[1], signed, exact, depth)?,
        };
        match op {
            Op::Add => a.plus(&b),
            Op::Sub => a.plus(&b.times(&number(-1)?)?),
            _ => a.times(&b),
        }
    }

    /// Guards against narrow arithmetic wrapping round. The limits keep the guard itself from overflowing.
    fn require_in_range(&mut self, sum: &Linear, ty: Type, signed: bool) -> Option<()> {
        let is_small = |model: &Self, expr: Expr| {
            matches!(model.node(expr), Node::Apply(Op::SExt | Op::ZExt, ..))
        };
        let moving = sum.0.iter().filter(|term| term.0.is_some());
        let large =
            moving.clone().filter(|term| term.1.is_some() || term.2.abs() > 1 << 16).count();
        let modest = |&(_, symbol, factor): &Term| {
            symbol.is_none_or(|symbol| is_small(self, symbol) && factor.abs() == 1)
        };
        if moving.count() == 0 || large > 1 || !sum.0.iter().all(modest) {
            return None;
        }
        let ((low, high), all) = (self.range(sum)?, ty.unsigned(-1) as i64);
        let (least, greatest) = if signed {
            (self.int(!(all >> 1)), self.int(all >> 1))
        } else {
            (self.int(0), self.int(all))
        };
        let (above, below) =
            (self.compare(Cond::SGe, low, least), self.compare(Cond::SLe, high, greatest));
        let inside = self.binary(Op::And, above, below);
        self.require(inside)
    }

    /// The value of a sum in which no loop's round occurs.
    pub(super) fn fixed_sum(&mut self, terms: impl Iterator<Item = Term>) -> Expr {
        terms.fold(self.int(0), |sum, (_, symbol, factor)| {
            let term = match symbol {
                Some(symbol) => self.with(Op::Mul, symbol, factor),
                None => self.int(factor),
            };
            self.binary(Op::Add, sum, term)
        })
    }

    /// The least and greatest value that a sum has anywhere in the nest.
    pub(super) fn range(&mut self, sum: &Linear) -> Option<(Expr, Expr)> {
        let (start, zero) =
            (self.fixed_sum(sum.0.iter().copied().filter(|term| term.0.is_none())), self.int(0));
        sum.0.iter().filter_map(|&term| Some((term.0?, term))).try_fold(
            (start, start),
            |(low, high), (index, term)| {
                let (last, stride) = (
                    self.with(Op::Sub, self.counts[index]?, 1),
                    self.fixed_sum([term].into_iter()),
                );
                let far = self.binary(Op::Mul, last, stride);
                let (down, up) = match term {
                    (_, Some(_), _) => {
                        (self.extreme(Cond::SLt, far, zero), self.extreme(Cond::SGt, far, zero))
                    }
                    (.., ..0) => (far, zero),
                    _ => (zero, far),
                };
                Some((self.binary(Op::Add, low, down), self.binary(Op::Add, high, up)))
            },
        )
    }

    /// An address computed from the outermost loop inwards, so that each part is invariant where it can be.
    pub(super) fn affine_address(&mut self, base: Expr, offset: &Linear, order: &[usize]) -> Expr {
        let fixed = self.fixed_sum(
            offset.0.iter().copied().filter(|term| term.0.is_none() && term.1.is_some()),
        );
        let mut address = self.binary(Op::PtrAdd, base, fixed);
        for &index in order {
            let (round, stride) = (
                self.add(Node::Round(index), Type::I64),
                self.fixed_sum(offset.0.iter().copied().filter(|term| term.0 == Some(index))),
            );
            if self.as_int(stride) != Some(0) {
                let bytes = self.binary(Op::Mul, round, stride);
                address = self.binary(Op::PtrAdd, address, bytes);
            }
        }
        self.with(Op::PtrAdd, address, offset.constant())
    }
}
