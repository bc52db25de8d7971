//! Why actuals are not legal, as data and as a sentence.

use wherevm_classfile::MethodType;

use super::{Clause, Hierarchy, Routine, TypeView, spell, spell_clause};

/// Why a method with a clause's name does not satisfy it. A later variant is a nearer miss.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Mismatch {
    ArgumentCount,
    Staticness,
    Generic,
    /// The clause's argument at this position, from 0, does not conform to the method's.
    Argument(usize),
    /// The method is optional, and the actual lacks it.
    Absent,
    /// The method is the most specific, but its result does not conform to the clause's.
    Result,
}

/// Why no routine satisfies a clause.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Reason<T> {
    /// Nothing has the clause's name.
    NoSuchName,
    /// A constructor is wanted of an abstract class, an interface or an array.
    NotConcrete,
    /// The method that comes nearest, and why it fails.
    Nearest(Routine<T>, Mismatch),
    /// Two methods apply, and neither is more specific.
    Ambiguous(Routine<T>, Routine<T>),
}

/// A clause with no where-routine.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Unsatisfied<'h, T> {
    /// The clause, with the actuals substituted.
    pub clause: Clause<'h, T>,
    pub reason: Reason<T>,
}

impl<T: Copy> Unsatisfied<'_, T> {
    /// The reason as a sentence, such as "p.Key has no method hashCode".
    pub fn describe<H: Hierarchy<Type = T>>(&self, hierarchy: &H) -> String {
        let actual = spell(hierarchy, self.clause.subject);
        match self.reason {
            Reason::NoSuchName if self.clause.name == "<init>" => format!("{actual} offers no constructor"),
            Reason::NoSuchName => format!("{actual} has no method {}", self.clause.name),
            Reason::NotConcrete => format!("{actual} is not a concrete class"),
            Reason::Ambiguous(first, second) => {
                let [first, second] = [first, second].map(|routine| self.spell_routine(hierarchy, routine));
                format!("both {first} and {second} apply, and neither is more specific")
            }
            Reason::Nearest(routine, mismatch) => {
                format!(
                    "the nearest is {}, but {}",
                    self.spell_routine(hierarchy, routine),
                    self.why(hierarchy, mismatch)
                )
            }
        }
    }

    fn why<H: Hierarchy<Type = T>>(&self, hierarchy: &H, mismatch: Mismatch) -> String {
        match mismatch {
            Mismatch::ArgumentCount => "it takes another number of arguments".to_owned(),
            Mismatch::Staticness if self.clause.is_static => "it is not static".to_owned(),
            Mismatch::Staticness => "it is static".to_owned(),
            Mismatch::Generic => "it is generic".to_owned(),
            Mismatch::Argument(position) => {
                format!(
                    "its argument {} does not take {}",
                    position + 1,
                    spell(hierarchy, self.clause.arguments[position])
                )
            }
            Mismatch::Absent => "it is optional, and its own where clauses are not satisfied".to_owned(),
            Mismatch::Result => {
                let wanted = self.clause.result.map_or_else(|| "void".to_owned(), |result| spell(hierarchy, result));
                format!("its result is not {wanted}")
            }
        }
    }

    /// A routine as it is declared, such as `int p.Key.compareTo(p.Key)`.
    pub fn spell_routine<H: Hierarchy<Type = T>>(&self, hierarchy: &H, routine: Routine<T>) -> String {
        let declared = || match routine {
            Routine::Method(member) => {
                let TypeView::Class(definition, _) = hierarchy.view(member.owner) else { return None };
                let file = hierarchy.class_file(definition).ok()?;
                let method = &file.methods[member.index];
                let name = format!("{}.{}", spell(hierarchy, member.owner), self.clause.name);
                let descriptor = MethodType::parse(file.pool.utf8(method.descriptor).ok()?).ok()?;
                Some(descriptor.source(&name, &file.parameter_names(Some(method))))
            }
            Routine::Primitive(primitive, method) => {
                let name = format!("{}.{}", primitive.keyword(), method.name());
                Some(MethodType::parse(&method.descriptor(primitive)).ok()?.source(&name, &[]))
            }
            Routine::Clause(position) => {
                let TypeView::Parameter(index) = hierarchy.view(self.clause.subject) else { return None };
                Some(spell_clause(hierarchy, hierarchy.parameter_clauses(index).get(position)?))
            }
            Routine::Default | Routine::Box => None,
        };
        declared().unwrap_or_else(|| self.clause.name.to_owned())
    }
}

/// Why an instantiation, or a use of a generic or optional method, is not legal.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Violation<'h, T> {
    /// The number of actuals is wrong.
    Arity { expected: usize, found: usize },
    /// An actual is not a reference subtype of a bound of the parameter with this name.
    Bound { parameter: &'h str, actual: T, bound: T },
    /// The clause at this position in the `parameter_info`, on the parameter with this name, is not satisfied.
    Clause { parameter: &'h str, position: usize, failure: Box<Unsatisfied<'h, T>> },
}

impl<T: Copy> Violation<'_, T> {
    /// The violation as a sentence, to follow the name of the instantiation or the method.
    pub fn describe<H: Hierarchy<Type = T>>(&self, hierarchy: &H) -> String {
        match self {
            Self::Arity { expected: 0, .. } => "it has no parameters, so it takes no actuals".to_owned(),
            Self::Arity { expected: 1, found } => format!("it takes 1 actual, not {found}"),
            Self::Arity { expected, found } => format!("it takes {expected} actuals, not {found}"),
            Self::Bound { parameter, actual, bound } => {
                let (actual, bound) = (spell(hierarchy, *actual), spell(hierarchy, *bound));
                format!("the actual {actual} for {parameter} is not a subtype of its bound {bound}")
            }
            Self::Clause { parameter, failure, .. } => format!(
                "the actual {} for {parameter} does not satisfy the where clause `{}`: {}",
                spell(hierarchy, failure.clause.subject),
                spell_clause(hierarchy, &failure.clause),
                failure.describe(hierarchy),
            ),
        }
    }
}
