//! The arithmetic of constant expressions (JLS 15.29).

use std::cmp::Ordering;
use std::fmt::LowerExp;

use wherevm_classfile::{Primitive, text};

use crate::model::Constant::{self, Double, Float, Int, Long};
use crate::typed::{BinaryOp, UnaryOp};

pub(super) fn boolean(value: bool) -> Constant<'static> {
    Int(value.into())
}

/// A primitive conversion.
pub(super) fn convert(value: Constant<'_>, to: Primitive) -> Constant<'_> {
    macro_rules! cast {
        ($type:ty) => {
            match value {
                Int(value) => value as $type,
                Long(value) => value as $type,
                Float(value) => value as $type,
                Double(value) => value as $type,
                Constant::String(_) => return value,
            }
        };
    }
    match to {
        Primitive::Byte => Int((cast!(i32) as i8).into()),
        Primitive::Short => Int((cast!(i32) as i16).into()),
        Primitive::Char => Int((cast!(i32) as u16).into()),
        Primitive::Boolean | Primitive::Int => Int(cast!(i32)),
        Primitive::Long => Long(cast!(i64)),
        Primitive::Float => Float(cast!(f32)),
        Primitive::Double => Double(cast!(f64)),
    }
}

pub(super) fn unary(operator: UnaryOp, value: Constant<'_>) -> Option<Constant<'_>> {
    Some(match (operator, value) {
        (UnaryOp::Negate, Int(value)) => Int(value.wrapping_neg()),
        (UnaryOp::Negate, Long(value)) => Long(value.wrapping_neg()),
        (UnaryOp::Negate, Float(value)) => Float(-value),
        (UnaryOp::Negate, Double(value)) => Double(-value),
        (UnaryOp::Complement, Int(value)) => Int(!value),
        (UnaryOp::Complement, Long(value)) => Long(!value),
        (UnaryOp::Not, Int(value)) => boolean(value == 0),
        _ => return None,
    })
}

fn compare(operator: BinaryOp, order: Option<Ordering>) -> Option<Constant<'static>> {
    Some(boolean(match operator {
        BinaryOp::Equal => order.is_some_and(Ordering::is_eq),
        BinaryOp::NotEqual => !order.is_some_and(Ordering::is_eq),
        BinaryOp::Less => order.is_some_and(Ordering::is_lt),
        BinaryOp::LessOrEqual => order.is_some_and(Ordering::is_le),
        BinaryOp::Greater => order.is_some_and(Ordering::is_gt),
        BinaryOp::GreaterOrEqual => order.is_some_and(Ordering::is_ge),
        _ => return None,
    }))
}

/// The result for operands that have been promoted, unless the operation throws.
pub(super) fn binary<'a>(operator: BinaryOp, left: Constant<'a>, right: Constant<'a>) -> Option<Constant<'a>> {
    macro_rules! integral {
        ($kind:ident, $left:expr, $right:expr) => {
            $kind(match operator {
                BinaryOp::Divide | BinaryOp::Remainder if $right == 0 => return None,
                BinaryOp::Add => $left.wrapping_add($right),
                BinaryOp::Subtract => $left.wrapping_sub($right),
                BinaryOp::Multiply => $left.wrapping_mul($right),
                BinaryOp::Divide => $left.wrapping_div($right),
                BinaryOp::Remainder => $left.wrapping_rem($right),
                BinaryOp::ShiftLeft => $left.wrapping_shl($right as u32),
                BinaryOp::ShiftRight => $left.wrapping_shr($right as u32),
                BinaryOp::UnsignedShiftRight => $left.cast_unsigned().wrapping_shr($right as u32).cast_signed(),
                BinaryOp::And | BinaryOp::ConditionalAnd => $left & $right,
                BinaryOp::Or | BinaryOp::ConditionalOr => $left | $right,
                BinaryOp::Xor => $left ^ $right,
                _ => return compare(operator, $left.partial_cmp(&$right)),
            })
        };
    }
    macro_rules! floating {
        ($kind:ident, $left:expr, $right:expr) => {{
            let result = match operator {
                BinaryOp::Add => $left + $right,
                BinaryOp::Subtract => $left - $right,
                BinaryOp::Multiply => $left * $right,
                BinaryOp::Divide => $left / $right,
                BinaryOp::Remainder => $left % $right,
                _ => return compare(operator, $left.partial_cmp(&$right)),
            };
            // The processor's NaN has its sign bit set, and Java's has not.
            $kind(if result.is_nan() { result.abs() } else { result })
        }};
    }
    Some(match (left, right) {
        (Int(left), Int(right)) => integral!(Int, left, right),
        (Long(left), Int(right)) => integral!(Long, left, i64::from(right)),
        (Long(left), Long(right)) => integral!(Long, left, right),
        (Float(left), Float(right)) => floating!(Float, left, right),
        (Double(left), Double(right)) => floating!(Double, left, right),
        (Constant::String(left), Constant::String(right)) => return compare(operator, left.partial_cmp(right)),
        _ => return None,
    })
}

/// Appends the UTF-16 units of a constant after string conversion; `primitive` is its type, if it has one.
pub(super) fn append(value: Constant<'_>, primitive: Option<Primitive>, units: &mut Vec<u16>) {
    let spelled = match (value, primitive) {
        (Constant::String(pooled), _) => return units.extend(text::to_utf16(pooled)),
        (Int(unit), Some(Primitive::Char)) => return units.push(unit as u16),
        (Int(value), Some(Primitive::Boolean)) => (value != 0).to_string(),
        (Int(value), _) => value.to_string(),
        (Long(value), _) => value.to_string(),
        (Float(value), _) => spell_floating(value),
        (Double(value), _) => spell_floating(value),
    };
    units.extend(spelled.encode_utf16());
}

/// As `Double.toString` specifies: the fewest digits that tell the value apart, and at least two.
fn spell_floating<F: Copy + Into<f64> + LowerExp + std::fmt::Debug>(value: F) -> String {
    let magnitude = value.into().abs();
    if !magnitude.is_finite() {
        format!("{value:?}").replace("inf", "Infinity")
    } else if magnitude == 0.0 || (1e-3..1e7).contains(&magnitude) {
        format!("{value:?}")
    } else {
        Some(format!("{value:e}"))
            .filter(|shortest| shortest.contains('.'))
            .unwrap_or_else(|| format!("{value:.1e}"))
            .replace('e', "E")
    }
}
