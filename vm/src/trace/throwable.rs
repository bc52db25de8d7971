//! The trace that a `Throwable` carries. Most are never printed, so filling one in only copies a word for each frame
//! into a `long[]`:
//!
//! ```text
//!  63                 32 31      18     17        16      15            0
//! | address of method   |  unused  | covered | is native | bytecode offset |
//! ```

use smallvec::SmallVec;
use wherevm_classfile::Primitive;

use super::{MAX_DEPTH, elements};
use crate::memory::low;
use crate::native::builtin::builtins;
use crate::object::Ref;
use crate::object::access::{element, with_elements};
use crate::object::handle::Handle;
use crate::object::library::{Object, library_classes};
use crate::thread::frames::JavaFrame;
use crate::throw::JavaError;

const IS_NATIVE: i64 = 1 << 16;
/// On the first frame: the exception was made in a hidden frame above it.
const COVERED: i64 = 1 << 17;

library_classes! {
    JavaThrowable = "java/lang/Throwable" { backtrace: Object = "backtrace", depth: i32 = "depth" }
}

fn pack(frame: JavaFrame) -> i64 {
    i64::from(low::address(frame.method)) << 32 | frame.bytecode_offset.map_or(IS_NATIVE, i64::from)
}

fn unpack(word: i64) -> JavaFrame {
    // SAFETY: `pack` made the word, and the array that held it is private to the library.
    let method = unsafe { low::at((word >> 32) as u32) };
    JavaFrame { method, bytecode_offset: (word & IS_NATIVE == 0).then_some(word as u16) }
}

fn words_of(throwable: Ref) -> Vec<i64> {
    let backtrace = JavaThrowable::fields().backtrace.get(throwable);
    backtrace.map(|array| with_elements(array, |words: &mut [i64]| words.to_vec())).unwrap_or_default()
}

/// The frame in which an exception was made, unless that was hidden.
pub(super) fn origin(throwable: Ref) -> Option<JavaFrame> {
    words_of(throwable).first().filter(|word| *word & COVERED == 0).copied().map(unpack)
}

builtins! {
    pub static NATIVES for "java/lang/Throwable";

    fn fillInStackTrace(thread, this: Handle) -> Ref {
        let class = this.class().members();
        let is_own = |frame: &JavaFrame, name| frame.method.name == name && class.inherits(frame.method.definition());
        let frames = thread.java_frames().skip_while(|frame| is_own(frame, "fillInStackTrace"));
        let mut frames = frames.skip_while(|frame| is_own(frame, "<init>")).peekable();
        let is_covered = frames.peek().is_some_and(|frame| !frame.is_visible());
        let mut words: SmallVec<[i64; 128]> = SmallVec::new();
        frames.filter(JavaFrame::is_visible).take(MAX_DEPTH).for_each(|frame| words.push(pack(frame)));
        if let (true, Some(first)) = (is_covered, words.first_mut()) {
            *first |= COVERED;
        }

        let fields = JavaThrowable::fields();
        fields.backtrace.put(thread, this, thread.new_array_of(Primitive::Long, &words)?);
        fields.depth.set(this.get(), words.len() as i32);
        Ok(this.get())
    }
}

builtins! {
    pub static ELEMENT_NATIVES for "java/lang/StackTraceElement";

    fn initStackTraceElements(thread, array: Handle, throwable: Ref) -> () {
        for (index, word) in words_of(throwable).into_iter().take(array.get().length() as usize).enumerate() {
            let object = element(array.get(), index).ok_or_else(|| thread.throw_plain(JavaError::NullPointer))?;
            thread.scope(|| elements::fill(thread, thread.handle(object), unpack(word)))?;
        }
        Ok(())
    }
}
