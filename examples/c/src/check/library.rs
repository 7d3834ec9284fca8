//! What the compiler knows of the C library: some types, and some calls that need no call.

use lindworm_ir::{self as ir, Cond, Constant, Op};

use super::Checker;
use crate::source::Loc;
use crate::tree::{ExprId, ExprKind};
use crate::types::{CONST, FunctionType, Ty};

/// Signatures, result first, and the functions that have them. `Checker::library_type` has the key.
const LIBRARY: &[(&str, &str)] = &[
    ("v", "abort"),
    ("vi", "exit _exit _Exit"),
    ("vp", "free"),
    ("pz", "malloc alloca"),
    ("pzz", "calloc"),
    ("ppz", "realloc"),
    ("ppPz", "memcpy memmove mempcpy"),
    ("ppiz", "memset"),
    ("pPiz", "memchr"),
    ("iPPz", "memcmp bcmp"),
    ("zS", "strlen"),
    ("zSz", "strnlen"),
    ("sSz", "strndup"),
    ("vpz", "bzero"),
    ("zSS", "strspn strcspn"),
    ("iSS", "strcmp strcasecmp"),
    ("iSSz", "strncmp strncasecmp"),
    ("ssS", "strcpy strcat stpcpy"),
    ("ssSz", "strncpy strncat stpncpy"),
    ("sSi", "strchr strrchr"),
    ("sSS", "strstr strpbrk"),
    ("sS", "strdup"),
    ("iS", "puts"),
    ("iS.", "printf"),
    ("isS.", "sprintf"),
    ("iszS.", "snprintf"),
    ("ii", "abs putchar"),
    ("ll", "labs"),
    ("LL", "llabs"),
];

/// The same for <math.h>, where `x` is `double`, or what a final `f` or `l` in the name says.
const MATH: &[(&str, &str)] = &[
    (
        "xx",
        "acos acosh asin asinh atan atanh cbrt ceil cos cosh erf erfc exp exp2 expm1 fabs floor",
    ),
    (
        "xx",
        "lgamma log log10 log1p log2 logb nearbyint rint round sin sinh sqrt tan tanh tgamma trunc",
    ),
    ("xxx", "atan2 copysign fdim fmax fmin fmod hypot nextafter pow remainder"),
    ("xxxx", "fma"),
    ("xxi", "ldexp scalbn"),
    ("ix", "ilogb"),
    ("lx", "lrint lround"),
    ("Lx", "llrint llround"),
];

/// Larger blocks are left to the library.
const MOST_INLINE_BYTES: i128 = 128;

pub(super) fn library_signature(name: &str) -> Option<String> {
    let find = |table: &[(&'static str, &str)], name: &str| {
        table
            .iter()
            .find(|(_, names)| names.split(' ').any(|known| known == name))
            .map(|entry| entry.0)
    };
    let variant =
        |(suffix, letter)| Some(find(MATH, name.strip_suffix(suffix)?)?.replace('x', letter));
    find(LIBRARY, name)
        .map(String::from)
        .or_else(|| [("", "d"), ("f", "f"), ("l", "D")].into_iter().find_map(variant))
}

impl Checker<'_, '_> {
    pub(super) fn library_type(&mut self, name: &str) -> Option<FunctionType> {
        let signature = library_signature(name)?;
        let mut types = signature.trim_end_matches('.').bytes().map(|letter| match letter {
            b'v' => Ty::VOID,
            b'i' => Ty::INT,
            b'l' => Ty::LONG,
            b'L' => Ty::LLONG,
            b'z' => Ty::ULONG,
            b'f' => Ty::FLOAT,
            b'd' => Ty::DOUBLE,
            b'D' => Ty::LDOUBLE,
            b'p' => Ty::VOID_POINTER,
            b'P' => self.types.pointer(Ty::VOID.with(CONST)),
            b's' => self.types.pointer(Ty::CHAR),
            _ => self.types.pointer(Ty::CHAR.with(CONST)),
        });
        Some(FunctionType {
            result: types.next()?,
            params: types.collect(),
            variadic: signature.ends_with('.'),
            prototyped: true,
        })
    }

    /// What can stand for a call of an external function, if its types are the library's.
    pub(super) fn inline_library_call(
        &mut self,
        symbol: ir::Symbol,
        callee: ExprId,
        arguments: &[ExprId],
        result: Ty,
        loc: Loc,
    ) -> Option<ExprId> {
        let name = self.module[symbol].name();
        let is_pointer = |id: ExprId| self.types.pointee(self.ty(id)).is_some();
        let small = |size: ExprId| {
            self.as_integer(size)
                .filter(|size| (1..=MOST_INLINE_BYTES).contains(size))
                .map(|size| size as u64)
        };
        let gives_pointer = self.types.pointee(result).is_some();
        let options = self.session.options;
        match (name, arguments) {
            ("alloca", &[size]) if gives_pointer && self.types.is_integer(self.ty(size)) => {
                let size = self.convert(size, Ty::ULONG);
                self.keep_stack();
                Some(self.node(ExprKind::Alloca(size, 16), result, loc))
            }
            _ if options.no_builtins || options.freestanding => None,
            ("fabs" | "fabsf" | "fabsl", &[x])
                if self.types.is_float(result) && self.ty(x).bare() == result =>
            {
                Some(self.unary(Op::FAbs, x, loc))
            }
            ("sqrt" | "sqrtf", &[x])
                if self.types.is_float(result) && self.ty(x).bare() == result =>
            {
                Some(self.square_root(callee, x, loc))
            }
            ("strlen", &[text]) if result == Ty::ULONG => {
                let Constant::Symbol(symbol, 0) = self.as_constant(text)? else { return None };
                let data = self.module[symbol]
                    .data()
                    .filter(|_| self.globals.behind(symbol).is_none())
                    .filter(|data| data.is_read_only())?;
                let length = data.bytes().iter().take_while(|&&byte| byte != 0).count();
                Some(self.integer(length as i64, result, loc))
            }
            ("memcpy", &[to, from, size])
                if gives_pointer && is_pointer(to) && is_pointer(from) =>
            {
                let size = small(size)?;
                Some(self.on_block(to, result, |to| ExprKind::Copy { to, from, size }))
            }
            ("memset", &[to, byte, size]) if gives_pointer && is_pointer(to) => {
                let (byte, size) = (self.as_integer(byte)? as u8, small(size)?);
                Some(self.on_block(to, result, |to| ExprKind::Fill { to, byte, size }))
            }
            _ => None,
        }
    }

    /// Does something to the block at `to`, and gives `to`.
    fn on_block(
        &mut self,
        to: ExprId,
        result: Ty,
        effect: impl FnOnce(ExprId) -> ExprKind,
    ) -> ExprId {
        let (assignment, saved) = self.save(to);
        let effect = self.node(effect(assignment), Ty::VOID, self.expr(to).loc);
        let saved = self.convert(saved, result);
        self.after(Some(effect), saved)
    }

    /// A negative operand still goes to the library, which sets `errno`.
    fn square_root(&mut self, callee: ExprId, operand: ExprId, loc: Loc) -> ExprId {
        let ty = self.ty(operand).bare();
        let ((assignment, saved), zero) = (self.save(operand), self.integer(0, ty, loc));
        let negative = self.binary(Op::Cmp(Cond::FLt), assignment, zero, Ty::INT, loc);
        let args = self.tree.arguments.add_all([saved]);
        let call =
            self.node(ExprKind::Call { callee, args, variadic: false, returns: true }, ty, loc);
        let root = self.unary(Op::FSqrt, saved, loc);
        self.node(ExprKind::Conditional(negative, call, root), ty, loc)
    }
}
