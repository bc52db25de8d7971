//! The instantiation pool: all that shared code needs to know about one instantiation.
//!
//! ```text
//!  Ipool                                   SlotTable, replaced by a longer one as code needs more
//! | slots    ------------------------->   | length | 0 | 1 | 2 | ...     a class, a static variable,
//! | class, scope, actuals |                                              another ipool; zero until resolved
//! | where slot 0: stub, binding |  --->   the resolver, until the first call binds it
//! | where slot 1: stub, binding |
//! | ...                         |
//! ```

use std::alloc::Layout;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU32, AtomicUsize};
use std::sync::{LazyLock, Mutex};

use wherevm_classfile::hash::HashMap;

use super::binding::Binding;
use super::scope::{Scope, SlotKey};
use crate::class::answers::Answers;
use crate::class::{Class, Method};
use crate::interpreter::interpreter;
use crate::memory::low::{self, Link};
use crate::memory::metadata;
use crate::quick::IpoolSource;
use crate::quick::variants::Content;
use crate::sync::Lock;
use wherevm_classfile::PoolIndex;

#[repr(C)]
pub struct Ipool {
    pub(crate) slots: Link<SlotTable>,
    /// The instantiation; for a generic method, that of its class, which may be plain.
    pub class: &'static Class,
    pub scope: &'static Scope,
    /// The class's actuals, and then a generic method's.
    pub actuals: &'static [&'static Class],
}

low::compared_by_identity!(Ipool);

#[repr(C)]
pub struct WhereSlot {
    pub(super) stub: AtomicUsize,
    pub(super) binding: Link<Binding>,
}

impl WhereSlot {
    /// The offset in an ipool of the slot at a position.
    pub fn offset(position: usize) -> u32 {
        (size_of::<Ipool>() + position * size_of::<WhereSlot>()) as u32
    }

    pub fn position(offset: u32) -> usize {
        (offset as usize - size_of::<Ipool>()) / size_of::<WhereSlot>()
    }

    pub fn binding(&self) -> Option<&'static Binding> {
        self.binding.get()
    }

    pub fn has_stub(&self) -> bool {
        self.stub.load(Acquire) != interpreter().routines.where_resolver.target()
    }
}

#[repr(C)]
pub struct SlotTable {
    pub(crate) length: u32,
}

impl SlotTable {
    fn with_length(length: u32) -> &'static SlotTable {
        let table =
            low::bytes(Layout::array::<u32>(length as usize + 1).expect("bounded by the pool")).cast::<SlotTable>();
        // SAFETY: the memory is fresh and zeroed, with room for the length and the slots.
        unsafe {
            (*table).length = length;
            &*table
        }
    }

    fn empty() -> &'static SlotTable {
        static EMPTY: LazyLock<&'static SlotTable> = LazyLock::new(|| SlotTable::with_length(0));
        &EMPTY
    }

    fn slots(&self) -> &[AtomicU32] {
        // SAFETY: `with_length` left room for them.
        unsafe { std::slice::from_raw_parts(std::ptr::from_ref(self).add(1).cast(), self.length as usize) }
    }
}

