//! Classes, members and locals. Each accessor completes as much of its symbol as it needs.

use std::cell::{Cell, OnceCell};

use wherevm_classfile::{AccessFlags, ClassFile};

use super::{Annotation, AnnotationValue, Constant, Program, Signature, Type, TypeKind, Variable, by_identity};
use crate::enter::{ClassSource, FieldSource, MethodSource};
use crate::source::{Name, Span};

/// A class or an interface, from source or from a class file.
pub struct Class<'a> {
    pub program: &'a Program<'a>,
    /// The plain internal name, such as `java/util/Map$Entry`.
    pub binary_name: &'a str,
    /// The internal name of the package, empty for the unnamed one.
    pub package: Name,
    pub(crate) source: OnceCell<&'a ClassSource<'a>>,
    pub(crate) file: OnceCell<&'a ClassFile<'a>>,
    /// Its declarations as a class file, for the rules that the verifier and the VM share.
    pub(crate) outline: OnceCell<&'a ClassFile<'a>>,
    pub(crate) header: OnceCell<Header<'a>>,
    pub(crate) supertypes: Cell<Option<Supertypes<'a>>>,
    pub(crate) members: OnceCell<Members<'a>>,
    pub(crate) stage: Cell<Stage>,
    pub(crate) bare_type: OnceCell<Type<'a>>,
    pub(crate) this_type: OnceCell<Type<'a>>,
    pub(crate) ancestors: OnceCell<&'a [Type<'a>]>,
    pub(crate) is_finding_ancestors: Cell<bool>,
    pub(crate) annotations: OnceCell<&'a [Annotation<'a>]>,
}

/// How far the completion of a class has come.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Stage {
    Named,
    ResolvingParents,
    /// The classes of its supertypes are known, which is enough to find its member classes.
    HasParents,
    ResolvingSupertypes,
    HasSupertypes,
    /// Its bounds, where clauses and permitted subclasses are known, or being resolved.
    HasBounds,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Nesting {
    TopLevel,
    Member,
    Local,
    Anonymous,
}

/// What is known of a class without resolving a name.
pub(crate) struct Header<'a> {
    pub name: Name,
    pub flags: Cell<AccessFlags>,
    pub nesting: Nesting,
    pub outer: Option<&'a Class<'a>>,
    pub enclosing_method: Option<&'a Method<'a>>,
    pub has_outer_instance: bool,
    pub is_record: bool,
    pub is_sealed: bool,
    /// Whether its class file cannot be found or read.
    pub is_missing: bool,
    pub variables: &'a [&'a Variable<'a>],
    pub parameter_count: usize,
    /// How many parameters, and how many erased variables, come from the enclosing scope.
    pub inherited: (usize, usize),
    pub clauses: Cell<&'a [&'a Method<'a>]>,
    pub permitted: Cell<&'a [&'a Class<'a>]>,
    pub member_classes: Cell<&'a [&'a Class<'a>]>,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Supertypes<'a> {
    pub superclass: Option<Type<'a>>,
    pub interfaces: &'a [Type<'a>],
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Members<'a> {
    pub fields: &'a [&'a Field<'a>],
    pub methods: &'a [&'a Method<'a>],
    pub components: &'a [&'a Field<'a>],
}

/// The members of one class that have one name.
#[derive(Clone, Copy, Default)]
pub(crate) struct Named<'a> {
    pub field: Option<&'a Field<'a>>,
    pub methods: &'a [&'a Method<'a>],
}

impl<'a> Class<'a> {
    pub(crate) fn header(&'a self) -> &'a Header<'a> {
        self.header.get().unwrap_or_else(|| self.program.load_header(self))
    }

