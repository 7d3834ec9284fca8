//! Reading one function.

use std::ops::Range;

use hashbrown::HashMap;

use super::scan::{Cursor, Kind, Token};
use super::{implied_type, items};
use crate::{
    Access, Attribute, Block, Cases, Constant, Error, F80, File, Function, Inst, Location, Module,
    Op, Param, Phi, Signature, Slot, Terminator, Type, Value, Var,
};

const VAR: Kind = Kind::Name(b'%');

/// Reads from the parameter list to the closing brace. `spans` gets each block's label and instructions.
pub(super) fn read(
    cursor: &mut Cursor<'_>,
    module: &Module,
    spans: &mut Vec<Vec<Range<usize>>>,
) -> Result<Function, Error> {
    let mut names = Vec::new();
    let mut signature = parameters(cursor, |cursor| {
        names.push(cursor.take(VAR, "a parameter")?);
        cursor.expect(":")?;
        cursor.param()
    })?;
    if cursor.eat("->") {
        signature = signature.returns(cursor.param()?);
    }
    let mut body = Body { function: Function::new(signature), module, scope: Scope::default() };
    for (token, var) in names.into_iter().zip(body.function.params()) {
        body.function.set_var_name(var, &token.name()?);
        if body.scope.vars.insert(token.name()?, var).is_some() {
            return Err(token.error("two parameters have this name"));
        }
    }
    body.header(cursor)?;
    body.collect_names(cursor)?;
    while body.declaration(cursor)? {
        cursor.end_line()?;
    }
    loop {
        spans.push(body.block(cursor)?);
        if cursor.eat("}") {
            return Ok(body.function);
        }
    }
}

fn parameters<'a>(
    cursor: &mut Cursor<'a>,
    mut each: impl FnMut(&mut Cursor<'a>) -> Result<Param, Error>,
) -> Result<Signature, Error> {
    let mut params = Vec::new();
    cursor.expect("(")?;
    while cursor.more(params.len(), ")")? {
        if cursor.eat("...") {
            cursor.expect(")")?;
            return Ok(Signature::new(params).variadic(true));
        }
        params.push(each(cursor)?);
    }
    Ok(Signature::new(params))
}

fn bracketed<'a, T>(
    cursor: &mut Cursor<'a>,
    mut each: impl FnMut(&mut Cursor<'a>) -> Result<T, Error>,
) -> Result<Vec<T>, Error> {
    let mut items = Vec::new();
    cursor.expect("[")?;
    while cursor.more(items.len(), "]")? {
        items.push(each(cursor)?);
    }
    Ok(items)
}

fn location(cursor: &mut Cursor<'_>) -> Result<Location, Error> {
    if !cursor.eat("at") {
        return Ok(Location::default());
    }
    let file = File(cursor.number()?);
    cursor.expect(":")?;
    let line = cursor.number()?;
    cursor.expect(":")?;
    Ok(Location::new(file, line, cursor.number()?))
}

/// A number of a scalar type. In hexadecimal, a float is its bits.
fn number(token: Token<'_>, ty: Type) -> Option<Constant> {
    if ty.is_vector() {
        return None;
    } else if !ty.is_float() || token.text.starts_with("0x") {
        let fits = |value: &i128| (-(1 << (ty.bits() - 1))..1 << ty.bits()).contains(value);
        return token.integer().filter(fits).map(|value| Constant::from_bits(ty, value as u128));
    }
    match ty {
        Type::F32 => token.text.parse::<f32>().ok().map(Constant::from),
        Type::F64 => token.text.parse::<f64>().ok().map(Constant::from),
        _ => {
            let (digits, exponent) = token.text.split_once('e').unwrap_or((token.text, "0"));
            let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
            let exponent =
                exponent.parse::<i32>().ok()?.checked_sub(fraction.len().try_into().ok()?)?;
            let magnitude = F80::from_decimal(
                &[whole.trim_start_matches(['+', '-']), fraction].concat(),
                exponent,
            )?;
            Some(if whole.starts_with('-') { -magnitude } else { magnitude }.into())
        }
    }
}

#[derive(Default)]
struct Scope {
    vars: HashMap<String, Var>,
    blocks: HashMap<String, Block>,
    slots: HashMap<String, Slot>,
}

struct Body<'a> {
    module: &'a Module,
    function: Function,
    scope: Scope,
}

