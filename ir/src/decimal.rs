//! Exact conversion of a decimal number to binary, by long division on big integers.

/// No extended float needs more digits than this to be rounded rightly.
const DIGITS: usize = 12_000;
/// Beyond this power of ten, an extended float is zero or infinite.
const MAGNITUDE: i64 = 5_000;

/// An unsigned integer in little-endian words, with no zero word on top.
struct Big(Vec<u64>);

impl Big {
    fn multiply_add(&mut self, factor: u64, addend: u64) {
        let mut carry = addend;
        for word in &mut self.0 {
            let wide = u128::from(*word) * u128::from(factor) + u128::from(carry);
            (*word, carry) = (wide as u64, (wide >> 64) as u64);
        }
        self.0.extend((carry != 0).then_some(carry));
    }

    fn multiply_by_power(&mut self, base: u64, exponent: i64) {
        (0..exponent / 16).for_each(|_| self.multiply_add(base.pow(16), 0));
        self.multiply_add(base.pow(exponent.max(0) as u32 % 16), 0);
    }

    fn bits(&self) -> i64 {
        self.0.len() as i64 * 64 - self.0.last().map_or(0, |top| top.leading_zeros().into())
    }

    /// Subtracts `other` unless it is greater, and says whether it did.
    fn reduce(&mut self, other: &Self) -> bool {
        let order = self
            .0
            .len()
            .cmp(&other.0.len())
            .then_with(|| self.0.iter().rev().cmp(other.0.iter().rev()));
        if order.is_lt() {
            return false;
        }
        let mut borrow = false;
        for (at, word) in self.0.iter_mut().enumerate() {
            (*word, borrow) = word.borrowing_sub(other.0.get(at).copied().unwrap_or(0), borrow);
        }
        while self.0.pop_if(|top| *top == 0).is_some() {}
        true
    }
}

/// `digits × 10^exponent` as `bits × 2^exponent`, with the lowest bit set if that is not exact.
pub(crate) fn to_binary(digits: &str, exponent: i32) -> Option<(u128, i32)> {
    if !digits.bytes().all(|digit| digit.is_ascii_digit()) {
        return None;
    }
    let digits = digits.trim_start_matches('0').as_bytes();
    let (kept, dropped) = digits.split_at(digits.len().min(DIGITS));
    let exponent = i64::from(exponent) + dropped.len() as i64;
    if kept.is_empty() || exponent + (kept.len() as i64) < -MAGNITUDE {
        return Some((0, 0));
    } else if exponent > MAGNITUDE {
        return Some((1, i32::MAX));
    }
    let (mut top, mut bottom) = (Big(Vec::new()), Big(vec![1]));
    kept.iter().for_each(|digit| top.multiply_add(10, (digit - b'0').into()));
    top.multiply_by_power(5, exponent);
    bottom.multiply_by_power(5, -exponent);
    let excess = top.bits() - bottom.bits();
    top.multiply_by_power(2, -excess);
    bottom.multiply_by_power(2, excess);
    let mut quotient = 0u128;
    for _ in 0..80 {
        quotient = quotient << 1 | u128::from(top.reduce(&bottom));
        top.multiply_add(2, 0);
    }
    let inexact = !top.0.is_empty() || dropped.iter().any(|&digit| digit != b'0');
    Some((quotient | u128::from(inexact), (exponent + excess - 79) as i32))
}
