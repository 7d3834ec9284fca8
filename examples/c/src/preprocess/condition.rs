//! The expressions of `#if` (6.10.1), by precedence climbing over 64-bit integers.

use lindworm_sema::Symbol;

use super::Preprocessor;
use crate::session::Session;
use crate::token::{Kind, Token};
use crate::{limits, literal, words};

#[derive(Clone, Copy)]
struct Value {
    bits: u64,
    unsigned: bool,
}

impl Value {
    fn truth(value: bool) -> Self {
        Self { bits: value.into(), unsigned: false }
    }
}

impl Preprocessor<'_, '_> {
    /// Evaluates the rest of the line.
    pub(super) fn condition(&mut self) -> bool {
        let mut line = self.rest_of_line();
        self.push_bounded(&line, self.here());
        line.clear();
        while line.last().is_none_or(|token| token.kind != Kind::End) {
            let token = self.next_expanded();
            line.push(if token.symbol == words::DEFINED { self.defined(token) } else { token });
        }
        let value = Evaluator { session: self.session, tokens: &line, depth: 0 }.line();
        self.recycle(line);
        value.is_some_and(|value| value.bits != 0)
    }

    fn defined(&mut self, operator: Token) -> Token {
        let mut name = self.next_unexpanded();
        let mut last = name;
        let mut well_formed = name.kind == Kind::Name;
        if name.is(words::LPAREN) {
            name = self.next_unexpanded();
            last = if name.kind == Kind::Name { self.next_unexpanded() } else { name };
            well_formed = name.kind == Kind::Name && last.is(words::RPAREN);
        }
        if !well_formed {
            self.session.error(operator.loc, "expected `defined NAME` or `defined(NAME)`");
            self.pending.extend(Some(last).filter(|last| last.kind == Kind::End));
        }
        let value = if self.definition(name.symbol).is_some() { words::ONE } else { words::ZERO };
        Token::new(Kind::Number, value, operator.loc)
    }
}

/// Each method gives `None` once it has reported an error. Where `live` is false, the operand is
/// not evaluated, and may divide by zero.
struct Evaluator<'e, 'a> {
    session: &'e mut Session<'a>,
    /// Ends with [`Kind::End`], which is never consumed.
    tokens: &'e [Token],
    depth: u16,
}

impl Evaluator<'_, '_> {
    fn line(&mut self) -> Option<Value> {
        let value = self.comma(true)?;
        if self.tokens.len() > 1 { self.expected("an operator") } else { Some(value) }
    }

    fn expected<T>(&mut self, what: &str) -> Option<T> {
        self.session.error(self.tokens[0].loc, format!("expected {what} in the condition"));
        None
    }

    fn eat(&mut self, punctuator: Symbol) -> bool {
        let found = self.tokens[0].is(punctuator);
        self.tokens = &self.tokens[usize::from(found)..];
        found
    }

    fn nested(&mut self, parse: impl FnOnce(&mut Self) -> Option<Value>) -> Option<Value> {
        if self.depth == limits::NESTING {
            self.session.too_deep(self.tokens[0].loc, "expressions");
            return None;
        }
        self.depth += 1;
        let value = parse(self);
        self.depth -= 1;
        value
    }

    fn comma(&mut self, live: bool) -> Option<Value> {
        loop {
            let value = self.conditional(live)?;
            if !self.eat(words::COMMA) {
                return Some(value);
            }
        }
    }

    fn conditional(&mut self, live: bool) -> Option<Value> {
        let (mut chosen, mut unsigned) = (None, false);
        loop {
            let live = live && chosen.is_none();
            let test = self.binary(1, live)?;
            if !self.eat(words::QUESTION) {
                return Some(Value {
                    bits: chosen.unwrap_or(test.bits),
                    unsigned: unsigned || test.unsigned,
                });
            }
            let arm = self.nested(|this| this.comma(live && test.bits != 0))?;
            chosen = chosen.or((test.bits != 0).then_some(arm.bits));
            unsigned |= arm.unsigned;
            if !self.eat(words::COLON) {
                return self.expected("`:`");
            }
        }
    }

