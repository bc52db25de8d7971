//! Calls of methods, constructors and where clauses: finding the candidates, and building the chosen one.

mod actuals;
mod completion;
mod creation;
mod overloads;

pub(super) use completion::PendingCall;
pub(super) use overloads::Candidate;
use wherevm_classfile::AccessFlags;
use wherevm_verifier::rules::PrimitiveMethod;

use super::Checker;
use super::names::Qualifier;
use super::operand::Operand;
use crate::diagnostic::Diagnostic;
use crate::diagnostic::similar;
use crate::enter::{Outer, Reach};
use crate::model::{Class, Method, Signature, Type, TypeKind, Variable, Wildcard, listed};
use crate::source::{Name, Span};
use crate::syntax::{self, Ident, TypeArguments};
use crate::typed::{Call, Expr, ExprKind, WhereCall};

/// A call as it is written, before an overload is chosen.
#[derive(Clone, Copy)]
pub(super) struct Request<'a> {
    pub callee: Callee<'a>,
    pub name: Ident,
    pub given: Given<'a>,
    pub arguments: &'a [Operand<'a>],
    pub span: Span,
}

/// How the method is reached.
#[derive(Clone, Copy)]
pub(super) enum Callee<'a> {
    /// By its simple name, as a member of this enclosing class.
    Enclosing(&'a Class<'a>, Reach),
    /// Through a type, or a static import.
    Static(Type<'a>),
    Instance(&'a Expr<'a>),
    /// Through `super`, on this instance.
    Super(&'a Expr<'a>),
    New {
        outer: Option<&'a Expr<'a>>,
        body: Option<&'a syntax::Class<'a>>,
    },
    /// `this(…)` or `super(…)`.
    Chain {
        outer: Option<&'a Expr<'a>>,
    },
}

/// The type arguments that a call spells.
#[derive(Clone, Copy)]
pub(super) enum Given<'a> {
    Nothing,
    Erased(&'a [Type<'a>]),
    Actuals(&'a [Type<'a>]),
}

impl<'a> Given<'a> {
    pub fn types(self) -> &'a [Type<'a>] {
        if let Self::Erased(types) | Self::Actuals(types) = self { types } else { &[] }
    }
}

type Members<'a> = (Callee<'a>, Vec<Candidate<'a>>);

