//! Checking each instantiation, and each use of a generic or optional method, that a class writes.

use wherevm_classfile::hash::HashSet;
use wherevm_classfile::{ClassFile, MemberRef, ParameterInfo};

use crate::rules::{self, Routine, Verdict, Violation};
use crate::types::TypeKind;
use crate::{ErrorKind, LinkError, Result, Type, World};

/// Which failures count.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Actuals {
    /// Those of open actuals, which are `VerifyError`s. The VM meets the rest when it resolves the constant.
    Open,
    /// Also those that resolution would meet.
    All,
}

/// Checks what is written in one scope, each type once.
pub(crate) struct Uses<'v, 'w> {
    world: &'v World<'w>,
    actuals: Actuals,
    checked: HashSet<Type<'w>>,
}

impl<'v, 'w> Uses<'v, 'w> {
    pub fn new(world: &'v World<'w>, actuals: Actuals) -> Self {
        Self { world, actuals, checked: HashSet::default() }
    }

    /// Checks every instantiation inside a type.
    pub fn check_type(&mut self, ty: Type<'w>) -> Result<()> {
        let (class, _) = ty.element();
        let TypeKind::Class(definition, actuals) = class.kind() else { return Ok(()) };
        if !self.counts(class.is_open()) || !self.checked.insert(class) {
            return Ok(());
        }
        actuals.iter().try_for_each(|&actual| self.check_type(actual))?;
        let file = match self.world.load(definition) {
            // As in Java, a plain class may be missing as long as the code that names it does not run.
            Err(_) if actuals.is_empty() => return Ok(()),
            file => file?,
        };
        let verdict = rules::check_instantiation(self.world, class);
        self.judge(verdict, (file, &file.parameters), actuals, || self.world.spell(class))
    }

    /// Checks the clauses and bounds of the method that a reference to `class` names.
    pub fn check_call(&mut self, class: Type<'w>, method: MemberRef<'_>, method_actuals: &[Type<'w>]) -> Result<()> {
        let world = self.world;
        method_actuals.iter().try_for_each(|&actual| self.check_type(actual))?;
        if !self.counts(class.is_open() || method_actuals.iter().any(|actual| actual.is_open())) {
            return Ok(());
        }
        let member = match rules::resolve_method(world, class, method.name, method.descriptor, method_actuals.len()) {
            Ok(Some(member)) => member,
            Err(error) if error.kind == ErrorKind::NoClassDefFound && method_actuals.is_empty() && !class.is_open() => {
                return Ok(());
            }
            Err(error) => return self.unless_deferred(error),
            Ok(None) => return Ok(()),
        };
        let Some(owner) = member.owner.definition() else { return Ok(()) };
        let file = world.load(owner)?;
        let verdict = rules::check_method(world, member, method_actuals);
        let actuals = [member.owner.actuals(), method_actuals].concat();
        let name = || format!("{}.{}", world.spell(class), method.name);
        self.judge(verdict, (file, &file.methods[member.index].parameters), &actuals, name)
    }

    fn counts(&self, is_open: bool) -> bool {
        is_open || self.actuals == Actuals::All
    }

    fn unless_deferred(&self, error: LinkError) -> Result<()> {
        if self.counts(error.kind != ErrorKind::IncompatibleClassChange) { Err(error) } else { Ok(()) }
    }

    fn judge(
        &self,
        verdict: Result<Verdict<'_, Type<'w>>>,
        declaration: (&ClassFile<'_>, &ParameterInfo),
        actuals: &[Type<'w>],
        name: impl Fn() -> String,
    ) -> Result<()> {
        let error = match verdict {
            Ok(Ok(routines)) if self.actuals == Actuals::All => self.inaccessible(&routines, declaration, actuals)?,
            Ok(Ok(_)) => None,
            Ok(Err(violation)) => {
                let kind = if is_open(&violation) { ErrorKind::Verify } else { ErrorKind::IncompatibleClassChange };
                Some(LinkError::new(kind, violation.describe(self.world)))
            }
            Err(error) => Some(error),
        };
        error.map_or(Ok(()), |error| self.unless_deferred(error.within(name())))
    }

    /// The error for the first routine of a closed actual that this class may not bind.
    fn inaccessible(
        &self,
        routines: &[Routine<Type<'w>>],
        (file, declared): (&ClassFile<'_>, &ParameterInfo),
        actuals: &[Type<'w>],
    ) -> Result<Option<LinkError>> {
        let world = self.world;
        for (&routine, &index) in routines.iter().zip(&declared.where_clauses) {
            let clause = file.pool.where_ref(index)?;
            let Some(&actual) = actuals.get(usize::from(clause.parameter)) else { continue };
            if !actual.is_open() && !rules::may_bind(world, world.this(), actual, routine)? {
                let message = format!("the where-routine {}.{} is not accessible", world.spell(actual), clause.name);
                return Ok(Some(LinkError::new(ErrorKind::IllegalAccess, message)));
            }
        }
        Ok(None)
    }
}

/// Whether a failure involves a parameter, so that it is the fault of the class that wrote it.
fn is_open(violation: &Violation<'_, Type<'_>>) -> bool {
    match violation {
        Violation::Arity { .. } => false,
        Violation::Bound { actual, bound, .. } => actual.is_open() || bound.is_open(),
        Violation::Clause { failure, .. } => {
            let clause = &failure.clause;
            clause.arguments.iter().chain(&clause.result).chain([&clause.subject]).any(|ty| ty.is_open())
        }
    }
}
