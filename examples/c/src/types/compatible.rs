//! Compatible and composite types (6.2.7).

use super::{FunctionType, Length, Ty, Type, Types};

impl Types {
    pub(crate) fn compatible(&self, a: Ty, b: Ty) -> bool {
        a.is_error()
            || b.is_error()
            || (a.qualifiers() == b.qualifiers() && self.compatible_bare(a, b))
    }

    /// Whether the types are compatible, their outermost qualifiers apart.
    pub(crate) fn compatible_bare(&self, a: Ty, b: Ty) -> bool {
        a.bare() == b.bare()
            || match (self.get(a), self.get(b)) {
                (Type::Error, _) | (_, Type::Error) => true,
                (Type::Enum(..), &Type::Basic(basic)) => self.arithmetic(a) == basic,
                (&Type::Basic(basic), Type::Enum(..)) => self.arithmetic(b) == basic,
                (&Type::Pointer(a), &Type::Pointer(b)) => self.compatible(a, b),
                (&Type::Array(a, m), &Type::Array(b, n)) => {
                    !matches!((m, n), (Length::Fixed(m), Length::Fixed(n)) if m != n)
                        && self.compatible(a, b)
                }
                (Type::Function(a), Type::Function(b)) => self.compatible_functions(a, b),
                _ => false,
            }
    }

    fn compatible_functions(&self, a: &FunctionType, b: &FunctionType) -> bool {
        let survives_promotion =
            |&param: &Ty| self.compatible(param, self.promoted_argument(param));
        self.compatible(a.result, b.result)
            && a.variadic == b.variadic
            && match a.prototyped && b.prototyped {
                true => {
                    a.params.len() == b.params.len()
                        && a.params.iter().zip(&b.params).all(|(&a, &b)| self.compatible(a, b))
                }
                false => a.params.iter().chain(&b.params).all(survives_promotion),
            }
    }

    /// Whether the types are integers of one rank, and not the same in sign or spelling.
    pub(crate) fn differ_in_sign(&self, a: Ty, b: Ty) -> bool {
        let is_basic = |ty| matches!(self.get(ty), Type::Basic(_));
        let rank = |ty| self.arithmetic(ty).0 / 2;
        self.is_integer(a) && rank(a) == rank(b) && (is_basic(a) || is_basic(b))
    }

    /// The type that says all that two compatible types say. It has the qualifiers of the first.
    pub(crate) fn composite(&mut self, a: Ty, b: Ty) -> Ty {
        if a.bare() == b.bare() {
            return a;
        }
        let merged = match (self.get(a).clone(), self.get(b).clone()) {
            (Type::Pointer(x), Type::Pointer(y)) => {
                let target = self.composite(x, y);
                self.pointer(target)
            }
            (Type::Array(x, m), Type::Array(y, n)) => {
                let element = self.composite(x, y);
                let fixed = matches!(n, Length::Fixed(_)) && self.size(element).is_some();
                self.array(element, if fixed || m == Length::Unknown { n } else { m })
            }
            (Type::Function(x), Type::Function(y)) => {
                let mut merged = FunctionType::clone(if x.prototyped { &x } else { &y });
                merged.result = self.composite(x.result, y.result);
                for (param, &other) in merged.params.iter_mut().zip(&y.params) {
                    *param = self.composite(*param, other);
                }
                self.function(merged)
            }
            _ => a,
        };
        merged.with(a.qualifiers())
    }
}
