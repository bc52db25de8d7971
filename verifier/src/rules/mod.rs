//! The type rules of the format page, over any [`Hierarchy`].
//!
//! | Question | Ask |
//! |---|---|
//! | Is one type a reference subtype of another? | [`is_subtype`] |
//! | Which instantiation of a class does a type extend? | [`Hierarchy::find_supertype`], [`supertypes`] |
//! | Is an instantiation, or a use of a method, legal, and with which where-routines? | [`check_instantiation`], [`check_method`] |
//! | Which routine satisfies one clause, and who may bind it? | [`satisfy`], [`may_bind`] |
//! | How does a supertype's descriptor read in a subclass? | [`Terms`], [`ancestors`], [`overrides`] |
//! | Does a variant parameter stand where it may? | [`misplaced_parameter`] |
//! | Which member does a reference name? | [`resolve_field`], [`resolve_method`] |
//!
//! A rule's outer `Result` fails when the question cannot be answered: a class is missing, or a limit is reached.

mod access;
mod failure;
mod hierarchy;
mod inheritance;
mod instantiation;
mod primitives;
mod resolution;
mod satisfaction;
mod solver;
mod spelling;
mod subtyping;
mod variance;

pub use access::{Access, may_bind};
pub use failure::{Mismatch, Reason, Unsatisfied, Violation};
pub(crate) use hierarchy::scan_methods;
pub use hierarchy::{Clause, Hierarchy, Member, TypeView, supertypes};
pub use inheritance::{Ancestor, Terms, ancestors, can_override, check_supertypes_agree, overrides};
pub use instantiation::{Verdict, check_arity, check_instantiation, check_method};
pub use primitives::{Operand, PrimitiveMethod};
pub use resolution::{resolve_field, resolve_method};
pub use satisfaction::{Routine, satisfy};
pub use spelling::{spell, spell_clause};
pub use subtyping::{is_reference, is_subtype, upper_bounds};
pub use variance::{Position, misplaced_parameter};

use crate::LinkError;

pub(crate) const OBJECT: &str = "java/lang/Object";

/// Carries a fault in a class file, or a limit, into the error type of a hierarchy.
fn lift<E: From<LinkError>>(error: impl Into<LinkError>) -> E {
    error.into().into()
}
