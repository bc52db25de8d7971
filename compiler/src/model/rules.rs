//! The erased program as a [`Hierarchy`], so that the compiler judges where clauses by the rules that the VM runs.

use wherevm_classfile::{AccessFlags, Attributes, ClassFile, FormatError, PoolBuilder, Primitive, Version};
use wherevm_verifier::LinkError;
use wherevm_verifier::rules::{Access, Clause, Hierarchy, TypeView};

use super::{Class, Method, Program, Type, TypeKind, Variable};

/// The classes of a program, with the parameters and where clauses that are in scope at one place.
pub(crate) struct World<'a> {
    pub program: &'a Program<'a>,
    pub parameters: Vec<&'a Variable<'a>>,
    pub clauses: Vec<&'a Method<'a>>,
}

impl<'a> World<'a> {
    /// The clauses on a parameter, in the order that [`Hierarchy::parameter_clauses`] gives.
    pub fn clauses_on(&self, parameter: u16) -> impl Iterator<Item = &'a Method<'a>> {
        self.clauses.iter().copied().filter(move |clause| clause.subject.and_then(Variable::index) == Some(parameter))
    }

    /// A clause as the rules take it, given what its types stand for.
    pub fn erased_clause(
        &self,
        clause: &'a Method<'a>,
        meaning: impl Fn(Type<'a>) -> Type<'a>,
    ) -> Clause<'static, Type<'a>> {
        let program = self.program;
        let erase = |ty| program.erasure(meaning(program.erasure(ty)));
        Clause {
            subject: clause.subject.map_or(program.error, |subject| erase(program.variable_type(subject))),
            name: clause.name.as_str(),
            is_static: clause.is_static(),
            arguments: clause.signature().arguments.iter().copied().map(erase).collect(),
            result: Some(clause.signature().result).filter(|result| !result.is_void()).map(erase),
        }
    }

    /// The declarations of a class, whose methods are in the order of [`Class::methods`].
    fn outline(&self, class: &'a Class<'a>) -> Result<ClassFile<'a>, FormatError> {
        let (program, mut pool) = (self.program, PoolBuilder::new());
        let declare = |pool: &mut PoolBuilder<'a>, parameters, clauses| {
            let (info, constraints) = program.parameter_info(pool, parameters, clauses);
            let mut attributes = Attributes::default();
            constraints.map(|constraints| attributes.add(pool, &constraints)).transpose().map(|_| (info, attributes))
        };
        let mut methods = Vec::new();
        for &method in class.methods() {
            let signature = method.signature();
            let (parameters, attributes) = declare(&mut pool, signature.parameters(), method.clauses())?;
            // At run time an inner class's constructor takes the outer instance too.
            let outer = class.outer().filter(|_| method.is_constructor() && class.has_outer_instance());
            let arguments: Vec<_> =
                outer.map(Class::this_type).into_iter().chain(signature.arguments.iter().copied()).collect();
            let descriptor = pool.utf8(&program.method_descriptor(&arguments, signature.result));
            let name = pool.utf8(method.name.as_str());
            methods.push(wherevm_classfile::Method { access: method.flags, name, descriptor, parameters, attributes });
        }
        let (parameters, attributes) = declare(&mut pool, class.parameters(), class.clauses())?;
        let this_class = pool.class(class.binary_name);
        let mut constant = |ty| pool.class(&program.class_constant(ty));
        Ok(ClassFile {
            version: Version::EXTENDED,
            access: if class.is_enum() { class.flags() | AccessFlags::ABSTRACT } else { class.flags() },
            this_class,
            super_class: class.superclass().map(&mut constant),
            interfaces: class.interfaces().iter().copied().map(constant).collect(),
            parameters,
            fields: Vec::new(),
            methods,
            attributes,
            pool: pool.finish()?,
        })
    }
}

impl<'a> Hierarchy for World<'a> {
    type Type = Type<'a>;
    type Definition = &'a Class<'a>;
    type Error = LinkError;

    fn view(&self, ty: Type<'a>) -> TypeView<'_, Type<'a>, &'a Class<'a>> {
        match ty.kind() {
            TypeKind::Primitive(primitive) => TypeView::Primitive(primitive),
            TypeKind::Array(component) => TypeView::Array(component),
            TypeKind::Class(class, actuals) => TypeView::Class(class, actuals),
            TypeKind::Parameter(variable) => TypeView::Parameter(variable.index().unwrap_or_default() as u8),
            _ => self.view(self.object()),
        }
    }

    fn class_file(&self, class: &'a Class<'a>) -> Result<&ClassFile<'_>, LinkError> {
        if let Some(&outline) = class.outline.get() {
            return Ok(outline);
        }
        let outline = self.outline(class)?;
        Ok(class.outline.get_or_init(|| self.program.arena.alloc(outline)))
    }

    fn primitive(&self, primitive: Primitive) -> Type<'a> {
        self.program.primitive(primitive)
    }

    fn object(&self) -> Type<'a> {
        self.program.object()
    }

    fn array(&self, component: Type<'a>) -> Result<Type<'a>, LinkError> {
        Ok(self.program.array_of(component))
    }

    fn class(&self, name: &str, actuals: &[Type<'a>], _: &'a Class<'a>) -> Result<Type<'a>, LinkError> {
        Ok(self.program.checked_class_type(self.program.class_named(name), actuals))
    }

    fn parameter_bounds(&self, parameter: u8) -> Vec<Type<'a>> {
        let bounds = self.parameters.get(usize::from(parameter)).map_or(&[][..], |parameter| parameter.bounds.get());
        bounds.iter().map(|&bound| self.program.erasure(bound)).collect()
    }

    fn parameter_clauses(&self, parameter: u8) -> Vec<Clause<'_, Type<'a>>> {
        self.clauses_on(parameter.into()).map(|clause| self.erased_clause(clause, |ty| ty)).collect()
    }

    fn parameter_name(&self, parameter: u8) -> String {
        self.parameters.get(usize::from(parameter)).map(|parameter| parameter.name.to_string()).unwrap_or_default()
    }

    fn definition_name(&self, class: &'a Class<'a>) -> &str {
        class.binary_name
    }
}

impl<'a> Access for World<'a> {
    fn same_package(&self, first: &'a Class<'a>, second: &'a Class<'a>) -> bool {
        first.package == second.package
    }

    fn are_nestmates(&self, first: &'a Class<'a>, second: &'a Class<'a>) -> Result<bool, LinkError> {
        Ok(first.outermost() == second.outermost())
    }

    fn is_subclass(&self, sub: &'a Class<'a>, sup: &'a Class<'a>) -> Result<bool, LinkError> {
        Ok(self.program.is_subclass(sub, sup))
    }
}