impl Body<'_> {
    fn header(&mut self, cursor: &mut Cursor<'_>) -> Result<(), Error> {
        loop {
            if let Some((attribute, _)) =
                Attribute::NAMED.into_iter().find(|(_, word)| cursor.eat(word))
            {
                self.function.add_attribute(attribute);
            } else if cursor.eat("ssa") {
                self.function.set_ssa(true);
            } else {
                self.function.set_location(location(cursor)?);
                cursor.expect("{")?;
                return cursor.end_line();
            }
        }
    }

    /// Creates every block and variable first, since they can be used above their definitions.
    fn collect_names(&mut self, cursor: &Cursor<'_>) -> Result<(), Error> {
        for line in
            cursor.lines().take_while(|line| line.first().is_none_or(|token| token.text != "}"))
        {
            match *line {
                [label, Token { text: ":", .. }, ..] if label.kind == Kind::Word => {
                    let block = if self.scope.blocks.is_empty() {
                        Block::ENTRY
                    } else {
                        self.function.add_block()
                    };
                    if self.scope.blocks.insert(label.text.to_owned(), block).is_some() {
                        return Err(label.error("two blocks have this name"));
                    }
                }
                [name, Token { text: ":", .. }, ty, ..]
                | [Token { text: "var", .. }, name, _, ty, ..]
                    if name.kind == VAR =>
                {
                    let declared =
                        Type::from_name(ty.text).ok_or_else(|| ty.error("expected a type"))?;
                    let var = *self
                        .scope
                        .vars
                        .entry(name.name()?)
                        .or_insert_with(|| self.function.add_var(declared));
                    self.function.set_var_name(var, &name.name()?);
                    if self.function.type_of(var) != declared {
                        return Err(ty.error(format!(
                            "{} already has type {}",
                            name.text,
                            self.function.type_of(var)
                        )));
                    }
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn declaration(&mut self, cursor: &mut Cursor<'_>) -> Result<bool, Error> {
        let name = cursor.second();
        if name.text == ":" {
            return Ok(false);
        } else if cursor.eat("var") {
            self.destination(cursor)?;
        } else if cursor.eat("slot") {
            cursor.take(Kind::Name(b'$'), "a slot")?;
            let (size, align) = cursor.extent()?;
            if self
                .scope
                .slots
                .insert(name.text.to_owned(), self.function.add_slot(size, align))
                .is_some()
            {
                return Err(name.error("two slots have this name"));
            }
        } else if cursor.eat("label") {
            let label = items::label(cursor)?;
            cursor.expect("=")?;
            if self.function.add_label(self.target(cursor)?) != label {
                return Err(name.error("labels are numbered in order, from 0"));
            }
        } else {
            return Err(cursor.expected("a block such as `start:`"));
        }
        Ok(true)
    }

    fn target(&self, cursor: &mut Cursor<'_>) -> Result<Block, Error> {
        let token = cursor.take(Kind::Word, "a block")?;
        self.scope
            .blocks
            .get(token.text)
            .copied()
            .ok_or_else(|| token.error("there is no such block"))
    }

    fn next_target(&self, cursor: &mut Cursor<'_>) -> Result<Block, Error> {
        cursor.expect(",")?;
        self.target(cursor)
    }

    fn var(&self, cursor: &mut Cursor<'_>) -> Result<Var, Error> {
        let token = cursor.take(VAR, "a variable")?;
        let unknown = || {
            token
                .error(format!("unknown variable: give it a type, as in `{}: i32 = …`", token.text))
        };
        self.scope.vars.get(&token.name()?).copied().ok_or_else(unknown)
    }

    fn destination(&self, cursor: &mut Cursor<'_>) -> Result<Var, Error> {
        let var = self.var(cursor)?;
        if cursor.eat(":") {
            cursor.ty()?;
        }
        Ok(var)
    }

    fn value(&mut self, cursor: &mut Cursor<'_>, implied: Option<Type>) -> Result<Value, Error> {
        let token = cursor.peek();
        let constant = match token.kind {
            VAR => return self.var(cursor).map(Value::from),
            Kind::Name(b'@') => {
                Constant::Symbol(items::symbol(cursor, self.module)?, cursor.offset()?)
            }
            Kind::Name(b'&') => Constant::Label(items::label(cursor)?),
            Kind::Name(_) => {
                let slot = self.scope.slots.get(cursor.next().text);
                Constant::Slot(
                    *slot.ok_or_else(|| token.error("there is no such slot"))?,
                    cursor.offset()?,
                )
            }
            Kind::Number | Kind::Word => {
                let ty = if token.kind == Kind::Word { Some(cursor.ty()?) } else { implied };
                let ty = ty.ok_or_else(|| {
                    token.error("write this number's type before it, as in `i32 1`")
                })?;
                let token = cursor.take(Kind::Number, "a number")?;
                number(token, ty)
                    .ok_or_else(|| token.error(format!("this is not a constant of type {ty}")))?
            }
            _ => return Err(cursor.expected("an operand")),
        };
        Ok(self.function.intern(constant))
    }

    fn block(&mut self, cursor: &mut Cursor<'_>) -> Result<Vec<Range<usize>>, Error> {
        if cursor.second().text != ":" {
            return Err(cursor.expected("a block or `}`"));
        }
        let mut spans = vec![cursor.peek().span()];
        let id = self.target(cursor)?;
        cursor.next();
        self.function[id].cold = cursor.eat("cold");
        cursor.end_line()?;
        loop {
            let start = cursor.peek().span().start;
            let terminator = self.terminator(cursor)?;
            let ends = terminator.is_some();
            match terminator {
                Some(terminator) => {
                    self.function[id].terminator = terminator;
                    self.function[id].location = location(cursor)?;
                }
                None => self.statement(cursor, id)?,
            }
            if ends || !self.function[id].insts.is_empty() {
                spans.push(start..cursor.peek().span().start);
            }
            cursor.end_line()?;
            if ends {
                return Ok(spans);
            }
        }
    }

    fn statement(&mut self, cursor: &mut Cursor<'_>, block: Block) -> Result<(), Error> {
        let mut dest = None;
        if cursor.peek().kind == VAR {
            dest = Some(self.destination(cursor)?);
            cursor.expect("=")?;
        }
        let word = cursor.peek();
        let Some(dest) = dest.filter(|_| cursor.eat("phi")) else {
            let inst = self.inst(cursor, dest)?.at(location(cursor)?);
            self.function[block].insts.push(inst);
            return Ok(());
        };
        if !self.function[block].insts.is_empty() {
            return Err(word.error("φ-functions come first in their block"));
        }
        let ty = Some(self.function.type_of(dest));
        let incoming = bracketed(cursor, |cursor| {
            let from = self.target(cursor)?;
            cursor.expect(":")?;
            Ok((from, self.value(cursor, ty)?))
        })?;
        let (count, phi) = (incoming.len(), Phi::new(dest, incoming));
        if phi.incoming().len() != count {
            return Err(word.error("this φ-function lists a block twice"));
        }
        self.function[block].phis.push(phi);
        Ok(())
    }

    fn inst(&mut self, cursor: &mut Cursor<'_>, dest: Option<Var>) -> Result<Inst, Error> {
        let op = Op::from_name(cursor.peek().text).filter(|_| cursor.second().text != ":");
        let op = op.ok_or_else(|| cursor.expected("an operation or a terminator"))?;
        cursor.next();
        let no_wrap = cursor.eat("no_wrap");
        let access = Access::default().volatile(cursor.eat("volatile"));
        let access = access.in_class(if cursor.eat("class") { cursor.number()? } else { 0 });
        let result = dest.map(|var| self.function.type_of(var));
        let mut args: Vec<Value> = Vec::new();
        while if args.is_empty() { op != Op::StackSave } else { cursor.eat(",") } {
            let first = args.first().map(|&first| self.function.type_of(first));
            args.push(self.value(cursor, implied_type(op, args.len(), result, first))?);
        }
        let mut signature = match op {
            Op::VaArg => Signature::default(),
            Op::Call => parameters(cursor, |cursor| {
                let param = cursor.param()?;
                args.push(self.value(cursor, Some(param.ty()))?);
                Ok(param)
            })?,
            _ => return Ok(Inst::new(dest, op, &args).with_no_wrap(no_wrap).with_access(access)),
        };
        if let Some(result) =
            if cursor.eat("->") { Some(cursor.param()?) } else { result.map(Param::Value) }
        {
            signature = signature.returns(result);
        }
        if cursor.eat("into") {
            args.push(self.value(cursor, None)?);
        }
        Ok(Inst::with_signature(dest, op, signature, args)
            .with_no_wrap(no_wrap)
            .with_access(access))
    }

    fn terminator(&mut self, cursor: &mut Cursor<'_>) -> Result<Option<Terminator>, Error> {
        Ok(Some(if cursor.eat("jump") {
            Terminator::Jump(self.target(cursor)?)
        } else if cursor.eat("branch") {
            Terminator::Branch(
                self.value(cursor, None)?,
                [self.next_target(cursor)?, self.next_target(cursor)?],
            )
        } else if cursor.eat("switch") {
            let value = self.value(cursor, None)?;
            cursor.expect(",")?;
            let arms = bracketed(cursor, |cursor| {
                let low = cursor.number()?;
                let high = if cursor.eat("to") { cursor.number()? } else { low };
                cursor.expect(":")?;
                Ok((low..=high, self.target(cursor)?))
            })?;
            Terminator::Switch(value, Box::new(Cases::new(arms, self.next_target(cursor)?)))
        } else if cursor.eat("indirect") {
            let value = self.value(cursor, None)?;
            cursor.expect(",")?;
            Terminator::IndirectJump(value, bracketed(cursor, |cursor| self.target(cursor))?.into())
        } else if cursor.eat("return") {
            let bare = cursor.peek().kind == Kind::LineEnd || cursor.peek().text == "at";
            let ty = self.function.signature().result().map(Param::ty);
            Terminator::Return(if bare { None } else { Some(self.value(cursor, ty)?) })
        } else if cursor.eat("trap") {
            Terminator::Trap
        } else if cursor.eat("unreachable") {
            Terminator::Unreachable
        } else {
            return Ok(None);
        }))
    }
}
