//! Numeric literals (JLS 3.10.1 and 3.10.2).

use crate::syntax::Literal;

pub enum Number {
    Literal(Literal),
    MinMagnitude { is_long: bool },
}

type Result<T> = std::result::Result<T, &'static str>;

const MALFORMED: &str = "malformed number";

/// The length of the number that starts `text`, with any letters that cling to it.
pub fn length(text: &[u8]) -> usize {
    let exponent = if matches!(text, [b'0', b'x' | b'X', ..]) { b'p' } else { b'e' };
    let continues = |index: usize| match text[index] {
        b'+' | b'-' => text[index - 1].to_ascii_lowercase() == exponent,
        byte => byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'.'),
    };
    (1..text.len()).find(|&index| !continues(index)).unwrap_or(text.len())
}

/// The value of a number.
pub fn parse(spelling: &str) -> Result<Number> {
    let lower = spelling.to_ascii_lowercase();
    let (radix, digits) = match lower.split_at_checked(2) {
        Some(("0x", digits)) => (16, digits),
        Some(("0b", digits)) => (2, digits),
        _ => (10, lower.as_str()),
    };
    let is_digit = |character: char| character.is_digit(radix);
    let is_between_digits = |(index, _)| {
        digits[..index].trim_end_matches('_').ends_with(is_digit)
            && digits[index..].trim_start_matches('_').starts_with(is_digit)
    };
    if !digits.match_indices('_').all(is_between_digits) {
        return Err("an underscore in a number must stand between digits");
    }
    let digits = digits.replace('_', "");
    match radix {
        16 if digits.contains(['.', 'p']) => hexadecimal_float(&digits).map(Number::Literal),
        10 if digits.contains(['.', 'e', 'f', 'd']) => decimal_float(&digits).map(Number::Literal),
        10 if digits.starts_with('0') => integer(&digits, 8),
        _ => integer(&digits, radix),
    }
}

fn integer(digits: &str, radix: u32) -> Result<Number> {
    let (digits, is_long) = digits.strip_suffix('l').map_or((digits, false), |digits| (digits, true));
    if digits.is_empty() || !digits.chars().all(|digit| digit.is_digit(radix)) {
        return Err(MALFORMED);
    }
    let (bits, too_large) = match is_long {
        true => (64, "this number is too large for a `long`"),
        false => (32, "this number is too large for an `int`; a `long` ends in `L`"),
    };
    let value = u128::from_str_radix(digits, radix).map_err(|_| too_large)?;
    let limit = if radix == 10 { 1 << (bits - 1) } else { 1 << bits };
    match value {
        _ if value == limit && radix == 10 => Ok(Number::MinMagnitude { is_long }),
        _ if value >= limit => Err(too_large),
        _ if is_long => Ok(Number::Literal(Literal::Long(value as i64))),
        _ => Ok(Number::Literal(Literal::Int(value as i32))),
    }
}

fn split_float_suffix(text: &str) -> (&str, bool) {
    (text.strip_suffix(['f', 'd']).unwrap_or(text), text.ends_with('f'))
}

fn decimal_float(text: &str) -> Result<Literal> {
    let (text, is_float) = split_float_suffix(text);
    let value = if is_float { text.parse::<f32>().map(f64::from) } else { text.parse::<f64>() };
    let is_zero = text.bytes().take_while(|&byte| byte != b'e').all(|byte| matches!(byte, b'0' | b'.'));
    in_range(value.map_err(|_| MALFORMED)?, is_zero, is_float)
}

fn hexadecimal_float(text: &str) -> Result<Literal> {
    let (significand, exponent) = text.split_once('p').ok_or(MALFORMED)?;
    let (exponent, is_float) = split_float_suffix(exponent);
    let mut exponent = i64::from(exponent.parse::<i32>().map_err(|_| MALFORMED)?);
    let (whole, fraction) = significand.split_once('.').unwrap_or((significand, ""));
    if whole.is_empty() && fraction.is_empty() {
        return Err(MALFORMED);
    }
    exponent -= 4 * fraction.len() as i64;
    let mut bits = 0u128;
    for digit in whole.chars().chain(fraction.chars()) {
        let digit = u128::from(digit.to_digit(16).ok_or(MALFORMED)?);
        if bits >> 100 == 0 {
            bits = bits << 4 | digit;
        } else {
            // Digits this far down can only break a tie.
            bits |= u128::from(digit != 0);
            exponent += 4;
        }
    }
    let (precision, least_exponent) = if is_float { (24, -149) } else { (53, -1074) };
    let excess = (i64::from(128 - bits.leading_zeros()) - precision).max(least_exponent - exponent).clamp(0, 120);
    let (kept, dropped, half) = (bits >> excess, bits & ((1 << excess) - 1), (1 << excess) >> 1);
    let rounded = kept + u128::from(excess > 0 && (dropped > half || dropped == half && kept & 1 == 1));
    // Scaling in two steps keeps each factor a normal number.
    let scale = (exponent + excess).clamp(-2000, 2000) as i32;
    let value = rounded as f64 * 2f64.powi(scale / 2) * 2f64.powi(scale - scale / 2);
    in_range(value, bits == 0, is_float)
}

fn in_range(value: f64, is_zero: bool, is_float: bool) -> Result<Literal> {
    match value {
        _ if value.is_infinite() || is_float && (value as f32).is_infinite() => Err("this number is too large"),
        0.0 if !is_zero => Err("this number is too small, and would round to zero"),
        _ if is_float => Ok(Literal::Float(value as f32)),
        _ => Ok(Literal::Double(value)),
    }
}
