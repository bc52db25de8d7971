//! The Rust side of compiled code. None of these throws: where one cannot succeed it says so, and the code exits to
//! the interpreter, which tries again.

use crate::class::Class;
use crate::class::dispatch::Selector;
use crate::memory::low;
use crate::object::Ref;
use crate::object::access::with_elements;
use crate::thread::Thread;
use crate::throw::Outcome;

pub extern "C" fn poll(thread: &Thread) {
    thread.poll();
}

pub extern "C" fn remember(thread: &Thread, object: Ref) {
    thread.write_barrier(object);
}

pub extern "C" fn lock(thread: &Thread, object: Ref) {
    thread.scope(|| thread.lock(thread.handle(object)));
}

pub extern "C" fn unlock(thread: &Thread, object: Ref) -> u32 {
    thread.try_unlock(object).into()
}

fn quietly(thread: &Thread, allocate: impl FnOnce() -> Outcome<Ref>) -> Option<Ref> {
    let object = thread.scope(allocate).ok();
    thread.exception.set(None);
    object
}

pub extern "C" fn allocate(thread: &Thread, class: &'static Class, length: i32) -> Option<Ref> {
    quietly(thread, || if class.is_array() { thread.new_array(class, length) } else { thread.allocate_instance(class) })
}

pub extern "C" fn allocate_nested(thread: &Thread, class: &'static Class, lengths: Ref) -> Option<Ref> {
    let lengths = with_elements(lengths, |lengths: &mut [i32]| lengths.to_vec());
    quietly(thread, || thread.new_multi_array(class, &lengths))
}

fn class_at(address: u32) -> &'static Class {
    // SAFETY: compiled code passes the address of a class.
    unsafe { low::at(address) }
}

pub extern "C" fn select(_: &Thread, class: u32, selector: &Selector) -> u32 {
    selector.callee(class_at(class))
}

/// Negative if the answer is not at hand. Otherwise the class remembers it, where the code looks first.
pub extern "C" fn is_subtype(_: &Thread, class: u32, target: u32) -> i32 {
    let (class, target) = (class_at(class), class_at(target));
    let answer = class
        .recall(target)
        .or_else(|| class.known_subtype_of(target).map(u32::from).inspect(|answer| class.remember(target, *answer)));
    answer.map_or(-1, |answer| answer as i32)
}

pub extern "C" fn remainder(_: &Thread, dividend: u64, divisor: u64) -> u64 {
    (f64::from_bits(dividend) % f64::from_bits(divisor)).to_bits()
}
