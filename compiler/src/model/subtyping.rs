//! Subtyping (JLS 4.10) and the conversions of assignment and invocation, over types with erased arguments.
//!
//! The same code reduces the constraints of inference (JLS 18.2): what it asks of an inference variable becomes a bound.

use wherevm_classfile::{Primitive, Variance};

use super::{Class, Program, Type, TypeKind, Variable, Wildcard};

/// Subtyping with wildcards is undecidable, so a question that leads to more than this many is answered no.
const MAX_STEPS: u32 = 20_000;
const MAX_DEPTH: u32 = 1_200;

/// How an inference variable relates to a type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Bound {
    Lower,
    Equal,
    Upper,
}

/// One question about types, and what its answer rests on.
pub(crate) struct Relation<'a> {
    program: &'a Program<'a>,
    pub bounds: Vec<(u32, Bound, Type<'a>)>,
    /// Whether a raw type had to pass for one with arguments.
    pub is_unchecked: bool,
    steps: u32,
    depth: u32,
}

/// Whether one primitive is, or widens to, another.
fn widens(from: Primitive, to: Primitive) -> bool {
    use Primitive::{Byte, Char, Double, Float, Int, Long, Short};
    let rank = |primitive| [Byte, Short, Int, Long, Float, Double].iter().position(|&other| other == primitive);
    from == to || rank(if from == Char { Short } else { from }).is_some_and(|from| Some(from) < rank(to))
}

/// Whether an argument is a wildcard that adds nothing to the bounds of its variable.
fn says_nothing<'a>(argument: Type<'a>, variable: &Variable<'a>) -> bool {
    match argument.wildcard() {
        Some(Wildcard::Extends(bound)) => variable.bounds.get().contains(&bound),
        other => other == Some(Wildcard::Unbounded),
    }
}

impl<'a> Relation<'a> {
    pub fn new(program: &'a Program<'a>) -> Self {
        Self { program, bounds: Vec::new(), is_unchecked: false, steps: 0, depth: 0 }
    }

    /// Asks a question whose bounds count only if the answer is yes.
    fn attempt(&mut self, ask: impl FnOnce(&mut Self) -> bool) -> bool {
        let known = self.bounds.len();
        (self.steps, self.depth) = (self.steps + 1, self.depth + 1);
        let holds = self.steps < MAX_STEPS && self.depth < MAX_DEPTH && ask(self);
        self.depth -= 1;
        if !holds {
            self.bounds.truncate(known);
        }
        holds
    }

    fn bound(&mut self, variable: u32, bound: Bound, other: Type<'a>) -> bool {
        self.bounds.push((variable, bound, other));
        other.is_reference() && other.wildcard().is_none()
    }

    pub fn is_subtype(&mut self, sub: Type<'a>, sup: Type<'a>) -> bool {
        sub == sup || self.attempt(|relation| relation.compare(sub, sup))
    }

    fn compare(&mut self, sub: Type<'a>, sup: Type<'a>) -> bool {
        match (sub.kind(), sup.kind()) {
            (TypeKind::Error, _) | (_, TypeKind::Error) => true,
            (TypeKind::Primitive(from), TypeKind::Primitive(to)) => widens(from, to),
            _ if !sub.is_reference() || !sup.is_reference() => false,
            (TypeKind::Null, _) => true,
            (TypeKind::Inference(variable), _) => self.bound(variable, Bound::Upper, sup),
            (_, TypeKind::Inference(variable)) => self.bound(variable, Bound::Lower, sub),
            _ if sup == self.program.object() => true,
            (_, TypeKind::Intersection(parts)) => parts.iter().all(|&part| self.is_subtype(sub, part)),
            (TypeKind::Class(..), TypeKind::Class(class, _)) => self.compare_classes(sub, sup, class),
            (TypeKind::Array(lower), TypeKind::Array(upper)) => self.compare_references(lower, upper),
            (TypeKind::Array(_), TypeKind::Class(class, _)) => self.program.as_super(sub, class).is_some(),
            _ => {
                let lower = sup.variable().and_then(|variable| variable.lower.get());
                lower.is_some_and(|lower| !Self::is_bounded_by(sub, sup) && self.is_subtype(sub, lower))
                    || sub.direct_bounds().iter().any(|&bound| self.is_subtype(bound, sup))
            }
        }
    }

