//! Primary, postfix and unary expressions, and casts (6.5.1 to 6.5.4).

use std::ops::Range;

use lindworm_ir::{Constant, Op};

use super::global::Reach;
use super::scope::{Binding, Entity};
use super::{Checker, TypeName, close_list};
use crate::literal::{self, Encoding, Number};
use crate::source::Loc;
use crate::token::{Kind, Token};
use crate::tree::{Expr, ExprId, ExprKind, LocalId};
use crate::types::{Bits, CONST, Length, Ty};
use crate::words;

fn element_type(encoding: Encoding) -> Ty {
    match encoding {
        Encoding::Plain | Encoding::Utf8 => Ty::CHAR,
        Encoding::Utf16 => Ty::USHORT,
        Encoding::Utf32 => Ty::UINT,
        Encoding::Wide => Ty::INT,
    }
}

impl Checker<'_, '_> {
    pub(crate) fn name(&mut self, at: usize) -> ExprId {
        let Token { symbol: name, loc, .. } = self.token(at);
        match self.scopes.lookup(name).map(|binding| binding.entity) {
            Some(Entity::Local(local)) => self.local_object(local, loc),
            Some(Entity::Global(global)) => {
                self.globals.all[global].escapes += 1;
                if self.globals.all[global].reach == Reach::Internal {
                    self.note_private_use(loc);
                }
                let symbol = self.symbol_of(global);
                self.leaf(ExprKind::Static(symbol, 0), self.globals.all[global].ty, loc)
            }
            // As in GNU C, one beyond `int` takes the type of its enumeration once that is known.
            Some(Entity::Enumerator { ty, whole, value }) => {
                let widens = ty != Ty::INT && self.types.is_complete(whole);
                self.integer(value, if widens { whole } else { ty }, loc)
            }
            Some(Entity::Undeclared) if self.session.errors > 0 => self.error_node(loc),
            Some(_) => self.fail(loc, &[], format!("{} is not a value", self.session.quote(name))),
            None => self.undeclared_name(at),
        }
    }

    pub(super) fn local_object(&mut self, local: LocalId, loc: Loc) -> ExprId {
        let Some(pointer) = self.tree.locals[local].pointer else {
            return self.local_node(local, loc);
        };
        let pointer = self.local_node(pointer, loc);
        self.node(ExprKind::Deref(pointer), self.tree.locals[local].ty, loc)
    }

    #[cold]
    fn undeclared_name(&mut self, at: usize) -> ExprId {
        let Token { symbol: name, loc, .. } = self.token(at);
        let text = self.session.text(name).into_owned();
        if self.function.is_some()
            && matches!(&*text, "__func__" | "__FUNCTION__" | "__PRETTY_FUNCTION__")
        {
            return self.function_name(loc);
        }
        if let Some(builtin) = self.builtin(&text, loc) {
            return builtin;
        }
        if ["__builtin_", "__sync_", "__atomic_"].iter().any(|prefix| text.starts_with(prefix)) {
            return self.fail(loc, &[], format!("{} is not supported", self.session.quote(name)));
        }
        if self.token(at + 1).is(words::LPAREN) && self.function.is_some() {
            self.declare_implicitly(name, loc);
            return self.name(at);
        }
        let _ = self.scopes.declare(name, Binding { entity: Entity::Undeclared, loc });
        self.fail(loc, &[], format!("{} is not declared", self.session.quote(name)))
    }

    /// The name of the open function as a string, which is empty outside one.
    pub(super) fn function_name(&mut self, loc: Loc) -> ExprId {
        let name = self.function.as_ref().map_or(words::EMPTY, |f| self.globals.all[f.global].name);
        self.string_node(self.session.names.bytes(name).to_vec(), Ty::CHAR.with(CONST), loc)
    }

    pub(crate) fn literal(&mut self, at: usize) -> ExprId {
        let token = self.token(at);
        if token.kind == Kind::Char {
            let (value, encoding) = literal::character(self.session, token);
            return self.integer(
                value,
                if encoding == Encoding::Plain { Ty::INT } else { element_type(encoding) },
                token.loc,
            );
        }
        match literal::number(self.session.names.bytes(token.symbol)) {
            Ok(Number::Integer { value, decimal, unsigned, longs }) => {
                let ranked = [Ty::INT, Ty::UINT, Ty::LONG, Ty::ULONG, Ty::LLONG, Ty::ULLONG];
                let allowed =
                    |ty| if self.types.is_signed(ty) { !unsigned } else { unsigned || !decimal };
                let mut candidates = ranked.into_iter().skip(2 * usize::from(longs));
                let ty = candidates
                    .find(|&ty| allowed(ty) && self.types.holds(ty, value.into()))
                    .unwrap_or_else(|| {
                        self.session
                            .pedantic(token.loc, "the constant is so large that it is unsigned");
                        Ty::ULLONG
                    });
                self.integer(value as i64, ty, token.loc)
            }
            Ok(Number::Float(constant)) => {
                let ty = match constant {
                    Constant::F32(_) => Ty::FLOAT,
                    Constant::F64(_) => Ty::DOUBLE,
                    _ => Ty::LDOUBLE,
                };
                self.leaf(ExprKind::Constant(constant), ty, token.loc)
            }
            Err(message) => self.fail(token.loc, &[], message),
        }
    }