    fn supertypes(&'a self) -> Supertypes<'a> {
        if self.stage.get() < Stage::HasSupertypes {
            self.program.complete_supertypes(self);
        }
        self.supertypes.get().unwrap_or_default()
    }

    fn members(&'a self) -> &'a Members<'a> {
        self.members.get().unwrap_or_else(|| self.program.complete_members(self))
    }

    /// The simple name, empty if it is anonymous.
    pub fn name(&'a self) -> Name {
        self.header().name
    }

    /// The flags as `InnerClasses` gives them, implicit ones included.
    pub fn flags(&'a self) -> AccessFlags {
        self.header().flags.get()
    }

    pub fn is_interface(&'a self) -> bool {
        self.flags().is_interface()
    }

    /// Whether this is an enum itself, rather than the body of a constant.
    pub fn is_enum(&'a self) -> bool {
        self.flags().is_enum() && self.nesting() != Nesting::Anonymous
    }

    pub fn is_record(&'a self) -> bool {
        self.header().is_record
    }

    pub fn is_sealed(&'a self) -> bool {
        self.header().is_sealed
    }

    pub fn nesting(&'a self) -> Nesting {
        self.header().nesting
    }

    /// The lexically enclosing class.
    pub fn outer(&'a self) -> Option<&'a Class<'a>> {
        self.header().outer
    }

    /// The top-level class around this one, or itself.
    pub fn outermost(&'a self) -> &'a Class<'a> {
        std::iter::successors(Some(self), |class| class.outer()).last().unwrap_or(self)
    }

    /// The method or constructor that a local or anonymous class is declared in.
    pub fn enclosing_method(&'a self) -> Option<&'a Method<'a>> {
        self.header().enclosing_method
    }

    /// Whether its constructors take an instance of [`Class::outer`]. A class in the arguments of `this(…)` or
    /// `super(…)` has none, though its code may use the instances further out.
    pub fn has_outer_instance(&'a self) -> bool {
        self.header().has_outer_instance
    }

    /// The parameters in scope, and then the erased variables in scope through enclosing instances; of each kind, the
    /// class's own come last.
    pub fn variables(&'a self) -> &'a [&'a Variable<'a>] {
        self.header().variables
    }

    pub fn parameter_count(&'a self) -> usize {
        self.header().parameter_count
    }

    /// The parameters of its class file: those in scope around it, and then its own.
    pub fn parameters(&'a self) -> &'a [&'a Variable<'a>] {
        &self.variables()[..self.parameter_count()]
    }

    /// The parameters that it declares in square brackets.
    pub fn own_parameters(&'a self) -> &'a [&'a Variable<'a>] {
        &self.parameters()[self.header().inherited.0..]
    }

    /// The variables that it declares in angle brackets.
    pub fn own_erased_variables(&'a self) -> &'a [&'a Variable<'a>] {
        &self.variables()[self.parameter_count() + self.header().inherited.1..]
    }

    /// The where clauses of its class file: those in scope around it, and then its own.
    pub fn clauses(&'a self) -> &'a [&'a Method<'a>] {
        self.program.complete_bounds(self);
        self.header().clauses.get()
    }

    /// The direct subclasses of a sealed class, the bodies of an enum's constants among them.
    pub fn permitted(&'a self) -> &'a [&'a Class<'a>] {
        self.program.complete_bounds(self);
        self.header().permitted.get()
    }

    pub fn member_classes(&'a self) -> &'a [&'a Class<'a>] {
        self.header().member_classes.get()
    }

    /// `Object` for an interface, and `None` for `Object`.
    pub fn superclass(&'a self) -> Option<Type<'a>> {
        self.supertypes().superclass
    }

    pub fn interfaces(&'a self) -> &'a [Type<'a>] {
        self.supertypes().interfaces
    }

    /// The fields in source order, with enum constants and a record's.
    pub fn fields(&'a self) -> &'a [&'a Field<'a>] {
        self.members().fields
    }

    /// The methods and constructors, implicit ones included and synthetic ones not.
    pub fn methods(&'a self) -> &'a [&'a Method<'a>] {
        self.members().methods
    }

    /// The fields for the components of a record in source.
    pub fn components(&'a self) -> &'a [&'a Field<'a>] {
        self.members().components
    }

    fn named(&'a self, name: Name) -> Named<'a> {
        self.members();
        self.program.named.borrow().get(&(self, name)).copied().unwrap_or_default()
    }

    /// The field that it declares with this name.
    pub fn field(&'a self, name: Name) -> Option<&'a Field<'a>> {
        self.named(name).field
    }

    /// The methods that it declares with this name.
    pub fn methods_named(&'a self, name: Name) -> &'a [&'a Method<'a>] {
        self.named(name).methods
    }

    pub fn constructors(&'a self) -> &'a [&'a Method<'a>] {
        self.methods_named(Name::INIT)
    }

    /// The type with no arguments at all, which is the erasure unless the class has parameters.
    pub fn bare_type(&'a self) -> Type<'a> {
        *self.bare_type.get_or_init(|| Type::allocate(self.program.arena, TypeKind::Class(self, &[])))
    }

    /// The type of `this`.
    pub fn this_type(&'a self) -> Type<'a> {
        *self.this_type.get_or_init(|| self.program.class_type(self, &self.program.variable_types(self.variables())))
    }

    /// Its name in its declaration, if it is in source.
    pub fn span(&self) -> Option<Span> {
        self.source.get().map(|source| source.span)
    }

    pub fn annotations(&'a self) -> &'a [Annotation<'a>] {
        self.annotations.get().copied().unwrap_or_else(|| self.program.complete_class_annotations(self))
    }
}

/// A member that the source does not spell.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Implicit<'a> {
    /// A default, anonymous or canonical constructor, which has a body in the typed tree.
    Constructor,
    EnumValues,
    EnumValueOf,
    Accessor(&'a Field<'a>),
    RecordToString,
    RecordHashCode,
    RecordEquals,
}

/// A method, a constructor (named `<init>`) or a where clause.
pub struct Method<'a> {
    pub name: Name,
    pub owner: &'a Class<'a>,
    pub flags: AccessFlags,
    /// The parameter that a where clause is on.
    pub subject: Option<&'a Variable<'a>>,
    pub implicit: Option<Implicit<'a>>,
    /// Its name in its declaration, if it is in source; the class's if it is implicit.
    pub span: Option<Span>,
    pub(crate) origin: Origin<'a, MethodSource<'a>>,
    pub(crate) signature: OnceCell<Signature<'a>>,
    pub(crate) clauses: Cell<&'a [&'a Method<'a>]>,
    /// Set when its class is checked, as are the next two.
    pub annotations: Cell<&'a [Annotation<'a>]>,
    /// Empty, or one list for each argument.
    pub argument_annotations: Cell<&'a [&'a [Annotation<'a>]]>,
    pub default_value: Cell<Option<AnnotationValue<'a>>>,
}

/// Where a member comes from.
pub(crate) enum Origin<'a, S> {
    Source(&'a S),
    /// Its position in the owner's class file.
    File(usize),
    Generated,
}

impl<'a> Method<'a> {
    pub(crate) fn new(owner: &'a Class<'a>, name: Name, flags: AccessFlags) -> Self {
        Self {
            name,
            owner,
            flags,
            subject: None,
            implicit: None,
            span: None,
            origin: Origin::Generated,
            signature: OnceCell::new(),
            clauses: Cell::new(&[]),
            annotations: Cell::new(&[]),
            argument_annotations: Cell::new(&[]),
            default_value: Cell::new(None),
        }
    }

    /// A where clause on `subject`.
    pub(crate) fn clause(
        owner: &'a Class<'a>,
        subject: &'a Variable<'a>,
        name: Name,
        flags: AccessFlags,
        signature: Signature<'a>,
    ) -> Self {
        Self {
            subject: Some(subject),
            signature: signature.into(),
            ..Self::new(owner, name, flags | AccessFlags::PUBLIC)
        }
    }

    /// The declared types. A constructor's leave out outer instances, captures, and an enum's name and ordinal.
    pub fn signature(&'a self) -> &'a Signature<'a> {
        self.signature.get().unwrap_or_else(|| self.owner.program.load_signature(self))
    }

    /// Its own where clauses.
    pub fn clauses(&'a self) -> &'a [&'a Method<'a>] {
        self.signature();
        self.clauses.get()
    }

    pub fn is_constructor(&self) -> bool {
        self.name == Name::INIT
    }

    pub fn is_static(&self) -> bool {
        self.flags.is_static()
    }

    /// Whether this is `MethodHandle.invoke` or one of its kin (JLS 15.12.3).
    pub fn is_signature_polymorphic(&self) -> bool {
        self.flags.contains(AccessFlags::NATIVE | AccessFlags::VARARGS)
            && matches!(self.owner.binary_name, "java/lang/invoke/MethodHandle" | "java/lang/invoke/VarHandle")
    }
}

pub struct Field<'a> {
    pub name: Name,
    pub owner: &'a Class<'a>,
    pub flags: AccessFlags,
    /// Its name in its declaration, if it is in source.
    pub span: Option<Span>,
    pub(crate) origin: Origin<'a, FieldSource<'a>>,
    pub(crate) ty: OnceCell<Type<'a>>,
    /// `None` until it is asked for.
    pub(crate) constant: Cell<Option<Option<Constant<'a>>>>,
    /// Set when its class is checked.
    pub annotations: Cell<&'a [Annotation<'a>]>,
    /// Those of the record component that it stands for.
    pub component_annotations: Cell<&'a [Annotation<'a>]>,
}

impl<'a> Field<'a> {
    pub(crate) fn new(owner: &'a Class<'a>, name: Name, flags: AccessFlags) -> Self {
        Self {
            name,
            owner,
            flags,
            span: None,
            origin: Origin::Generated,
            ty: OnceCell::new(),
            constant: Cell::new(None),
            annotations: Cell::new(&[]),
            component_annotations: Cell::new(&[]),
        }
    }

    pub fn ty(&'a self) -> Type<'a> {
        self.ty.get().copied().unwrap_or_else(|| self.owner.program.load_field_type(self))
    }

    pub fn is_static(&self) -> bool {
        self.flags.is_static()
    }

    /// The value of a constant variable (JLS 4.12.4).
    pub fn constant(&'a self) -> Option<Constant<'a>> {
        self.constant.get().unwrap_or_else(|| self.owner.program.complete_constant(self))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LocalKind {
    Variable,
    /// Of a method or a lambda.
    Argument,
    Catch,
    /// Of a `catch` with alternatives.
    MultiCatch,
    Resource,
    /// Of a pattern.
    Binding,
    /// Made by the compiler, with no name for people.
    Synthetic,
}

/// A local variable or an argument.
pub struct Local<'a> {
    pub name: Name,
    pub ty: Type<'a>,
    pub kind: LocalKind,
    /// Whether it is declared final, or is so implicitly.
    pub is_final: bool,
    pub span: Span,
    /// The value of a constant variable, which its uses are replaced by.
    pub constant: Cell<Option<Constant<'a>>>,
}

by_identity!(Class, Method, Field, Local);
