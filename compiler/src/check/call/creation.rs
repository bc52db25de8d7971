//! `new`, `this(…)` and `super(…)`, with anonymous classes and enum constants (JLS 15.9 and 8.8.7.1).

use wherevm_classfile::AccessFlags;

use super::super::Checker;
use super::super::operand::Operand;
use super::{Callee, Candidate, Given, Members, Request};
use crate::diagnostic::Diagnostic;
use crate::enter::{Entry, Outer, Path};
use crate::model::{Class, Implicit, LocalKind, Method, Nesting, Signature, Stage, Supertypes, Type, TypeKind};
use crate::source::{Name, Span};
use crate::syntax::{self, Ident, TypeArguments};
use crate::typed::{Construction, Expr, ExprKind, MethodBody, Stmt, StmtKind};

impl<'a> Checker<'a> {
    pub(in crate::check) fn new_object(&self, new: &'a syntax::New<'a>, span: Span) -> Operand<'a> {
        let outer = new.outer.map(|outer| self.value(outer));
        let arguments = self.operands(new.arguments);
        let (head, written) = match (new.ty.kind, outer) {
            (syntax::TypeKind::Named { name, arguments, qualifier: None }, Some(outer)) => {
                (self.inner_class_of(outer, name), arguments)
            }
            (syntax::TypeKind::Named { arguments, .. }, _) => (self.scope.resolve_head(&new.ty), arguments),
            _ => (self.scope.resolve_head(&new.ty), TypeArguments::None),
        };
        let diamond = match (head, written) {
            (Path::Class(class, outer), TypeArguments::Diamond) if !class.own_erased_variables().is_empty() => {
                self.diamond_type(class, outer, span)
            }
            _ => None,
        };
        let ty = diamond.unwrap_or_else(|| {
            self.scope.path_type(self.scope.apply_arguments(head, written, new.ty.span), new.ty.span)
        });
        let name = Ident { name: Name::INIT, span: new.ty.span };
        let members = match ty.kind() {
            TypeKind::Parameter(parameter) if new.body.is_none() && self.clauses_of(ty, Name::INIT).is_empty() => {
                let error = Diagnostic::error(name.span, format!("`{ty}` has no constructor"));
                self.program.report(self.suggest_clause(error, parameter, parameter.name.as_str(), arguments));
                None
            }
            _ => self.creation(ty, diamond.is_some(), outer, new.body, name.span),
        };
        self.call_one_of(members, name, self.given(new.type_arguments), arguments, span)
    }

    /// The class of `outer.new Name()`.
    fn inner_class_of(&self, outer: &'a Expr<'a>, name: Ident) -> Path<'a> {
        let site = self.program.member_sites(outer.ty).first().copied().unwrap_or(outer.ty);
        self.scope.select(Path::Type(site), name)
    }

    /// The type of a class whose own erased arguments are still its variables.
    pub(in crate::check) fn diamond_type(
        &self,
        class: &'a Class<'a>,
        outer: Outer<'a>,
        span: Span,
    ) -> Option<Type<'a>> {
        let mut arguments =
            self.scope.inherited_arguments(class, outer, span).filter(|_| class.own_parameters().is_empty())?;
        arguments.extend(self.program.variable_types(class.own_erased_variables()));
        Some(self.program.checked_class_type(class, &arguments))
    }

    /// The constructors that `new` may call for a type, reporting why there are none.
    pub(in crate::check) fn creation(
        &self,
        ty: Type<'a>,
        is_diamond: bool,
        outer: Option<&'a Expr<'a>>,
        body: Option<&'a syntax::Class<'a>>,
        span: Span,
    ) -> Option<Members<'a>> {
        let clauses = self.clauses_of(ty, Name::INIT);
        let fault = match ty.class() {
            _ if ty.has_error() => return None,
            None if !clauses.is_empty() && body.is_none() => return Some((Callee::New { outer: None, body }, clauses)),
            None if matches!(ty.kind(), TypeKind::Variable(_)) => "an erased type variable is unknown at run time",
            None => "it is not a class",
            Some(class) if class.is_enum() => "an enum has only its constants",
            Some(class) if class.flags().is_abstract() && body.is_none() => "it is abstract",
            Some(_) if ty.has_wildcard_arguments() => "a wildcard is not a type",
            Some(class) => {
                let callee = Callee::New { outer: self.outer_instance(class, outer, span), body };
                return Some((callee, self.constructors(ty, is_diamond, body.is_some())));
            }
        };
        self.fail(span, format!("cannot create an instance of `{ty}`: {fault}"));
        None
    }

    /// The constructors of a class type; `for_subclass` if a subclass's constructor calls them.
    fn constructors(&self, ty: Type<'a>, is_diamond: bool, for_subclass: bool) -> Vec<Candidate<'a>> {
        let program = self.program;
        let Some(class) = ty.class() else { return Vec::new() };
        let owner = if class.is_interface() { program.class_named("java/lang/Object") } else { class };
        let candidate = |&method: &&'a Method<'a>| {
            let mut signature = Signature { result: ty, ..program.member_signature(ty, method) };
            if is_diamond && !ty.is_raw() {
                let own = class.own_erased_variables();
                let variables = program.list(&[own, method.signature().variables].concat());
                let whole = Signature { variables, result: class.this_type(), ..*method.signature() };
                signature = program.substitute_signature(
                    &whole,
                    class.variables(),
                    &ty.arguments()[..class.variables().len() - own.len()],
                );
            }
            let is_accessible =
                (for_subclass && method.flags.is_protected()) || self.scope.can_access(owner, method.flags, Some(ty));
            Candidate { method, site: ty, signature, is_accessible }
        };
        owner.constructors().iter().map(candidate).collect()
    }

    /// The enclosing instance for a new instance of a class, if it takes one.
    fn outer_instance(&self, class: &'a Class<'a>, given: Option<&'a Expr<'a>>, span: Span) -> Option<&'a Expr<'a>> {
        let Some(outer) = class.outer().filter(|_| class.has_outer_instance()) else {
            if let Some(given) = given {
                self.fail(given.span, format!("`{class}` is not an inner class, so it takes no enclosing instance"));
            }
            return None;
        };
        if let Some(given) = given {
            let value =
                self.assign_value(given, self.program.as_super(given.ty, outer).unwrap_or_else(|| outer.this_type()));
            return Some(self.node(ExprKind::NonNull(value), value.ty, value.span));
        }
        let serves = |enclosing: &'a Class<'a>| {
            enclosing == outer || (class.nesting() == Nesting::Member && self.program.is_subclass(enclosing, outer))
        };
        let mut enclosing = self.scope.enclosing().filter(|&(enclosing, _)| serves(enclosing));
        let first = enclosing.next();
        Some(match first.into_iter().chain(enclosing).find(|(_, reach)| !reach.in_prologue).or(first) {
            Some((enclosing, reach)) => {
                self.instance_of(enclosing, reach, &format_args!("the inner class `{class}`"), span)
            }
            None => {
                let error =
                    Diagnostic::error(span, format!("the inner class `{class}` needs an instance of `{outer}`"));
                self.reject(error.help(format!("write `outer.new {}(…)`, or make the class static", class.name())))
            }
        })
    }

    pub(in crate::check) fn enum_constant(
        &self,
        class: &'a Class<'a>,
        constant: &'a syntax::EnumConstant<'a>,
    ) -> &'a Expr<'a> {
        let members =
            (Callee::New { outer: None, body: constant.body }, self.constructors(class.bare_type(), false, true));
        let name = Ident { name: Name::INIT, span: constant.name.span };
        self.finish(
            self.call_one_of(Some(members), name, Given::Nothing, self.operands(constant.arguments), constant.span),
            None,
        )
    }

    /// `this(…)` or `super(…)`; the implicit `super()` if nothing is written.
    pub(in crate::check) fn constructor_call(
        &self,
        class: &'a Class<'a>,
        written: Option<&'a syntax::ConstructorCall<'a>>,
        span: Span,
    ) -> Option<&'a Stmt<'a>> {
        let (program, prologue) = (self.program, self.with(Entry::Prologue));
        let is_super = written.is_none_or(|call| call.is_super);
        let ty = if is_super { class.superclass()? } else { class.this_type() };
        if is_super && class.is_enum() {
            if written.is_some() {
                self.fail(span, "the constructor of an enum cannot call `super`");
            }
            let constructor = ty.class()?.constructors().first()?;
            let call = Construction {
                constructor,
                site: program.erasure(ty),
                outer: None,
                arguments: &[],
                thrown: &[],
                body: None,
            };
            return Some(self.stmt(StmtKind::ConstructorCall(self.alloc(call)), span));
        }
        let given = written.and_then(|call| call.outer).map(|outer| prologue.value(outer));
        let outer = if is_super { prologue.outer_instance(ty.class()?, given, span) } else { None };
        let arguments = prologue.operands(written.map_or(&[], |call| call.arguments));
        let members = (Callee::Chain { outer }, self.constructors(ty, false, true));
        let given = self.given(written.map_or(TypeArguments::None, |call| call.type_arguments));
        let call = prologue.call_one_of(Some(members), Ident { name: Name::INIT, span }, given, arguments, span);
        let ExprKind::New(construction) = prologue.finish(call, None).kind else { return None };
        Some(self.stmt(StmtKind::ConstructorCall(construction), span))
    }

    pub(super) fn build_construction(
        &self,
        request: &Request<'a>,
        candidate: &Candidate<'a>,
        signature: &Signature<'a>,
        arguments: &'a [&'a Expr<'a>],
    ) -> &'a Expr<'a> {
        let (program, constructor, ty) = (self.program, candidate.method, signature.result);
        let (Callee::New { outer, .. } | Callee::Chain { outer }) = request.callee else {
            return self.erroneous(request.span);
        };
        let site = program.erasure(program.as_super(ty, constructor.owner).unwrap_or(ty));
        let construction = Construction { constructor, site, outer, arguments, thrown: signature.thrown, body: None };
        match request.callee {
            Callee::New { body: Some(body), .. } => self.anonymous(body, ty, &construction, request.span),
            _ => self.node(ExprKind::New(self.alloc(construction)), ty, request.span),
        }
    }

    /// Declares and creates an anonymous class, whose constructor hands its arguments to `inherited`.
    fn anonymous(
        &self,
        syntax: &'a syntax::Class<'a>,
        parent: Type<'a>,
        inherited: &Construction<'a>,
        span: Span,
    ) -> &'a Expr<'a> {
        let program = self.program;
        let is_denotable = |ty: &Type<'a>| {
            !matches!(ty.kind(), TypeKind::Intersection(_)) && ty.variable().is_none_or(|_| !ty.has_captures())
        };
        if !parent.arguments().iter().all(is_denotable) {
            return self.fail(
                span,
                format!("the inferred supertype `{parent}` of an anonymous class cannot be written in source"),
            );
        }
        let Some(class) = program.declare_class(syntax, self.scope, Nesting::Anonymous) else {
            return self.erroneous(span);
        };
        let (superclass, interfaces) =
            if parent.is_interface() { (program.object(), program.list(&[parent])) } else { (parent, &[][..]) };
        class.supertypes.set(Some(Supertypes { superclass: Some(superclass), interfaces }));
        class.stage.set(Stage::HasBounds);
        if let Some(enumeration) = parent.class().filter(|parent| parent.is_enum()) {
            class.header().flags.set(AccessFlags::ENUM | AccessFlags::FINAL);
            enumeration.header().permitted.set(program.list(&[enumeration.permitted(), &[class]].concat()));
        }
        let declared = program.erased_member(parent, inherited.constructor).arguments.iter();
        let actuals = parent.class().map_or(&[][..], Class::variables);
        let declared = declared.map(|&ty| program.erasure(program.substitute(ty, actuals, parent.actuals())));
        let types = program.collect(inherited.outer.map(|outer| program.erasure(outer.ty)).into_iter().chain(declared));
        let signature =
            Signature { variables: &[], arguments: types, result: program.void, thrown: inherited.thrown }.into();
        let flags = if class.flags().is_enum() { AccessFlags::PRIVATE } else { AccessFlags::NONE };
        let constructor = self.alloc(Method {
            implicit: Some(Implicit::Constructor),
            span: class.span(),
            signature,
            ..Method::new(class, Name::INIT, flags)
        });
        class.source.get().map(|source| source.constructor.get_or_init(|| constructor));
        program.settle();

        let name = |position: usize| Ident { name: Name::new(&format!("x{position}")), span };
        let locals = program.collect(
            types
                .iter()
                .enumerate()
                .map(|(position, &ty)| self.new_local(name(position), ty, LocalKind::Argument, true)),
        );
        let reads = program.collect(locals.iter().map(|local| self.node(ExprKind::Local(local), local.ty, span)));
        let (outer, arguments) = reads.split_at(usize::from(inherited.outer.is_some()));
        let chain = self.stmt(
            StmtKind::ConstructorCall(self.alloc(Construction {
                outer: outer.first().copied(),
                arguments,
                ..*inherited
            })),
            span,
        );
        let body = MethodBody {
            method: constructor,
            arguments: locals,
            body: self.stmt(StmtKind::Block(program.list(&[chain])), span),
            is_compact: false,
        };
        let construction = Construction {
            constructor,
            site: program.erasure(class.this_type()),
            outer: self.outer_instance(class, None, span),
            arguments: program.collect(inherited.outer.iter().chain(inherited.arguments).copied()),
            thrown: inherited.thrown,
            body: Some(self.class_body(class, Some(body))),
        };
        self.node(ExprKind::New(self.alloc(construction)), class.this_type(), span)
    }
}
