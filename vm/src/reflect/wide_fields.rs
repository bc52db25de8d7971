//! Stores through `Unsafe` to a field of a parameter type. Shared code reads such a field as an `int`, so a `byte` or a
//! `short` must bring its sign with it. Fields, handles and serialization all store this way.

use std::sync::Mutex;

use crate::class::{Class, Field};
use crate::memory::low;
use crate::object::{Ref, class_of};
use crate::quick::variants::Storage;
use crate::sync::Lock;

/// The addresses of the static variables of this kind that `Unsafe` may know.
static STATICS: Mutex<Vec<u32>> = Mutex::new(Vec::new());

/// The offset by which `Unsafe` knows a static field. There is no base, so it is the variable's address.
pub fn static_offset(owner: &Class, field: &Field) -> usize {
    let address = low::address(owner.static_variable(field));
    if field.storage == Storage::Parameter
        && matches!(owner.storage_of(field.descriptor), Storage::Byte | Storage::Short)
    {
        STATICS.locked().push(address);
    }
    address as usize
}

/// Whether a `byte` or a `short` stored at this place must fill eight bytes.
#[inline]
pub fn is_wide(base: Option<Ref>, offset: usize) -> bool {
    let Some(object) = base else {
        return u32::try_from(offset).is_ok_and(|address| STATICS.locked().contains(&address));
    };
    let class = class_of(object).definition().filter(|class| class.has_parameterized_ancestry);
    let mut fields = class.into_iter().flat_map(|class| class.superclasses()).flat_map(|class| class.fields);
    fields.any(|field| field.offset as usize == offset && field.storage == Storage::Parameter && !field.is_static())
}
