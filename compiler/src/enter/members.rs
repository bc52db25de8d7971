//! Declaring the fields and methods of a class, with those that the language adds.

use std::cell::OnceCell;

use wherevm_classfile::AccessFlags;

use super::{ClassSource, Entry, FieldSource, MethodSource, Scope};
use crate::diagnostic::Diagnostic;
use crate::model::{Class, Field, Implicit, Members, Method, Origin, Program, Signature, Type};
use crate::source::Name;
use crate::syntax::{self, Ident, Member, MethodKind};

impl<'a> Program<'a> {
    pub(crate) fn complete_members(&'a self, class: &'a Class<'a>) -> &'a Members<'a> {
        class.header();
        let members = match (class.source.get(), class.file.get()) {
            (Some(source), _) => self.declare_members(class, source),
            (None, Some(file)) => self.read_members(class, file),
            (None, None) => Members::default(),
        };
        if class.members.set(members).is_ok() {
            self.index_members(class, members);
        }
        class.members.get_or_init(|| members)
    }

    fn index_members(&self, class: &'a Class<'a>, members: Members<'a>) {
        let mut named = self.named.borrow_mut();
        for &field in members.fields {
            let first = *named.entry((class, field.name)).or_default().field.get_or_insert(field);
            if let Some(span) = field.span.filter(|_| first != field) {
                let error = Diagnostic::error(span, format!("the field `{}` is declared twice", field.name));
                self.report(error.related(first.span.unwrap_or_default(), "first declared here"));
            }
        }
        let sorted = self.arena.alloc_slice_copy(members.methods);
        sorted.sort_by_key(|method| method.name);
        for namesakes in sorted.chunk_by(|first, second| first.name == second.name) {
            named.entry((class, namesakes[0].name)).or_default().methods = namesakes;
        }
    }

