//! Fields and methods. Each exists once, however many instantiations its class has.

use std::fmt;
use std::sync::Mutex;
use std::sync::atomic::Ordering::{Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicI32, AtomicU8, AtomicU16, AtomicU32, AtomicUsize};

use wherevm_classfile::attribute::LineNumberTable;
use wherevm_classfile::{AccessFlags, Code, MethodType, signature};

use super::Definition;
use crate::generics::scope::Scope;
use crate::interpreter::interpreter;
use crate::memory::low::{self, Link};
use crate::quick::variants::{Arity, Storage};
use crate::quick::{QuickCode, lower};
use crate::sync::Lock;
use crate::thread::frames::FRAME_HEADER_SIZE;
use crate::{intrinsics, jit};

pub struct Field {
    pub name: &'static str,
    pub descriptor: &'static str,
    pub access: AccessFlags,
    pub storage: Storage,
    /// From the start of an object, or of the class's static variables.
    pub offset: u32,
    /// The position in the class file, or `None` for a field that the VM injects.
    pub index: Option<u16>,
    pub(super) definition: Link<Definition>,
}

low::compared_by_identity!(Field);

impl Field {
    pub fn definition(&self) -> &'static Definition {
        self.definition.get().expect("a member has its definition before it is shared")
    }

    pub fn is_static(&self) -> bool {
        self.access.is_static()
    }

    pub fn info(&self) -> Option<&'static wherevm_classfile::Field<'static>> {
        Some(&self.definition().file.fields[usize::from(self.index?)])
    }
}

const NOT_IN_TABLE: u32 = u32::MAX;

/// A method. The fields up to `name` are read by generated code.
#[repr(C)]
pub struct Method {
    /// Where a call goes: the interpreter's prologue, compiled code, an intrinsic or one of the routines.
    pub(crate) entry: AtomicUsize,
    /// The address of the first instruction.
    pub(crate) start: AtomicU32,
    pub(crate) frame_size: AtomicU32,
    /// Calls and loop rounds to go until the JIT takes an interest.
    pub(crate) countdown: AtomicI32,
    pub(crate) argument_count: AtomicU16,
    /// Where a receiver's class holds the instantiation that declares this method.
    pub(crate) display_offset: AtomicU16,

    pub name: &'static str,
    pub descriptor: &'static str,
    pub access: AccessFlags,
    /// The position in the class file.
    pub index: u16,
    pub(super) table_index: AtomicU32,
    pub(super) definition: Link<Definition>,
    quick_code: Link<QuickCode>,
    pub(crate) scope: Link<Scope>,
    /// For a native method, the address of its binding in the low arena, or zero.
    pub(crate) binding: AtomicU32,
    /// What its annotations say: see [`crate::reflect::marks`].
    pub(crate) marks: AtomicU8,
    pub(super) is_overridden: AtomicBool,
}

low::compared_by_identity!(Method);

impl Method {
    pub(super) fn new(name: &'static str, descriptor: &'static str, access: AccessFlags, index: u16) -> Method {
        Method {
            entry: interpreter().routines.unlowered.target().into(),
            start: 0.into(),
            frame_size: 0.into(),
            countdown: jit::initial_countdown().into(),
            argument_count: 0.into(),
            display_offset: 0.into(),
            name,
            descriptor,
            access,
            index,
            table_index: NOT_IN_TABLE.into(),
            definition: Link::empty(),
            quick_code: Link::empty(),
            scope: Link::empty(),
            binding: 0.into(),
            marks: 0.into(),
            is_overridden: false.into(),
        }
    }

    /// A native method like this one, but with its own descriptor and entry point.
    pub(crate) fn variant(&self, descriptor: &'static str, entry: usize) -> Method {
        let declared = Method::new(self.name, descriptor, self.access, self.index);
        Method { entry: entry.into(), definition: Link::to(self.definition()), ..declared }
    }

