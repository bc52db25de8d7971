//! `System.arraycopy`, with HotSpot's messages.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::access::{element, elements_start, set_element};
use super::handle::Handle;
use super::{Ref, class_of};
use crate::class::Class;
use crate::thread::Thread;
use crate::throw::{JavaError, Outcome};

fn element_word(component: &Class) -> &'static str {
    component.as_primitive().map_or("object array", |primitive| primitive.keyword())
}

/// Moves elements whole, so that a thread that reads them meanwhile never sees part of a reference or of a `long`.
pub(crate) fn move_elements((source, from): (Ref, usize), (target, to): (Ref, usize), count: usize) {
    let shift = source.shape().element_shift;
    let [from, to] =
        [(source, from), (target, to)].map(|(array, index)| elements_start::<u8>(array).wrapping_add(index << shift));
    // SAFETY: both ranges were checked, and arrays are aligned to eight bytes.
    unsafe {
        if shift < 3 {
            return from.copy_to(to, count << shift);
        }
        let [from, to] = [from, to].map(|start| std::slice::from_raw_parts(start.cast::<AtomicU64>(), count));
        let copy = |(from, to): (&AtomicU64, &AtomicU64)| to.store(from.load(Relaxed), Relaxed);
        if to.as_ptr() < from.as_ptr() {
            from.iter().zip(to).for_each(copy)
        } else {
            from.iter().zip(to).rev().for_each(copy)
        }
    }
}

impl Thread {
    pub fn check_index(&self, array: Ref, index: i32) -> Outcome<usize> {
        if (0..array.length()).contains(&index) {
            return Ok(index as usize);
        }
        let message = format!("Index {index} out of bounds for length {}", array.length());
        Err(self.throw(JavaError::ArrayIndexOutOfBounds, message))
    }

    pub fn copy_array(&self, (source, from): (Handle, i32), (target, to): (Handle, i32), count: i32) -> Outcome<()> {
        let (given, wanted) = (self.component_of(source, "source")?, self.component_of(target, "destination")?);
        if given.as_primitive() != wanted.as_primitive() {
            let (given, wanted) = (element_word(given), element_word(wanted));
            let message = format!("arraycopy: type mismatch: can not copy {given}[] into {wanted}[]");
            return Err(self.throw(JavaError::ArrayStore, message));
        }
        self.check_ranges([("source", source, from), ("destination", target, to)], count, element_word(given))?;
        let (from, to, count) = (from as usize, to as usize, count as usize);
        if !given.is_subtype_of(self, wanted)? {
            return (0..count).try_for_each(|index| self.copy_checked((source, from + index), (target, to + index)));
        }
        move_elements((source.get(), from), (target.get(), to), count);
        if !wanted.is_primitive() {
            self.write_barrier(target.get());
        }
        Ok(())
    }

    fn component_of(&self, array: Handle, role: &str) -> Outcome<&'static Class> {
        let message = || format!("arraycopy: {role} type {} is not an array", array.class().name());
        array.class().component().ok_or_else(|| self.throw(JavaError::ArrayStore, message()))
    }

    fn check_ranges(&self, ranges: [(&str, Handle, i32); 2], count: i32, element: &str) -> Outcome<()> {
        let ranges = ranges.map(|(role, array, start)| (role, array.get().length(), i64::from(start)));
        let fault = if let Some((role, length, start)) = ranges.iter().find(|(.., start)| *start < 0) {
            format!("{role} index {start} out of bounds for {element}[{length}]")
        } else if count < 0 {
            format!("length {count} is negative")
        } else if let Some((role, length, start)) =
            ranges.iter().find(|(_, length, start)| start + i64::from(count) > i64::from(*length))
        {
            format!("last {role} index {} out of bounds for {element}[{length}]", start + i64::from(count))
        } else {
            return Ok(());
        };
        Err(self.throw(JavaError::ArrayIndexOutOfBounds, format!("arraycopy: {fault}")))
    }

    fn copy_checked(&self, (source, from): (Handle, usize), (target, to): (Handle, usize)) -> Outcome<()> {
        let [given, wanted] = [source, target].map(|array| array.class().component().expect("an array"));
        self.scope(|| {
            let value = self.handle_or_null(element(source.get(), from));
            if value.map_or(Ok(true), |value| class_of(value.get()).is_subtype_of(self, wanted))? {
                set_element(self, target.get(), to, value.map(Handle::get));
                return Ok(());
            }
            let (own, other) = (given.name(), wanted.name());
            let fault = if wanted.is_subtype_of(self, given)? {
                format!(
                    "element type mismatch: can not cast one of the elements of {own}[] to the type of the \
                     destination array, {other}"
                )
            } else {
                format!("type mismatch: can not copy {own}[] into {other}[]")
            };
            Err(self.throw(JavaError::ArrayStore, format!("arraycopy: {fault}")))
        })
    }
}