    fn is_bounded_by(sub: Type<'a>, sup: Type<'a>) -> bool {
        sub.direct_bounds().iter().any(|&bound| bound == sup || Self::is_bounded_by(bound, sup))
    }

    /// Subtyping where primitives do not widen: in arrays and variant actuals.
    fn compare_references(&mut self, sub: Type<'a>, sup: Type<'a>) -> bool {
        sub == sup || (sub.is_reference() && self.is_subtype(sub, sup))
    }

    fn compare_classes(&mut self, sub: Type<'a>, sup: Type<'a>, class: &'a Class<'a>) -> bool {
        let program = self.program;
        if sup.arguments().is_empty() {
            return sub.class().is_some_and(|sub| program.is_subclass(sub, class));
        }
        let fits = |relation: &mut Self, sub| {
            program.as_super(sub, class).is_some_and(|found| relation.compare_arguments(found, sup, class))
        };
        // Comparing wildcards directly keeps fresh captures out of the bounds of inference variables.
        let is_direct = sub.has_wildcard_arguments()
            && program.as_super(sub, class).is_some_and(|found| {
                let mut pairs = found.arguments().iter().zip(sup.arguments());
                pairs.all(|(given, wanted)| {
                    wanted.wildcard().is_some() || (sub.class() == Some(class) && given.wildcard().is_none())
                })
            });
        (is_direct && self.attempt(|relation| fits(relation, sub))) || fits(self, program.capture(sub))
    }

    fn compare_arguments(&mut self, sub: Type<'a>, sup: Type<'a>, class: &'a Class<'a>) -> bool {
        let mut pairs = sub.arguments().iter().zip(sup.arguments()).zip(class.variables());
        sub.arguments().len() >= sup.arguments().len()
            && pairs.all(|((&given, &wanted), variable)| match variable.variance() {
                Variance::Invariant => self.is_contained(given, wanted),
                Variance::Covariant => self.compare_references(given, wanted),
                Variance::Contravariant => self.compare_references(wanted, given),
            })
    }

    /// Whether one type argument is contained by another (JLS 4.5.1).
    fn is_contained(&mut self, given: Type<'a>, wanted: Type<'a>) -> bool {
        match (given.wildcard(), wanted.wildcard()) {
            (_, None) => self.is_same(given, wanted),
            (_, Some(Wildcard::Unbounded)) => true,
            (None, Some(Wildcard::Extends(upper))) => self.is_subtype(given, upper),
            (Some(Wildcard::Extends(bound)), Some(Wildcard::Extends(upper))) => self.is_subtype(bound, upper),
            (Some(_), Some(Wildcard::Extends(upper))) => self.is_subtype(self.program.object(), upper),
            (None, Some(Wildcard::Super(lower))) => self.is_subtype(lower, given),
            (Some(Wildcard::Super(bound)), Some(Wildcard::Super(lower))) => self.is_subtype(lower, bound),
            (Some(_), Some(Wildcard::Super(_))) => false,
        }
    }

    pub fn is_same(&mut self, first: Type<'a>, second: Type<'a>) -> bool {
        first == second || self.attempt(|relation| relation.unify(first, second))
    }

