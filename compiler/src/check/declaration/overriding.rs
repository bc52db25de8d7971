//! The rules on overriding, hiding and inheriting methods (JLS 8.4.8 and 9.4.1).

use wherevm_classfile::AccessFlags;
use wherevm_classfile::hash::HashSet;

use super::super::Checker;
use crate::diagnostic::Diagnostic;
use crate::enter::ClassSource;
use crate::model::{Class, Method, Origin, Signature, Type, Variable, VariableKind, World, listed};
use crate::source::Span;

/// How many missing methods a message lists.
const MAX_SHOWN: usize = 6;

/// From private to public.
pub(super) fn access_rank(flags: AccessFlags) -> usize {
    [flags.is_private(), false, flags.is_protected(), flags.is_public()].iter().position(|&is_set| is_set).unwrap_or(1)
}

impl<'a> Checker<'a> {
    pub(super) fn check_inheritance(&self, class: &'a Class<'a>, span: Span) {
        let program = self.program;
        for &method in class.methods().iter().filter(|method| !method.is_constructor()) {
            let inherited = program.lineage(class).skip(1).flat_map(|ancestor| ancestor.methods_named(method.name));
            let mut errors = inherited.filter_map(|&other| self.compare_with_inherited(class, method, other));
            errors.next().into_iter().for_each(|error| program.report(error));
        }
        if program.parents(class).filter(|parent| parent.bare_type() != program.object()).count()
            > usize::from(class.is_interface())
        {
            self.check_inherited_together(class, span);
        }
        self.check_implemented(class, span);
    }

    /// What is wrong with a declared method, given one of the same name in a supertype.
    fn compare_with_inherited(
        &self,
        class: &'a Class<'a>,
        method: &'a Method<'a>,
        other: &'a Method<'a>,
    ) -> Option<Diagnostic> {
        let (program, span) = (self.program, method.span?);
        let is_visible = other.flags.is_public()
            || (!class.is_interface()
                && !other.flags.is_private()
                && (other.flags.is_protected() || other.owner.package == class.package));
        if !is_visible
            || (other.is_static() && other.owner.is_interface())
            || method.signature().arguments.len() != other.signature().arguments.len()
        {
            return None;
        }
        if program.has_subsignature(method, other, class) {
            return self
                .check_override(class, method, other, span)
                .filter(|_| !self.is_boxed_between(class, method, other));
        }
        // A bridge would have the erasure of what the method overrides, so those must not clash either.
        let inherited = program.lineage(class).flat_map(|ancestor| ancestor.methods_named(method.name));
        let mut overridden = inherited.filter(|&&it| it == method || program.overrides(method, it, class));
        let is_unclear = method.signature().types().chain(other.signature().types()).any(Type::has_error);
        overridden.any(|it| !is_unclear && *it != other && self.have_same_erasure(class, it, other)).then(|| {
            let message = format!("`{method}` clashes with `{other}` of `{}`: they have the same erasure, but neither overrides the other", other.owner);
            Diagnostic::error(span, message).related(other.span.unwrap_or_default(), "the other one")
        })
    }

    /// Whether `method` has a primitive result for a parameter's, in a method whose own bridge boxes it for `other`.
    fn is_boxed_between(&self, class: &'a Class<'a>, method: &'a Method<'a>, other: &'a Method<'a>) -> bool {
        let program = self.program;
        let mut between = program.lineage(class).skip(1).flat_map(|ancestor| ancestor.methods_named(method.name));
        between.any(|it| {
            it.signature().result.variable().is_some_and(Variable::is_unbounded_parameter)
                && program.overrides(it, other, it.owner)
                && program.overrides(method, it, class)
        })
    }

    fn have_same_erasure(&self, class: &'a Class<'a>, first: &'a Method<'a>, second: &'a Method<'a>) -> bool {
        let program = self.program;
        let [first, second] = [first, second].map(|method| program.erased_member(class.this_type(), method));
        program.adapt(&second, &first).is_some_and(|second| second.arguments == first.arguments)
    }