    fn binary(&mut self, least: u8, live: bool) -> Option<Value> {
        let mut left = self.unary(live)?;
        loop {
            let operator = self.tokens[0];
            let Some(level) = precedence(operator.symbol).filter(|&level| level >= least) else {
                return Some(left);
            };
            self.tokens = &self.tokens[1..];
            let decided = operator.symbol == if left.bits == 0 { words::AND } else { words::OR };
            let right = self.binary(level + 1, live && !decided)?;
            if live && right.bits == 0 && matches!(operator.symbol, words::SLASH | words::PERCENT) {
                self.session.error(operator.loc, "division by zero in the condition");
                return None;
            }
            left = apply(operator.symbol, left, right);
        }
    }

    fn unary(&mut self, live: bool) -> Option<Value> {
        let token = self.tokens[0];
        let is_prefix = matches!(
            token.symbol,
            words::LPAREN | words::PLUS | words::MINUS | words::TILDE | words::BANG
        );
        if !is_prefix && !matches!(token.kind, Kind::Name | Kind::Number | Kind::Char) {
            return self.expected("a value");
        }
        self.tokens = &self.tokens[1..];
        if !is_prefix {
            return self.constant(token);
        }
        if token.symbol == words::LPAREN {
            let value = self.nested(|this| this.comma(live))?;
            return if self.eat(words::RPAREN) { Some(value) } else { self.expected("`)`") };
        }
        let value = self.nested(|this| this.unary(live))?;
        Some(match token.symbol {
            words::MINUS => Value { bits: value.bits.wrapping_neg(), ..value },
            words::TILDE => Value { bits: !value.bits, ..value },
            words::BANG => Value::truth(value.bits == 0),
            _ => value,
        })
    }

    fn constant(&mut self, token: Token) -> Option<Value> {
        match token.kind {
            Kind::Number => match literal::number(self.session.names.bytes(token.symbol)) {
                Ok(literal::Number::Integer { value, unsigned, .. }) => {
                    Some(Value { bits: value, unsigned: unsigned || value > i64::MAX as u64 })
                }
                other => {
                    self.session.error(
                        token.loc,
                        other.err().unwrap_or("a condition cannot use floating point"),
                    );
                    None
                }
            },
            Kind::Char => {
                let (value, encoding) = literal::character(self.session, token);
                let unsigned =
                    matches!(encoding, literal::Encoding::Utf16 | literal::Encoding::Utf32);
                Some(Value { bits: value as u64, unsigned })
            }
            _ => Some(Value::truth(false)),
        }
    }
}

fn precedence(operator: Symbol) -> Option<u8> {
    Some(match operator {
        words::OR => 1,
        words::AND => 2,
        words::BAR => 3,
        words::CARET => 4,
        words::AMPERSAND => 5,
        words::EQ | words::NE => 6,
        words::LT | words::GT | words::LE | words::GE => 7,
        words::SHL | words::SHR => 8,
        words::PLUS | words::MINUS => 9,
        words::STAR | words::SLASH | words::PERCENT => 10,
        _ => return None,
    })
}

fn apply(operator: Symbol, left: Value, right: Value) -> Value {
    let is_shift = matches!(operator, words::SHL | words::SHR);
    let unsigned = left.unsigned || (right.unsigned && !is_shift);
    let widen =
        |bits: u64, unsigned| if unsigned { i128::from(bits) } else { i128::from(bits as i64) };
    let (a, b) = (
        widen(left.bits, unsigned),
        widen(right.bits, if is_shift { right.unsigned } else { unsigned }),
    );
    let result = match operator {
        words::OR => return Value::truth(a != 0 || b != 0),
        words::AND => return Value::truth(a != 0 && b != 0),
        words::EQ => return Value::truth(a == b),
        words::NE => return Value::truth(a != b),
        words::LT => return Value::truth(a < b),
        words::GT => return Value::truth(a > b),
        words::LE => return Value::truth(a <= b),
        words::GE => return Value::truth(a >= b),
        words::BAR => a | b,
        words::CARET => a ^ b,
        words::AMPERSAND => a & b,
        _ if is_shift && (operator == words::SHL) == (b >= 0) => a << b.abs().min(64),
        _ if is_shift => a >> b.abs().min(64),
        words::PLUS => a + b,
        words::MINUS => a - b,
        words::STAR => a.wrapping_mul(b),
        words::SLASH => a.checked_div(b).unwrap_or(0),
        _ => a.checked_rem(b).unwrap_or(0),
    };
    Value { bits: result as u64, unsigned }
}
