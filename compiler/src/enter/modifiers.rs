//! Which modifiers a declaration may have, and the flags that it gets.

use wherevm_classfile::AccessFlags;

use crate::model::{Class, Nesting, Program};
use crate::source::Span;
use crate::syntax::{self, ClassKind, MethodKind, ModifierSet as Set, Modifiers};

const NONE: Set = Set(0);
const ACCESS: Set = Set(Set::PUBLIC.0 | Set::PROTECTED.0 | Set::PRIVATE.0);

/// Each modifier on the left excludes all on the right.
const CONFLICTS: &[(Set, u32)] = &[
    (Set::PUBLIC, Set::PRIVATE.0 | Set::PROTECTED.0),
    (Set::PRIVATE, Set::PROTECTED.0 | Set::DEFAULT.0),
    (Set::FINAL, Set::ABSTRACT.0 | Set::VOLATILE.0 | Set::SEALED.0 | Set::NON_SEALED.0),
    (Set::SEALED, Set::NON_SEALED.0),
    (Set::DEFAULT, Set::STATIC.0 | Set::ABSTRACT.0),
    (Set::NATIVE, Set::STRICTFP.0),
];
const ABSTRACT_METHOD_CONFLICTS: (Set, u32) =
    (Set::ABSTRACT, Set::PRIVATE.0 | Set::STATIC.0 | Set::NATIVE.0 | Set::SYNCHRONIZED.0 | Set::STRICTFP.0);

impl<'a> Program<'a> {
    /// The flags of those modifiers that are allowed on `what`. All arithmetic is strict, so `strictfp` sets none.
    pub(crate) fn check_modifiers(
        &self,
        modifiers: &Modifiers<'a>,
        allowed: Set,
        what: &str,
        name: Span,
    ) -> AccessFlags {
        let span = if modifiers.span.is_none() { name } else { modifiers.span };
        if let Some(keyword) = Set(modifiers.set.0 & !allowed.0).keywords().next() {
            self.fail(span, format!("`{keyword}` is not allowed on {what}"));
        }
        let set = Set(modifiers.set.0 & allowed.0);
        CONFLICTS.iter().for_each(|&conflict| self.check_conflict(set, conflict, span));
        AccessFlags(set.0 as u16).without(AccessFlags::STRICT)
    }

    fn check_conflict(&self, set: Set, (first, excluded): (Set, u32), span: Span) {
        if let Some((first, second)) = Set(set.0 & first.0).keywords().zip(Set(set.0 & excluded).keywords()).next() {
            self.fail(span, format!("`{first}` and `{second}` cannot be combined"));
        }
    }

    pub(super) fn class_flags(&self, class: &syntax::Class<'a>, nesting: Nesting, in_interface: bool) -> AccessFlags {
        let sealing = if nesting == Nesting::Local { NONE } else { Set::SEALED | Set::NON_SEALED };
        let interface = AccessFlags::INTERFACE | AccessFlags::ABSTRACT;
        let has_bodies = class.constants.iter().any(|constant| constant.body.is_some());
        let (by_kind, mut flags, kind) = match class.kind {
            ClassKind::Class => (Set::ABSTRACT | Set::FINAL | sealing, AccessFlags::NONE, "class"),
            ClassKind::Interface => (Set::ABSTRACT | sealing, interface, "interface"),
            ClassKind::Annotation => (Set::ABSTRACT, interface | AccessFlags::ANNOTATION, "annotation interface"),
            ClassKind::Enum if has_bodies => (NONE, AccessFlags::ENUM, "enum"),
            ClassKind::Enum => (NONE, AccessFlags::ENUM | AccessFlags::FINAL, "enum"),
            ClassKind::Record => (Set::FINAL, AccessFlags::FINAL, "record"),
        };
        let (by_place, place) = match nesting {
            Nesting::TopLevel => (Set::PUBLIC, "a top-level"),
            Nesting::Member if in_interface => (Set::PUBLIC | Set::STATIC, "an interface's member"),
            Nesting::Member => (ACCESS | Set::STATIC, "a member"),
            Nesting::Local | Nesting::Anonymous => (NONE, "a local"),
        };
        if nesting == Nesting::Member && in_interface {
            flags |= AccessFlags::PUBLIC | AccessFlags::STATIC;
        } else if nesting != Nesting::TopLevel && class.kind != ClassKind::Class {
            flags |= AccessFlags::STATIC;
        }
        let allowed = by_kind | by_place | Set::STRICTFP;
        flags | self.check_modifiers(&class.modifiers, allowed, &format!("{place} {kind}"), class.name.span)
    }

    pub(super) fn field_flags(&self, field: &syntax::Variable<'a>, owner: &'a Class<'a>) -> AccessFlags {
        if owner.is_interface() {
            let constant = Set::PUBLIC | Set::STATIC | Set::FINAL;
            self.check_modifiers(&field.modifiers, constant, "an interface's field", field.name.span);
            return AccessFlags(constant.0 as u16);
        }
        let allowed = ACCESS | Set::STATIC | Set::FINAL | Set::TRANSIENT | Set::VOLATILE;
        self.check_modifiers(&field.modifiers, allowed, "a field", field.name.span)
    }

    pub(super) fn method_flags(&self, method: &syntax::Method<'a>, owner: &'a Class<'a>) -> AccessFlags {
        let (set, is_constructor) = (method.modifiers.set, !matches!(method.kind, MethodKind::Method { .. }));
        let ordinary = ACCESS | Set::ABSTRACT | Set::STATIC | Set::FINAL | Set::SYNCHRONIZED | Set::STRICTFP;
        let (allowed, what) = match is_constructor {
            true if owner.is_enum() => (Set::PRIVATE, "an enum's constructor"),
            true => (ACCESS, "a constructor"),
            false if owner.flags().is_annotation() => (Set::PUBLIC | Set::ABSTRACT, "an annotation's element"),
            false if owner.is_interface() => (
                Set::PUBLIC | Set::PRIVATE | Set::ABSTRACT | Set::STATIC | Set::DEFAULT | Set::STRICTFP,
                "an interface's method",
            ),
            false if owner.is_record() => (ordinary, "a record's method"),
            false => (ordinary | Set::NATIVE, "a method"),
        };
        let mut flags = self.check_modifiers(&method.modifiers, allowed, what, method.name.span);
        self.check_conflict(set, ABSTRACT_METHOD_CONFLICTS, method.modifiers.span);
        let implied = [
            (is_constructor && owner.is_enum(), AccessFlags::PRIVATE),
            (owner.is_interface() && !set.has(Set::PRIVATE), AccessFlags::PUBLIC),
            (owner.is_interface() && !set.has(Set::PRIVATE | Set::STATIC | Set::DEFAULT), AccessFlags::ABSTRACT),
            (method.parameters.last().is_some_and(|last| last.is_varargs), AccessFlags::VARARGS),
        ];
        implied.into_iter().filter(|(applies, _)| *applies).for_each(|(_, flag)| flags |= flag);
        flags
    }
}
