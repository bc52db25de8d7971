//! What ipools hold and which instructions use it, for tools. Nothing here resolves anything new.

use wherevm_classfile::PoolIndex;

use super::closing::Context;
use super::ipool::{Actuals, Ipool, WhereSlot};
use super::scope::{Scope, SlotKey};
use crate::class::{Class, Field};
use crate::jit::Unit;
use crate::memory::low;
use crate::quick::QuickCode;
use crate::quick::ops::Op;
use crate::quick::variants::{Content, Dispatch};
use crate::thread::Thread;
use crate::throw::Outcome;

/// The meaning of the address in a constant slot.
pub enum SlotContent {
    Class(&'static Class),
    Static { owner: &'static Class, field: &'static Field },
    Ipool(&'static Ipool),
    Actuals(&'static [&'static Class]),
    Code(&'static Unit),
}

/// A slot, by its position among those of its sort.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum SlotPosition {
    Where(usize),
    Constant(u32),
}

impl Ipool {
    /// What a constant slot holds, if it is resolved. `key` is the scope's for this index.
    pub fn content(&'static self, thread: &Thread, index: u32, key: SlotKey) -> Outcome<Option<SlotContent>> {
        let Some(address) = self.slot(index) else { return Ok(None) };
        let SlotKey::Constant(content, constant) = key else {
            // SAFETY: the slot for a method's code holds its unit.
            return Ok(Some(SlotContent::Code(unsafe { low::at(address) })));
        };
        let definition = self.scope.definition;
        let context = Context { definition, method: None, ipool: Some(self) };
        Ok(Some(match content {
            Content::Mirror if constant == definition.file.this_class => SlotContent::Class(self.class),
            Content::Mirror => SlotContent::Class(context.class(thread, constant)?),
            Content::Static => {
                let (member, field) = (definition.member_at(thread, constant)?, definition.field_at(thread, constant)?);
                SlotContent::Static { owner: context.owner(thread, &member, field.definition())?, field }
            }
            Content::Callee if !definition.method_at(thread, constant)?.is_static() => {
                // SAFETY: an instance method is passed its actuals.
                SlotContent::Actuals(unsafe { low::at::<Actuals>(address) }.types)
            }
            Content::Callee if definition.method_at(thread, constant)?.is_in_parameterized_scope() => {
                // SAFETY: a static method in the scope of a parameter is passed its ipool.
                SlotContent::Ipool(unsafe { low::at(address) })
            }
            // SAFETY: every other slot holds a class.
            _ => SlotContent::Class(unsafe { low::at(address) }),
        }))
    }
}

impl Scope {
    /// The slot that an instruction of code in this scope reads, if it has been given one.
    pub fn slot_used_by(&self, code: &QuickCode, index: usize) -> Option<SlotPosition> {
        let site = &code.sites[index];
        let content = match site.op {
            Op::Call { dispatch: Dispatch::Where, .. } => {
                return Some(SlotPosition::Where(WhereSlot::position(code.instructions[index].wide())));
            }
            Op::LoadSlot { content } => content,
            Op::PassSlot => Content::Callee,
            _ => return None,
        };
        self.existing_slot_index(SlotKey::Constant(content, PoolIndex(site.constant))).map(SlotPosition::Constant)
    }
}

impl Class {
    /// The bytes that an instantiation has to itself: its class object, ipool, statics and remembered answers.
    pub fn own_size_in_bytes(&self) -> usize {
        let ipool = self.ipool().map_or(0, Ipool::size_in_bytes);
        size_of::<Class>() + ipool + self.statics_size_in_bytes() + self.answers_size_in_bytes()
    }
}
