//! The layout that all ipools of one class, or of one generic method, have in common.

use std::sync::Mutex;

use wherevm_classfile::hash::HashMap;
use wherevm_classfile::{ParameterInfo, PoolIndex, WhereRef};

use super::ipool::{Actuals, Ipool, WhereSlot};
use crate::class::{Class, Definition, Method};
use crate::memory::low;
use crate::quick::variants::Content;
use crate::sync::Lock;

/// The operations that every parameter has. Only `<box>` has a name in class files; lowering uses the others for
/// `checkcast`, `ifnull` and `if_acmpeq`.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Builtin {
    Box,
    Unbox,
    IsNull,
    Same,
}

impl Builtin {
    pub const ALL: [Builtin; 4] = [Builtin::Box, Builtin::Unbox, Builtin::IsNull, Builtin::Same];

    pub fn name(self) -> &'static str {
        ["<box>", "<unbox>", "<isNull>", "<same>"][self as usize]
    }
}

/// What a where slot is for.
#[derive(Clone, Copy)]
pub enum Wanted {
    Builtin(u8, Builtin),
    Clause(WhereRef<'static>),
}

impl Wanted {
    pub fn parameter(self) -> u8 {
        match self {
            Wanted::Builtin(parameter, _) => parameter,
            Wanted::Clause(clause) => clause.parameter as u8,
        }
    }
}

/// What a slot is for, unless it is a where slot.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum SlotKey {
    Constant(Content, PoolIndex),
    /// The JIT's [`Unit`](crate::jit::Unit) for a method.
    Code(&'static Method),
}

pub struct Scope {
    pub definition: &'static Definition,
    /// The generic method, if this is not the class's scope.
    pub method: Option<&'static Method>,
    /// For each parameter in scope, whether it has a bound.
    bounded: Box<[bool]>,
    /// Each distinct clause that code in this scope may call.
    clauses: Box<[WhereRef<'static>]>,
    /// Constant slots are numbered in the order that code first needs them, so an ipool's size follows what has run
    /// and not what the class file holds.
    slot_keys: Mutex<(Vec<SlotKey>, HashMap<SlotKey, u32>)>,
    /// The ipools of a generic method.
    pub(super) instances: Mutex<HashMap<(&'static Class, &'static Actuals), &'static Ipool>>,
}

impl Definition {
    pub fn scope(&'static self) -> &'static Scope {
        self.scope.get().unwrap_or_else(|| self.scope.set_once(Scope::new(self, None)))
    }
}

impl Method {
    /// The scope of a generic method, once something has needed it.
    pub fn existing_scope(&self) -> Option<&'static Scope> {
        self.scope.get()
    }

    pub fn scope(&'static self) -> &'static Scope {
        if !self.is_generic() {
            return self.definition().scope();
        }
        self.scope.get().unwrap_or_else(|| self.scope.set_once(Scope::new(self.definition(), Some(self))))
    }
}

impl Scope {
    fn new(definition: &'static Definition, method: Option<&'static Method>) -> &'static Scope {
        let (file, pool) = (definition.file, definition.pool());
        let own_constraints = method.map(|method| method.info().constraints(pool));
        let constraints = [file.constraints()].into_iter().chain(own_constraints).flatten().flatten();

        let shares_scope = |other: &&'static Method| method.map_or(!other.is_generic(), |method| method == *other);
        let declarations = definition.methods.iter().filter(shares_scope).map(|method| &method.info().parameters);
        let indices =
            [&file.parameters].into_iter().chain(declarations).flat_map(|info: &ParameterInfo| &info.where_clauses);
        let mut clauses = Vec::new();
        for clause in indices.filter_map(|index| pool.where_ref(*index).ok()) {
            if !clauses.contains(&clause) && !clause.is_box() && !clause.is_default() {
                clauses.push(clause);
            }
        }
        low::new(Scope {
            definition,
            method,
            bounded: constraints.map(|constraint| !constraint.bounds.is_empty()).collect(),
            clauses: clauses.into(),
            slot_keys: Mutex::default(),
            instances: Mutex::default(),
        })
    }

    pub fn is_bounded(&self, parameter: u8) -> bool {
        self.bounded[usize::from(parameter)]
    }

    /// Whether the class itself, apart from its methods, asks anything of its actuals.
    pub fn constrains_class(&self) -> bool {
        self.bounded.contains(&true) || !self.definition.file.parameters.where_clauses.is_empty()
    }

    fn builtin_count(&self) -> usize {
        self.bounded.len() * Builtin::ALL.len()
    }

    pub fn where_slot_count(&self) -> usize {
        self.builtin_count() + self.clauses.len()
    }

    pub fn wanted(&self, position: usize) -> Wanted {
        match position.checked_sub(self.builtin_count()) {
            Some(clause) => Wanted::Clause(self.clauses[clause]),
            None => Wanted::Builtin((position / Builtin::ALL.len()) as u8, Builtin::ALL[position % Builtin::ALL.len()]),
        }
    }

    /// The offset in an ipool of the slot for a clause that is in scope.
    pub fn where_offset(&self, clause: &WhereRef) -> u32 {
        if clause.is_box() {
            return self.builtin_offset(clause.parameter as u8, Builtin::Box);
        }
        let position = self.clauses.iter().position(|declared| declared == clause).expect("verified");
        WhereSlot::offset(self.builtin_count() + position)
    }

    pub fn builtin_offset(&self, parameter: u8, builtin: Builtin) -> u32 {
        WhereSlot::offset(usize::from(parameter) * Builtin::ALL.len() + builtin as usize)
    }

    /// The index of the slot for an open constant, the same in every ipool of this scope.
    pub fn slot_index(&self, key: SlotKey) -> u32 {
        let (keys, indices) = &mut *self.slot_keys.locked();
        *indices.entry(key).or_insert_with(|| {
            keys.push(key);
            keys.len() as u32 - 1
        })
    }

    pub fn existing_slot_index(&self, key: SlotKey) -> Option<u32> {
        self.slot_keys.locked().1.get(&key).copied()
    }

    /// What each constant slot is for, by index.
    pub fn slot_keys(&self) -> Vec<SlotKey> {
        self.slot_keys.locked().0.clone()
    }

    /// The ipools made so far of a generic method.
    pub fn instances(&self) -> Vec<&'static Ipool> {
        let mut ipools: Vec<_> = self.instances.locked().values().copied().collect();
        ipools.sort_by_key(|ipool| low::address(*ipool));
        ipools
    }
}