    pub(crate) fn string_literal(&mut self, span: Range<usize>) -> ExprId {
        let loc = self.loc(span.start);
        let (bytes, encoding) = literal::string(self.session, &self.input.tokens[span]);
        self.string_node(bytes, element_type(encoding), loc)
    }

    fn string_node(&mut self, mut bytes: Vec<u8>, element: Ty, loc: Loc) -> ExprId {
        let unit = self.types.machine(element).size();
        let ty = self.types.array(element, Length::Fixed(bytes.len() as u64 / unit + 1));
        bytes.extend((0..unit).map(|_| 0).chain([unit as u8]));
        let string = self.strings.intern(bytes);
        self.leaf(ExprKind::String(string), ty, loc)
    }

    pub(crate) fn open_generic(&mut self, control: ExprId) -> u32 {
        let control = self.value(control);
        self.scratch.open_associations.push((None, control));
        self.scratch.open_associations.len() as u32 - 1
    }

    pub(crate) fn associate(&mut self, name: Option<TypeName>, value: ExprId) {
        let ty = name.map(|name| name.ty);
        if let Some(ty) =
            ty.filter(|&ty| self.types.size(ty).is_none() || self.types.is_variably_modified(ty))
        {
            self.session.error(
                self.expr(value).loc,
                format!("`_Generic` cannot select on {}", self.show(ty)),
            );
        }
        self.scratch.open_associations.push((ty, value));
    }

    pub(crate) fn close_generic(&mut self, start: u32, at: usize) -> ExprId {
        let list: Vec<_> = close_list(&mut self.scratch.open_associations, start).collect();
        let [(_, control), ref choices @ ..] = list[..] else {
            return self.error_node(self.loc(at));
        };
        let control = self.ty(control).bare();
        if control.is_error() || choices.iter().any(|choice| choice.0.is_some_and(Ty::is_error)) {
            return self.error_node(self.loc(at));
        }
        let matching = |wanted: Option<Ty>| {
            let types = &self.types;
            move |choice: &&(Option<Ty>, ExprId)| {
                choice.0.zip(wanted).map_or(choice.0 == wanted, |(a, b)| types.compatible(a, b))
            }
        };
        let twice = (0..choices.len())
            .find(|&n| choices[..n].iter().any(|earlier| matching(choices[n].0)(&earlier)));
        let chosen = choices
            .iter()
            .find(matching(Some(control)))
            .or_else(|| choices.iter().find(matching(None)));
        match (twice, chosen) {
            (Some(n), _) => self.fail(
                self.expr(choices[n].1).loc,
                &[],
                "`_Generic` already has this association",
            ),
            (None, Some(&(_, value))) => value,
            (None, None) => self.fail(
                self.loc(at),
                &[],
                format!("`_Generic` has no association for {}", self.show(control)),
            ),
        }
    }

    pub(crate) fn subscript(&mut self, left: ExprId, right: ExprId, at: usize) -> ExprId {
        let (left, right, loc) = (self.value(left), self.value(right), self.loc(at));
        let (a, b) = (self.ty(left), self.ty(right));
        let (pointer, index) = if self.types.is_integer(a) { (right, left) } else { (left, right) };
        if self.types.pointee(self.ty(pointer)).is_none() || !self.types.is_integer(self.ty(index))
        {
            return self.fail(
                loc,
                &[a, b],
                format!("{} cannot be indexed with {}", self.show(a), self.show(b)),
            );
        }
        let address = self.advance(pointer, index, false, loc);
        self.dereference(address, at)
    }

