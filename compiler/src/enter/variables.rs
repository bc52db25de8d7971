//! Declaring parameters and erased type variables, with their bounds and where clauses.

use wherevm_classfile::{AccessFlags, Variance};

use super::Scope;
use crate::diagnostic::Diagnostic;
use crate::model::{Class, Method, Program, Signature, Type, Variable, VariableKind};
use crate::source::Name;
use crate::syntax::{self, Generics, TypeParameter, WhereMember};

const MAX_PARAMETERS: usize = 255;

impl<'a> Program<'a> {
    /// The parameters, numbered from `first`, and then the erased variables.
    pub(super) fn declare_variables(
        &self,
        generics: &Generics<'a>,
        first: usize,
        may_vary: bool,
    ) -> Vec<&'a Variable<'a>> {
        let mut declared: Vec<&'a Variable<'a>> = Vec::new();
        for (position, written) in generics.reified.iter().chain(generics.erased).enumerate() {
            let (name, is_reified) = (written.name, position < generics.reified.len());
            if declared.iter().any(|other| other.name == name.name) {
                self.fail(name.span, format!("the type parameter `{}` is declared twice", name.name));
            }
            let mut variance = written.variance;
            if variance != Variance::Invariant && !(may_vary && is_reified) {
                self.fail(
                    name.span,
                    format!("`{}` cannot have a variance: only an interface's parameters can", name.name),
                );
                variance = Variance::Invariant;
            }
            if is_reified && first + position == MAX_PARAMETERS {
                self.fail(name.span, format!("at most {MAX_PARAMETERS} parameters can be in scope at once"));
            }
            let reified = VariableKind::Reified {
                index: (first + position) as u16,
                variance,
                is_bounded: !written.bounds.is_empty(),
            };
            declared.push(self.new_variable(name.name, if is_reified { reified } else { VariableKind::Erased }));
        }
        declared
    }

    /// Removes the bounds of a variable that is its own bound, and tells whether it was.
    pub(crate) fn break_bound_cycle(&'a self, variable: &'a Variable<'a>) -> bool {
        fn reaches<'a>(from: &'a Variable<'a>, goal: &'a Variable<'a>) -> bool {
            let mut bounds = from.bounds.get().iter().filter_map(|bound| bound.element().variable());
            bounds.any(|bound| bound == goal || reaches(bound, goal))
        }
        let is_cyclic = reaches(variable, variable);
        if is_cyclic {
            variable.bounds.set(self.list(&[self.error]));
        }
        is_cyclic
    }
}

impl<'a> Scope<'a> {
    /// Resolves the bounds of the variables that `generics` declares.
    pub(super) fn resolve_bounds(self, generics: &Generics<'a>, variables: impl Iterator<Item = &'a Variable<'a>>) {
        for (written, variable) in generics.reified.iter().chain(generics.erased).zip(variables) {
            let bounds = self.resolve_bound_list(written, variable);
            let is_implied = variable.index().is_none() && bounds == [self.program.object()];
            variable.bounds.set(if is_implied { &[] } else { self.program.list(&bounds) });
            if self.program.break_bound_cycle(variable) {
                self.program.fail(written.name.span, format!("the bounds of `{}` form a cycle", variable.name));
            }
        }
    }

    fn resolve_bound_list(self, declared: &TypeParameter<'a>, variable: &'a Variable<'a>) -> Vec<Type<'a>> {
        let mut bounds: Vec<Type<'a>> = Vec::new();
        for written in declared.bounds {
            let bound = self.resolve_reference(written);
            let fault = match bound.variable() {
                _ if bound.has_error() => None,
                _ if bound.component().is_some() => Some("it is an array"),
                Some(other) if variable.index().is_some() && other.index().is_none() => {
                    Some("it is unknown at run time")
                }
                Some(other) if variable.index().is_some() && other.is_unbounded_parameter() => {
                    Some("it may be primitive")
                }
                _ if bounds.first().is_some_and(|first| first.variable().is_some()) => {
                    Some("nothing may follow a type variable")
                }
                _ if !bounds.is_empty() && !bound.is_interface() => Some("only interfaces may follow the first bound"),
                _ if bounds.iter().any(|other| other.class() == bound.class()) => Some("it is repeated"),
                _ => None,
            };
            bounds.push(fault.map_or(bound, |fault| {
                self.program.fail(written.span, format!("`{bound}` cannot be a bound of `{}`: {fault}", variable.name))
            }));
        }
        bounds
    }

    /// The where clauses of `generics`, which may be on any of `parameters`.
    pub(super) fn resolve_clauses(
        self,
        generics: &Generics<'a>,
        owner: &'a Class<'a>,
        parameters: &[&'a Variable<'a>],
    ) -> Vec<&'a Method<'a>> {
        let (program, mut clauses) = (self.program, Vec::<&'a Method<'a>>::new());
        for group in generics.where_clauses {
            let name = group.parameter;
            let Some(&subject) = parameters.iter().rfind(|parameter| parameter.name == name.name) else {
                let error = Diagnostic::error(name.span, format!("`{}` is not a parameter in scope", name.name));
                program.report(error.help("a where clause constrains a parameter that is declared in square brackets"));
                continue;
            };
            for member in group.members {
                let clause = self.resolve_clause(member, owner, subject);
                match clauses.iter().find(|&&other| program.clauses_clash(clause, other)) {
                    Some(other) => {
                        let error =
                            Diagnostic::error(member.name.span, format!("the where clause `{clause}` is repeated"));
                        program.report(error.related(other.span.unwrap_or_default(), "first asked for here"));
                    }
                    None => clauses.push(clause),
                }
            }
        }
        clauses
    }

    fn resolve_clause(
        self,
        member: &WhereMember<'a>,
        owner: &'a Class<'a>,
        subject: &'a Variable<'a>,
    ) -> &'a Method<'a> {
        let program = self.program;
        let signature = Signature {
            variables: &[],
            arguments: self.resolve_types(member.parameters),
            result: member.result.map_or(program.void, |result| self.resolve_result(&result)),
            thrown: self.resolve_types(member.throws),
        };
        let name = if member.result.is_some() { member.name.name } else { Name::INIT };
        let flags = if member.is_static { AccessFlags::STATIC } else { AccessFlags::NONE };
        program
            .arena
            .alloc(Method { span: Some(member.name.span), ..Method::clause(owner, subject, name, flags, signature) })
    }

    /// Checks that these are the names of the class's own parameters, as a constructor may repeat them.
    pub(super) fn check_repeated(self, repeated: &[syntax::Ident], class: &'a Class<'a>) {
        let names = class.own_parameters().iter().map(|parameter| parameter.name);
        if let Some(first) = repeated.first().filter(|_| !repeated.iter().map(|name| name.name).eq(names)) {
            self.program
                .fail(first.span, format!("a constructor can only repeat the parameters of `{}`", class.this_type()));
        }
    }
}

impl<'a> Program<'a> {
    /// Whether two clauses ask one parameter for the same name and arguments.
    pub(crate) fn clauses_clash(&'a self, first: &'a Method<'a>, second: &'a Method<'a>) -> bool {
        first.subject == second.subject
            && first.name == second.name
            && first.signature().arguments == second.signature().arguments
    }
}
