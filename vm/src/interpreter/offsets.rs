//! Where generated code finds the fields of the VM's structures.

use std::mem::offset_of;

use wherevm_heap::{BumpRegion, Shape, layout};

use crate::class::answers::Answers;
use crate::class::{Class, Method};
use crate::generics::ipool::{Actuals, Ipool, SlotTable};
use crate::quick::instruction::{SwitchCase, SwitchTable};
use crate::thread::Thread;

macro_rules! offsets {
    ($($name:ident = $offset:expr;)*) => { $(pub const $name: i32 = $offset as i32;)* };
}

offsets! {
    THREAD_POLL_LIMIT = offset_of!(Thread, poll_limit);
    THREAD_STACK_LIMIT = offset_of!(Thread, stack_limit);
    THREAD_EXCEPTION = offset_of!(Thread, exception);
    THREAD_CURSOR = offset_of!(Thread, allocation) + offset_of!(BumpRegion, cursor);
    THREAD_LIMIT = offset_of!(Thread, allocation) + offset_of!(BumpRegion, limit);
    THREAD_ANCHOR = offset_of!(Thread, anchor);
    THREAD_PASSED = offset_of!(Thread, passed);
    THREAD_THIN_LOCK = offset_of!(Thread, thin_lock);
    THREAD_EXCHANGE = offset_of!(Thread, exchange);
    THREAD_STAGED = offset_of!(Thread, staged);
    THREAD_OBJECT = offset_of!(Thread, object);
    THREAD_OVERFLOW = offset_of!(Thread, overflow);

    OBJECT_LOCK = layout::LOCK_OFFSET;
    ARRAY_LENGTH = layout::LENGTH_OFFSET;
    ARRAY_ELEMENTS = layout::ELEMENTS_OFFSET;
    BOX_VALUE = layout::HEADER_SIZE;

    CLASS_ELEMENT_SHIFT = offset_of!(Class, shape) + offset_of!(Shape, element_shift);
    CLASS_ITSELF = offset_of!(Class, itself);
    CLASS_DISPLAY_OFFSET = offset_of!(Class, display_offset);
    CLASS_METHOD_TABLE = offset_of!(Class, method_table);
    CLASS_ANSWERS = offset_of!(Class, answers);
    CLASS_COMPONENT = offset_of!(Class, component);
    CLASS_ELEMENT_STORAGE = offset_of!(Class, element_storage);
    CLASS_BYTE_MASK = offset_of!(Class, byte_mask);
    CLASS_INLINE_SIZE = offset_of!(Class, inline_size);
    CLASS_MIRROR = offset_of!(Class, mirror);
    CLASS_IPOOL = offset_of!(Class, ipool);

    ACTUALS_QUESTIONS = offset_of!(Actuals, questions);
    ANSWERS_MASK = offset_of!(Answers, mask);
    ANSWERS_KEYS = size_of::<Answers>();
    ANSWERS_VALUES = size_of::<Answers>() + 4;

    METHOD_START = offset_of!(Method, start);
    METHOD_FRAME_SIZE = offset_of!(Method, frame_size);
    METHOD_ARGUMENT_COUNT = offset_of!(Method, argument_count);
    METHOD_DISPLAY_OFFSET = offset_of!(Method, display_offset);
    METHOD_COUNTDOWN = offset_of!(Method, countdown);

    IPOOL_SLOTS = offset_of!(Ipool, slots);
    SLOTS_LENGTH = offset_of!(SlotTable, length);
    SLOTS_FIRST = size_of::<SlotTable>();

    SWITCH_DEFAULT = offset_of!(SwitchTable, default);
    SWITCH_COUNT = offset_of!(SwitchTable, count);
    SWITCH_FIRST_KEY = offset_of!(SwitchTable, first_key);
    CASE_KEY = offset_of!(SwitchCase, key);
    CASE_TARGET = offset_of!(SwitchCase, target);
}

// A call is `call [rdi]`, and an object's class is `[object]`.
const _: () = assert!(offset_of!(Method, entry) == 0 && offset_of!(Class, shape) == 0 && layout::SHAPE_OFFSET == 0);