    fn unify(&mut self, first: Type<'a>, second: Type<'a>) -> bool {
        use TypeKind::{Array, Class, Error, Inference, Intersection, Wildcard as Wild};
        let is_alike = match (first.kind(), second.kind()) {
            (Error, _) | (_, Error) => return true,
            (Inference(variable), _) => return self.bound(variable, Bound::Equal, second),
            (_, Inference(variable)) => return self.bound(variable, Bound::Equal, first),
            (Wild(Wildcard::Unbounded), Wild(Wildcard::Extends(bound)))
            | (Wild(Wildcard::Extends(bound)), Wild(Wildcard::Unbounded)) => {
                return self.is_same(bound, self.program.object());
            }
            (Intersection(mine), Intersection(theirs)) => {
                return mine.len() == theirs.len()
                    && mine.iter().all(|&part| theirs.iter().any(|&other| self.is_same(part, other)));
            }
            (Class(class, mine), Class(other, theirs)) => {
                let mut pairs = mine.iter().zip(theirs).zip(class.variables());
                return class == other
                    && mine.len() == theirs.len()
                    && pairs.all(|((&mine, &theirs), variable)| {
                        (says_nothing(mine, variable) && says_nothing(theirs, variable)) || self.is_same(mine, theirs)
                    });
            }
            (Wild(mine), Wild(theirs)) => std::mem::discriminant(&mine) == std::mem::discriminant(&theirs),
            (Array(_), Array(_)) => true,
            _ => false,
        };
        is_alike && first.parts().iter().zip(second.parts()).all(|(&mine, &theirs)| self.is_same(mine, theirs))
    }

    /// Subtyping, or else unchecked conversion (JLS 5.1.9).
    pub fn is_subtype_unchecked(&mut self, sub: Type<'a>, sup: Type<'a>) -> bool {
        if self.is_subtype(sub, sup) {
            return true;
        }
        match (sub.kind(), sup.kind()) {
            (TypeKind::Array(lower), TypeKind::Array(upper)) => {
                lower.is_reference() && self.is_subtype_unchecked(lower, upper)
            }
            (_, TypeKind::Class(class, [_, ..])) => {
                let raw = self.program.as_super(sub, class).filter(|found| found.is_raw());
                let holds = raw.is_some_and(|raw| self.is_subtype(raw, self.program.erasure(sup)));
                self.is_unchecked |= holds && !self.program.is_reifiable(sup);
                holds
            }
            (_, TypeKind::Intersection(parts)) => parts.iter().all(|&part| self.is_subtype_unchecked(sub, part)),
            _ => sub.direct_bounds().iter().any(|&bound| self.is_subtype_unchecked(bound, sup)),
        }
    }

    /// Compatibility in a loose invocation context (JLS 5.3).
    pub fn is_compatible(&mut self, from: Type<'a>, to: Type<'a>) -> bool {
        match (from.is_unboxed(), to.is_unboxed()) {
            (true, false) => self.is_subtype(self.program.boxed(from), to),
            (false, true) if from.may_be_improper() && from.class().is_none() => {
                self.is_subtype(from, self.program.boxed(to))
            }
            (false, true) => self.is_subtype(self.program.unboxed(from), to),
            _ => !from.is_void() && self.is_subtype_unchecked(from, to),
        }
    }
}

impl<'a> Program<'a> {
    /// Whether one type is a subtype of another; among primitives, whether it widens to it.
    pub fn is_subtype(&'a self, sub: Type<'a>, sup: Type<'a>) -> bool {
        Relation::new(self).is_subtype(sub, sup)
    }

    pub fn is_same(&'a self, first: Type<'a>, second: Type<'a>) -> bool {
        Relation::new(self).is_same(first, second)
    }

    /// Whether all of a type is known at run time (JLS 4.7).
    pub fn is_reifiable(&'a self, ty: Type<'a>) -> bool {
        match ty.kind() {
            TypeKind::Class(_, arguments) => {
                let (actuals, erased) = arguments.split_at(ty.actuals().len());
                actuals.iter().all(|&actual| self.is_reifiable(actual))
                    && erased.iter().all(|&argument| self.is_same(argument, self.wildcard(Wildcard::Unbounded)))
            }
            TypeKind::Array(component) => self.is_reifiable(component),
            TypeKind::Variable(_) | TypeKind::Boxed(_) | TypeKind::Intersection(_) => false,
            _ => true,
        }
    }
}