    #[inline]
    pub fn definition(&self) -> &'static Definition {
        self.definition.get().expect("a member has its definition before it is shared")
    }

    pub fn info(&self) -> &'static wherevm_classfile::Method<'static> {
        &self.definition().file.methods[usize::from(self.index)]
    }

    pub fn is_static(&self) -> bool {
        self.access.is_static()
    }

    pub fn is_constructor(&self) -> bool {
        self.name == "<init>"
    }

    /// Whether the method has type parameters of its own.
    pub fn is_generic(&self) -> bool {
        self.info().parameters.count() > 0
    }

    pub fn is_in_parameterized_scope(&self) -> bool {
        self.definition().is_parameterized() || self.is_generic()
    }

    /// The number of arguments, with the receiver.
    pub fn arity(&self) -> usize {
        signature::arguments(self.descriptor).count() + usize::from(!self.is_static())
    }

    /// The position in the method table, if the method can be overridden or overrides. Its class must be linked.
    pub fn table_index(&self) -> Option<usize> {
        Some(self.table_index.load(Relaxed)).filter(|index| *index != NOT_IN_TABLE).map(|index| index as usize)
    }

    /// Whether any class linked so far overrides the method.
    pub fn is_overridden(&self) -> bool {
        self.is_overridden.load(Relaxed)
    }

    pub fn bytecode(&self) -> Option<Code<'static>> {
        self.info().code(self.definition().pool()).ok().flatten()
    }

    /// The source line of a bytecode.
    pub fn line_at(&self, offset: u16) -> Option<u16> {
        let code = self.bytecode()?;
        let lines =
            code.attributes.all::<LineNumberTable>(self.definition().pool()).flatten().flat_map(|table| table.0);
        lines.filter(|entry| entry.start <= offset).max_by_key(|entry| entry.start).map(|entry| entry.line)
    }

    /// The quick code, if the method has been called.
    pub fn existing_quick_code(&self) -> Option<&'static QuickCode> {
        self.quick_code.get()
    }

    /// The quick code of a method that has bytecode, in a linked class.
    #[inline]
    pub fn quick_code(&'static self) -> &'static QuickCode {
        self.quick_code.get().unwrap_or_else(|| self.lower())
    }

    #[cold]
    fn lower(&'static self) -> &'static QuickCode {
        let code = low::new(lower::lower(self));
        // Of threads that race, one publishes its code, and only after the fields that the prologue reads.
        static PUBLISHING: Mutex<()> = Mutex::new(());
        let _publishing = PUBLISHING.locked();
        self.quick_code.get().unwrap_or_else(|| {
            let frame_size = (8 * u32::from(code.register_count) + FRAME_HEADER_SIZE as u32).next_multiple_of(16);
            self.start.store(low::address(code.instructions), Relaxed);
            self.frame_size.store(frame_size, Relaxed);
            self.argument_count.store(code.arguments.len() as u16, Relaxed);
            self.display_offset.store(self.definition().display_offset().unwrap_or(0) as u16, Relaxed);
            self.quick_code.set_once(code)
        })
    }

    pub(crate) fn frame_size(&self) -> u32 {
        self.frame_size.load(Relaxed)
    }

    /// The entry point that runs the method's own bytecode or native code, with no intrinsic and no compiled code.
    pub(crate) fn plain_entry(&'static self) -> usize {
        let routines = &interpreter().routines;
        let address = if self.access.is_abstract() {
            routines.abstract_method
        } else if self.access.is_native() {
            routines.native
        } else {
            let code = self.quick_code();
            interpreter().prologue(Arity::of(code.arguments.len()), code.ipool_source)
        };
        address.target()
    }

    /// Chooses the entry point, on the first call.
    pub(crate) fn prepare(&'static self) -> usize {
        let entry = intrinsics::entry_for(self).unwrap_or_else(|| self.plain_entry());
        let _ = self.entry.compare_exchange(interpreter().routines.unlowered.target(), entry, Release, Relaxed);
        entry
    }
}

/// As in the messages of linkage errors: `int p.C.m(java.lang.String)`.
impl fmt::Display for Method {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let parameters = self.definition().file.parameter_names(Some(self.info()));
        formatter.write_str(&spell_method(self.definition(), self.name, self.descriptor, &parameters))
    }
}

pub(crate) fn spell_method(class: &Definition, name: &str, descriptor: &str, parameters: &[&str]) -> String {
    let name = format!("{}.{name}", class.java_name());
    match MethodType::parse(descriptor) {
        Ok(method_type) => method_type.source(&name, parameters),
        Err(_) => name + descriptor,
    }
}
