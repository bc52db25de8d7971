//! What a `java.lang.Class` tells of its modifiers and of the classes around and inside it. All of that is said of
//! definitions, so a parameterized class appears bare.

use wherevm_classfile::attribute::{EnclosingMethod, InnerClass, InnerClasses, NestMembers, PermittedSubclasses};
use wherevm_classfile::{AccessFlags, PoolIndex};

use super::{mirrors, text_at};
use crate::class::{Class, Definition};
use crate::known::known;
use crate::native::builtin::builtins;
use crate::object::Ref;
use crate::thread::Thread;
use crate::throw::{JavaError, Outcome};

/// The flags that a class can have, less `ACC_SUPER`.
const CLASS_MODIFIERS: u16 = 0x7fdf;
const VISIBILITY: u16 = AccessFlags::PUBLIC.0 | AccessFlags::PRIVATE.0 | AccessFlags::PROTECTED.0;
/// The modifiers that primitives and arrays have besides their visibility.
const NO_SUBTYPES: u16 = AccessFlags::ABSTRACT.0 | AccessFlags::FINAL.0;

impl Definition {
    fn inner_classes(&self) -> Vec<InnerClass> {
        self.file.attribute::<InnerClasses>().ok().flatten().unwrap_or_default().0
    }

    fn is_named_at(&self, index: PoolIndex) -> bool {
        self.pool().class_name(index) == Ok(self.name)
    }

    /// The entry that describes this class as a nested one.
    fn as_inner_class(&self) -> Option<InnerClass> {
        self.inner_classes().into_iter().find(|entry| self.is_named_at(entry.inner))
    }

    fn load_at(&'static self, thread: &Thread, index: PoolIndex) -> Outcome<&'static Definition> {
        self.load(thread, self.pool().class_name(index).map_err(|error| thread.throw(JavaError::ClassFormat, error))?)
    }

    /// The classes that these constants name, less those that cannot be loaded.
    fn load_available(&'static self, thread: &Thread, indices: &[PoolIndex]) -> Outcome<Vec<&'static Definition>> {
        let mut found = Vec::new();
        for index in indices {
            match self.load_at(thread, *index) {
                Ok(definition) => found.push(definition),
                Err(thrown) if thread.is_throwing(&thrown, JavaError::Linkage) => _ = thread.catch(thrown),
                Err(thrown) => return Err(thrown),
            }
        }
        Ok(found)
    }

    /// Throws unless this class, too, says that `inner` is nested in it.
    fn confirm_inner(&self, thread: &Thread, inner: &Definition) -> Outcome<()> {
        if self.inner_classes().iter().any(|entry| self.pool().class_name(entry.inner) == Ok(inner.name)) {
            return Ok(());
        }
        let message = format!("{} and {} disagree on InnerClasses attribute", self.java_name(), inner.java_name());
        Err(thread.throw(JavaError::IncompatibleClassChange, message))
    }

    /// The name in source, which is empty for an anonymous class.
    pub fn simple_name(&self) -> String {
        let is_local = || self.file.attributes.find(self.pool(), "EnclosingMethod").is_some();
        match self.as_inner_class().filter(|entry| (entry.outer.is_some() && !self.is_hidden) || is_local()) {
            Some(entry) => entry.name.and_then(|name| self.pool().utf8(name).ok()).unwrap_or_default().into(),
            None => self.java_name().rsplit('.').next().unwrap_or_default().into(),
        }
    }
}

fn modifiers(class: &'static Class) -> u16 {
    if let Some(known) = class.recall(known().class.members()) {
        return known as u16;
    }
    let modifiers = match (class.definition(), class.component()) {
        (Some(definition), _) => {
            definition.as_inner_class().map_or(definition.file.access, |entry| entry.access).0 & CLASS_MODIFIERS
        }
        (_, Some(component)) => modifiers(component) & VISIBILITY | NO_SUBTYPES,
        _ => AccessFlags::PUBLIC.0 | NO_SUBTYPES,
    };
    // No other question is asked about the definition of `Class`, which has no parameters.
    class.remember(known().class.members(), modifiers.into());
    modifiers
}

fn mirrors_of(thread: &Thread, definitions: impl IntoIterator<Item = &'static Definition>) -> Outcome<Ref> {
    mirrors(thread, &definitions.into_iter().map(Definition::class).collect::<Vec<_>>())
}

builtins! {
    pub static NATIVES for "java/lang/Class";

    fn getModifiers(_, this: &'static Class) -> i32 { Ok(modifiers(this).into()) }

    fn getDeclaredClasses0(thread, this: &'static Class) -> Ref {
        let Some(outer) = this.definition() else { return mirrors(thread, &[]) };
        let mut members = Vec::new();
        for entry in outer.inner_classes().iter().filter(|it| it.outer.is_some_and(|index| outer.is_named_at(index))) {
            members.push(outer.load_at(thread, entry.inner)?);
        }
        mirrors_of(thread, members)
    }

    fn getDeclaringClass0(thread, this: &'static Class) -> Option<Ref> {
        let Some(inner) = this.definition().filter(|definition| !definition.is_hidden) else { return Ok(None) };
        let Some(outer) = inner.as_inner_class().and_then(|entry| entry.outer) else { return Ok(None) };
        let outer = inner.load_at(thread, outer)?;
        outer.confirm_inner(thread, inner)?;
        outer.class().mirror(thread).map(Some)
    }

    fn getSimpleBinaryName0(thread, this: &'static Class) -> Option<Ref> {
        let name = this.definition().and_then(|definition| definition.as_inner_class()?.name);
        name.map(|name| text_at(thread, this.members(), name)).transpose()
    }

    fn getEnclosingMethod0(thread, this: &'static Class) -> Option<Ref> {
        let enclosing = this.definition().and_then(|definition| definition.file.attribute().ok().flatten());
        let Some(EnclosingMethod { class, method }) = enclosing else { return Ok(None) };
        let class = this.members().load_at(thread, class)?.class();
        let method = method.and_then(|method| this.members().pool().name_and_type(method).ok());
        let parts = thread.new_object_array(known().object, 0..3, |position| match (position, method) {
            (0, _) => class.mirror(thread).map(Some),
            (_, None) => Ok(None),
            (_, Some((name, descriptor))) => thread.intern(if position == 1 { name } else { descriptor }).map(Some),
        });
        Ok(Some(parts?.get()))
    }

    fn getNestHost0(thread, this: &'static Class) -> Ref {
        this.members().nest_host(thread)?.class().mirror(thread)
    }

    fn getNestMembers0(thread, this: &'static Class) -> Ref {
        let host = this.members().nest_host(thread)?;
        let NestMembers(listed) = host.file.attribute().ok().flatten().unwrap_or_default();
        let mut nest = vec![host];
        for member in host.load_available(thread, &listed)? {
            nest.extend((member.nest_host(thread)? == host).then_some(member));
        }
        mirrors_of(thread, nest)
    }

    fn getPermittedSubclasses0(thread, this: &'static Class) -> Option<Ref> {
        let Ok(Some(PermittedSubclasses(listed))) = this.members().file.attribute() else { return Ok(None) };
        mirrors_of(thread, this.members().load_available(thread, &listed)?).map(Some)
    }
}

builtins! {
    pub static REFLECTION_NATIVES for "jdk/internal/reflect/Reflection";

    fn getClassAccessFlags(_, class: &'static Class) -> i32 {
        Ok(class.definition().map_or_else(|| modifiers(class), |definition| definition.file.access.0).into())
    }

    fn areNestMates(thread, first: &'static Class, second: &'static Class) -> bool {
        first.members().is_nestmate_of(thread, second.members())
    }
}