    fn declare_members(&'a self, class: &'a Class<'a>, source: &'a ClassSource<'a>) -> Members<'a> {
        let field = |name: Ident, flags, source| {
            let origin = Origin::Source(&*self.arena.alloc(source));
            &*self.arena.alloc(Field { span: Some(name.span), origin, ..Field::new(class, name.name, flags) })
        };
        let constant_flags = AccessFlags::PUBLIC | AccessFlags::STATIC | AccessFlags::FINAL | AccessFlags::ENUM;
        let component_flags = AccessFlags::PRIVATE | AccessFlags::FINAL;
        let syntax = source.syntax;
        let components = self
            .collect(syntax.components.iter().map(|it| field(it.name, component_flags, FieldSource::Component(it))));
        let mut fields = components.to_vec();
        fields.extend(syntax.constants.iter().map(|it| field(it.name, constant_flags, FieldSource::Constant(it))));
        let mut methods = Vec::new();
        for member in syntax.members {
            match *member {
                Member::Field(it) => {
                    fields.push(field(it.name, self.field_flags(it, class), FieldSource::Variable(it)))
                }
                Member::Method(method) => methods.push(self.declare_method(class, source, method)),
                Member::Initializer { .. } | Member::Class(_) => {}
            }
        }
        if class.is_record() {
            self.add_record_methods(class, source, components, &mut methods);
        } else if let Some(&constructor) = source.constructor.get() {
            methods.insert(0, constructor);
        } else if !class.is_interface() && !methods.iter().any(|method| method.is_constructor()) {
            let flags = if class.is_enum() { AccessFlags::PRIVATE } else { access_of(class) };
            methods.insert(0, self.implicit_method(class, Name::INIT, flags, Implicit::Constructor, &[], self.void));
        }
        if class.is_enum() {
            let (flags, ty) = (AccessFlags::PUBLIC | AccessFlags::STATIC, class.bare_type());
            let values = self.implicit_method(class, Name::VALUES, flags, Implicit::EnumValues, &[], self.array_of(ty));
            let value_of =
                self.implicit_method(class, Name::VALUE_OF, flags, Implicit::EnumValueOf, &[self.string()], ty);
            methods.splice(..0, [values, value_of]);
        }
        Members { fields: self.list(&fields), methods: self.list(&methods), components }
    }

    fn declare_method(
        &'a self,
        class: &'a Class<'a>,
        source: &ClassSource<'a>,
        syntax: &'a syntax::Method<'a>,
    ) -> &'a Method<'a> {
        let name = if let MethodKind::Method { .. } = syntax.kind { syntax.name.name } else { Name::INIT };
        let mut flags = self.method_flags(syntax, class);
        if let MethodKind::CompactConstructor = syntax.kind {
            flags |= canonical_arity(source);
        }
        let origin = Origin::Source(&*self.arena.alloc(MethodSource { syntax, scope: OnceCell::new() }));
        self.arena.alloc(Method { span: Some(syntax.name.span), origin, ..Method::new(class, name, flags) })
    }

    fn implicit_method(
        &'a self,
        class: &'a Class<'a>,
        name: Name,
        flags: AccessFlags,
        implicit: Implicit<'a>,
        arguments: &[Type<'a>],
        result: Type<'a>,
    ) -> &'a Method<'a> {
        let signature = Signature { variables: &[], arguments: self.list(arguments), result, thrown: &[] }.into();
        self.arena.alloc(Method {
            implicit: Some(implicit),
            span: class.span(),
            signature,
            ..Method::new(class, name, flags)
        })
    }

    fn add_record_methods(
        &'a self,
        class: &'a Class<'a>,
        source: &ClassSource<'a>,
        components: &[&'a Field<'a>],
        methods: &mut Vec<&'a Method<'a>>,
    ) {
        let mut add = |name, flags, implicit, arguments: &[Type<'a>], result| {
            if !methods.iter().any(|&method| method.name == name && self.takes(method, arguments)) {
                methods.push(self.implicit_method(class, name, flags, implicit, arguments, result));
            }
        };
        let types: Vec<_> = components.iter().map(|component| component.ty()).collect();
        add(Name::INIT, access_of(class) | canonical_arity(source), Implicit::Constructor, &types, self.void);
        let flags = AccessFlags::PUBLIC | AccessFlags::FINAL;
        add(Name::TO_STRING, flags, Implicit::RecordToString, &[], self.string());
        add(Name::HASH_CODE, flags, Implicit::RecordHashCode, &[], self.int());
        add(Name::EQUALS, flags, Implicit::RecordEquals, &[self.object()], self.boolean());
        for &component in components {
            add(component.name, AccessFlags::PUBLIC, Implicit::Accessor(component), &[], component.ty());
        }
    }

    /// Whether a method's arguments have the same erasures as these types.
    pub(crate) fn takes(&'a self, method: &'a Method<'a>, types: &[Type<'a>]) -> bool {
        let erase = |&ty| self.erasure(ty);
        method.signature().arguments.iter().map(erase).eq(types.iter().map(erase))
    }

    pub(crate) fn load_field_type(&'a self, field: &'a Field<'a>) -> Type<'a> {
        let scope = || field.owner.source.get().map(|source| source.body.of_member(field.is_static()));
        let ty = match field.origin {
            Origin::File(index) => self.read_field_type(field.owner, index),
            Origin::Source(
                FieldSource::Variable(syntax::Variable { ty, .. })
                | FieldSource::Component(syntax::Parameter { ty, .. }),
            ) => scope().map_or(self.error, |scope| scope.resolve_type(ty)),
            Origin::Source(FieldSource::Constant(_)) | Origin::Generated => field.owner.bare_type(),
        };
        *field.ty.get_or_init(|| ty)
    }

    pub(crate) fn load_signature(&'a self, method: &'a Method<'a>) -> &'a Signature<'a> {
        let signature = match (&method.origin, method.owner.source.get()) {
            (Origin::Source(source), Some(class)) => self.resolve_signature(method, source, class),
            (&Origin::File(index), _) => self.read_signature(method, index),
            _ => Signature { variables: &[], arguments: &[], result: self.void, thrown: &[] },
        };
        method.signature.get_or_init(|| signature)
    }

    fn resolve_signature(
        &'a self,
        method: &'a Method<'a>,
        source: &MethodSource<'a>,
        class: &ClassSource<'a>,
    ) -> Signature<'a> {
        let (syntax, owner) = (source.syntax, method.owner);
        let variables = self.list(&self.declare_variables(&syntax.generics, owner.parameter_count(), false));
        let mut scope = Scope { method: Some(method), ..class.body.of_member(method.is_static()) };
        if !variables.is_empty() {
            scope = scope.with(Entry::Variables(variables));
        }
        source.scope.get_or_init(|| scope);
        scope.resolve_bounds(&syntax.generics, variables.iter().copied());
        if !syntax.generics.where_clauses.is_empty() {
            let parameters = [owner.parameters(), &variables[..syntax.generics.reified.len()]].concat();
            method.clauses.set(self.list(&scope.resolve_clauses(&syntax.generics, owner, &parameters)));
        }
        let (arguments, result) = match syntax.kind {
            MethodKind::Method { result } => (syntax.parameters, scope.resolve_result(&result)),
            MethodKind::Constructor { repeated } => {
                scope.check_repeated(repeated, owner);
                (syntax.parameters, self.void)
            }
            MethodKind::CompactConstructor => (class.syntax.components, self.void),
        };
        let arguments = self.collect(arguments.iter().map(|argument| scope.resolve_type(&argument.ty)));
        Signature { variables, arguments, result, thrown: scope.resolve_types(syntax.throws) }
    }
}

fn access_of<'a>(class: &'a Class<'a>) -> AccessFlags {
    AccessFlags(class.flags().0 & (AccessFlags::PUBLIC | AccessFlags::PROTECTED | AccessFlags::PRIVATE).0)
}

/// `ACC_VARARGS`, if a record's last component has variable arity.
fn canonical_arity(record: &ClassSource<'_>) -> AccessFlags {
    if record.syntax.components.last().is_some_and(|last| last.is_varargs) {
        AccessFlags::VARARGS
    } else {
        AccessFlags::NONE
    }
}
