//! Questions about objects and classes.

use super::leaves;
use crate::class::Class;
use crate::object::{Ref, class_of};

leaves! { LEAVES:
    "java/lang/Object" {
        "getClass" "" (_, object: Ref) { class_of(object).existing_mirror() }
        "hashCode" "" (thread, object: Ref) { Some(thread.identity_hash(object)) }
        "clone" "" (thread, object: Ref) { thread.try_clone(object) }
    }
    "java/lang/System" {
        "identityHashCode" "" (thread, object: Option<Ref>) { Some(object.map_or(0, |object| thread.identity_hash(object))) }
    }
    "java/lang/Thread" {
        "currentThread" "" (thread) { thread.java_object() }
    }
    "java/lang/Class" {
        "isArray" "" (_, mirror: Ref) { Some(Class::of_mirror(mirror).is_array()) }
        "isPrimitive" "" (_, mirror: Ref) { Some(Class::of_mirror(mirror).is_primitive()) }
        "isInterface" "" (_, mirror: Ref) { Some(Class::of_mirror(mirror).is_interface()) }
        "isInstance" "" (_, mirror: Ref, object: Option<Ref>) {
            object.map_or(Some(false), |object| class_of(object).known_subtype_of(Class::of_mirror(mirror)))
        }
        "isAssignableFrom" "" (_, mirror: Ref, other: Option<Ref>) {
            Class::of_mirror(other?).known_subtype_of(Class::of_mirror(mirror))
        }
    }
}
