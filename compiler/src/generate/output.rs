//! One class file in the making.

use wherevm_classfile::attribute::{BootstrapMethod, BootstrapMethods, InnerClass, InnerClasses, NestHost, SourceFile};
use wherevm_classfile::hash::{HashMap, HashSet};
use wherevm_classfile::{
    AccessFlags, AttributeBody, Attributes, ClassFile, Field, FormatError, MemberKind, Method, Opcode, ParameterInfo,
    PoolBuilder, PoolIndex, Variance, Version, text,
};

use super::{Generated, Generics};
use crate::model::{self, Class, Constant, Nesting, Program, Type};
use crate::source::Span;

/// The class that a member reference names.
#[derive(Clone, Copy)]
pub enum Owner<'a, 'n> {
    Type(Type<'a>),
    /// A class that has no symbol, with its actuals.
    Synthetic(&'n str, &'a [&'a model::Variable<'a>]),
}

pub struct Output<'a> {
    pub program: &'a Program<'a>,
    pub name: String,
    /// The class itself, or for a synthetic one the class whose code it holds.
    pub class: &'a Class<'a>,
    pub span: Span,
    pub pool: PoolBuilder<'static>,
    pub fields: Vec<Field<'static>>,
    pub methods: Vec<Method<'static>>,
    pub attributes: Attributes<'static>,
    /// Set by whatever only an extended file can hold.
    pub is_extended: bool,
    bootstraps: HashMap<(PoolIndex, Vec<PoolIndex>), u16>,
    /// The nested classes for `InnerClasses`, each after the one around it.
    nested: Vec<&'a Class<'a>>,
    is_listed: HashSet<&'a Class<'a>>,
}

impl<'a> Output<'a> {
    pub fn new(name: String, class: &'a Class<'a>, span: Span) -> Self {
        let (pool, fields, methods, attributes, bootstraps, nested, is_listed) = Default::default();
        let program = class.program;
        Self {
            program,
            name,
            class,
            span,
            pool,
            fields,
            methods,
            attributes,
            is_extended: false,
            bootstraps,
            nested,
            is_listed,
        }
    }

    pub fn is_synthetic(&self) -> bool {
        self.name != self.class.binary_name
    }

    /// Reports that the class passes a limit of the format.
    pub fn too_large(&self, error: &FormatError) {
        self.program.diagnostics.error(self.span, format!("this class is too large: {error}"));
    }

    fn list_if_nested(&mut self, class: &'a Class<'a>) {
        if let Some(outer) = class.binary_name.contains('$').then(|| class.outer()).flatten()
            && self.is_listed.insert(class)
        {
            self.list_if_nested(outer);
            self.nested.push(class);
        }
    }

    /// Notes that the file spells a type.
    pub fn mention(&mut self, ty: Type<'a>) {
        ty.class().into_iter().for_each(|class| self.list_if_nested(class));
        ty.parts().iter().for_each(|&part| self.mention(part));
    }

    fn mention_erased(&mut self, ty: Type<'a>) {
        let erased = self.program.erasure(ty);
        self.is_extended |= erased.is_extended();
        self.mention(erased);
    }

    /// The `CONSTANT_Class` for a type's erasure.
    pub fn class_constant(&mut self, ty: Type<'a>) -> PoolIndex {
        self.mention_erased(ty);
        self.pool.class(&self.program.class_constant(ty))
    }

    /// The `CONSTANT_Class` with a class's plain name, for the attributes of nesting and sealing.
    pub fn plain_class(&mut self, class: &'a Class<'a>) -> PoolIndex {
        self.list_if_nested(class);
        self.pool.class(class.binary_name)
    }

    pub fn descriptor(&mut self, ty: Type<'a>) -> String {
        self.mention_erased(ty);
        self.program.descriptor(ty)
    }