    pub(crate) fn dereference(&mut self, operand: ExprId, at: usize) -> ExprId {
        let (pointer, loc) = (self.value(operand), self.loc(at));
        let Expr { kind, ty, punned, .. } = *self.expr(pointer);
        match (self.types.pointee(ty), kind) {
            (None, _) => self.fail(loc, &[ty], format!("{} is not a pointer", self.show(ty))),
            (Some(ty), ExprKind::Constant(Constant::Symbol(symbol, offset))) => self
                .tree
                .exprs
                .add(Expr { kind: ExprKind::Static(symbol, offset), ty, loc, depth: 0, punned }),
            (Some(target), _) => self.node(ExprKind::Deref(pointer), target, loc),
        }
    }

    pub(crate) fn arrow(&mut self, pointer: ExprId, at: usize) -> ExprId {
        let whole = self.dereference(pointer, at - 1);
        self.member(whole, at)
    }

    pub(crate) fn member(&mut self, whole: ExprId, at: usize) -> ExprId {
        let (Token { symbol: name, loc, .. }, ty) = (self.token(at), self.ty(whole));
        let Some((member, in_union)) = self.types.member(ty, name) else {
            let problem = if self.types.is_complete(ty) { "has" } else { "is incomplete, and has" };
            return self.fail(
                loc,
                &[ty],
                format!("{} {problem} no member {}", self.show(ty), self.session.quote(name)),
            );
        };
        let part = self.part(whole, member.offset, member.ty, member.bits, loc);
        self.tree.exprs[part].punned |= in_union;
        self.scratch.last_member = Some((part, member.align));
        part
    }

    /// Part of an aggregate, unchecked.
    pub(super) fn part(
        &mut self,
        whole: ExprId,
        offset: u64,
        ty: Ty,
        bits: Option<Bits>,
        loc: Loc,
    ) -> ExprId {
        let kind = match self.expr(whole).kind {
            ExprKind::Static(symbol, base) if bits.is_none() => {
                ExprKind::Static(symbol, base.wrapping_add(offset as i64))
            }
            ExprKind::Member(outer, base, _) => {
                ExprKind::Member(outer, base.wrapping_add(offset), bits)
            }
            _ => ExprKind::Member(whole, offset, bits),
        };
        let part = self.node(kind, ty, loc);
        self.tree.exprs[part].punned = self.expr(whole).punned;
        part
    }

    pub(super) fn is_lvalue(&self, id: ExprId) -> bool {
        match self.expr(id).kind {
            ExprKind::Member(whole, ..) => self.is_lvalue(whole),
            ExprKind::Local(_)
            | ExprKind::Static(..)
            | ExprKind::String(_)
            | ExprKind::Deref(_)
            | ExprKind::Literal(..) => true,
            _ => false,
        }
    }

    pub(crate) fn address_operator(&mut self, operand: ExprId, at: usize) -> ExprId {
        let operand = if self.ty(operand).is_error() { self.value(operand) } else { operand };
        let message = match self.expr(operand).kind {
            ExprKind::Member(_, _, Some(_)) => "a bit-field has no address",
            _ if !self.is_lvalue(operand) => "only an lvalue or a function has an address",
            _ => return self.address_of(operand),
        };
        self.fail(self.loc(at), &[self.ty(operand)], message)
    }

    pub(crate) fn prefix(&mut self, operand: ExprId, at: usize) -> ExprId {
        let Token { symbol: operator, loc, .. } = self.token(at);
        if operator == words::BANG {
            let test = self.test(operand);
            return if self.ty(test).is_error() {
                test
            } else {
                self.compare_with_zero(test, true, loc)
            };
        }
        let value = self.promote(operand);
        let ty = self.ty(value);
        match (operator, self.types.is_integer(ty), self.types.is_float(ty)) {
            (words::PLUS, true, _) | (words::PLUS, _, true) => self.cast_node(value, ty, loc),
            (words::MINUS, true, _) => self.unary(Op::Neg, value, loc),
            (words::MINUS, _, true) => self.unary(Op::FNeg, value, loc),
            (words::TILDE, true, _) => self.unary(Op::Not, value, loc),
            _ => self.fail(
                loc,
                &[ty],
                format!("{} cannot be applied to {}", self.session.quote(operator), self.show(ty)),
            ),
        }
    }

