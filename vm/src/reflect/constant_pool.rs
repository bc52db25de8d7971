//! `jdk.internal.reflect.ConstantPool`, through which the library decodes annotations.

use wherevm_classfile::{Constant, MemberRef, PoolIndex};

use super::{to_executable, to_field};
use crate::class::Class;
use crate::generics::closing::Context;
use crate::known::known;
use crate::native::builtin::builtins;
use crate::object::Ref;
use crate::object::library::{Object, library_classes};
use crate::thread::Thread;
use crate::throw::{JavaError, Outcome};

library_classes! {
    pub JavaConstantPool = "jdk/internal/reflect/ConstantPool" { class: Object = "constantPoolOop" }
}

/// One constant of a class.
#[derive(Clone, Copy)]
struct Entry<'t> {
    thread: &'t Thread,
    class: &'static Class,
    index: PoolIndex,
}

fn entry<'t>(thread: &'t Thread, class: &'static Class, index: i32) -> Outcome<Entry<'t>> {
    if !(1..class.members().pool().count() as i32).contains(&index) {
        return Err(thread.throw(JavaError::IllegalArgument, "Constant pool index out of bounds"));
    }
    Ok(Entry { thread, class, index: PoolIndex(index as u16) })
}

impl Entry<'_> {
    fn expect<T>(self, found: Option<T>) -> Outcome<T> {
        found.ok_or_else(|| self.thread.throw(JavaError::IllegalArgument, "Wrong type at constant pool index"))
    }

    fn pool(self) -> &'static wherevm_classfile::ConstantPool<'static> {
        self.class.members().pool()
    }

    fn member(self) -> Outcome<MemberRef<'static>> {
        self.expect(self.pool().member_ref(self.index).ok())
    }

    /// The class at an index of this pool; unless `loads`, only if that needs no loading.
    fn class_at(self, index: PoolIndex, loads: bool) -> Outcome<Option<&'static Class>> {
        let (definition, name) = (self.class.members(), self.expect(self.pool().class_name(index).ok())?);
        if !loads {
            return Ok(definition.resolved_class(index).or_else(|| Some(definition.find_loaded(name)?.class())));
        }
        Context { definition, method: None, ipool: self.class.ipool() }.class(self.thread, index).map(Some)
    }

    fn mirror(self, loads: bool) -> Outcome<Option<Ref>> {
        self.class_at(self.index, loads)?.map(|class| class.mirror(self.thread)).transpose()
    }

    fn reflected(self, is_field: bool, loads: bool) -> Outcome<Option<Ref>> {
        let (thread, member) = (self.thread, self.member()?);
        self.expect((member.kind.is_field() == is_field).then_some(()))?;
        let Some(named) = self.class_at(member.class_index, loads)? else { return Ok(None) };
        named.link(thread)?;
        if is_field {
            let field = named.members().resolve_field(thread, member.name, member.descriptor)?;
            return to_field(thread, named.ancestor(field.definition()), field).map(Some);
        }
        let method = thread.method_named(named, member.name, member.descriptor)?;
        to_executable(thread, named.ancestor(method.definition()), method).map(Some)
    }

    fn strings(self, texts: &[&'static str]) -> Outcome<Ref> {
        Ok(self.thread.new_object_array(known().string, texts, |text| self.thread.intern(text).map(Some))?.get())
    }
}

/// What a pattern finds in the constant, which must match it.
macro_rules! constant {
    ($entry:expr, $pattern:pat => $value:expr) => {{
        let entry = $entry?;
        entry.expect(if let $pattern = *entry.pool().get(entry.index) { Some($value) } else { None })
    }};
}

builtins! {
    pub static NATIVES for "jdk/internal/reflect/ConstantPool";

    fn getSize0(_, _: Ref, class: &'static Class) -> i32 { Ok(class.members().pool().count() as i32) }

    fn getTagAt0(thread, _: Ref, class: &'static Class, index: i32) -> i32 {
        entry(thread, class, index).map(|entry| entry.pool().get(entry.index).tag().into())
    }

    fn getIntAt0(thread, _: Ref, class: &'static Class, index: i32) -> i32 {
        constant!(entry(thread, class, index), Constant::Integer(value) => value)
    }

    fn getLongAt0(thread, _: Ref, class: &'static Class, index: i32) -> i64 {
        constant!(entry(thread, class, index), Constant::Long(value) => value)
    }

    fn getFloatAt0(thread, _: Ref, class: &'static Class, index: i32) -> f32 {
        constant!(entry(thread, class, index), Constant::Float(bits) => f32::from_bits(bits))
    }

    fn getDoubleAt0(thread, _: Ref, class: &'static Class, index: i32) -> f64 {
        constant!(entry(thread, class, index), Constant::Double(bits) => f64::from_bits(bits))
    }

    fn getUTF8At0(thread, _: Ref, class: &'static Class, index: i32) -> Ref {
        let entry = entry(thread, class, index)?;
        thread.new_string(entry.expect(entry.pool().utf8(entry.index).ok())?)
    }

    fn getStringAt0(thread, _: Ref, class: &'static Class, index: i32) -> Ref {
        let entry = entry(thread, class, index)?;
        thread.intern(entry.expect(entry.pool().string(entry.index).ok())?)
    }

    fn getClassRefIndexAt0(thread, _: Ref, class: &'static Class, index: i32) -> i32 {
        constant!(entry(thread, class, index), Constant::Member { class, .. } => class.0.into())
    }

    fn getNameAndTypeRefIndexAt0(thread, _: Ref, class: &'static Class, index: i32) -> i32 {
        constant!(
            entry(thread, class, index),
            Constant::Member { name_and_type, .. } | Constant::InvokeDynamic { name_and_type, .. } =>
                name_and_type.0.into()
        )
    }

    fn getNameAndTypeRefInfoAt0(thread, _: Ref, class: &'static Class, index: i32) -> Ref {
        let entry = entry(thread, class, index)?;
        let (name, descriptor) = entry.expect(entry.pool().name_and_type(entry.index).ok())?;
        entry.strings(&[name, descriptor])
    }

    fn getMemberRefInfoAt0(thread, _: Ref, class: &'static Class, index: i32) -> Ref {
        let entry = entry(thread, class, index)?;
        entry.member().and_then(|member| entry.strings(&[member.class, member.name, member.descriptor]))
    }

    fn getClassAt0(thread, _: Ref, class: &'static Class, index: i32) -> Option<Ref> {
        entry(thread, class, index)?.mirror(true)
    }

    fn getClassAtIfLoaded0(thread, _: Ref, class: &'static Class, index: i32) -> Option<Ref> {
        entry(thread, class, index)?.mirror(false)
    }

    fn getFieldAt0(thread, _: Ref, class: &'static Class, index: i32) -> Option<Ref> {
        entry(thread, class, index)?.reflected(true, true)
    }

    fn getFieldAtIfLoaded0(thread, _: Ref, class: &'static Class, index: i32) -> Option<Ref> {
        entry(thread, class, index)?.reflected(true, false)
    }

    fn getMethodAt0(thread, _: Ref, class: &'static Class, index: i32) -> Option<Ref> {
        entry(thread, class, index)?.reflected(false, true)
    }

    fn getMethodAtIfLoaded0(thread, _: Ref, class: &'static Class, index: i32) -> Option<Ref> {
        entry(thread, class, index)?.reflected(false, false)
    }
}
