//! Reference subtyping, with variance and bounds.

use wherevm_classfile::Variance;
use wherevm_classfile::hash::HashMap;

use super::solver::Solver;
use super::{Hierarchy, TypeView, lift};

/// Whether every value of a type is a reference: a class, an array or a bounded parameter.
pub fn is_reference<H: Hierarchy>(hierarchy: &H, ty: H::Type) -> bool {
    match hierarchy.view(ty) {
        TypeView::Primitive(_) => false,
        TypeView::Parameter(index) => !hierarchy.parameter_bounds(index).is_empty(),
        TypeView::Array(_) | TypeView::Class(..) => true,
    }
}

/// The bounds of a parameter, those of any parameter among them, and so on. Empty for any other type.
pub fn upper_bounds<H: Hierarchy>(hierarchy: &H, ty: H::Type) -> Vec<H::Type> {
    let (mut bounds, mut next, mut position) = (Vec::new(), Some(ty), 0);
    while let Some(ty) = next {
        if let TypeView::Parameter(index) = hierarchy.view(ty) {
            for bound in hierarchy.parameter_bounds(index) {
                if !bounds.contains(&bound) {
                    bounds.push(bound);
                }
            }
        }
        next = bounds.get(position).copied();
        position += 1;
    }
    bounds
}

/// Whether `sub` is a reference subtype of `sup`. A primitive or an unbounded parameter is not one even of itself.
///
/// A question that will not end is a `LinkageError`.
pub fn is_subtype<H: Hierarchy>(hierarchy: &H, sub: H::Type, sup: H::Type) -> Result<bool, H::Error> {
    Solver::new(hierarchy).is_subtype(sub, sup)
}

/// An entry of the explicit stack, which lets types nest deeper than the native stack could.
enum Task<T> {
    Prove(T, T),
    /// All that this question needed has been proved.
    Conclude(T, T),
}

impl<H: Hierarchy> Solver<'_, H> {
    /// Whether `sub` equals `sup` or is a reference subtype of it.
    pub fn conforms(&mut self, sub: H::Type, sup: H::Type) -> Result<bool, H::Error> {
        Ok(sub == sup || self.is_subtype(sub, sup)?)
    }

    pub fn is_subtype(&mut self, sub: H::Type, sup: H::Type) -> Result<bool, H::Error> {
        let mut tasks = Vec::new();
        if !self.reduce(sub, sup, &mut tasks)? {
            return Ok(false);
        }
        let mut is_proved = HashMap::default();
        while let Some(task) = tasks.pop() {
            match task {
                Task::Conclude(lower, upper) => {
                    is_proved.insert((lower, upper), true);
                }
                Task::Prove(lower, upper) => match is_proved.get(&(lower, upper)) {
                    Some(true) => {}
                    Some(false) => return Err(self.endless(sub)),
                    None => {
                        self.step(sub)?;
                        is_proved.insert((lower, upper), false);
                        tasks.push(Task::Conclude(lower, upper));
                        if !self.reduce(lower, upper, &mut tasks)? {
                            return Ok(false);
                        }
                    }
                },
            }
        }
        Ok(true)
    }

    /// Replaces a question by the smaller ones that must all hold, or answers no.
    fn reduce(&mut self, sub: H::Type, sup: H::Type, tasks: &mut Vec<Task<H::Type>>) -> Result<bool, H::Error> {
        let hierarchy = self.hierarchy;
        if sub == sup || sup == hierarchy.object() {
            return Ok(is_reference(hierarchy, sub));
        }
        match (hierarchy.view(sub), hierarchy.view(sup)) {
            (TypeView::Parameter(_), _) => self.any_bound_is_subtype(sub, sup),
            (TypeView::Array(lower), TypeView::Array(upper)) => {
                tasks.push(Task::Prove(lower, upper));
                Ok(true)
            }
            // Only the boot loader defines classes under `java/`, so here a name is an identity.
            (TypeView::Array(_), TypeView::Class(definition, [])) => {
                Ok(matches!(hierarchy.definition_name(definition), "java/lang/Cloneable" | "java/io/Serializable"))
            }
            (TypeView::Class(..), TypeView::Class(definition, _)) => match hierarchy.find_supertype(sub, definition)? {
                Some(found) => Ok(found == sup || self.reduce_actuals(found, sup, tasks)?),
                None => Ok(false),
            },
            _ => Ok(false),
        }
    }

    fn any_bound_is_subtype(&mut self, parameter: H::Type, sup: H::Type) -> Result<bool, H::Error> {
        for bound in upper_bounds(self.hierarchy, parameter) {
            let is_parameter = matches!(self.hierarchy.view(bound), TypeView::Parameter(_));
            if bound == sup || (!is_parameter && self.nested(parameter, |solver| solver.is_subtype(bound, sup))?) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Compares two instantiations of one definition, by the variance of its parameters.
    fn reduce_actuals(&self, sub: H::Type, sup: H::Type, tasks: &mut Vec<Task<H::Type>>) -> Result<bool, H::Error> {
        let (TypeView::Class(definition, lower), TypeView::Class(_, upper)) =
            (self.hierarchy.view(sub), self.hierarchy.view(sup))
        else {
            return Ok(false);
        };
        let file = self.hierarchy.class_file(definition)?;
        let count = file.parameters.count();
        if !file.is_interface() || lower.len() != count || upper.len() != count {
            return Ok(false);
        }
        let constraints = file.constraints().map_err(lift::<H::Error>)?;
        for ((&lower, &upper), constraint) in lower.iter().zip(upper).zip(constraints) {
            match constraint.variance {
                _ if lower == upper => {}
                Variance::Invariant => return Ok(false),
                Variance::Covariant => tasks.push(Task::Prove(lower, upper)),
                Variance::Contravariant => tasks.push(Task::Prove(upper, lower)),
            }
        }
        Ok(true)
    }
}
