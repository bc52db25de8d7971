//! Arithmetic that the processor or the C library does faster than bytecode or JNI.

use super::leaves;

/// `Math` may differ from `StrictMath` by one unit in the last place, which the C library stays within.
fn apply(function: fn(f64) -> f64, bits: u64) -> Option<f64> {
    Some(function(f64::from_bits(bits)))
}

leaves! { LEAVES:
    "java/lang/Math" {
        "sqrt" "" (_, x: u64) { apply(f64::sqrt, x) }
        "floor" "" (_, x: u64) { apply(f64::floor, x) }
        "ceil" "" (_, x: u64) { apply(f64::ceil, x) }
        "sin" "" (_, x: u64) { apply(f64::sin, x) }
        "cos" "" (_, x: u64) { apply(f64::cos, x) }
        "tan" "" (_, x: u64) { apply(f64::tan, x) }
        "exp" "" (_, x: u64) { apply(f64::exp, x) }
        "log" "" (_, x: u64) { apply(f64::ln, x) }
        "log10" "" (_, x: u64) { apply(f64::log10, x) }
        "pow" "" (_, x: u64, y: u64) {
            // C and Java disagree on some exponents that are not finite.
            Some(f64::from_bits(y)).filter(|y| y.is_finite()).map(|y| f64::from_bits(x).powf(y))
        }
    }
    "java/lang/Float" {
        "floatToRawIntBits" "" (_, bits: i32) { Some(bits) }
        "intBitsToFloat" "" (_, bits: i32) { Some(bits) }
    }
    "java/lang/Double" {
        "doubleToRawLongBits" "" (_, bits: i64) { Some(bits) }
        "longBitsToDouble" "" (_, bits: i64) { Some(bits) }
    }
    "java/lang/Integer" {
        "bitCount" "" (_, bits: i32) { Some(bits.count_ones() as i32) }
        "numberOfLeadingZeros" "" (_, bits: i32) { Some(bits.leading_zeros() as i32) }
        "numberOfTrailingZeros" "" (_, bits: i32) { Some(bits.trailing_zeros() as i32) }
    }
    "java/lang/Long" {
        "bitCount" "" (_, bits: i64) { Some(bits.count_ones() as i32) }
        "numberOfLeadingZeros" "" (_, bits: i64) { Some(bits.leading_zeros() as i32) }
        "numberOfTrailingZeros" "" (_, bits: i64) { Some(bits.trailing_zeros() as i32) }
    }
}
