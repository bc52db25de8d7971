//! Jumps out of statements, and the statements that must tidy up when they are left: `try` and `synchronized`.
//!
//! The tidying code is copied to each way out. A copy lies outside the ranges that its own statement protects.

use wherevm_classfile::Opcode;

use super::body::Body;
use super::bytecode::{Slot, Target};
use super::conversion::kind_of;
use super::survey::Capture;
use crate::model::Type;
use crate::typed::{Expr, ExprKind, Label, Resource, Stmt, Try};

/// A statement around the code being emitted.
pub enum Enclosing<'a> {
    Destination {
        label: Label,
        end: Target,
        next: Option<Target>,
    },
    /// A switch expression. One that is a condition has a second end, for `false`.
    Value {
        label: Label,
        ty: Type<'a>,
        end: Target,
        when_false: Option<Target>,
    },
    Protected(Region<'a>),
}

/// The code that some handlers protect.
pub struct Region<'a> {
    cleanup: Option<Cleanup<'a>>,
    ranges: Vec<(u16, u16)>,
    /// The start of the range that is still growing.
    start: u16,
}

#[derive(Clone, Copy)]
enum Cleanup<'a> {
    Finally(&'a Stmt<'a>),
    Close(&'a Resource<'a>),
    Unlock(Slot),
}

impl Region<'_> {
    fn suspend(&mut self, end: u16) {
        self.ranges.extend((self.start < end).then_some((self.start, end)));
    }
}