    /// What is wrong with a method that overrides or hides another in `class`.
    fn check_override(
        &self,
        class: &'a Class<'a>,
        method: &'a Method<'a>,
        other: &'a Method<'a>,
        span: Span,
    ) -> Option<Diagnostic> {
        let program = self.program;
        let [mine, theirs] = [method, other].map(|it| program.member_signature(class.this_type(), it));
        let allowed = program.adapt(&theirs, &mine).unwrap_or_else(|| program.erased_signature(&theirs)).thrown;
        let fault = match program.result_substitutes(&mine, &theirs) {
            _ if method.is_static() && !other.is_static() => "it is static".to_owned(),
            _ if other.is_static() && !method.is_static() => "that is static".to_owned(),
            _ if other.flags.is_final() => "that is final".to_owned(),
            _ if class.is_interface() && !other.owner.is_interface() && !method.flags.is_abstract() => {
                "a default method cannot".to_owned()
            }
            _ if access_rank(method.flags) < access_rank(other.flags) => {
                format!(
                    "it must be {}",
                    ["private", "more than private", "protected or public", "public"][access_rank(other.flags)]
                )
            }
            None => format!("its result `{}` is not compatible with `{}`", mine.result, theirs.result),
            Some(is_unchecked) => {
                if is_unchecked
                    && method.owner == class
                    && !matches!(method.origin, Origin::Source(it) if self.under(&it.syntax.modifiers).is_quiet)
                {
                    self.warn_unchecked(span, || {
                        format!("the result of `{method}` needs an unchecked conversion to `{}`", theirs.result)
                    });
                }
                match program.first_uncovered(mine.thrown, allowed) {
                    Some(exception) => format!("that does not throw `{exception}`"),
                    None => self.stronger_demand(class, method, other)?,
                }
            }
        };
        let verb = if method.is_static() && other.is_static() {
            "hide"
        } else if other.owner.is_interface() && !class.is_interface() {
            "implement"
        } else {
            "override"
        };
        let origin = if method.owner == class { String::new() } else { format!(" of `{}`", method.owner) };
        let error = Diagnostic::error(
            span,
            format!("`{method}`{origin} cannot {verb} `{other}` of `{}`: {fault}", other.owner),
        );
        Some(error.related(other.span.unwrap_or_default(), "that is declared here"))
    }

    /// A bound or a where clause of `method` that does not follow from those of `other` and of the class.
    fn stronger_demand(&self, class: &'a Class<'a>, method: &'a Method<'a>, other: &'a Method<'a>) -> Option<String> {
        let (program, parameters) = (self.program, method.signature().parameters());
        if method.is_static() || (parameters.is_empty() && method.clauses().is_empty()) {
            return None;
        }
        // Both methods are read in the class's terms, with parameters that have the overridden method's bounds.
        let copy = |(index, declared): (u16, &&'a Variable<'a>)| {
            let (variance, is_bounded) = (declared.variance(), !declared.is_unbounded_parameter());
            program.new_variable(declared.name, VariableKind::Reified { index, variance, is_bounded })
        };
        let shared: Vec<_> = (class.parameter_count() as u16..).zip(other.signature().parameters()).map(copy).collect();
        let types = program.variable_types(&shared);
        let in_class = |of: &'a Method<'a>, ty| {
            let owner = program.as_super(class.this_type(), of.owner).unwrap_or(program.error);
            program.as_member(owner, program.substitute(ty, of.signature().parameters(), &types))
        };
        for (copy, declared) in shared.iter().zip(other.signature().parameters()) {
            copy.bounds.set(program.map_list(declared.bounds.get(), |bound| in_class(other, bound)));
        }
        let restated = other.clauses().iter().filter_map(|clause| {
            let subject = in_class(other, program.variable_type(clause.subject?)).variable()?;
            let signature: Signature<'a> = program.map_signature(clause.signature(), |ty| in_class(other, ty));
            Some(self.alloc(Method::clause(class, subject, clause.name, clause.flags, signature)))
        });
        let world = World {
            program,
            parameters: [class.parameters(), &shared].concat(),
            clauses: class.clauses().iter().copied().chain(restated).collect(),
        };
        for (parameter, &ty) in parameters.iter().zip(&types) {
            if let Some(bound) = parameter
                .bounds
                .get()
                .iter()
                .find(|&&bound| ty.is_unboxed() || !program.is_subtype(ty, in_class(method, bound)))
            {
                return Some(format!("it adds the bound `{bound}` to `{}`", parameter.name));
            }
        }
        let added = method.clauses().iter().find(|clause| world.bind(clause, &|ty| in_class(method, ty)).is_err())?;
        Some(format!("it adds the where clause `{}`", added.spelled_as_clause()))
    }

