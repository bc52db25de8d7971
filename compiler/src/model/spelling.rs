//! Types and declarations as class files spell them.

use std::fmt::Write;

use wherevm_classfile::attribute::{ParameterConstraint, ParameterConstraints};
use wherevm_classfile::{ParameterInfo, PoolBuilder, PoolIndex, WhereRef};

use super::{Class, Field, Method, Nesting, Program, Signature, Type, TypeKind, Variable, VariableKind, Wildcard};

/// The attribute that takes the place of `Signature` on a declaration that uses the extension.
pub(crate) const WHERE_SIGNATURE: &str = "WhereSignature";

/// The name of an attribute that holds one `Utf8`, and that text.
type SignatureAttribute = Option<(&'static str, String)>;

impl<'a> Program<'a> {
    /// The field descriptor of a type's erasure, or `V`.
    pub fn descriptor(&'a self, ty: Type<'a>) -> String {
        let mut text = String::new();
        self.append_descriptor(ty, &mut text);
        text
    }

    pub fn append_descriptor(&'a self, ty: Type<'a>, text: &mut String) {
        match self.erasure(ty).kind() {
            TypeKind::Primitive(primitive) => text.push_str(primitive.descriptor()),
            TypeKind::Void => text.push('V'),
            TypeKind::Class(class, []) => text.extend(["L", class.binary_name, ";"]),
            TypeKind::Class(class, actuals) => {
                text.extend(["M", class.binary_name, "["]);
                actuals.iter().for_each(|&actual| self.append_descriptor(actual, text));
                text.push(']');
            }
            TypeKind::Array(component) => {
                text.push('[');
                self.append_descriptor(component, text);
            }
            TypeKind::Parameter(variable) => append_index('#', variable, text),
            _ => text.push_str("Ljava/lang/Object;"),
        }
    }

    /// The name in a `CONSTANT_Class` for a type's erasure.
    pub fn class_constant(&'a self, ty: Type<'a>) -> String {
        match self.erasure(ty).kind() {
            TypeKind::Class(class, []) => class.binary_name.to_owned(),
            TypeKind::Null | TypeKind::Error => "java/lang/Object".to_owned(),
            _ => self.descriptor(ty),
        }
    }

    pub fn method_descriptor(&'a self, arguments: &[Type<'a>], result: Type<'a>) -> String {
        let mut text = String::from("(");
        arguments.iter().for_each(|&argument| self.append_descriptor(argument, &mut text));
        text.push(')');
        self.append_descriptor(result, &mut text);
        text
    }

    /// The `CONSTANT_WhereRef` for a where clause.
    pub fn where_ref(&'a self, pool: &mut PoolBuilder<'_>, clause: &'a Method<'a>) -> PoolIndex {
        pool.where_ref(WhereRef {
            parameter: clause.subject.and_then(Variable::index).unwrap_or_default(),
            name: clause.name.as_str(),
            descriptor: &self.method_descriptor(clause.signature().arguments, clause.signature().result),
            is_static: clause.is_static(),
        })
    }

    /// What a class or a method declares of its parameters, with the attribute for any bounds and variance.
    pub fn parameter_info(
        &'a self,
        pool: &mut PoolBuilder<'_>,
        parameters: &[&'a Variable<'a>],
        clauses: &[&'a Method<'a>],
    ) -> (ParameterInfo, Option<ParameterConstraints>) {
        let names = parameters.iter().map(|parameter| pool.utf8(parameter.name.as_str())).collect();
        let where_clauses = clauses.iter().map(|&clause| self.where_ref(pool, clause)).collect();
        let constraint = |parameter: &&'a Variable<'a>| ParameterConstraint {
            variance: parameter.variance(),
            bounds: parameter.bounds.get().iter().map(|&bound| pool.class(&self.class_constant(bound))).collect(),
        };
        let constraints: Vec<_> = parameters.iter().map(constraint).collect();
        let is_needed = constraints.iter().any(|constraint| *constraint != ParameterConstraint::default());
        (ParameterInfo { names, where_clauses }, is_needed.then_some(ParameterConstraints(constraints)))
    }

    /// The attribute that keeps what erasure takes from a class's declaration, if it takes anything.
    pub fn signature_attributes_of_class(&'a self, class: &'a Class<'a>) -> SignatureAttribute {
        let mut writer = Writer::new(self, class.parameters(), class.own_erased_variables());
        class.superclass().iter().chain(class.interfaces()).for_each(|&parent| writer.ty(parent));
        writer.finish(class.clauses())
    }

    pub fn signature_attributes_of_method(&'a self, method: &'a Method<'a>) -> SignatureAttribute {
        let signature = method.signature();
        if signature.variables.is_empty()
            && method.clauses().is_empty()
            && signature.types().all(|ty| ty == self.erasure(ty))
        {
            return None;
        }
        let (parameters, erased) = signature.variables.split_at(signature.parameters().len());
        let mut writer = Writer::new(self, parameters, erased);
        writer.method(signature);
        writer.finish(method.clauses())
    }

    pub fn signature_attributes_of_field(&'a self, field: &'a Field<'a>) -> SignatureAttribute {
        self.type_attribute(field.ty())
    }

    /// The signature for a `LocalVariableTypeTable`, if the type needs one and Java can spell it.
    pub fn local_signature(&'a self, ty: Type<'a>) -> Option<String> {
        fn is_denotable(ty: Type<'_>) -> bool {
            !matches!(ty.kind(), TypeKind::Intersection(_)) && ty.parts().iter().all(|&part| is_denotable(part))
        }
        self.type_attribute(ty)
            .filter(|_| !ty.is_extended() && !ty.has_captures() && is_denotable(ty))
            .map(|(_, text)| text)
    }

    fn type_attribute(&'a self, ty: Type<'a>) -> SignatureAttribute {
        if ty == self.erasure(ty) {
            return None;
        }
        let mut writer = Writer::new(self, &[], &[]);
        writer.ty(ty);
        writer.finish(&[])
    }
}

