//! What may be assumed of the parameters at one place in a class.

use wherevm_classfile::attribute::ParameterConstraint;
use wherevm_classfile::{Method, ParameterInfo};

use super::{Definition, Type, World};
use crate::Result;
use crate::rules::{Clause, Hierarchy};

/// The parameters in scope: the class's, and then those of at most one method.
#[derive(Default)]
pub(super) struct Scope<'w> {
    pub names: Vec<&'w str>,
    pub bounds: Vec<Vec<Type<'w>>>,
    pub clauses: Vec<Clause<'w, Type<'w>>>,
}

impl<'w> World<'w> {
    pub(super) fn enter_class(&self) -> Result<()> {
        let file = self.file();
        if !file.is_extended() {
            return Ok(());
        }
        self.assume(self.this(), &file.parameters, &file.constraints()?, self.parameters())
    }

    /// Leaves only the class's own parameters and clauses in scope.
    pub(crate) fn leave_method(&self) {
        let (declared, mut scope) = (&self.file().parameters, self.scope.borrow_mut());
        scope.names.truncate(declared.count());
        scope.bounds.truncate(declared.count());
        scope.clauses.truncate(declared.where_clauses.len());
    }

    /// Brings into scope what one of this class's methods declares.
    pub fn enter_method(&self, method: &Method<'_>) -> Result<()> {
        self.enter_inherited(self.this(), method, self.parameters())
    }

    /// Brings into scope what a method of `owner` declares, where its `#i;` stands for `actuals[i]`.
    pub(crate) fn enter_inherited(
        &self,
        owner: Definition<'w>,
        method: &Method<'_>,
        actuals: &[Type<'w>],
    ) -> Result<()> {
        self.leave_method();
        if method.parameters.is_empty() {
            return Ok(());
        }
        self.assume(owner, &method.parameters, &method.constraints(&self.load(owner)?.pool)?, actuals)
    }

    fn assume(
        &self,
        owner: Definition<'w>,
        declared: &ParameterInfo,
        constraints: &[ParameterConstraint],
        actuals: &[Type<'w>],
    ) -> Result<()> {
        let pool = &self.load(owner)?.pool;
        for (&name, constraint) in declared.names.iter().zip(constraints) {
            let bounds = constraint.bounds.iter().map(|&bound| self.resolve_class(bound, owner, actuals));
            let bounds = bounds.collect::<Result<_>>()?;
            let mut scope = self.scope.borrow_mut();
            scope.names.push(pool.utf8(name)?);
            scope.bounds.push(bounds);
        }
        for &index in &declared.where_clauses {
            let clause = pool.where_ref(index)?;
            self.charge(clause.descriptor.len())?;
            let clause = self.resolve_clause(clause, owner, actuals)?;
            self.scope.borrow_mut().clauses.push(clause);
        }
        Ok(())
    }

    /// How many parameters are in scope.
    pub(crate) fn scope_size(&self) -> usize {
        self.scope.borrow().names.len()
    }

    /// Whether a parameter in scope has a bound, and so is a reference type.
    pub(crate) fn is_bounded(&self, parameter: u8) -> bool {
        self.scope.borrow().bounds.get(usize::from(parameter)).is_some_and(|bounds| !bounds.is_empty())
    }

    /// Whether any clause in scope passes a test.
    pub(crate) fn has_clause(&self, test: impl Fn(&Clause<'w, Type<'w>>) -> bool) -> Result<bool> {
        let scope = self.scope.borrow();
        self.charge(scope.clauses.len()).map(|()| scope.clauses.iter().any(test))
    }

    /// Every type that the bounds and clauses in scope mention: the class's, or else only the method's.
    pub(crate) fn assumed_types(&self, of_method: bool) -> Vec<Type<'w>> {
        let (declared, scope) = (&self.file().parameters, self.scope.borrow());
        let (first_bound, first_clause) =
            if of_method { (declared.count(), declared.where_clauses.len()) } else { (0, 0) };
        let in_clauses =
            scope.clauses.iter().skip(first_clause).flat_map(|clause| clause.arguments.iter().chain(&clause.result));
        scope.bounds.iter().skip(first_bound).flatten().chain(in_clauses).copied().collect()
    }
}
