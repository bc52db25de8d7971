//! Types. They are interned, so a comparison is one of pointers.

use std::cell::Cell;
use std::hash::{Hash, Hasher};

use wherevm_classfile::{Primitive, Variance};

use super::{Class, Program, by_identity};
use crate::source::Name;

/// A handle to an interned type.
#[derive(Clone, Copy)]
pub struct Type<'a>(&'a Interned<'a>);

struct Interned<'a> {
    kind: TypeKind<'a>,
    mentions: u8,
    size: u16,
    erasure: Cell<Option<Type<'a>>>,
}

const VARIABLE: u8 = 1;
const INFERENCE: u8 = 2;
const ERROR: u8 = 4;
const PARAMETER: u8 = 8;
const INSTANTIATION: u8 = 16;
const CAPTURE: u8 = 32;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum TypeKind<'a> {
    Primitive(Primitive),
    Void,
    Null,
    /// The type of what has had its error reported. It is compatible with everything.
    Error,
    /// One argument for each of [`Class::variables`]; a raw type has only the actuals.
    Class(&'a Class<'a>, &'a [Type<'a>]),
    Array(Type<'a>),
    /// A reified parameter, which is its own erasure.
    Parameter(&'a Variable<'a>),
    /// An unbounded parameter as a reference: itself, or its wrapper if it is primitive. This is what a `List<T>`
    /// holds, and it erases to `Object`.
    Boxed(&'a Variable<'a>),
    /// An erased type variable, or the capture of a wildcard.
    Variable(&'a Variable<'a>),
    Wildcard(Wildcard<'a>),
    /// Two or more types, any class among them first.
    Intersection(&'a [Type<'a>]),
    /// An inference variable. None is left in the typed tree.
    Inference(u32),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Wildcard<'a> {
    Unbounded,
    Extends(Type<'a>),
    Super(Type<'a>),
}

/// A reified parameter, an erased type variable or a capture.
pub struct Variable<'a> {
    pub name: Name,
    pub kind: VariableKind<'a>,
    /// The upper bounds; none stands for `Object`, or for an unbounded parameter.
    pub bounds: Cell<&'a [Type<'a>]>,
    pub lower: Cell<Option<Type<'a>>>,
}

#[derive(Clone, Copy)]
pub enum VariableKind<'a> {
    Erased,
    /// `index` is the `i` of `#i;`, in the declaring class and in the classes nested in its scope alike.
    Reified {
        index: u16,
        variance: Variance,
        is_bounded: bool,
    },
    /// The capture of this wildcard.
    Captured(Type<'a>),
}

by_identity!(Variable);

impl<'a> Variable<'a> {
    /// The `i` of a parameter's `#i;`.
    pub fn index(&self) -> Option<u16> {
        if let VariableKind::Reified { index, .. } = self.kind { Some(index) } else { None }
    }

    pub fn variance(&self) -> Variance {
        if let VariableKind::Reified { variance, .. } = self.kind { variance } else { Variance::Invariant }
    }

    /// Whether this is a parameter whose actual may be primitive.
    pub fn is_unbounded_parameter(&self) -> bool {
        matches!(self.kind, VariableKind::Reified { is_bounded: false, .. })
    }
}

impl PartialEq for Type<'_> {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl Eq for Type<'_> {}

impl Hash for Type<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_usize(std::ptr::from_ref(self.0).addr() >> 3);
    }
}

impl<'a> Type<'a> {
    /// A new type. Only [`Program::intern`] and the types that are made once may call this.
    pub(super) fn allocate(arena: &'a bumpalo::Bump, kind: TypeKind<'a>) -> Self {
        let (own, parts): (u8, &[Type<'a>]) = match &kind {
            TypeKind::Error => (ERROR, &[]),
            TypeKind::Inference(_) => (INFERENCE, &[]),
            TypeKind::Parameter(_) | TypeKind::Boxed(_) => (VARIABLE | PARAMETER, &[]),
            TypeKind::Variable(Variable { kind: VariableKind::Captured(wildcard), .. }) => {
                (VARIABLE | CAPTURE, std::slice::from_ref(wildcard))
            }
            TypeKind::Variable(_) => (VARIABLE, &[]),
            TypeKind::Class(class, arguments) if !arguments.is_empty() && class.parameter_count() > 0 => {
                (INSTANTIATION, arguments)
            }
            TypeKind::Class(_, parts) | TypeKind::Intersection(parts) => (0, parts),
            TypeKind::Array(part) | TypeKind::Wildcard(Wildcard::Extends(part) | Wildcard::Super(part)) => {
                (0, std::slice::from_ref(part))
            }
            _ => (0, &[]),
        };
        let mentions = parts.iter().fold(own, |all, part| all | part.0.mentions);
        let size = parts.iter().fold(1, |all, part| part.0.size.saturating_add(all));
        Self(arena.alloc(Interned { kind, mentions, size, erasure: Cell::new(None) }))
    }

    pub fn kind(self) -> TypeKind<'a> {
        self.0.kind
    }

