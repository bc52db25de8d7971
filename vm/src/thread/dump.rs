//! Printing stacks without running any Java code.

use std::fmt::Write;

use super::contention::{Obstacle, Wish, deadlocked};
use super::park::Status;
use super::{Thread, safepoint};
use crate::known::known;
use crate::object::class_of;
use crate::{console, trace};

/// As many frames as a stack trace has.
const MAX_FRAMES: usize = 1024;

fn frames_of(thread: &Thread) -> String {
    trace::visible_frames(thread).take(MAX_FRAMES).map(|frame| format!("\tat {}\n", trace::describe(frame))).collect()
}

fn describe_obstacle(Obstacle { wish, object, owner }: Obstacle) -> String {
    let verb = match wish {
        Wish::Lock => "waiting to lock",
        Wish::Notification => "waiting on",
        Wish::Unparking => "parking to wait for",
    };
    let owner = owner.map(|owner| format!(", held by \"{}\"", owner.name())).unwrap_or_default();
    format!("\t- {verb} <{:#x}> (a {}){owner}\n", object.address(), class_of(object).name())
}

/// For a fatal error.
pub(crate) fn print_current_stack() {
    if let Some(thread) = Thread::current() {
        console::print_error_line(format_args!("in thread \"{}\"\n{}", thread.name(), frames_of(thread).trim_end()));
    }
}

/// The answer to `SIGQUIT`. The caller is no VM thread.
pub(crate) fn print_all_threads() {
    let mut dump = format!("Full thread dump WhereVM ({}):\n", env!("CARGO_PKG_VERSION"));
    safepoint::stop_world();
    for thread in safepoint::threads() {
        let Some(object) = thread.java_object() else { continue };
        let (name, daemon) = (thread.name(), if thread.is_daemon() { " daemon" } else { "" });
        let (priority, status) = (known().thread_priority.get(object), known().thread_status.get(object));
        let _ = writeln!(dump, "\n\"{name}\"{daemon} prio={priority}");
        let _ = writeln!(dump, "   java.lang.Thread.State: {}", Status::describe(status));
        dump.extend(thread.obstacle().map(describe_obstacle));
        dump += &frames_of(thread);
    }
    let deadlocked: Vec<_> = deadlocked(&[Wish::Lock, Wish::Unparking]).into_iter().map(Thread::name).collect();
    if !deadlocked.is_empty() {
        let _ = writeln!(dump, "\nFound a deadlock among {deadlocked:?}");
    }
    safepoint::resume_world();
    console::print_line(format_args!("{dump}"));
}
