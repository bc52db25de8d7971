//! The run-time classes, as the shared type rules see them.

use wherevm_classfile::{ClassFile, Primitive};
use wherevm_verifier::LinkError;
use wherevm_verifier::rules::{Access, Hierarchy, TypeView};

use crate::class::{Class, ClassKind, Definition};
use crate::known::known;
use crate::thread::Thread;
use crate::throw::{Outcome, Thrown};

/// All types here are closed, and interned as [`Class`]es.
#[derive(Clone, Copy)]
pub struct World<'t>(pub &'t Thread);

impl From<LinkError> for Thrown {
    fn from(error: LinkError) -> Thrown {
        Thread::current().expect("only VM threads link").throw_link_error(&error)
    }
}

impl Hierarchy for World<'_> {
    type Type = &'static Class;
    type Definition = &'static Definition;
    type Error = Thrown;

    fn view(&self, class: Self::Type) -> TypeView<'_, Self::Type, Self::Definition> {
        match class.kind {
            ClassKind::Primitive(primitive) => TypeView::Primitive(primitive),
            ClassKind::Array(component) => TypeView::Array(component),
            ClassKind::Object(definition) => TypeView::Class(definition, class.actuals),
            ClassKind::Void => unreachable!("`void` is neither an actual nor the type of a value"),
        }
    }

    fn class_file(&self, definition: Self::Definition) -> Outcome<&ClassFile<'_>> {
        Ok(definition.file)
    }

    fn primitive(&self, primitive: Primitive) -> Self::Type {
        Class::primitive(primitive)
    }

    fn object(&self) -> Self::Type {
        known().object
    }

    fn array(&self, component: Self::Type) -> Outcome<Self::Type> {
        component.array_class(self.0)
    }

    fn class(&self, name: &str, actuals: &[Self::Type], written_in: Self::Definition) -> Outcome<Self::Type> {
        written_in.load(self.0, name)?.instantiate(self.0, actuals)
    }

    fn methods_named(&self, definition: Self::Definition, name: &str) -> Outcome<Vec<usize>> {
        Ok(definition.methods_named(name).map(|method| method.index.into()).collect())
    }

    fn superclass(&self, class: Self::Type) -> Outcome<Option<Self::Type>> {
        Ok(class.supertypes(self.0)?.superclass)
    }

    fn interfaces(&self, class: Self::Type, output: &mut Vec<Self::Type>) -> Outcome<()> {
        output.extend(class.supertypes(self.0)?.interfaces);
        Ok(())
    }

    fn find_supertype(&self, class: Self::Type, wanted: Self::Definition) -> Outcome<Option<Self::Type>> {
        if !class.definition().is_some_and(|definition| definition.inherits(wanted)) {
            return Ok(None);
        }
        class.supertypes(self.0).map(|_| Some(class.ancestor(wanted)))
    }
}

impl Access for World<'_> {
    fn same_package(&self, first: Self::Definition, second: Self::Definition) -> bool {
        first.package == second.package
    }

    fn are_nestmates(&self, first: Self::Definition, second: Self::Definition) -> Outcome<bool> {
        first.is_nestmate_of(self.0, second)
    }

    fn is_subclass(&self, sub: Self::Definition, sup: Self::Definition) -> Outcome<bool> {
        Ok(sub.inherits(sup))
    }
}
