//! Library classes whose fields the VM reads or writes, found when first needed.

use super::Ref;
use super::access::ReferenceField;
use super::handle::Handle;
use crate::thread::Thread;

/// The type of a reference field in [`library_classes!`].
pub type Object = Option<Ref>;

impl ReferenceField {
    /// As [`ReferenceField::store`], but the object is looked at last, so computing the value may have moved it.
    pub fn put(self, thread: &Thread, object: Handle, value: impl Into<Option<Ref>>) {
        self.store(thread, object.get(), value.into());
    }
}

/// Defines, for each class, a structure with the places of some of its fields.
///
/// ```text
/// library_classes! {
///     pub JavaParameter = "java/lang/reflect/Parameter" { name: Object = "name", index: i32 = "index" }
/// }
/// ```
macro_rules! library_classes {
    ($($visibility:vis $name:ident = $class:literal { $($field:ident: $type:ty = $java:literal),* $(,)? })*) => {$(
        $visibility struct $name { $(pub $field: $crate::object::access::FieldAt<$type>),* }

        #[allow(dead_code, reason = "some classes are only read, and others only made")]
        impl $name {
            pub fn class(thread: &$crate::thread::Thread) -> $crate::throw::Outcome<&'static $crate::class::Class> {
                static CLASS: $crate::memory::low::Link<$crate::class::Class> = $crate::memory::low::Link::empty();
                match CLASS.get() {
                    Some(class) => Ok(class),
                    None => Ok(CLASS.set_once($crate::class::loader::Loader::boot().load(thread, $class)?.class())),
                }
            }

            /// An instance on which no constructor has run.
            pub fn allocate(thread: &$crate::thread::Thread) -> $crate::throw::Outcome<$crate::object::handle::Handle> {
                Ok(thread.handle(thread.new_instance(Self::class(thread)?)?))
            }

            /// The class must be loaded, as it is wherever an instance is at hand.
            #[inline]
            pub fn fields() -> &'static Self {
                static FIELDS: std::sync::LazyLock<$name> = std::sync::LazyLock::new(|| {
                    let _class = $crate::class::loader::Loader::boot().find_loaded($class).expect("it has an instance");
                    $name { $($field: $crate::object::access::FieldAt::named(_class, $java)),* }
                });
                &FIELDS
            }
        }
    )*};
}
pub(crate) use library_classes;
