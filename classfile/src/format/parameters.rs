//! The format of `parameter_info` and `ParameterConstraints`.

use super::Checker;
use crate::attribute::{ParameterConstraint, ParameterConstraints};
use crate::error::Result;
use crate::signature::Shape;
use crate::{AttributeBody, Attributes, Method, ParameterInfo, Variance};

const MAX_IN_SCOPE: usize = 255;

impl Checker<'_> {
    pub(super) fn class_parameters(&self) -> Result<()> {
        let class = self.class;
        if !class.is_extended() {
            return self.no_parameters(&class.parameters, &class.attributes);
        }
        self.declarations(&class.parameters, &class.constraints()?, 0, class.is_interface())
    }

    pub(super) fn method_parameters(&self, method: &Method<'_>, name: &str) -> Result<()> {
        let parameters = &method.parameters;
        if !self.class.is_extended() {
            return self.no_parameters(parameters, &method.attributes);
        }
        require!(name != "<clinit>" || parameters.is_empty(), "a class initializer is neither generic nor optional");
        require!(name != "<init>" || parameters.count() == 0, "a constructor is not generic");
        if self.class.effective_access(method).is_native() {
            require!(parameters.is_empty(), "a native method is neither generic nor optional");
            require!(!self.class.is_parameterized(), "a parameterized class has no native method");
        }
        self.declarations(parameters, &method.constraints(self.pool)?, self.class.parameters.count(), false)
    }

    fn no_parameters(&self, parameters: &ParameterInfo, attributes: &Attributes<'_>) -> Result<()> {
        let is_constrained = attributes.find(self.pool, ParameterConstraints::NAME).is_some();
        require!(parameters.is_empty() && !is_constrained, "parameters and their bounds need an extended class file");
        Ok(())
    }

    /// Checks parameters that are numbered from `first`.
    fn declarations(
        &self,
        parameters: &ParameterInfo,
        constraints: &[ParameterConstraint],
        first: usize,
        may_vary: bool,
    ) -> Result<()> {
        let scope = first + parameters.count();
        require!(scope <= MAX_IN_SCOPE, "more than {MAX_IN_SCOPE} parameters are in scope");
        parameters.names.iter().try_for_each(|&name| self.pool.utf8(name).map(drop))?;
        parameters.where_clauses.iter().try_for_each(|&clause| self.where_clause(clause, scope))?;
        let mut bounding_siblings = vec![Vec::new(); constraints.len()];
        for (constraint, siblings) in constraints.iter().zip(&mut bounding_siblings) {
            require!(may_vary || constraint.variance == Variance::Invariant, "only an interface's parameters may vary");
            for &bound in &constraint.bounds {
                if let Some(Shape::Parameter(index)) = Shape::of_class_name(self.class_in_scope(bound, scope)?) {
                    siblings.extend(usize::from(index).checked_sub(first));
                }
            }
            siblings.sort_unstable();
            siblings.dedup();
        }
        require!(is_acyclic(&bounding_siblings), "parameters bound one another in a cycle");
        Ok(())
    }
}

/// Whether a graph can be emptied by removing, again and again, a node whose successors are all removed.
fn is_acyclic(successors: &[Vec<usize>]) -> bool {
    let mut removed = vec![false; successors.len()];
    while let Some(node) =
        (0..successors.len()).find(|&node| !removed[node] && successors[node].iter().all(|&next| removed[next]))
    {
        removed[node] = true;
    }
    !removed.contains(&false)
}
