//! Finding a member by name. That depends on definitions alone, so one answer serves every instantiation.

use wherevm_classfile::{ClassFile, Primitive};
use wherevm_verifier::rules::{self, Hierarchy, Terms, TypeView};
use wherevm_verifier::{ErrorKind, LinkError};

use super::member::spell_method;
use super::{Definition, Field, Method};
use crate::known::known;
use crate::thread::Thread;
use crate::throw::{JavaError, Outcome, Thrown};

/// The hierarchy of definitions with the actuals left out. It loads nothing, and needs no thread.
struct Skeleton;

fn only_classes() -> LinkError {
    LinkError::new(ErrorKind::Linkage, "member lookup needs no type but a class and its supertypes")
}

impl Hierarchy for Skeleton {
    type Type = &'static Definition;
    type Definition = &'static Definition;
    type Error = LinkError;

    fn view(&self, class: Self::Type) -> TypeView<'_, Self::Type, Self::Definition> {
        TypeView::Class(class, &[])
    }

    fn class_file(&self, definition: Self::Definition) -> Result<&ClassFile<'_>, LinkError> {
        Ok(definition.file)
    }

    fn primitive(&self, _: Primitive) -> Self::Type {
        unreachable!("{}", only_classes())
    }

    fn object(&self) -> Self::Type {
        known().object.members()
    }

    fn array(&self, _: Self::Type) -> Result<Self::Type, LinkError> {
        Err(only_classes())
    }

    fn class(&self, _: &str, _: &[Self::Type], _: Self::Definition) -> Result<Self::Type, LinkError> {
        Err(only_classes())
    }

    fn superclass(&self, class: Self::Type) -> Result<Option<Self::Type>, LinkError> {
        Ok(class.superclass)
    }

    fn interfaces(&self, class: Self::Type, output: &mut Vec<Self::Type>) -> Result<(), LinkError> {
        output.extend(&class.interfaces);
        Ok(())
    }

    fn find_supertype(&self, class: Self::Type, wanted: Self::Definition) -> Result<Option<Self::Type>, LinkError> {
        Ok(class.inherits(wanted).then_some(wanted))
    }
}

impl Thread {
    pub fn throw_link_error(&self, error: &LinkError) -> Thrown {
        self.throw(JavaError::Named(error.java_class()), error)
    }
}

impl Definition {
    /// The superclasses whose descriptors need no rewriting, where most references end.
    fn plain_superclasses(&'static self) -> impl Iterator<Item = &'static Definition> {
        let own = std::iter::once(self);
        own.chain(self.superclasses().skip(1).take_while(|_| !self.has_parameterized_ancestry && !self.is_interface()))
    }

    /// The method that a reference to this class names. The descriptor is in this class's terms.
    pub fn find_method(
        &'static self,
        name: &str,
        descriptor: &str,
        parameters: usize,
    ) -> Result<Option<&'static Method>, LinkError> {
        let searched = if name == "<init>" { 1 } else { usize::MAX };
        let nearest =
            self.plain_superclasses().take(searched).find_map(|class| class.declared_method(name, descriptor));
        if let Some(method) = nearest.filter(|method| parameters == 0 && !method.is_generic()) {
            return Ok(Some(method));
        }
        let found = rules::resolve_method(&Skeleton, self, name, descriptor, parameters)?;
        Ok(found.map(|member| &member.owner.methods[member.index]))
    }

    pub fn resolve_method(
        &'static self,
        thread: &Thread,
        name: &str,
        descriptor: &str,
        parameters: usize,
    ) -> Outcome<&'static Method> {
        let found = self.find_method(name, descriptor, parameters).map_err(|error| thread.throw_link_error(&error))?;
        found.ok_or_else(|| {
            let method = spell_method(self, name, descriptor, &self.file.parameter_names(None));
            thread.throw(JavaError::NoSuchMethod, format!("'{method}'"))
        })
    }

    /// The field that a reference to this class names. The descriptor is in this class's terms.
    pub fn resolve_field(&'static self, thread: &Thread, name: &str, descriptor: &str) -> Outcome<&'static Field> {
        let is_wanted = |field: &&Field| field.name == name && field.descriptor == descriptor && field.index.is_some();
        if let Some(field) = self.fields.iter().find(is_wanted) {
            return Ok(field);
        }
        let found =
            rules::resolve_field(&Skeleton, self, name, descriptor).map_err(|error| thread.throw_link_error(&error))?;
        found.map(|member| &member.owner.fields[member.index]).ok_or_else(|| thread.throw(JavaError::NoSuchField, name))
    }

    /// Whether two methods that this class declares or inherits have one signature in its terms.
    pub fn sees_as_same(&'static self, first: &'static Method, second: &'static Method) -> bool {
        if first.name != second.name {
            return false;
        }
        if !first.is_in_parameterized_scope() && !second.is_in_parameterized_scope() {
            return first.descriptor == second.descriptor;
        }
        let Ok(ancestors) = rules::ancestors(&Skeleton, self) else { return false };
        let rewritten = |method: &'static Method| {
            let terms: &Terms = &ancestors.iter().find(|ancestor| ancestor.ty == method.definition())?.terms;
            terms.rewrite(method.descriptor).ok()
        };
        first.info().parameters.count() == second.info().parameters.count()
            && rewritten(first).is_some_and(|first| Some(first) == rewritten(second))
    }
}
