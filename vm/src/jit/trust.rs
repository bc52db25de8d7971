//! What compiled code may take for granted.

use wherevm_classfile::{Instruction, PoolIndex, instruction};

use crate::class::{Definition, Field, Method};
use crate::intrinsics;
use crate::quick::QuickCode;

/// The method's quick code, if it has run and may be compiled or inlined.
pub fn compilable_code(method: &'static Method) -> Option<&'static QuickCode> {
    // The library's access checks read this one's arguments from its frame.
    let needs_frame = method.name == "executePrivileged" && method.definition().is_trusted;
    method.existing_quick_code().filter(|_| !needs_frame && !intrinsics::replaces(method))
}

/// Whether a static field keeps its value once its class is initialized.
pub fn is_constant(field: &Field) -> bool {
    let class = field.definition();
    let is_standard_stream = class.is_library_class("java/lang/System") && matches!(field.name, "in" | "out" | "err");
    field.access.is_final() && !is_standard_stream && !*class.assigns_finals.get_or_init(|| assigns_finals(class))
}

/// Whether an instance field keeps any value but zero. Reflection may change most final fields, but not these.
pub fn is_stable(field: &Field) -> bool {
    let class = field.definition();
    let is_record = class.superclass.is_some_and(|superclass| superclass.is_library_class("java/lang/Record"));
    let is_library_value = class.loader.is_boot()
        && (class.name.starts_with("java/lang/invoke/") && !class.name.ends_with("/CallSite")
            || class.name == "java/lang/String"
            || class.name.starts_with("java/lang/") && field.name == "value");
    field.access.is_final() && (class.is_hidden || is_record || is_library_value) || field.is_marked_stable()
}

/// Before Java 9, any method of a class could assign its final fields.
fn assigns_finals(class: &'static Definition) -> bool {
    let is_own_final = |index: PoolIndex| {
        let named = |name| class.fields.iter().any(|field| field.name == name && field.access.is_final());
        class.pool().member_ref(index).is_ok_and(|member| named(member.name))
    };
    let mut bodies = class.methods.iter().filter(|method| method.name != "<clinit>").filter_map(Method::bytecode);
    class.file.version.major < 53
        && bodies.any(|code| {
            let decode = |offset| instruction::decode(&code.bytecode, offset, class.pool()).ok();
            let mut all = std::iter::successors(decode(0), |previous| decode(previous.next));
            all.any(|decoded| matches!(decoded.instruction, Instruction::PutStatic(field) if is_own_final(field)))
        })
}