    /// How many types it is built from, counting each repetition, up to 65,535.
    pub fn size(self) -> usize {
        self.0.size.into()
    }

    pub fn primitive(self) -> Option<Primitive> {
        if let TypeKind::Primitive(primitive) = self.kind() { Some(primitive) } else { None }
    }

    pub fn class(self) -> Option<&'a Class<'a>> {
        if let TypeKind::Class(class, _) = self.kind() { Some(class) } else { None }
    }

    /// The actuals and then the erased arguments of a class type.
    pub fn arguments(self) -> &'a [Type<'a>] {
        if let TypeKind::Class(_, arguments) = self.kind() { arguments } else { &[] }
    }

    /// The actuals of an instantiation.
    pub fn actuals(self) -> &'a [Type<'a>] {
        match self.kind() {
            TypeKind::Class(class, arguments) if !arguments.is_empty() => &arguments[..class.parameter_count()],
            _ => &[],
        }
    }

    pub fn component(self) -> Option<Type<'a>> {
        if let TypeKind::Array(component) = self.kind() { Some(component) } else { None }
    }

    pub fn wildcard(self) -> Option<Wildcard<'a>> {
        if let TypeKind::Wildcard(wildcard) = self.kind() { Some(wildcard) } else { None }
    }

    /// The declared bounds of a variable, or the parts of an intersection.
    pub fn direct_bounds(self) -> &'a [Type<'a>] {
        match self.kind() {
            TypeKind::Variable(variable) | TypeKind::Parameter(variable) => variable.bounds.get(),
            TypeKind::Intersection(parts) => parts,
            _ => &[],
        }
    }

    /// The types that it is built from. The bounds of a variable are not among them.
    pub fn parts(self) -> &'a [Type<'a>] {
        match &self.0.kind {
            TypeKind::Class(_, parts) | TypeKind::Intersection(parts) => parts,
            TypeKind::Array(part) | TypeKind::Wildcard(Wildcard::Extends(part) | Wildcard::Super(part)) => {
                std::slice::from_ref(part)
            }
            _ => &[],
        }
    }

    /// The variable that this is, boxed or not.
    pub fn variable(self) -> Option<&'a Variable<'a>> {
        match self.kind() {
            TypeKind::Variable(variable) | TypeKind::Parameter(variable) | TypeKind::Boxed(variable) => Some(variable),
            _ => None,
        }
    }

    /// Whether it is built from any of these variables.
    pub fn mentions(self, variables: &[&'a Variable<'a>]) -> bool {
        self.has_variables()
            && (self.variable().is_some_and(|variable| variables.contains(&variable))
                || self.parts().iter().any(|part| part.mentions(variables)))
    }

    /// The type of the elements of an array of any dimensions; any other type is its own.
    pub fn element(self) -> Type<'a> {
        self.component().map_or(self, Self::element)
    }

    pub fn is_void(self) -> bool {
        matches!(self.kind(), TypeKind::Void)
    }

    pub fn is_null(self) -> bool {
        matches!(self.kind(), TypeKind::Null)
    }

    /// Whether this is a parameter whose actual may be primitive.
    pub fn is_unbounded_parameter(self) -> bool {
        matches!(self.kind(), TypeKind::Parameter(variable) if variable.is_unbounded_parameter())
    }

    /// Whether a value needs boxing to be an `Object`: a primitive or an unbounded parameter.
    pub fn is_unboxed(self) -> bool {
        self.primitive().is_some() || self.is_unbounded_parameter()
    }

    /// Whether this is a primitive other than `boolean`.
    pub fn is_numeric(self) -> bool {
        self.primitive().is_some_and(|primitive| primitive != Primitive::Boolean)
    }

    /// Whether every value is a reference or null.
    pub fn is_reference(self) -> bool {
        !self.is_unboxed() && !self.is_void()
    }

    pub fn is_interface(self) -> bool {
        self.class().is_some_and(Class::is_interface)
    }

    /// Whether this is a generic class without its erased arguments.
    pub fn is_raw(self) -> bool {
        matches!(self.kind(), TypeKind::Class(class, arguments) if arguments.len() < class.variables().len())
    }

    pub fn has_wildcard_arguments(self) -> bool {
        self.arguments().iter().any(|argument| argument.wildcard().is_some())
    }

    pub fn has_error(self) -> bool {
        self.0.mentions & ERROR != 0
    }

    /// Whether it mentions a parameter, a type variable or a capture.
    pub fn has_variables(self) -> bool {
        self.0.mentions & VARIABLE != 0
    }

    pub fn has_captures(self) -> bool {
        self.0.mentions & CAPTURE != 0
    }

    /// False if it mentions no inference variable.
    pub fn may_be_improper(self) -> bool {
        self.0.mentions & INFERENCE != 0
    }

    /// Whether it mentions a parameter or an instantiation. If an erased type does, only an extended file can spell it.
    pub fn is_extended(self) -> bool {
        self.0.mentions & (PARAMETER | INSTANTIATION) != 0
    }
}