impl<'a> Checker<'a> {
    pub(super) fn given(&self, written: TypeArguments<'a>) -> Given<'a> {
        match written {
            TypeArguments::None | TypeArguments::Diamond => Given::Nothing,
            TypeArguments::Erased(types) => {
                Given::Erased(self.program.collect(types.iter().map(|ty| self.scope.resolve_reference(ty))))
            }
            TypeArguments::Actuals(types) => {
                Given::Actuals(self.program.collect(types.iter().map(|ty| self.scope.resolve_actual(ty))))
            }
        }
    }

    fn operands(&self, written: &'a [syntax::Expr<'a>]) -> &'a [Operand<'a>] {
        self.program.arena.alloc_slice_fill_iter(written.iter().map(|argument| match self.prepare(argument) {
            Operand::Done(value) => Operand::Done(self.require_value(value)),
            pending => pending,
        }))
    }

    pub(super) fn call(&self, call: &'a syntax::Call<'a>, span: Span) -> Operand<'a> {
        let qualifier = call.target.map(|target| self.qualifier(target));
        let arguments = self.operands(call.arguments);
        let members = match qualifier {
            Some(qualifier) => self.members_of(qualifier, call.name, arguments),
            None => self.members_in_scope(call.name),
        };
        self.call_one_of(members, call.name, self.given(call.type_arguments), arguments, span)
    }

    /// A call without arguments that the language implies.
    pub(super) fn implied_call(&self, receiver: &'a Expr<'a>, name: Name) -> &'a Expr<'a> {
        let name = Ident { name, span: receiver.span };
        let members = self.members_of(Qualifier::Value(receiver), name, &[]);
        self.finish(self.call_one_of(members, name, Given::Nothing, &[], receiver.span), None)
    }

    fn call_one_of(
        &self,
        members: Option<Members<'a>>,
        name: Ident,
        given: Given<'a>,
        arguments: &'a [Operand<'a>],
        span: Span,
    ) -> Operand<'a> {
        let Some((callee, candidates)) = members else {
            self.discard_all(arguments);
            return Operand::Done(self.erroneous(span));
        };
        let request = Request { callee, name, given, arguments, span };
        self.choose(&request, &candidates)
            .map_or_else(|| Operand::Done(self.erroneous(span)), |attempt| self.invoke(request, attempt))
    }

    /// A member of `site`. If access depends on the type of a receiver, that is `receiver`.
    fn candidate(&self, site: Type<'a>, method: &'a Method<'a>, receiver: Option<Type<'a>>) -> Candidate<'a> {
        let program = self.program;
        let mut signature = program.member_signature(site, method);
        if method.name == Name::GET_CLASS && signature.arguments.is_empty() {
            let bound = program.wildcard(Wildcard::Extends(program.erasure(receiver.unwrap_or(site))));
            signature.result = program.class_type(program.class_named("java/lang/Class"), &[bound]);
        }
        let is_accessible = self.can_use(site, method.owner, method.flags, receiver);
        if method.name == Name::CLONE && site.component().is_some() {
            return Candidate {
                method,
                site,
                signature: Signature { result: site, thrown: &[], ..signature },
                is_accessible: true,
            };
        }
        Candidate { method, site, signature, is_accessible }
    }

    /// Whether a member is inherited by `site` and accessible here.
    pub(super) fn can_use(
        &self,
        site: Type<'a>,
        owner: &'a Class<'a>,
        flags: AccessFlags,
        receiver: Option<Type<'a>>,
    ) -> bool {
        flags.is_public()
            || (self.scope.can_access(owner, flags, receiver)
                && site.class().is_some_and(|class| self.program.inherits(class, owner, flags))
                && !(flags.is_private()
                    && receiver.is_some_and(|ty| ty.variable().is_some_and(|it| it.name != Name::EMPTY))))
    }

    fn members_in_scope(&self, name: Ident) -> Option<Members<'a>> {
        let program = self.program;
        let mut hidden = None;
        for (class, reach) in self.scope.enclosing() {
            let methods = program.member_methods(class, name.name);
            let is_member = |method: &&'a Method<'a>| program.inherits(class, method.owner, method.flags);
            if methods.iter().any(is_member) || (hidden.is_none() && !methods.is_empty()) {
                let candidates = methods.iter().map(|method| self.candidate(class.this_type(), method, None)).collect();
                hidden = Some((Callee::Enclosing(class, reach), candidates));
                if methods.iter().any(is_member) {
                    return hidden;
                }
            }
        }
        let mut imported: Vec<Candidate<'a>> = Vec::new();
        for on_demand in [false, true] {
            let single = imported.len();
            for (method, class) in self.scope.imported_methods(name.name, on_demand) {
                let shadows = |other: &Candidate<'a>| program.is_subsignature(&other.signature, method.signature());
                if !imported.iter().any(|other| other.method == method) && !imported[..single].iter().any(shadows) {
                    imported.push(self.candidate(self.imported_site(class, name.span), method, None));
                }
            }
        }
        if let Some(first) = imported.first() {
            return Some((Callee::Static(first.site), imported));
        }
        if hidden.is_none() && !self.scope.enclosing().any(|(class, _)| program.has_unknown_members(class)) {
            let known = self.scope.enclosing().flat_map(|(class, _)| program.lineage(class)).flat_map(Class::methods);
            let error = Diagnostic::error(name.span, format!("cannot find the method `{}`", name.name))
                .label("not found in this scope");
            program.report(similar(error, name.name, known.map(|method| method.name)));
        }
        hidden
    }

    /// The type through which a static import reaches its members.
    pub(super) fn imported_site(&self, class: &'a Class<'a>, span: Span) -> Type<'a> {
        self.scope.instantiate(class, Outer::Implicit, TypeArguments::None, span)
    }

    /// The methods with this name that a qualifier has, reporting that it has none.
    pub(super) fn members_of(
        &self,
        qualifier: Qualifier<'a>,
        name: Ident,
        arguments: &[Operand<'a>],
    ) -> Option<Members<'a>> {
        let program = self.program;
        let (callee, ty, receiver) = match qualifier {
            Qualifier::Value(value) => {
                let value = if let TypeKind::Boxed(_) = value.ty.kind() {
                    self.coerce(value, program.unboxed(value.ty))
                } else {
                    value
                };
                self.check_receiver_accessible(value.ty, name);
                (Callee::Instance(value), value.ty, Some(value.ty))
            }
            Qualifier::Super(this, parent) => (Callee::Super(this), parent, None),
            Qualifier::Path(path, span) => {
                let ty = self.qualifying_type(path, span);
                (Callee::Static(ty), ty, None)
            }
        };
        let mut candidates = self.clauses_of(ty, name.name);
        let sites = program.member_sites(ty);
        for &site in &sites {
            let class = site.class().or(program.object().class())?;
            for &method in program.member_methods(class, name.name) {
                let is_replaced = |other: &Candidate<'a>| {
                    other.method == method
                        || (other.method.subject.is_none()
                            && program.overrides(other.method, method, other.method.owner))
                };
                if sites.len() == 1 || !candidates.iter().any(is_replaced) {
                    candidates.push(self.candidate(site, method, receiver));
                }
            }
        }
        if !candidates.is_empty() {
            return Some((callee, candidates));
        }
        if !ty.has_error()
            && !sites
                .iter()
                .any(|site| site.class().map_or(site.has_error(), |class| program.has_unknown_members(class)))
        {
            program.report(self.no_such_method(ty, name, arguments, receiver.is_none()));
        }
        None
    }

    /// The where clauses in scope with this name, if the type is a parameter.
    fn clauses_of(&self, ty: Type<'a>, name: Name) -> Vec<Candidate<'a>> {
        let TypeKind::Parameter(parameter) = ty.kind() else { return Vec::new() };
        let mut found: Vec<Candidate<'a>> = Vec::new();
        for clause in self
            .scope
            .clauses()
            .into_iter()
            .rev()
            .filter(|clause| clause.subject == Some(parameter) && clause.name == name)
        {
            let result = if name == Name::INIT { ty } else { clause.signature().result };
            if !found.iter().any(|known| self.program.clauses_clash(known.method, clause)) {
                found.push(Candidate {
                    method: clause,
                    site: ty,
                    signature: Signature { result, ..*clause.signature() },
                    is_accessible: true,
                });
            }
        }
        found
    }

    fn no_such_method(&self, ty: Type<'a>, name: Ident, arguments: &[Operand<'a>], is_static: bool) -> Diagnostic {
        let program = self.program;
        let error = Diagnostic::error(name.span, format!("`{ty}` has no method `{}`", name.name));
        let TypeKind::Parameter(parameter) = ty.kind() else {
            let classes =
                program.member_sites(ty).into_iter().filter_map(Type::class).flat_map(|class| program.lineage(class));
            let error = if ty.primitive().is_some() {
                error.note("a primitive has methods only for where clauses")
            } else {
                error
            };
            return similar(error, name.name, classes.flat_map(Class::methods).map(|method| method.name));
        };
        let result = match name.name.as_str() {
            "equals" | "lt" | "le" | "gt" | "ge" | "isEmpty" => "boolean".to_owned(),
            "hashCode" | "compareTo" | "intValue" | "length" | "size" => "int".to_owned(),
            "toString" => "String".to_owned(),
            other if PrimitiveMethod::ALL.iter().any(|method| method.name() == other) => ty.to_string(),
            _ => "RESULT".to_owned(),
        };
        let modifier = if is_static { "static " } else { "" };
        self.suggest_clause(error, parameter, &format!("{modifier}{result} {}", name.name), arguments)
    }

    /// Adds the clause that would allow a call, which starts with `head`.
    fn suggest_clause(
        &self,
        error: Diagnostic,
        parameter: &'a Variable<'a>,
        head: &str,
        arguments: &[Operand<'a>],
    ) -> Diagnostic {
        let types = arguments.iter().map(|argument| argument.done().map_or(self.program.object(), |value| value.ty));
        error.label(format!("no where clause on `{}` asks for this", parameter.name)).help(format!(
            "add `where {} {{ {head}({}); }}` to the class or the method",
            parameter.name,
            listed(types)
        ))
    }

    /// The class that the reference to a method names (JLS 13.1).
    pub(super) fn site_of(&self, candidate: &Candidate<'a>) -> Type<'a> {
        let owner = candidate.method.owner.bare_type();
        if owner == self.program.object() { owner } else { self.program.erasure(candidate.site) }
    }

    /// The receiver of a call, unless the method needs none.
    fn receiver_for(
        &self,
        request: &Request<'a>,
        candidate: &Candidate<'a>,
    ) -> Result<Option<&'a Expr<'a>>, Diagnostic> {
        let (method, place) = (candidate.method, request.name.span);
        let error = |message| Err(Diagnostic::error(place, message));
        match request.callee {
            Callee::Instance(_) | Callee::Super(_)
                if method.is_static() && (method.owner.is_interface() || method.subject.is_some()) =>
            {
                let owner = method.subject.map_or_else(|| method.owner.name(), |parameter| parameter.name);
                error(format!("`{method}` is static, and is called as `{owner}.{}(…)`", method.name))
            }
            _ if method.is_static() || method.is_constructor() => Ok(None),
            Callee::Enclosing(class, reach) => {
                Ok(Some(self.instance_of(class, reach, &format_args!("the method `{method}`"), place)))
            }
            Callee::Super(_) if method.flags.is_abstract() => {
                error(format!("`{method}` is abstract, so `super` cannot call it"))
            }
            Callee::Super(this) => Ok(Some(this)),
            Callee::Instance(value) => Ok(Some(self.conform(value, candidate.site))),
            _ => error(format!("`{method}` is not static, so it needs an instance of `{}`", candidate.site)),
        }
    }

    fn build_call(
        &self,
        request: &Request<'a>,
        candidate: &Candidate<'a>,
        actuals: &'a [Type<'a>],
        (signature, erased): (&Signature<'a>, Type<'a>),
        arguments: &'a [&'a Expr<'a>],
    ) -> &'a Expr<'a> {
        let (program, method, span) = (self.program, candidate.method, request.span);
        let receiver = match self.receiver_for(request, candidate) {
            Ok(receiver) => receiver,
            Err(error) => return self.reject(error),
        };
        let ty = program.capture(signature.result);
        if method.subject.is_some() {
            return self.node(
                ExprKind::WhereCall(self.alloc(WhereCall { clause: method, receiver, arguments })),
                ty,
                span,
            );
        }
        if let Some(array) = receiver.filter(|_| method.name == Name::CLONE && candidate.site.component().is_some()) {
            return self.node(ExprKind::CloneArray(array), ty, span);
        }
        let (site, is_super) =
            (self.site_of(candidate), matches!(request.callee, Callee::Super(_)) && receiver.is_some());
        self.names_type(site, request.name.span);
        let call = Call {
            method,
            site,
            receiver,
            is_super,
            actuals,
            arguments,
            thrown: signature.thrown,
            name_span: request.name.span,
        };
        let value = self.unerased(ExprKind::Call(self.alloc(call)), erased, ty, span);
        match request.callee {
            Callee::Instance(ignored) if receiver.is_none() => self.node(ExprKind::Sequence(ignored, value), ty, span),
            _ => value,
        }
    }
}
