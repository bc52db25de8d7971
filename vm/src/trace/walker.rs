//! `StackWalker`. A walk copies the stack when it begins, and hands the frames to the library in batches.

use std::cell::RefCell;
use std::vec::IntoIter;

use super::elements;
use crate::call::Value;
use crate::invoke::member_name;
use crate::native::builtin::builtins;
use crate::object::Ref;
use crate::object::access::{element, set_element};
use crate::object::handle::Handle;
use crate::object::library::{Object, library_classes};
use crate::reflect::marks::Mark;
use crate::thread::Thread;
use crate::thread::frames::JavaFrame;
use crate::throw::{JavaError, Outcome};

/// The bits of a walk's mode.
const CLASSES_ONLY: i64 = 0x2;
const FINDS_CALLER: i64 = 0x4;
const SHOWS_HIDDEN_FRAMES: i64 = 0x20;
const SHOWS_LOCALS: i64 = 0x100;

library_classes! {
    JavaFrameInfo = "java/lang/StackFrameInfo" { member: Object = "memberName", offset: i32 = "bci" }
}

thread_local! {
    /// The frames still to come in each of this thread's walks. A walk's anchor is its position, counting from 1.
    static WALKS: RefCell<Vec<IntoIter<JavaFrame>>> = const { RefCell::new(Vec::new()) };
}

fn member_of(thread: &Thread, info: Option<Ref>) -> Outcome<Ref> {
    let member = info.and_then(|info| JavaFrameInfo::fields().member.get(info));
    member.ok_or_else(|| thread.throw_plain(JavaError::NullPointer))
}

/// Puts up to `count` frames in the buffer from `start` on, and returns the index after the last.
fn fill_batch(thread: &Thread, mode: i64, anchor: i64, count: i32, start: i32, buffer: Handle) -> Outcome<i32> {
    let take = |walks: &mut Vec<IntoIter<_>>| Some(walks.get_mut(anchor as usize - 1)?.take(count as usize).collect());
    let frames: Vec<JavaFrame> = WALKS.with_borrow_mut(take).unwrap_or_default();
    for (frame, index) in frames.iter().zip(start as usize..) {
        if mode & CLASSES_ONLY != 0 {
            let mirror = frame.method.definition().class().mirror(thread)?;
            set_element(thread, buffer.get(), index, Some(mirror));
            continue;
        }
        let info = element(buffer.get(), index);
        let member = thread.handle(member_of(thread, info)?);
        info.inspect(|info| JavaFrameInfo::fields().offset.set(*info, frame.bytecode_offset.unwrap_or(0).into()));
        member_name::set_frame_method(thread, member, frame.method)?;
    }
    Ok(start + frames.len() as i32)
}

fn is_walker(frame: &JavaFrame) -> bool {
    let class = frame.method.definition();
    class.is_library_class("java/lang/StackWalker")
        || (class.loader.is_boot() && class.name.starts_with("java/lang/StackStreamFactory"))
}

builtins! {
    pub static NATIVES for "java/lang/StackStreamFactory$AbstractStackWalker";

    fn callStackWalk(thread, this: Handle, mode: i64, skipped: i32, count: i32, start: i32, buffer: Handle) -> Option<Ref> {
        if mode & SHOWS_LOCALS != 0 {
            return Err(thread.throw(JavaError::UnsupportedOperation, "a stack walk cannot show locals and operands"));
        }
        let frames = thread.java_frames().skip_while(is_walker).skip(skipped as usize);
        let frames: Vec<_> = frames.filter(|frame| mode & SHOWS_HIDDEN_FRAMES != 0 || frame.is_visible()).collect();
        let asker = frames.first().map(|frame| frame.method).filter(|_| mode & FINDS_CALLER != 0);
        if let Some(method) = asker.filter(|method| method.is_marked(Mark::CallerSensitive)) {
            let message = format!("StackWalker::getCallerClass called from @CallerSensitive '{method}' method");
            return Err(thread.throw(JavaError::UnsupportedOperation, message));
        }
        let anchor = WALKS.with_borrow_mut(|walks| {
            walks.push(frames.into_iter());
            walks.len() as i64
        });
        let result = fill_batch(thread, mode, anchor, count, start, buffer).and_then(|end| {
            let [skipped, count, start, end] = [skipped, count, start, end].map(Value::Int);
            let arguments = [Value::object(this), Value::Long(anchor), skipped, count, start, end];
            thread.call_virtual("doStackWalk", "(JIIII)Ljava/lang/Object;", &arguments)
        });
        WALKS.with_borrow_mut(Vec::pop);
        result.map(Value::reference)
    }

    fn fetchStackFrames(thread, _: Ref, mode: i64, anchor: i64, count: i32, start: i32, buffer: Handle) -> i32 {
        fill_batch(thread, mode, anchor, count, start, buffer)
    }
}

builtins! {
    pub static ELEMENT_NATIVES for "java/lang/StackTraceElement";

    fn initStackTraceElement(thread, object: Handle, info: Ref) -> () {
        let offset = JavaFrameInfo::fields().offset.get(info) as u16;
        let method = member_name::method_of(member_of(thread, Some(info))?);
        let method = method.ok_or_else(|| thread.throw(JavaError::Internal, "the frame has no method"))?;
        elements::fill(thread, object, JavaFrame { method, bytecode_offset: (!method.access.is_native()).then_some(offset) })
    }
}