    pub(crate) fn cast(&mut self, name: TypeName, operand: ExprId, at: usize) -> ExprId {
        let (value, loc) = (self.value(operand), self.loc(at));
        let (from, to) = (self.ty(value), name.ty);

        if self.types.as_record(to).is_some()
            && let Some(record) = self.cast_to_record(to, value, loc)
        {
            self.session.extension(loc, "in ISO C, a cast gives a scalar or `void`");
            return self.after(name.sizes, record);
        }
        let scalars =
            self.types.is_scalar(from) && self.types.is_scalar(to) && self.types.is_complete(to);
        let mixes = |a, b| self.types.is_float(a) && self.types.pointee(b).is_some();
        if !to.is_void() && (!scalars || mixes(from, to) || mixes(to, from)) {
            return self.fail(
                loc,
                &[from, to],
                format!("{} cannot be cast to {}", self.show(from), self.show(to)),
            );
        }
        let result = self.cast_node(value, to, loc);
        // Programs read one type as another through a cast, and gcc lets the plain cases work.
        self.tree.exprs[result].punned |= from.bare() != to.bare();
        if self.types.pointee(from).is_some() && self.is_null(result) {
            self.scratch.false_nulls.insert(result);
        }
        self.after(name.sizes, result)
    }

    /// The size of a type as an expression. As in GNU C, `void` and functions have size 1.
    pub(super) fn size_node(&mut self, ty: Ty, loc: Loc) -> ExprId {
        match (self.types.size(ty), self.types.size_variable(ty)) {
            _ if ty.is_error() => self.error_node(loc),
            (Some(size), _) => self.integer(size as i64, Ty::ULONG, loc),
            (_, Some(variable)) => {
                let size = self.local_node(variable, loc);
                self.cast_node(size, Ty::ULONG, loc)
            }
            _ if ty.is_void() || self.types.is_function(ty) => {
                self.session.extension(loc, "in ISO C, `void` and functions have no size");
                self.integer(1, Ty::ULONG, loc)
            }
            _ => self.fail(loc, &[], format!("the size of {} is not known", self.show(ty))),
        }
    }

    pub(crate) fn size_of_type(&mut self, name: TypeName, at: usize) -> ExprId {
        let size = self.size_node(name.ty, self.loc(at));
        self.after(name.sizes.filter(|_| self.types.size_variable(name.ty).is_some()), size)
    }

    pub(crate) fn size_of_value(&mut self, operand: ExprId, at: usize) -> ExprId {
        match *self.expr(operand) {
            Expr { kind: ExprKind::Member(_, _, Some(_)), .. } => {
                self.fail(self.loc(at), &[], "a bit-field has no size")
            }
            Expr { kind: ExprKind::Builtin(_), .. } => self.value(operand),
            Expr { ty, .. } => self.size_of_type(TypeName { ty, sizes: Some(operand) }, at),
        }
    }

    pub(crate) fn align_of_type(&mut self, name: TypeName, at: usize) -> ExprId {
        let size = self.size_node(name.ty, self.loc(at));
        if self.ty(size).is_error() {
            size
        } else {
            self.integer(self.types.align(name.ty) as i64, Ty::ULONG, self.loc(at))
        }
    }

    /// As in GNU C, a variable has the alignment that its declaration asked for.
    pub(crate) fn align_of_value(&mut self, operand: ExprId, at: usize) -> ExprId {
        let asked = match self.expr(operand).kind {
            ExprKind::Member(_, _, Some(_)) => {
                return self.fail(self.loc(at), &[], "a bit-field has no alignment");
            }
            ExprKind::Builtin(_) => return self.value(operand),
            ExprKind::Local(local) => self.tree.locals[local].align,
            ExprKind::Static(symbol, 0) => self
                .globals
                .behind(symbol)
                .map_or(1, |id| self.globals.all[id].attributes.alignment()),
            _ => 1,
        };
        let ty = self.ty(operand);
        let of_member =
            self.scratch.last_member.filter(|member| member.0 == operand).map(|member| member.1);
        self.align_of_type(
            ty.aligned(of_member.unwrap_or(self.types.align(ty).max(asked))).into(),
            at,
        )
    }

    pub(crate) fn types_compatible(&mut self, a: TypeName, b: TypeName, at: usize) -> ExprId {
        self.integer(self.types.compatible_bare(a.ty, b.ty).into(), Ty::INT, self.loc(at))
    }

    /// `*(T *)0`, from which `offsetof` starts.
    pub(crate) fn object_at_null(&mut self, name: TypeName, at: usize) -> ExprId {
        let pointer = self.types.pointer(name.ty);
        let null = self.integer(0, pointer, self.loc(at));
        self.dereference(null, at)
    }

    pub(crate) fn offset_of(&mut self, member: ExprId) -> ExprId {
        if let ExprKind::Member(_, _, Some(_)) = self.expr(member).kind {
            return self.fail(self.expr(member).loc, &[], "a bit-field has no offset");
        }
        let address = self.address_of(member);
        self.convert(address, Ty::ULONG)
    }
}
