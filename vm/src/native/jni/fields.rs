//! Reading and writing fields.

use std::sync::atomic::{Ordering, fence};

use super::{Any, Object};
use crate::class::{Class, Field};
use crate::native::export::{CText, jni_functions};
use crate::native::foreign::Returned;
use crate::object::access::{read_bits, write_bits};
use crate::object::handle::Handle;
use crate::object::{self, class_of, to_bits};
use crate::quick::variants::Storage;
use crate::thread::Thread;
use crate::throw::{JavaError, Outcome};

/// A field of one object or class. It is good until the next safepoint.
struct Variable {
    field: &'static Field,
    address: usize,
    storage: Storage,
}

impl Variable {
    fn of_object(thread: &Thread, object: Object, field: &'static Field) -> Outcome<Variable> {
        let object = object.get(thread)?;
        let storage = class_of(object).ancestor(field.definition()).storage_of(field.descriptor);
        Ok(Variable { field, address: object.address() + field.offset as usize, storage })
    }

    fn of_class(thread: &Thread, class: Object, field: &'static Field) -> Outcome<Variable> {
        let declarer = field.definition();
        let owner: &Class =
            if declarer.is_parameterized() { class.as_class(thread)?.ancestor(declarer) } else { declarer.class() };
        let address = std::ptr::from_ref(owner.static_variable(field)) as usize;
        Ok(Variable { field, address, storage: owner.storage_of(field.descriptor) })
    }

    fn read(self) -> Any {
        // SAFETY: the address is that of a variable with this storage.
        unsafe {
            let bits = read_bits(self.address, self.storage);
            if self.storage == Storage::Reference { Any::Object(object::from_bits(bits)) } else { Any::Primitive(bits) }
        }
    }

    fn write(self, value: Returned) {
        // SAFETY: C passes a value of the field's type, and the address is that of the field.
        unsafe {
            let bits = match self.storage {
                Storage::Reference => to_bits(value.handle().and_then(Handle::peek)),
                primitive => value.primitive(primitive),
            };
            write_bits(self.address, self.field.storage, bits);
        }
        if self.field.access.is_volatile() {
            fence(Ordering::SeqCst);
        }
    }
}

fn find(thread: &Thread, class: Object, [name, descriptor]: [CText; 2], is_static: bool) -> Outcome<&'static Field> {
    let (class, name) = (class.as_class(thread)?, name.text());
    class.initialize(thread)?;
    let field = class.members().resolve_field(thread, &name, &descriptor.text())?;
    if field.is_static() != is_static || class.is_bare() {
        return Err(thread.throw(JavaError::NoSuchField, name));
    }
    Ok(field)
}

// A value arrives in the next integer register or the first float register, so a setter takes both.
jni_functions! {
    fn field_id(thread, class: Object, name: CText, descriptor: CText) -> &'static Field {
        find(thread, class, [name, descriptor], false)
    }

    fn static_field_id(thread, class: Object, name: CText, descriptor: CText) -> &'static Field {
        find(thread, class, [name, descriptor], true)
    }

    fn get_field(thread, object: Object, field: &'static Field) -> Any {
        Variable::of_object(thread, object, field).map(Variable::read)
    }

    fn get_static_field(thread, class: Object, field: &'static Field) -> Any {
        Variable::of_class(thread, class, field).map(Variable::read)
    }

    fn set_field(thread, object: Object, field: &'static Field, value: Returned) -> () {
        Variable::of_object(thread, object, field)?.write(value);
        object.get(thread).map(|object| thread.write_barrier(object))
    }

    fn set_static_field(thread, class: Object, field: &'static Field, value: Returned) -> () {
        Variable::of_class(thread, class, field).map(|variable| variable.write(value))
    }
}