impl Ipool {
    pub(super) fn new(
        class: &'static Class,
        scope: &'static Scope,
        actuals: &'static [&'static Class],
    ) -> &'static Ipool {
        let count = scope.where_slot_count();
        let layout = Layout::from_size_align(WhereSlot::offset(count) as usize, align_of::<Ipool>());
        let place = low::bytes(layout.expect("bounded by the pool")).cast::<Ipool>();
        // SAFETY: the memory is fresh, with room for the header and for where slots, which are valid when zeroed.
        let ipool = unsafe {
            place.write(Ipool { slots: Link::to(SlotTable::empty()), class, scope, actuals });
            &*place
        };
        let resolver = interpreter().routines.where_resolver.target();
        ipool.where_slots().iter().for_each(|slot| slot.stub.store(resolver, Relaxed));
        ipool
    }

    pub fn actual(&self, parameter: u8) -> &'static Class {
        self.actuals[usize::from(parameter)]
    }

    pub fn where_slots(&self) -> &[WhereSlot] {
        // SAFETY: `new` left room for this many after the header.
        unsafe { std::slice::from_raw_parts(std::ptr::from_ref(self).add(1).cast(), self.scope.where_slot_count()) }
    }

    fn table(&self) -> &'static SlotTable {
        self.slots.get().unwrap_or_else(SlotTable::empty)
    }

    /// The address in a constant slot, if it is resolved.
    pub fn slot(&self, index: u32) -> Option<u32> {
        Some(self.table().slots().get(index as usize)?.load(Acquire)).filter(|content| *content != 0)
    }

    /// The address that an open constant has resolved to.
    pub fn resolved_slot(&self, content: Content, constant: PoolIndex) -> Option<u32> {
        self.slot(self.scope.existing_slot_index(SlotKey::Constant(content, constant))?)
    }

    pub(crate) fn fill(&self, index: u32, content: u32) {
        static FILLING: Mutex<()> = Mutex::new(());
        let _filling = FILLING.locked();
        let mut table = self.table();
        if index >= table.length {
            let longer = SlotTable::with_length((index + 2).next_power_of_two().max(8) - 1);
            longer.slots().iter().zip(table.slots()).for_each(|(new, old)| new.store(old.load(Relaxed), Relaxed));
            table = longer;
        }
        table.slots()[index as usize].store(content, Release);
        self.slots.set(table);
    }

    pub fn size_in_bytes(&self) -> usize {
        let slots = self.table().slots();
        let table = if slots.is_empty() { 0 } else { size_of::<SlotTable>() + size_of_val(slots) };
        size_of::<Ipool>() + size_of_val(self.where_slots()) + size_of_val(self.actuals) + table
    }

    /// The class, and for a generic method its name and actuals: `Table[int].map[long]`.
    pub fn name(&self) -> String {
        let Some(method) = self.scope.method else { return self.class.brief_name() };
        let own: Vec<_> = self.actuals[self.class.actuals.len()..].iter().map(|actual| actual.brief_name()).collect();
        format!("{}.{}[{}]", self.class.brief_name(), method.name, own.join(","))
    }
}

/// The closed actuals of a generic method, interned. A virtual call passes these, as it cannot know the callee.
pub struct Actuals {
    pub types: &'static [&'static Class],
    /// For each method called with them, the key under which a receiver's class remembers the ipool.
    pub(crate) questions: Link<Answers>,
}

low::compared_by_identity!(Actuals);

impl Actuals {
    pub fn intern(types: &[&'static Class]) -> &'static Actuals {
        static ALL: LazyLock<Mutex<HashMap<&'static [&'static Class], &'static Actuals>>> =
            LazyLock::new(Mutex::default);
        let mut all = ALL.locked();
        all.get(types).copied().unwrap_or_else(|| {
            let actuals = low::new(Actuals { types: metadata::slice(types), questions: Link::to(Answers::none()) });
            *all.entry(actuals.types).or_insert(actuals)
        })
    }

    /// The ipool of a generic method of `owner` with these actuals. Never a safepoint.
    pub fn ipool(&'static self, method: &'static Method, owner: &'static Class) -> &'static Ipool {
        let scope = method.scope();
        scope.instances.locked().entry((owner, self)).or_insert_with(|| {
            let ipool = Ipool::new(owner, scope, metadata::slice(&[owner.actuals, self.types].concat()));
            tracing::info!(target: "instantiate", method = ipool.name());
            ipool
        })
    }

    /// As [`Actuals::ipool`], and leaves the answer where generated code looks first.
    pub fn ipool_for_receiver(&'static self, method: &'static Method, receiver: &'static Class) -> &'static Ipool {
        if self.questions.recall(method).is_none() {
            self.questions.remember(method, low::address(low::new(0u8)));
        }
        // SAFETY: a key is the address of a byte. Of threads that raced, all read the first one's.
        let question: &u8 = unsafe { low::at(self.questions.recall(method).expect("it is remembered")) };
        let ipool = self.ipool(method, receiver.ancestor(method.definition()));
        receiver.remember(question, low::address(ipool));
        ipool
    }
}

/// How a method in the scope of some parameter comes by its ipool.
pub fn source_for(method: &Method) -> IpoolSource {
    if method.is_static() {
        IpoolSource::Passed
    } else if method.is_generic() {
        IpoolSource::Actuals
    } else if method.definition().display_offset().is_none() {
        IpoolSource::Search
    } else {
        IpoolSource::Receiver
    }
}

/// The ipool that an instance method of a parameterized class runs with, unless it is generic.
pub fn of_receiver(method: &Method, receiver: &'static Class) -> &'static Ipool {
    receiver.ancestor(method.definition()).ipool().expect("the class is an instantiation")
}
