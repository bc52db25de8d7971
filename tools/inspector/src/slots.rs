//! What each slot of a scope is for, and what it holds in one ipool.

use wherevm_classfile::hash::HashSet;
use wherevm_classfile::{ConstantPool, FieldType, MethodType, PoolIndex};
use wherevm_vm::class::Class;
use wherevm_vm::generics::contents::{SlotContent, SlotPosition};
use wherevm_vm::generics::ipool::{Ipool, WhereSlot};
use wherevm_vm::generics::scope::{Scope, SlotKey, Wanted};
use wherevm_vm::memory::low;
use wherevm_vm::quick::QuickCode;
use wherevm_vm::quick::variants::Content;
use wherevm_vm::thread::Thread;

use crate::report::{Slot, SlotPurpose};
use crate::stubs::{self, Stubs};

const UNRESOLVED: &str = "unresolved";

/// The slots worth showing, in order: all but the built-in operations that no code calls.
pub struct Layout {
    scope: &'static Scope,
    keys: Vec<SlotKey>,
    positions: Vec<SlotPosition>,
    purposes: Vec<SlotPurpose>,
}

impl Layout {
    pub fn of(scope: &'static Scope, parameters: &[&str], bodies: impl Iterator<Item = &'static QuickCode>) -> Layout {
        let used: HashSet<_> =
            bodies.flat_map(|code| code.indices().filter_map(|index| scope.slot_used_by(code, index))).collect();
        let is_shown = |position: &usize| {
            matches!(scope.wanted(*position), Wanted::Clause(_)) || used.contains(&SlotPosition::Where(*position))
        };
        let keys = scope.slot_keys();
        let where_slots = (0..scope.where_slot_count()).filter(is_shown).map(SlotPosition::Where);
        let positions: Vec<_> = where_slots.chain((0..keys.len() as u32).map(SlotPosition::Constant)).collect();

        let purposes = positions.iter().map(|position| match *position {
            SlotPosition::Where(position) => {
                let name = spell_clause(scope.wanted(position), parameters);
                SlotPurpose { slot: format!("w{position}"), kind: "where", name }
            }
            SlotPosition::Constant(index) => {
                let key = keys[index as usize];
                let name = match key {
                    SlotKey::Constant(content, constant) => {
                        spell_constant(scope.definition.pool(), constant, parameters)
                            .map(|name| if content == Content::ArrayClass { name + "[]" } else { name })
                    }
                    SlotKey::Code(method) => Some(method.name.to_owned()),
                };
                SlotPurpose { slot: format!("c{index}"), kind: kind_of(key), name: name.unwrap_or_default() }
            }
        });
        Layout { scope, purposes: purposes.collect(), keys, positions }
    }

    /// The place in the layout of the slot that an instruction reads.
    pub fn used_by(&self, code: &QuickCode, index: usize) -> Option<usize> {
        let used = self.scope.slot_used_by(code, index)?;
        self.positions.iter().position(|position| *position == used)
    }

    pub fn read(&self, thread: &Thread, ipool: &'static Ipool, stubs: &mut Stubs) -> Vec<Slot> {
        let slots = self.positions.iter().zip(&self.purposes).map(|(position, purpose)| {
            let mut slot = Slot { kind: purpose.kind, content: UNRESOLVED.to_owned(), ipool: None, stub: None };
            match *position {
                SlotPosition::Where(position) => read_routine(&ipool.where_slots()[position], &mut slot, stubs),
                SlotPosition::Constant(index) => match ipool.content(thread, index, self.keys[index as usize]) {
                    Ok(Some(content)) => (slot.content, slot.ipool) = describe(content),
                    Ok(None) => {}
                    Err(thrown) => slot.content = wherevm_vm::throw::summarize(thread.catch(thrown).get()),
                },
            }
            slot
        });
        slots.collect()
    }

    pub fn into_purposes(self) -> Vec<SlotPurpose> {
        self.purposes
    }
}

fn read_routine(from: &WhereSlot, into: &mut Slot, stubs: &mut Stubs) {
    if let Some(binding) = from.binding() {
        into.content = stubs::routine_name(binding);
        into.stub = from.has_stub().then(|| stubs.position_of(binding)).flatten();
    }
}

/// The content in words, and the id of the ipool that it leads to.
fn describe(content: SlotContent) -> (String, Option<u32>) {
    let id_of = |class: &'static Class| class.element().ipool().map(low::address);
    match content {
        SlotContent::Class(class) => (class.brief_name(), id_of(class)),
        SlotContent::Static { owner, field } => (format!("{}.{}", owner.brief_name(), field.name), id_of(owner)),
        SlotContent::Ipool(ipool) => (ipool.name(), Some(low::address(ipool))),
        SlotContent::Actuals(types) => {
            (format!("[{}]", types.iter().map(|actual| actual.brief_name()).collect::<Vec<_>>().join(",")), None)
        }
        SlotContent::Code(unit) => (format!("{} bytes", unit.code_size()), None),
    }
}

fn kind_of(key: SlotKey) -> &'static str {
    match key {
        SlotKey::Constant(Content::Class, _) => "class",
        SlotKey::Constant(Content::ArrayClass, _) => "array",
        SlotKey::Constant(Content::BoxedClass, _) => "boxed",
        SlotKey::Constant(Content::Mirror, _) => "mirror",
        SlotKey::Constant(Content::Static, _) => "static",
        SlotKey::Constant(Content::Callee, _) => "callee",
        SlotKey::Constant(Content::Checked, _) => "checked",
        SlotKey::Code(_) => "code",
    }
}

fn spell_clause(wanted: Wanted, parameters: &[&str]) -> String {
    let subject = parameters[usize::from(wanted.parameter())];
    match wanted {
        Wanted::Builtin(_, builtin) => format!("{subject}.{}", builtin.name()),
        Wanted::Clause(clause) => {
            let name = format!("{subject}.{}", clause.name);
            let spelled = MethodType::parse(clause.descriptor).map(|method| method.source(&name, parameters));
            format!("{}{}", if clause.is_static { "static " } else { "" }, spelled.unwrap_or(name))
        }
    }
}

fn spell_constant(pool: &ConstantPool, constant: PoolIndex, parameters: &[&str]) -> Option<String> {
    let class = |name| FieldType::parse_class_name(name).ok().map(|class| class.source(parameters));
    let Ok(member) = pool.member_ref(constant) else { return class(pool.class_name(constant).ok()?) };
    let mut name = format!("{}.{}", class(member.class)?, member.name);
    if let Some(actuals) = member.method_actuals {
        let actuals: Vec<_> = FieldType::parse_list(actuals).ok()?.iter().map(|it| it.source(parameters)).collect();
        name += &format!("[{}]", actuals.join(","));
    }
    Some(name)
}