impl<'a> Body<'a, '_> {
    /// Emits code in which `break` and `continue` with this label go to `end` and `next`.
    pub fn jump_scope(&mut self, label: Label, end: Target, next: Option<Target>, emit: impl FnOnce(&mut Self)) {
        self.enclosing.push(Enclosing::Destination { label, end, next });
        emit(self);
        self.enclosing.pop();
    }

    /// Leaves all but the outermost `depth` statements, and then lets `jump` go on. A value on the stack is kept.
    fn unwind(&mut self, depth: usize, has_value: bool, jump: impl FnOnce(&mut Self)) {
        let tidies = self.enclosing[depth..]
            .iter()
            .any(|entry| matches!(entry, Enclosing::Protected(Region { cleanup: Some(_), .. })));
        if !tidies {
            return jump(self);
        }
        self.scoped(|body| {
            let (span, value, mut left) = (body.span, has_value.then(|| body.save()), Vec::new());
            while let Some(mut entry) = (body.enclosing.len() > depth).then(|| body.enclosing.pop()).flatten() {
                if let Enclosing::Protected(region) = &mut entry {
                    body.close_region(region);
                }
                left.push(entry);
            }
            body.at(span);
            value.into_iter().for_each(|slot| body.code.load(slot));
            jump(body);
            for mut entry in left.into_iter().rev() {
                if let Enclosing::Protected(region) = &mut entry {
                    region.start = body.code.offset();
                }
                body.enclosing.push(entry);
            }
        });
    }

    /// Ends a region's current range, and tidies up.
    fn close_region(&mut self, region: &mut Region<'a>) {
        // Compilers expect a monitor to be released inside the range that protects it.
        if let Some(Cleanup::Unlock(lock)) = region.cleanup {
            self.unlock(lock);
        }
        region.suspend(self.code.offset());
        match region.cleanup {
            Some(Cleanup::Finally(finalizer)) => self.statement(finalizer),
            Some(Cleanup::Close(resource)) => self.unless_null(resource, |body| body.effect(resource.close)),
            _ => {}
        }
    }

    /// Emits a region and its tidying, and returns its ranges.
    fn protect(&mut self, cleanup: Option<Cleanup<'a>>, emit: impl FnOnce(&mut Self)) -> Vec<(u16, u16)> {
        self.enclosing.push(Enclosing::Protected(Region { cleanup, ranges: Vec::new(), start: self.code.offset() }));
        emit(self);
        let Some(Enclosing::Protected(mut region)) = self.enclosing.pop() else { return Vec::new() };
        self.close_region(&mut region);
        region.ranges
    }

    /// `break`, or `continue`.
    pub fn leave(&mut self, wanted: Label, continues: bool) {
        let found = self.enclosing.iter().enumerate().rev().find_map(|(depth, entry)| match *entry {
            Enclosing::Destination { label, end, next } if label == wanted => {
                Some((depth, next.filter(|_| continues).unwrap_or(end)))
            }
            _ => None,
        });
        if let Some((depth, target)) = found {
            self.unwind(depth, false, |body| body.code.goto(target));
        }
    }

    pub fn yield_value(&mut self, wanted: Label, value: &'a Expr<'a>) {
        let found = self.enclosing.iter().enumerate().rev().find_map(|(depth, entry)| match *entry {
            Enclosing::Value { label, ty, end, when_false } if label == wanted => Some((depth, ty, end, when_false)),
            _ => None,
        });
        let Some((depth, ty, end, when_false)) = found else { return };
        let go =
            |target, has_value| move |body: &mut Self| body.unwind(depth, has_value, |body| body.code.goto(target));
        if let Some(when_false) = when_false {
            return self.choose(value, go(end, false), go(when_false, false));
        }
        self.value_as(value, ty);
        go(end, true)(self);
    }

    pub fn return_from_method(&mut self, value: Option<&'a Expr<'a>>) {
        self.values(value.as_slice());
        let kind = value.and_then(|value| kind_of(value.ty));
        self.unwind(0, kind.is_some(), |body| body.code.return_value(kind));
    }

    /// Adds a handler that runs `tidy` and throws the exception on. `ranges` must just have been emitted.
    fn rethrowing(&mut self, ranges: &[(u16, u16)], tidy: impl FnOnce(&mut Self, Slot)) {
        let end = self.code.target();
        self.code.goto(end);
        self.code.handle(ranges, None);
        self.scoped(|body| {
            let exception = body.save();
            tidy(body, exception);
            body.code.load(exception);
            body.code.consume(Opcode::Athrow, 1);
        });
        self.code.place(end);
    }

    fn unlock(&mut self, lock: Slot) {
        self.code.load(lock);
        self.code.consume(Opcode::Monitorexit, 1);
    }

    pub fn synchronized(&mut self, lock: &'a Expr<'a>, inner: &'a Stmt<'a>) {
        self.value(lock);
        self.code.dup();
        let lock = self.save();
        self.code.consume(Opcode::Monitorenter, 1);
        let ranges = self.protect(Some(Cleanup::Unlock(lock)), |body| {
            body.statement(inner);
            body.at(inner.span.last());
        });
        self.rethrowing(&ranges, |body, _| {
            body.unlock(lock);
            // The handler protects itself too, so that no path leaves with the monitor held.
            if let Some(mut entry) = body.code.handlers.last().cloned().filter(|_| body.code.is_alive()) {
                (entry.start, entry.end) = (entry.handler, body.code.offset());
                body.code.handlers.push(entry);
            }
        });
    }

    pub fn attempt(&mut self, attempt: &'a Try<'a>) {
        let Some(finalizer) = attempt.finally else { return self.try_and_catch(attempt) };
        let ranges = self.protect(Some(Cleanup::Finally(finalizer)), |body| body.try_and_catch(attempt));
        self.rethrowing(&ranges, |body, _| body.statement(finalizer));
    }

    fn try_and_catch(&mut self, attempt: &'a Try<'a>) {
        let ranges =
            self.protect(None, |body| body.scoped(|body| body.with_resources(attempt.resources, attempt.body)));
        let end = self.code.target();
        for catch in attempt.catches {
            self.code.goto(end);
            for &(ty, _) in catch.types {
                let class = self.out.class_constant(ty);
                self.code.handle(&ranges, Some(class));
            }
            self.at(catch.variable.span);
            self.scoped(|body| {
                body.define(catch.variable);
                body.statement(catch.body);
            });
        }
        self.code.place(end);
    }

    fn with_resources(&mut self, resources: &'a [Resource<'a>], inner: &'a Stmt<'a>) {
        let Some((resource, others)) = resources.split_first() else { return self.statement(inner) };
        self.at(resource.value.span);
        self.value(resource.value);
        self.define(resource.variable);
        let ranges = self.protect(Some(Cleanup::Close(resource)), |body| body.with_resources(others, inner));
        self.rethrowing(&ranges, |body, exception| {
            body.unless_null(resource, |body| {
                let (ranges, end) = (body.protect(None, |body| body.effect(resource.close)), body.code.target());
                body.code.goto(end);
                body.code.handle(&ranges, None);
                body.code.load(exception);
                body.code.consume(Opcode::Swap, 0);
                body.call_library(
                    Opcode::Invokevirtual,
                    "java/lang/Throwable",
                    "addSuppressed",
                    "(Ljava/lang/Throwable;)V",
                );
                body.code.place(end);
            });
        });
    }

    fn unless_null(&mut self, resource: &'a Resource<'a>, emit: impl FnOnce(&mut Self)) {
        let end = self.code.target();
        if !matches!(resource.value.kind, ExprKind::New(_)) {
            self.load(Capture::Local(resource.variable));
            self.code.branch(Opcode::Ifnull, end);
        }
        emit(self);
        self.code.place(end);
    }
}