    pub fn method_descriptor(&mut self, arguments: &[Type<'a>], result: Type<'a>) -> String {
        arguments.iter().chain([&result]).for_each(|&ty| self.mention_erased(ty));
        self.program.method_descriptor(arguments, result)
    }

    /// The name in the `CONSTANT_Class` for an owner, and whether it is an instantiation.
    pub fn owner_name(&mut self, owner: Owner<'a, '_>) -> (String, bool) {
        match owner {
            Owner::Type(ty) => {
                self.mention_erased(ty);
                (self.program.class_constant(ty), !ty.actuals().is_empty())
            }
            Owner::Synthetic(name, []) => (name.to_owned(), false),
            Owner::Synthetic(name, parameters) => {
                (format!("M{name}[{}]", self.actuals(&self.program.variable_types(parameters))), true)
            }
        }
    }

    /// A list of actuals, as a signature spells it.
    pub fn actuals(&mut self, actuals: &[Type<'a>]) -> String {
        self.is_extended = true;
        actuals.iter().map(|&actual| self.descriptor(actual)).collect()
    }

    /// The field or method reference that `opcode` needs.
    pub fn member(&mut self, opcode: Opcode, owner: Owner<'a, '_>, name: &str, descriptor: &str) -> PoolIndex {
        let (class, is_instantiation) = self.owner_name(owner);
        let kind = match opcode {
            Opcode::Getstatic | Opcode::Putstatic if is_instantiation => MemberKind::LargeField,
            Opcode::Getstatic | Opcode::Putstatic | Opcode::Getfield | Opcode::Putfield => MemberKind::Field,
            Opcode::Invokestatic | Opcode::Invokespecial if is_instantiation => MemberKind::LargeMethod,
            _ if matches!(owner, Owner::Type(ty) if ty.is_interface()) => MemberKind::InterfaceMethod,
            _ => MemberKind::Method,
        };
        self.pool.member(kind, &class, name, descriptor)
    }

    /// A `CONSTANT_Utf8` for text from the source, which may be too long for one.
    pub fn text(&mut self, text: &str, span: Span) -> PoolIndex {
        const LIMIT: usize = u16::MAX as usize;
        if text.len() > LIMIT / 2 && text::to_modified_utf8(text).len() > LIMIT {
            self.program.diagnostics.error(span, "this constant string is too long: the limit is 65,535 bytes");
            return self.pool.utf8("");
        }
        self.pool.utf8(text)
    }

    pub fn constant(&mut self, value: Constant<'_>, span: Span) -> PoolIndex {
        match value {
            Constant::Int(value) => self.pool.integer(value),
            Constant::Long(value) => self.pool.long(value),
            Constant::Float(value) => self.pool.float(value),
            Constant::Double(value) => self.pool.double(value),
            Constant::String(text) => {
                let text = self.text(text, span);
                self.pool.add(wherevm_classfile::Constant::String(text))
            }
        }
    }

    /// The index in `BootstrapMethods` of a method handle with its arguments.
    pub fn bootstrap(&mut self, method: PoolIndex, arguments: Vec<PoolIndex>) -> u16 {
        let next = self.bootstraps.len() as u16;
        *self.bootstraps.entry((method, arguments)).or_insert(next)
    }

    pub fn attach<'b>(&mut self, attributes: &mut Attributes<'static>, body: &impl AttributeBody<'b>) {
        if let Err(error) = attributes.add(&mut self.pool, body) {
            self.too_large(&error);
        }
    }

    pub fn attach_to_class<'b>(&mut self, body: &impl AttributeBody<'b>) {
        let mut attributes = std::mem::take(&mut self.attributes);
        self.attach(&mut attributes, body);
        self.attributes = attributes;
    }

    /// Declares parameters and clauses. Only an interface keeps the variance of the parameters that it sees.
    pub fn generics(
        &mut self,
        generics: &Generics<'a>,
        has_variance: bool,
        attributes: &mut Attributes<'static>,
    ) -> ParameterInfo {
        let (info, constraints) = self.program.parameter_info(&mut self.pool, &generics.parameters, &generics.clauses);
        self.is_extended |= !info.is_empty();
        if let Some(mut constraints) = constraints {
            constraints.0.iter_mut().filter(|_| !has_variance).for_each(|entry| entry.variance = Variance::Invariant);
            self.attach(attributes, &constraints);
        }
        info
    }

    pub fn add_field(&mut self, access: AccessFlags, name: &str, ty: Type<'a>, attributes: Attributes<'static>) {
        let descriptor = self.descriptor(ty);
        self.fields.push(Field {
            access,
            name: self.pool.utf8(name),
            descriptor: self.pool.utf8(&descriptor),
            attributes,
        });
    }

    fn attach_tables(&mut self) {
        if let Some(name) = self.program.sources.file(self.span).as_ref().and_then(|file| file.path.file_name()) {
            let name = self.pool.utf8(&text::from_unicode(&name.to_string_lossy()));
            self.attach_to_class(&SourceFile(name));
        }
        if self.name != self.class.outermost().binary_name {
            let host = self.plain_class(self.class.outermost());
            self.attach_to_class(&NestHost(host));
        }
        let mut bootstraps = vec![BootstrapMethod::default(); self.bootstraps.len()];
        for ((method, arguments), index) in self.bootstraps.drain() {
            bootstraps[usize::from(index)] = BootstrapMethod { method, arguments };
        }
        if !bootstraps.is_empty() {
            self.attach_to_class(&BootstrapMethods(bootstraps));
        }
        let entry = |class: &'a Class<'a>| InnerClass {
            inner: self.pool.class(class.binary_name),
            outer: class
                .outer()
                .filter(|_| class.nesting() == Nesting::Member)
                .map(|outer| self.pool.class(outer.binary_name)),
            name: (class.nesting() != Nesting::Anonymous).then(|| self.pool.utf8(class.name().as_str())),
            access: class.flags().without(AccessFlags::STRICT),
        };
        let nested: Vec<_> = std::mem::take(&mut self.nested).into_iter().map(entry).collect();
        if !nested.is_empty() {
            self.attach_to_class(&InnerClasses(nested));
        }
    }

    /// The class file, whose methods still lack their frames. `supertypes` starts with any superclass.
    pub fn finish(
        mut self,
        access: AccessFlags,
        generics: &Generics<'a>,
        supertypes: &[Type<'a>],
    ) -> Option<Generated> {
        let mut attributes = std::mem::take(&mut self.attributes);
        let parameters = self.generics(generics, access.is_interface(), &mut attributes);
        self.attributes = attributes;
        let this_class = if self.is_synthetic() { self.pool.class(&self.name) } else { self.plain_class(self.class) };
        let mut supertypes = supertypes.iter().map(|&ty| self.class_constant(ty));
        let (super_class, interfaces) = (supertypes.next(), supertypes.collect());
        self.attach_tables();
        let pool = std::mem::take(&mut self.pool).finish().map_err(|error| self.too_large(&error)).ok()?;
        let version = if self.is_extended { Version::EXTENDED } else { Version::JAVA_17 };
        let Self { fields, methods, attributes, span, .. } = self;
        let file = ClassFile {
            version,
            pool,
            access,
            this_class,
            super_class,
            interfaces,
            parameters,
            fields,
            methods,
            attributes,
        };
        Some(Generated { file, span })
    }
}