    /// Checks the methods that reach a class from different supertypes.
    fn check_inherited_together(&self, class: &'a Class<'a>, span: Span) {
        let (program, mut names) = (self.program, HashSet::default());
        let superclass = class.superclass().and_then(Type::class);
        // What the superclass has from its own interfaces was checked there, unless its arguments change matters.
        let is_new = |owner: &'a Class<'a>| {
            owner.is_interface() && superclass.is_none_or(|parent| !program.is_subclass(parent, owner))
        };
        for &method in program.lineage(class).skip(1).filter(|&owner| is_new(owner)).flat_map(Class::methods) {
            if method.is_static()
                || method.flags.is_private()
                || class.methods_named(method.name).iter().any(|it| program.has_subsignature(it, method, class))
            {
                continue;
            }
            let members = program.member_methods(class, method.name);
            let mut others = members.iter().filter(|other| {
                other.owner != class && **other != method && program.inherits(class, other.owner, other.flags)
            });
            if let Some(error) = others
                .find_map(|other| self.compare_inherited(class, method, other, span))
                .filter(|_| names.insert(method.name))
            {
                program.report(error);
            }
        }
    }

    /// What is wrong with inheriting `other`, given that a superinterface has `method`.
    fn compare_inherited(
        &self,
        class: &'a Class<'a>,
        method: &'a Method<'a>,
        other: &'a Method<'a>,
        span: Span,
    ) -> Option<Diagnostic> {
        let program = self.program;
        let both = || format!("`{class}` inherits `{}` from both `{}` and `{}`", method, other.owner, method.owner);
        if program.is_subclass(other.owner, method.owner) || (class.is_interface() && !other.owner.is_interface()) {
            return None;
        }
        if !program.has_subsignature(other, method, class) && !program.has_subsignature(method, other, class) {
            return self
                .have_same_erasure(class, method, other)
                .then(|| Diagnostic::error(span, format!("{}, with the same erasure but other arguments", both())));
        }
        if !other.owner.is_interface() && !other.flags.is_abstract() {
            return self.check_override(class, other, method, span);
        }
        let members = program.member_methods(class, method.name);
        let is_settled =
            |member: &&'a Method<'a>| !member.owner.is_interface() && program.has_subsignature(member, method, class);
        if !members.contains(&method) {
            return None;
        }
        let has_default = !method.flags.is_abstract() || !other.flags.is_abstract();
        if has_default && !members.iter().any(is_settled) {
            return Some(
                Diagnostic::error(span, format!("{}, and one is a default method", both())).help("override it here"),
            );
        }
        let signature = |it| program.member_signature(class.this_type(), it);
        let serves = |it: &'a Method<'a>| {
            [method, other]
                .iter()
                .all(|wanted| program.result_substitutes(&signature(it), &signature(wanted)).is_some())
        };
        let mut equivalent = members
            .iter()
            .filter(|it| program.has_subsignature(it, method, class) || program.has_subsignature(it, other, class));
        (!equivalent.any(|it| serves(it)))
            .then(|| Diagnostic::error(span, format!("{}, with results that are not compatible", both())))
    }

    fn check_implemented(&self, class: &'a Class<'a>, span: Span) {
        let program = self.program;
        if class.flags().is_abstract() || program.has_unknown_members(class) {
            return;
        }
        let is_unclear = |method: &&'a Method<'a>| {
            class.methods_named(method.name).iter().any(|it| it.signature().types().any(Type::has_error))
        };
        // A method that cannot implement another for its modifiers has had its own error.
        let is_attempted = |method: &&'a Method<'a>| {
            method.owner != class
                && class.methods_named(method.name).iter().any(|it| program.has_subsignature(it, method, class))
        };
        let missing: Vec<_> =
            program.abstract_methods(class).iter().copied().filter(|it| !is_unclear(it) && !is_attempted(it)).collect();
        let has_bodies =
            |source: &&ClassSource<'a>| source.syntax.constants.iter().all(|constant| constant.body.is_some());
        if missing.is_empty() {
            return;
        }
        if class.is_enum() && class.is_sealed() && class.source.get().is_some_and(has_bodies) {
            return class.header().flags.set(class.flags() | AccessFlags::ABSTRACT);
        }
        let spell = |&method: &&'a Method<'a>| {
            format!("`{}`", method.spelled(&program.member_signature(class.this_type(), method)))
        };
        let more = if missing.len() > MAX_SHOWN { " and more" } else { "" };
        let message = format!(
            "`{class}` is not abstract, and does not implement {}{more}",
            listed(missing.iter().take(MAX_SHOWN).map(spell))
        );
        program.report(
            Diagnostic::error(span, message).related(missing[0].span.unwrap_or_default(), "declared abstract here"),
        );
    }
}
