//! Where a covariant or contravariant parameter may stand.

use wherevm_classfile::Variance;

use super::{Hierarchy, TypeView, lift};

/// The direction in which values flow through a place in an interface's declarations.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Position {
    /// A result or a superinterface.
    Output,
    /// An argument or a method's bound.
    Input,
    /// An invariant actual or a method's where clause, where no variant parameter may stand.
    Invariant,
}

impl Position {
    /// The position of an actual for a parameter with this variance.
    fn through(self, variance: Variance) -> Self {
        match (variance, self) {
            (Variance::Covariant, _) => self,
            (Variance::Contravariant, Self::Output) => Self::Input,
            (Variance::Contravariant, Self::Input) => Self::Output,
            _ => Self::Invariant,
        }
    }

    fn admits(self, variance: Variance) -> bool {
        matches!(
            (variance, self),
            (Variance::Invariant, _) | (Variance::Covariant, Self::Output) | (Variance::Contravariant, Self::Input)
        )
    }
}

/// The first parameter that stands against its variance in a type written at `position`, and where it then stands.
/// `variances` are the interface's; any parameter beyond them is a method's, and invariant.
pub fn misplaced_parameter<H: Hierarchy>(
    hierarchy: &H,
    ty: H::Type,
    position: Position,
    variances: &[Variance],
) -> Result<Option<(u8, Position)>, H::Error> {
    match hierarchy.view(ty) {
        TypeView::Primitive(_) | TypeView::Class(_, []) => Ok(None),
        TypeView::Parameter(index) => {
            let variance = variances.get(usize::from(index)).copied().unwrap_or_default();
            Ok((!position.admits(variance)).then_some((index, position)))
        }
        TypeView::Array(component) => misplaced_parameter(hierarchy, component, position, variances),
        TypeView::Class(definition, actuals) => {
            let declared = hierarchy.class_file(definition)?.constraints().map_err(lift::<H::Error>)?;
            let misplaced = actuals.iter().enumerate().find_map(|(index, &actual)| {
                let variance = declared.get(index).map_or(Variance::Invariant, |constraint| constraint.variance);
                misplaced_parameter(hierarchy, actual, position.through(variance), variances).transpose()
            });
            misplaced.transpose()
        }
    }
}
