//! What Java code can learn from a stack: traces, callers, and the cause of a `NullPointerException`.

pub mod callers;
pub mod elements;
pub mod null_pointer;
mod sources;
pub mod throwable;
pub mod walker;

use wherevm_classfile::attribute::SourceFile;

use crate::reflect::marks::Mark;
use crate::thread::Thread;
use crate::thread::frames::JavaFrame;

/// The most frames that a trace keeps.
const MAX_DEPTH: usize = 1024;

impl JavaFrame {
    fn is_visible(&self) -> bool {
        !self.method.is_marked(Mark::Hidden)
    }

    fn source_file(self) -> Option<&'static str> {
        let definition = self.method.definition();
        let SourceFile(name) = definition.file.attribute().ok()??;
        definition.pool().utf8(name).ok()
    }

    fn line(self) -> Option<u16> {
        self.method.line_at(self.bytecode_offset?)
    }
}

/// The frames that a stack trace shows, innermost first. The thread must be the caller, or stopped.
pub fn visible_frames(thread: &Thread) -> impl Iterator<Item = JavaFrame> {
    thread.java_frames().filter(JavaFrame::is_visible)
}

/// A frame as a stack trace spells it: `java.base/java.lang.Thread.run(Thread.java:840)`.
pub fn describe(frame: JavaFrame) -> String {
    let definition = frame.method.definition();
    let module = definition.package.module().map(|module| format!("{}/", module.name)).unwrap_or_default();
    let place = match (frame.source_file(), frame.line()) {
        _ if frame.bytecode_offset.is_none() => "Native Method".into(),
        (Some(file), Some(line)) => format!("{file}:{line}"),
        (file, _) => file.unwrap_or("Unknown Source").into(),
    };
    format!("{module}{}.{}({place})", definition.java_name(), frame.method.name)
}