/// The types of a method, as declared or as a member of some type.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Signature<'a> {
    /// The method's own parameters, and then its erased type variables.
    pub variables: &'a [&'a Variable<'a>],
    pub arguments: &'a [Type<'a>],
    pub result: Type<'a>,
    pub thrown: &'a [Type<'a>],
}

impl<'a> Signature<'a> {
    /// The types of the arguments, the result and the exceptions.
    pub fn types(&self) -> impl Iterator<Item = Type<'a>> + use<'a> {
        self.arguments.iter().copied().chain([self.result]).chain(self.thrown.iter().copied())
    }

    /// The reified ones of the variables.
    pub fn parameters(&self) -> &'a [&'a Variable<'a>] {
        &self.variables[..self.variables.iter().take_while(|variable| variable.index().is_some()).count()]
    }
}

impl<'a> Program<'a> {
    /// The one type of this kind, whose lists may be temporary.
    fn intern_list(&'a self, class: Option<&'a Class<'a>>, parts: &[Type<'a>]) -> Type<'a> {
        if let Some(&found) = self.lists.borrow().get(&class).and_then(|known| known.get(parts)) {
            return found;
        }
        let parts = self.list(parts);
        let kind = class.map_or(TypeKind::Intersection(parts), |class| TypeKind::Class(class, parts));
        let made = Type::allocate(self.arena, kind);
        self.lists.borrow_mut().entry(class).or_default().insert(parts, made);
        made
    }

    pub(crate) fn intern(&'a self, kind: TypeKind<'a>) -> Type<'a> {
        *self.types.borrow_mut().entry(kind).or_insert_with(|| Type::allocate(self.arena, kind))
    }

    pub fn primitive(&self, primitive: Primitive) -> Type<'a> {
        self.primitives[primitive.index()]
    }

    pub fn class_type(&'a self, class: &'a Class<'a>, arguments: &[Type<'a>]) -> Type<'a> {
        if arguments.is_empty() { class.bare_type() } else { self.intern_list(Some(class), arguments) }
    }

    pub fn array_of(&'a self, component: Type<'a>) -> Type<'a> {
        if component == self.error { component } else { self.intern(TypeKind::Array(component)) }
    }

    pub fn wildcard(&'a self, wildcard: Wildcard<'a>) -> Type<'a> {
        self.intern(TypeKind::Wildcard(wildcard))
    }

    /// The intersection of these types; `Object` if there are none.
    pub fn intersection(&'a self, parts: &[Type<'a>]) -> Type<'a> {
        match parts {
            [] => self.object(),
            [only] => *only,
            _ => self.intern_list(None, parts),
        }
    }

    pub fn new_variable(&self, name: Name, kind: VariableKind<'a>) -> &'a Variable<'a> {
        self.arena.alloc(Variable { name, kind, bounds: Cell::new(&[]), lower: Cell::new(None) })
    }

    pub fn variable_types(&'a self, variables: &[&'a Variable<'a>]) -> Vec<Type<'a>> {
        variables.iter().map(|&variable| self.variable_type(variable)).collect()
    }

    pub fn variable_type(&'a self, variable: &'a Variable<'a>) -> Type<'a> {
        self.intern(if variable.index().is_some() {
            TypeKind::Parameter(variable)
        } else {
            TypeKind::Variable(variable)
        })
    }

    /// The type at run time. Parameters and actuals stay.
    pub fn erasure(&'a self, ty: Type<'a>) -> Type<'a> {
        if let Some(known) = ty.0.erasure.get() {
            return known;
        }
        let erased = match ty.kind() {
            TypeKind::Class(class, [_, ..]) => {
                self.class_type(class, &ty.actuals().iter().map(|&actual| self.erasure(actual)).collect::<Vec<_>>())
            }
            // Bounds are set after their variable is made, so these are not remembered.
            TypeKind::Array(component) => return self.array_of(self.erasure(component)),
            TypeKind::Variable(variable) => {
                return variable.bounds.get().first().map_or_else(|| self.object(), |&bound| self.erasure(bound));
            }
            TypeKind::Intersection(parts) => return self.erasure(parts[0]),
            TypeKind::Wildcard(Wildcard::Extends(bound)) => return self.erasure(bound),
            TypeKind::Boxed(_) | TypeKind::Wildcard(_) | TypeKind::Inference(_) => self.object(),
            _ => ty,
        };
        ty.0.erasure.set(Some(erased));
        erased
    }
}
