//! The first execution of an instruction: resolving its constant, and rewriting it so that it never needs to again.
//! A closed constant becomes its value, and an open one the index of an ipool slot.

use std::sync::atomic::Ordering::Relaxed;

use wherevm_classfile::{Constant, PoolIndex};

use crate::class::dispatch::Route;
use crate::class::{Field, Method};
use crate::generics::closing::{self, Context, Resolved, expect_static};
use crate::generics::scope::SlotKey;
use crate::invoke::{self, CallSite};
use crate::memory::low;
use crate::quick::ops::Op;
use crate::quick::variants::{Content, Dispatch, Source, Storage};
use crate::thread::Thread;
use crate::thread::frames::Frame;
use crate::throw::{JavaError, Outcome};

/// An instruction being quickened.
struct Quickening<'t> {
    thread: &'t Thread,
    frame: Frame,
    context: Context,
    constant: PoolIndex,
}

/// Resolves the frame's current instruction, and returns the operation to execute in its place.
pub fn quicken(thread: &Thread, frame: Frame) -> Outcome<Op> {
    let (site, instruction) = (frame.site(), frame.instruction());
    let quickening = Quickening { thread, frame, context: frame.context(), constant: PoolIndex(site.constant) };
    // Resolving a call may run Java code, after the hidden argument was set.
    let passed = thread.passed.get();
    let (op, Resolved { address, is_final }) = quickening.resolve(site.op)?;
    thread.passed.set(passed);

    instruction.set_wide(address);
    if is_final {
        instruction.rewrite(op);
        tracing::info!(target: "quicken", method = %frame.method(), "{}", frame.code().describe(frame.index()));
    }
    Ok(op)
}

fn value(address: u32) -> Resolved {
    Resolved { address, is_final: true }
}