fn append_index(sigil: char, parameter: &Variable<'_>, text: &mut String) {
    // Writing to a string cannot fail.
    let _ = write!(text, "{sigil}{};", parameter.index().unwrap_or_default());
}

/// Writes a `Signature`, or a `WhereSignature` if any part needs one.
struct Writer<'a> {
    program: &'a Program<'a>,
    text: String,
    /// Whether it says more than the descriptors do.
    is_needed: bool,
    is_extended: bool,
}

impl<'a> Writer<'a> {
    fn new(program: &'a Program<'a>, parameters: &[&'a Variable<'a>], erased: &[&'a Variable<'a>]) -> Self {
        let mut writer =
            Self { program, text: String::new(), is_needed: !erased.is_empty(), is_extended: !parameters.is_empty() };
        for parameter in parameters {
            writer.text.push('{');
            parameter.bounds.get().iter().for_each(|&bound| writer.ty(bound));
            writer.text.push('}');
        }
        if !erased.is_empty() {
            writer.text.push('<');
            erased.iter().for_each(|&variable| writer.declare(variable));
            writer.text.push('>');
        }
        writer
    }

    fn declare(&mut self, variable: &'a Variable<'a>) {
        let object = [self.program.object()];
        let bounds = Some(variable.bounds.get()).filter(|bounds| !bounds.is_empty()).unwrap_or(&object);
        self.text.extend([variable.name.as_str(), if bounds[0].is_interface() { ":" } else { "" }]);
        for &bound in bounds {
            self.text.push(':');
            self.ty(bound);
        }
    }

    fn method(&mut self, signature: &Signature<'a>) {
        self.text.push('(');
        signature.arguments.iter().for_each(|&argument| self.ty(argument));
        self.text.push(')');
        self.ty(signature.result);
        if signature.thrown.iter().any(|ty| ty.has_variables()) || self.text.contains('|') {
            for &exception in signature.thrown {
                self.text.push('^');
                self.ty(exception);
            }
        }
    }

    fn ty(&mut self, ty: Type<'a>) {
        self.is_needed |= ty != self.program.erasure(ty);
        self.is_extended |= ty.is_extended();
        match ty.kind() {
            TypeKind::Class(class, arguments) => {
                self.text.push('L');
                self.class(class, arguments);
                self.text.push(';');
            }
            TypeKind::Boxed(variable) => append_index('&', variable, &mut self.text),
            TypeKind::Variable(variable) if matches!(variable.kind, VariableKind::Erased) => {
                self.text.extend(["T", variable.name.as_str(), ";"]);
            }
            TypeKind::Wildcard(Wildcard::Unbounded) => self.text.push('*'),
            TypeKind::Wildcard(Wildcard::Extends(part)) => self.prefixed('+', part),
            TypeKind::Wildcard(Wildcard::Super(part)) => self.prefixed('-', part),
            TypeKind::Array(part) => self.prefixed('[', part),
            _ => self.program.append_descriptor(ty, &mut self.text),
        }
    }

    fn prefixed(&mut self, prefix: char, ty: Type<'a>) {
        self.text.push(prefix);
        self.ty(ty);
    }

    fn class(&mut self, class: &'a Class<'a>, mut arguments: &[Type<'a>]) {
        let inherited =
            if arguments.is_empty() || class.parameter_count() > 0 { 0 } else { class.header().inherited.1 };
        let (outer_arguments, own) = arguments.split_at(inherited);
        arguments = own;
        match (inherited > 0 && class.nesting() == Nesting::Member).then(|| class.outer()).flatten() {
            Some(outer) => {
                self.class(outer, outer_arguments);
                self.text.extend([".", class.name().as_str()]);
            }
            None => self.text.push_str(class.binary_name),
        }
        if !arguments.is_empty() {
            self.text.push('<');
            arguments.iter().for_each(|&argument| self.ty(argument));
            self.text.push('>');
        }
    }

    fn finish(mut self, clauses: &[&'a Method<'a>]) -> SignatureAttribute {
        for clause in clauses {
            self.text.push('|');
            self.method(clause.signature());
            self.is_needed |= !clause.signature().thrown.is_empty();
        }
        let name = if self.is_extended || !clauses.is_empty() { WHERE_SIGNATURE } else { "Signature" };
        self.is_needed.then_some((name, self.text))
    }
}
