//! Real numbers as Free Pascal writes them: 17 significant digits, rounded again to fit.

const PRECISION: i64 = 17;
/// A longer number gets an exponent even if decimals are asked for.
const MAX_LENGTH: usize = 255;

/// A number's digits, of which the first is in the place of 10 to the power `exponent`.
struct Decimal {
    digits: Vec<u8>,
    exponent: i64,
}

impl Decimal {
    fn new(magnitude: f64) -> Self {
        let text = format!("{magnitude:.16e}");
        let (digits, exponent) = text.split_once('e').unwrap_or((&text, "0"));
        let digits = digits.bytes().filter(u8::is_ascii_digit).map(|digit| digit - b'0').collect();
        Self { digits, exponent: exponent.parse().unwrap_or(0) }
    }

    /// Keeps `count` digits. A half rounds up, and so does what misses it only in the last two digits.
    fn round(&mut self, count: i64) {
        if count >= PRECISION {
            return;
        }
        let rest = self.digits.split_off(count.max(0) as usize);
        let mut carries = count >= 0
            && match &rest[..] {
                [4, nines @ .., 8 | 9, _] => {
                    !nines.is_empty() && nines.iter().all(|&digit| digit == 9)
                }
                _ => rest[0] >= 5,
            };
        for digit in self.digits.iter_mut().rev() {
            *digit += u8::from(carries);
            carries = *digit == 10;
            *digit %= 10;
        }
        if carries {
            self.digits.insert(0, 1);
            self.exponent += 1;
        }
    }

    /// The digits in the places from `high` down to `low`.
    fn places(&self, high: i64, low: i64) -> String {
        let digit = |place| self.digits.get(usize::try_from(self.exponent - place).ok()?).copied();
        (low..=high).rev().map(|place| char::from(b'0' + digit(place).unwrap_or(0))).collect()
    }
}

/// With fewer than no decimals, the number has an exponent and as many digits as the width allows.
pub fn format_real(value: f64, width: i64, decimals: i64) -> String {
    if !value.is_finite() {
        return if value.is_nan() {
            "Nan"
        } else if value > 0.0 {
            "+Inf"
        } else {
            "-Inf"
        }
        .to_owned();
    }
    if decimals >= 0 {
        let (mut number, decimals) = (Decimal::new(value.abs()), decimals.min(216));
        number.round(number.exponent + 1 + decimals);
        let (sign, point) =
            (if value.is_sign_negative() { "-" } else { "" }, if decimals > 0 { "." } else { "" });
        let text = format!(
            "{sign}{}{point}{}",
            number.places(number.exponent.max(0), 0),
            number.places(-1, -decimals)
        );
        if text.len() <= MAX_LENGTH {
            return text;
        }
    }
    let (mut number, count) =
        (Decimal::new(value.abs()), width.saturating_sub(7).clamp(2, PRECISION));
    number.round(count);
    let (sign, top) = (if value.is_sign_negative() { '-' } else { ' ' }, number.exponent);
    format!(
        "{sign}{}.{}E{top:+04}",
        number.places(top, top),
        number.places(top - 1, top + 1 - count)
    )
}