impl Quickening<'_> {
    fn resolve(&self, op: Op) -> Outcome<(Op, Resolved)> {
        let Quickening { thread, context, constant, .. } = *self;
        let closed = |content| context.resolve(thread, content, constant);
        let slot = |content| {
            value(context.ipool.expect("the constant is open").scope.slot_index(SlotKey::Constant(content, constant)))
        };
        Ok(match op {
            Op::GetField { .. } => (op, value(self.instance_field()?.offset)),
            Op::PutField { of, .. } => {
                let field = self.instance_field()?;
                let (of, volatile) = self.store_to(field, of)?;
                (Op::PutField { of, volatile }, value(field.offset))
            }
            Op::GetStatic { .. } => (op, closed(Content::Static)?),
            Op::PutStatic { of, source, .. } => {
                let (of, volatile) = self.store_to(context.definition.field_at(thread, constant)?, of)?;
                let operand = if source == Source::Closed { closed(Content::Static)? } else { value(0) };
                (Op::PutStatic { of, source, volatile }, operand)
            }
            Op::LoadConstant { .. } if self.is_linked_dynamically() => {
                (op, value(low::address(invoke::link(thread, self.call_site())?.appendix)))
            }
            Op::LoadConstant { .. } => (op, value(low::address(context.definition.constant_at(thread, constant)?))),
            Op::NewArray { .. } => (op, closed(Content::ArrayClass)?),
            Op::LoadSlot { content } => (op, slot(content)),
            Op::PassSlot => (op, slot(Content::Callee)),
            Op::PassConstant => (op, closed(Content::Callee)?),
            Op::Call { dispatch, arity } => {
                let (dispatch, operand) = self.call(dispatch)?;
                (Op::Call { dispatch, arity }, operand)
            }
            _ => (op, closed(Content::Class)?),
        })
    }

    fn instance_field(&self) -> Outcome<&'static Field> {
        let Quickening { thread, context, constant, .. } = *self;
        let field = context.definition.field_at(thread, constant)?;
        let name =
            std::fmt::from_fn(|formatter| write!(formatter, "{}.{}", field.definition().java_name(), field.name));
        expect_static(thread, field.is_static(), false, "field", &name)?;
        if context.definition.file.is_extended() && !closing::is_open(&context.definition.member_at(thread, constant)?)
        {
            context.resolve(thread, Content::Checked, constant)?;
        }
        Ok(field)
    }

    /// Checks a store, and returns its width and whether it is volatile.
    fn store_to(&self, field: &'static Field, of: Storage) -> Outcome<(Storage, bool)> {
        let (method, writer) = (self.frame.method(), self.context.definition);
        let initializer = if field.is_static() { "<clinit>" } else { "<init>" };
        let may_write = writer == field.definition() && (method.name == initializer || writer.file.version.major < 53);
        if field.access.is_final() && !may_write && !writer.is_trusted {
            let owner = field.definition().java_name();
            let message = format!("'{method}' tried to update the final field {owner}.{}", field.name);
            return Err(self.thread.throw(JavaError::IllegalAccess, message));
        }
        // Shared code reads all eight bytes of a parameter's field.
        let widens = field.storage == Storage::Parameter && !matches!(of, Storage::Reference | Storage::Parameter);
        Ok((if widens { Storage::Long } else { of }, field.access.is_volatile()))
    }

    fn call_site(&self) -> CallSite {
        CallSite {
            caller: self.frame.method(),
            constant: self.constant,
            bytecode_offset: self.frame.site().bytecode_offset,
        }
    }

    fn is_linked_dynamically(&self) -> bool {
        let pool = self.context.definition.pool();
        match pool.get(self.constant) {
            Constant::InvokeDynamic { .. } => true,
            Constant::Member { .. } => pool
                .member_ref(self.constant)
                .is_ok_and(|member| invoke::is_signature_polymorphic(member.class, member.name)),
            _ => false,
        }
    }

    fn call(&self, lowered: Dispatch) -> Outcome<(Dispatch, Resolved)> {
        let Quickening { thread, context, constant, .. } = *self;
        let direct = |method: &Method| value(low::address(method));
        if self.is_linked_dynamically() {
            let dispatch = if lowered == Dispatch::Static { lowered } else { Dispatch::Direct };
            return Ok((dispatch, direct(invoke::link(thread, self.call_site())?.target)));
        }

        let (member, method) =
            (context.definition.member_at(thread, constant)?, context.definition.method_at(thread, constant)?);
        expect_static(thread, method.is_static(), lowered == Dispatch::Static, "method", &format_args!("'{method}'"))?;
        // The instruction before an open call has checked it for the running instantiation.
        let is_open = closing::is_open(&member);
        if lowered == Dispatch::Static {
            return if is_open { Ok((lowered, direct(method))) } else { self.closed_static_call(method) };
        }
        let named = context.definition.named_by(thread, &member)?;
        if named.has_parameterized_ancestry && !is_open {
            context.check_method(thread, constant)?;
        }
        named.link(thread)?;
        if lowered == Dispatch::Direct {
            return Ok((lowered, direct(context.definition.special_target(thread, named, method)?)));
        }
        Ok(match named.route(method) {
            Route::Direct(method) => (Dispatch::Direct, direct(method)),
            Route::Table(index) => (Dispatch::Virtual, value(4 * index as u32)),
            Route::Selector(selector) => (Dispatch::Interface, value(low::address(selector))),
        })
    }

    fn closed_static_call(&self, method: &'static Method) -> Outcome<(Dispatch, Resolved)> {
        let Resolved { address: ipool, is_final } =
            self.context.resolve(self.thread, Content::Callee, self.constant)?;
        let operand = Resolved { address: low::address(method), is_final };
        if !method.is_in_parameterized_scope() {
            return Ok((Dispatch::Static, operand));
        }
        self.frame.instruction().tail().notes[0].store(ipool, Relaxed);
        Ok((Dispatch::StaticWithIpool, operand))
    }
}
