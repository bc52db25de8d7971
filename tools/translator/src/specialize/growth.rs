//! Queuing work, and refusing a program whose instantiations have no end.

use std::fmt::Write;

use wherevm_classfile::FieldType;

use super::{Specializer, Work};
use crate::program::{MAX_TYPE_SIZE, actuals_of};
use crate::{Error, Result};

/// How many times one method may lead back to itself with larger actuals.
const MAX_GROWTH: usize = 32;
/// As deep as a signature can spell.
const MAX_DEPTH: usize = wherevm_classfile::signature::MAX_NESTING;
const MAX_CLASSES: usize = 50_000;
const MAX_TASKS: usize = 1_000_000;
/// How many links of a chain are shown, and how much of each.
const SHOWN_LINKS: usize = 12;
const SHOWN_LENGTH: usize = 160;

pub struct Task<'p> {
    pub class: usize,
    pub work: Work<'p>,
    size: usize,
    /// The nearest method whose code led here.
    cause: Option<usize>,
}

/// The number of parts in some types, and how deep they nest.
fn measure(types: &[FieldType]) -> (usize, usize) {
    types.iter().fold((0, 0), |(size, depth), ty| {
        let (inner_size, inner_depth) = match ty {
            FieldType::Array(component) => measure(std::slice::from_ref(component)),
            other => measure(actuals_of(other)),
        };
        (size + 1 + inner_size, depth.max(1 + inner_depth))
    })
}

impl<'p> Specializer<'p> {
    /// Queues something to add to the output at this position, unless it was asked for before.
    pub(super) fn request(&mut self, class: usize, work: Work<'p>) -> Result<()> {
        if !self.requested.insert((class, work.clone())) {
            return Ok(());
        }
        let (size, depth) = match &work {
            Work::Method(instance) => measure(&instance.scope()),
            _ => measure(actuals_of(&self.outputs[class].ty)),
        };
        let is_method = |task: usize| matches!(self.tasks[task].work, Work::Method(_));
        let cause =
            self.current.and_then(|current| if is_method(current) { Some(current) } else { self.tasks[current].cause });
        let task = self.tasks.len();
        self.tasks.push(Task { class, work, size, cause });
        self.pending.push((size, task));
        if size > MAX_TYPE_SIZE || depth > MAX_DEPTH || self.growth(task) > MAX_GROWTH {
            return Err(self.refusal("its instantiations grow without bound", task));
        }
        if self.outputs.len() > MAX_CLASSES || task > MAX_TASKS {
            return Err(self.refusal("it needs over 50,000 classes or 1,000,000 members", task));
        }
        Ok(())
    }

    /// A task, and then the methods that led to it, back to the main class.
    fn chain(&self, task: usize) -> impl Iterator<Item = &Task<'p>> {
        std::iter::successors(Some(&self.tasks[task]), |link| Some(&self.tasks[link.cause?]))
    }

    /// How often a task's method is in its own chain with ever smaller actuals.
    fn growth(&self, task: usize) -> usize {
        let Task { work: Work::Method(instance), size: size @ MAX_GROWTH.., .. } = &self.tasks[task] else { return 0 };
        let repeats = self
            .chain(task)
            .filter(|link| matches!(&link.work, Work::Method(other) if other.method == instance.method));
        repeats
            .fold((*size, 0), |(least, count), link| (least.min(link.size), count + usize::from(link.size < least)))
            .1
    }

    fn refusal(&self, reason: &str, task: usize) -> Error {
        let mut links: Vec<_> = self.chain(task).collect();
        links.reverse();
        // A long way from the main class to the first actual says nothing.
        let first = links.iter().position(|link| link.size > 0).unwrap_or(0).saturating_sub(1);
        let mut message = format!("the program cannot be specialized, since {reason}:");
        for (position, link) in links[first..].iter().take(SHOWN_LINKS).enumerate() {
            let text = self.describe(link);
            let shown: String = text.chars().take(SHOWN_LENGTH).collect();
            let (lead, end) = (if position == 0 { "     " } else { "needs" }, if shown == text { "" } else { "..." });
            let _ = write!(message, "\n  {lead} {shown}{end}");
        }
        Error::new(message + "\n  and so on; --mode erase has no such limit").complete()
    }

    fn describe(&self, task: &Task<'p>) -> String {
        let class = self.outputs[task.class].ty.source(&[]);
        let Work::Method(instance) = &task.work else { return class };
        let actuals: Vec<_> = instance.actuals.iter().map(|actual| actual.source(&[])).collect();
        let actuals = if actuals.is_empty() { String::new() } else { format!("[{}]", actuals.join(",")) };
        format!("{class}.{actuals}{}", instance.method.name())
    }
}
