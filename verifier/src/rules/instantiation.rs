//! Checking all the clauses and bounds of an instantiation or of a method.

use wherevm_classfile::attribute::ParameterConstraint;
use wherevm_classfile::{Method, ParameterInfo};

use super::hierarchy::{Opened, open};
use super::solver::Solver;
use super::{Hierarchy, Member, Routine, Violation, lift, spell};
use crate::{ErrorKind, LinkError};

/// The where-routine for each clause, in the order of the `parameter_info`; or the first violation.
pub type Verdict<'h, T> = Result<Vec<Routine<T>>, Violation<'h, T>>;

/// Checks a class type's actuals against its class's bounds and clauses. Types nested in the actuals are not checked,
/// and neither is access: see [`super::may_bind`].
pub fn check_instantiation<H: Hierarchy>(hierarchy: &H, class: H::Type) -> Result<Verdict<'_, H::Type>, H::Error> {
    let class = open(hierarchy, class)?;
    let (expected, found) = (class.file.parameters.count(), class.actuals.len());
    if expected != found {
        return Ok(Err(Violation::Arity { expected, found }));
    }
    Solver::new(hierarchy).check_declaration(&class, None, class.actuals)
}

/// Checks the clauses of an optional method, or the clauses and bounds of a generic one with these actuals of its own.
pub fn check_method<'h, H: Hierarchy>(
    hierarchy: &'h H,
    method: Member<H::Type>,
    method_actuals: &[H::Type],
) -> Result<Verdict<'h, H::Type>, H::Error> {
    Solver::new(hierarchy).check_method(method, method_actuals)
}

/// Checks only that a class type has as many actuals as its class has parameters.
pub fn check_arity<H: Hierarchy>(hierarchy: &H, class: H::Type) -> Result<(), H::Error> {
    let opened = open(hierarchy, class)?;
    let (expected, found) = (opened.file.parameters.count(), opened.actuals.len());
    if expected == found {
        return Ok(());
    }
    let message = format!("{}: {}", spell(hierarchy, class), Violation::Arity { expected, found }.describe(hierarchy));
    Err(lift(LinkError::new(ErrorKind::IncompatibleClassChange, message)))
}

impl<'h, H: Hierarchy> Solver<'h, H> {
    pub fn check_method(&mut self, member: Member<H::Type>, own: &[H::Type]) -> Result<Verdict<'h, H::Type>, H::Error> {
        let class = open(self.hierarchy, member.owner)?;
        let method = &class.file.methods[member.index];
        if own.len() != method.parameters.count() {
            return Ok(Err(Violation::Arity { expected: method.parameters.count(), found: own.len() }));
        }
        check_arity(self.hierarchy, member.owner)?;
        self.check_declaration(&class, Some(method), &[class.actuals, own].concat())
    }

    /// Checks what `method`, or else the class, declares. `actuals` has one type for each parameter in scope.
    fn check_declaration(
        &mut self,
        class: &Opened<'h, H>,
        method: Option<&'h Method<'h>>,
        actuals: &[H::Type],
    ) -> Result<Verdict<'h, H::Type>, H::Error> {
        let (hierarchy, file) = (self.hierarchy, class.file);
        let declared: &ParameterInfo = method.map_or(&file.parameters, |method| &method.parameters);
        let name_of = |index: usize| file.parameter_names(method).get(index).copied().unwrap_or("?");
        let constraints: Vec<ParameterConstraint> = method
            .map_or_else(|| file.constraints(), |method| method.constraints(&file.pool))
            .map_err(lift::<H::Error>)?;
        for (index, constraint) in (actuals.len() - declared.count()..).zip(constraints) {
            for bound in constraint.bounds {
                let (actual, bound) = (actuals[index], hierarchy.resolve_class(bound, class.definition, actuals)?);
                if !self.is_subtype(actual, bound)? {
                    return Ok(Err(Violation::Bound { parameter: name_of(index), actual, bound }));
                }
            }
        }
        let mut routines = Vec::with_capacity(declared.where_clauses.len());
        for (position, &index) in declared.where_clauses.iter().enumerate() {
            let clause = file.pool.where_ref(index).map_err(lift::<H::Error>)?;
            match self.satisfy(&hierarchy.resolve_clause(clause, class.definition, actuals)?)? {
                Ok(routine) => routines.push(routine),
                Err(failure) => {
                    return Ok(Err(Violation::Clause {
                        parameter: name_of(clause.parameter.into()),
                        position,
                        failure,
                    }));
                }
            }
        }
        Ok(Ok(routines))
    }
}
