//! Calling Java from Rust.

use wherevm_classfile::signature;

use crate::class::loader::Loader;
use crate::class::{Class, Method};
use crate::interpreter::interpreter;
use crate::interpreter::routines::CallGate;
use crate::memory::low;
use crate::object::handle::Handle;
use crate::object::{self, Ref};
use crate::quick::variants::{Arity, Kind, Storage};
use crate::thread::Thread;
use crate::throw::{JavaError, Outcome};

/// An argument or a result. Booleans, bytes, chars and shorts are `Int`s.
#[derive(Clone, Copy)]
pub enum Value {
    Void,
    Int(i32),
    Long(i64),
    Float(f32),
    Double(f64),
    Object(Option<Handle>),
}

impl Value {
    pub const NULL: Value = Value::Object(None);

    pub fn object(handle: Handle) -> Value {
        Value::Object(Some(handle))
    }

    pub fn boolean(value: bool) -> Value {
        Value::Int(value.into())
    }

    /// The value of a register.
    ///
    /// # Safety
    /// If `kind` is a reference, so must the bits be, with no safepoint since they were read.
    pub unsafe fn from_bits(thread: &Thread, kind: Kind, bits: u64) -> Value {
        match kind {
            Kind::Void => Value::Void,
            Kind::Int => Value::Int(bits as i32),
            Kind::Long => Value::Long(bits as i64),
            Kind::Float => Value::Float(f32::from_bits(bits as u32)),
            Kind::Double => Value::Double(f64::from_bits(bits)),
            // SAFETY: passed on to the caller.
            Kind::Reference => Value::Object(thread.handle_or_null(unsafe { object::from_bits(bits) })),
            Kind::Parameter(_) => unreachable!("a value's kind is closed first"),
        }
    }

    /// As a register holds it. For an object, the bits are good until the next safepoint.
    pub fn bits(self) -> u64 {
        match self {
            Value::Void => 0,
            Value::Int(value) => value as u64,
            Value::Long(value) => value as u64,
            Value::Float(value) => value.to_bits().into(),
            Value::Double(value) => value.to_bits(),
            Value::Object(handle) => object::to_bits(handle.and_then(Handle::peek)),
        }
    }

    /// The handle, unless this is null or no object.
    pub fn handle(self) -> Option<Handle> {
        if let Value::Object(handle) = self { handle } else { None }
    }

    pub fn reference(self) -> Option<Ref> {
        self.handle().map(Handle::get)
    }

    pub fn int(self) -> i32 {
        self.bits() as i32
    }
}

impl Thread {
    /// Calls exactly this method, with the receiver first among the arguments. Its class must be initialized.
    /// The result is a register's bits. [`Thread::passed`] must be set if the method expects it.
    pub fn call_for_bits(&self, method: &'static Method, arguments: &[Value]) -> Outcome<u64> {
        debug_assert!(arguments.len() >= method.arity() && self.check().is_ok());
        let mut in_registers = [0; Arity::IN_REGISTERS];
        for (position, argument) in arguments.iter().enumerate() {
            match in_registers.get_mut(position) {
                Some(word) => *word = argument.bits(),
                None => self.overflow[position - Arity::IN_REGISTERS].set(argument.bits()),
            }
        }
        // SAFETY: the gate was generated with this signature, and the callee gets the arguments that it declares.
        let result = unsafe {
            let gate = std::mem::transmute::<usize, CallGate>(interpreter().routines.call_gate.target());
            gate(self, method, in_registers.as_ptr())
        };
        self.check().map(|()| result)
    }

    /// As [`Thread::call_for_bits`], for a method whose result is not of a parameter type.
    pub fn call(&self, method: &'static Method, arguments: &[Value]) -> Outcome<Value> {
        self.call_in(method.definition().class(), method, arguments)
    }

    /// Calls exactly this method as a member of `owner`, which is an instantiation if the method's class has
    /// parameters. The method must have none of its own.
    pub fn call_in(&self, owner: &'static Class, method: &'static Method, arguments: &[Value]) -> Outcome<Value> {
        if let Some(ipool) = owner.ipool() {
            self.passed.set(low::address(ipool));
        }
        let bits = self.call_for_bits(method, arguments)?;
        let result = signature::result(method.descriptor);
        let kind = if result == "V" { Kind::Void } else { owner.storage_of(result).kind() };
        // SAFETY: verified code returns what its descriptor says.
        Ok(unsafe { Value::from_bits(self, kind, bits) })
    }

    /// Calls a static method of a library class, by name.
    pub fn call_static(&self, class: &str, name: &str, descriptor: &str, arguments: &[Value]) -> Outcome<Value> {
        let class = Loader::boot().load(self, class)?.class();
        class.initialize(self)?;
        self.call(self.method_named(class, name, descriptor)?, arguments)
    }

    /// Calls an instance method by name, as overridden for the receiver, which is the first argument.
    pub fn call_virtual(&self, name: &str, descriptor: &str, arguments: &[Value]) -> Outcome<Value> {
        let receiver = arguments[0].handle().ok_or_else(|| self.throw_plain(JavaError::NullPointer))?;
        let method = self.method_named(receiver.class(), name, descriptor)?;
        self.call_in(receiver.class().ancestor(method.definition()), method, arguments)
    }

    /// Allocates an object, and runs the constructor with this descriptor.
    pub fn construct(&self, class: &'static Class, descriptor: &str, arguments: &[Value]) -> Outcome<Handle> {
        let object = self.handle(self.new_instance(class)?);
        let arguments = [&[Value::object(object)], arguments].concat();
        self.call(self.method_named(class, "<init>", descriptor)?, &arguments).map(|_| object)
    }

    /// The method that a reference to this class, name and descriptor would resolve to, whatever its access.
    pub fn method_named(&self, class: &'static Class, name: &str, descriptor: &str) -> Outcome<&'static Method> {
        class.members().resolve_method(self, name, descriptor, 0)
    }
}

impl Class {
    /// How a value is stored whose type is written in the terms of this class's parameters.
    pub fn storage_of(&self, signature: &str) -> Storage {
        match signature::parameters(signature).next().filter(|_| signature.starts_with('#')) {
            Some(index) => self.actuals[usize::from(index)].storage(),
            None => Storage::of_descriptor(signature.as_bytes()[0]),
        }
    }
}
