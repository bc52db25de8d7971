//! Copying, filling and making arrays.

use std::ops::Range;

use super::leaves;
use crate::class::Class;
use crate::object::access::{Scalar, with_elements};
use crate::object::copy::move_elements;
use crate::object::{Ref, class_of};
use crate::quick::variants::Storage;

/// The indices from `start` on, if the array has them all.
pub(super) fn range(array: Ref, start: i32, count: i32) -> Option<Range<usize>> {
    let (start, count) = (usize::try_from(start).ok()?, usize::try_from(count).ok()?);
    (start + count <= array.length() as usize).then_some(start..start + count)
}

fn fill<T: Scalar>(array: Option<Ref>, value: T) -> Option<()> {
    array.map(|array| with_elements(array, |elements| elements.fill(value)))
}

leaves! { LEAVES:
    "java/lang/System" {
        "arraycopy" "" (thread, source: Option<Ref>, from: i32, target: Option<Ref>, to: i32, count: i32) {
            let (source, target) = (source?, target?);
            let (given, wanted) = (class_of(source), class_of(target));
            if !wanted.is_array() || !given.known_subtype_of(wanted)? {
                return None;
            }
            let (from, to) = (range(source, from, count)?, range(target, to, count)?);
            move_elements((source, from.start), (target, to.start), from.len());
            if wanted.element_storage == Storage::Reference {
                thread.write_barrier(target);
            }
            Some(())
        }
    }
    "java/lang/reflect/Array" {
        "newArray" "" (thread, component: Option<Ref>, length: i32) {
            thread.try_new_array(Class::of_mirror(component?).existing_array_class()?, length)
        }
    }
    "java/util/Arrays" {
        "fill" "([ZZ)" (_, array: Option<Ref>, value: u32) { fill(array, value as u8 & 1) }
        "fill" "([BB)" (_, array: Option<Ref>, value: u32) { fill(array, value as u8) }
        "fill" "([CC)" (_, array: Option<Ref>, value: u32) { fill(array, value as u16) }
        "fill" "([II)" (_, array: Option<Ref>, value: i32) { fill(array, value) }
        "fill" "([JJ)" (_, array: Option<Ref>, value: i64) { fill(array, value) }
        "fill" "([DD)" (_, array: Option<Ref>, bits: i64) { fill(array, bits) }
    }
}
