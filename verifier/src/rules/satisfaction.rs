//! Choosing the where-routine for a clause ("Satisfying a where clause" on the format page, steps 1 to 4).

use wherevm_classfile::signature::{self, Shape};
use wherevm_classfile::{AccessFlags, Method, Primitive};

use super::hierarchy::{Opened, open};
use super::solver::{Presence, Solver};
use super::{
    Clause, Hierarchy, Member, Mismatch, OBJECT, Operand, PrimitiveMethod, Reason, TypeView, Unsatisfied, ancestors,
    lift, supertypes, upper_bounds,
};

/// What satisfies a where clause.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Routine<T> {
    /// A method or constructor. An instance method is still dispatched on the receiver.
    Method(Member<T>),
    Primitive(Primitive, PrimitiveMethod),
    /// The built-in `<default>`.
    Default,
    /// The built-in `<box>`.
    Box,
    /// The clause at this position in [`Hierarchy::parameter_clauses`] of the actual, which is a parameter.
    Clause(usize),
}

/// A routine with its signature, in which the actuals are substituted.
struct Candidate<'h, T> {
    routine: Routine<T>,
    signature: Clause<'h, T>,
}

type Choice<'h, H> = Result<Routine<<H as Hierarchy>::Type>, Box<Unsatisfied<'h, <H as Hierarchy>::Type>>>;

/// The where-routine for a clause, whose subject is the actual; or why there is none.
pub fn satisfy<'h, H: Hierarchy>(hierarchy: &'h H, clause: &Clause<'h, H::Type>) -> Result<Choice<'h, H>, H::Error> {
    Solver::new(hierarchy).satisfy(clause)
}

/// The methods with a clause's name, sorted into those that apply and the nearest that does not.
struct Search<'c, 'h, T> {
    clause: &'c Clause<'h, T>,
    applicable: Vec<Candidate<'h, T>>,
    nearest: Option<(Routine<T>, Mismatch)>,
}

impl<T> Search<'_, '_, T> {
    fn reject(&mut self, routine: Routine<T>, mismatch: Mismatch) {
        if self.nearest.as_ref().is_none_or(|(_, nearest)| mismatch > *nearest) {
            self.nearest = Some((routine, mismatch));
        }
    }

    fn shape_mismatch(&self, is_static: bool, argument_count: usize) -> Option<Mismatch> {
        if argument_count != self.clause.arguments.len() {
            Some(Mismatch::ArgumentCount)
        } else {
            (is_static != self.clause.is_static).then_some(Mismatch::Staticness)
        }
    }
}

impl<'h, H: Hierarchy> Solver<'h, H> {
    pub fn satisfy(&mut self, clause: &Clause<'h, H::Type>) -> Result<Choice<'h, H>, H::Error> {
        let fail = |reason| Ok(Err(Box::new(Unsatisfied { clause: clause.clone(), reason })));
        let mut search = Search { clause, applicable: Vec::new(), nearest: None };
        match (clause.name, self.hierarchy.view(clause.subject)) {
            ("<default>", _) => return Ok(Ok(Routine::Default)),
            ("<box>", _) => return Ok(Ok(Routine::Box)),
            (_, TypeView::Primitive(primitive)) => self.search_primitive(&mut search, primitive)?,
            (_, TypeView::Parameter(index)) => {
                let offered = self.hierarchy.parameter_clauses(index);
                if let Some(position) = offered.iter().position(|offered| offered == clause) {
                    return Ok(Ok(Routine::Clause(position)));
                }
                self.search_parameter(&mut search, offered)?;
            }
            ("<init>", TypeView::Class(definition, _)) => {
                if self
                    .hierarchy
                    .class_file(definition)?
                    .access
                    .intersects(AccessFlags::ABSTRACT | AccessFlags::INTERFACE)
                {
                    return fail(Reason::NotConcrete);
                }
                self.search_declared(&mut search, clause.subject, |_| true)?;
            }
            ("<init>", _) => return fail(Reason::NotConcrete),
            _ => self.search_members(&mut search, clause.subject)?,
        }
        if search.applicable.is_empty() {
            return fail(search.nearest.map_or(Reason::NoSuchName, |(routine, why)| Reason::Nearest(routine, why)));
        }
        let chosen = match self.most_specific(clause.subject, search.applicable)? {
            Ok(chosen) => chosen,
            Err([first, second]) => return fail(Reason::Ambiguous(first, second)),
        };
        if clause.result.is_none() || self.result_conforms(chosen.signature.result, clause.result)? {
            Ok(Ok(chosen.routine))
        } else {
            fail(Reason::Nearest(chosen.routine, Mismatch::Result))
        }
    }

    fn search_primitive(&mut self, search: &mut Search<'_, 'h, H::Type>, primitive: Primitive) -> Result<(), H::Error> {
        let Some(method) = PrimitiveMethod::find(primitive, search.clause.name) else { return Ok(()) };
        let signature = primitive_signature(self.hierarchy, primitive, method)?;
        self.consider(search, Candidate { routine: Routine::Primitive(primitive, method), signature })
    }

    fn search_parameter(
        &mut self,
        search: &mut Search<'_, 'h, H::Type>,
        offered: Vec<Clause<'h, H::Type>>,
    ) -> Result<(), H::Error> {
        for (position, signature) in offered.into_iter().enumerate() {
            if signature.name == search.clause.name {
                self.consider(search, Candidate { routine: Routine::Clause(position), signature })?;
            }
        }
        if search.clause.name != "<init>" {
            for bound in upper_bounds(self.hierarchy, search.clause.subject) {
                self.search_members(search, bound)?;
            }
        }
        Ok(())
    }

    /// Searches the methods that `ty`, which is the actual or one of its bounds, declares or inherits.
    fn search_members(&mut self, search: &mut Search<'_, 'h, H::Type>, ty: H::Type) -> Result<(), H::Error> {
        let (hierarchy, actual) = (self.hierarchy, search.clause.subject);
        let (owners, only_public) = match hierarchy.view(ty) {
            TypeView::Class(definition, _) => {
                (supertypes(hierarchy, ty)?, hierarchy.class_file(definition)?.is_interface())
            }
            TypeView::Array(_) => (vec![hierarchy.object()], true),
            TypeView::Primitive(_) | TypeView::Parameter(_) => return Ok(()),
        };
        for owner in owners {
            let in_interface = open(hierarchy, owner)?.file.is_interface();
            let is_inherited = |access: AccessFlags| {
                let is_visible = if only_public { access.is_public() } else { !access.is_private() };
                is_visible && !(in_interface && access.is_static())
            };
            self.search_declared(search, owner, |access| owner == actual || is_inherited(access))?;
        }
        Ok(())
    }

    fn search_declared(
        &mut self,
        search: &mut Search<'_, 'h, H::Type>,
        owner: H::Type,
        is_member: impl Fn(AccessFlags) -> bool,
    ) -> Result<(), H::Error> {
        let class = open(self.hierarchy, owner)?;
        for index in self.hierarchy.methods_named(class.definition, search.clause.name)? {
            let method = &class.file.methods[index];
            if !is_member(method.access) {
                continue;
            }
            let member = Member { owner, index };
            match self.mismatch_without_loading(search, &class, method)? {
                Some(mismatch) => search.reject(Routine::Method(member), mismatch),
                None => {
                    let signature = method_signature(self.hierarchy, member)?;
                    self.consider(search, Candidate { routine: Routine::Method(member), signature })?;
                }
            }
        }
        Ok(())
    }

    /// Rules out a method from its descriptor's text, so that the classes named by other overloads are never loaded.
    fn mismatch_without_loading(
        &self,
        search: &Search<'_, 'h, H::Type>,
        class: &Opened<'h, H>,
        method: &Method<'_>,
    ) -> Result<Option<Mismatch>, H::Error> {
        let declared = signature::arguments(class.file.pool.utf8(method.descriptor).map_err(lift::<H::Error>)?);
        if let Some(mismatch) = search.shape_mismatch(method.access.is_static(), declared.clone().count()) {
            return Ok(Some(mismatch));
        }
        if method.parameters.count() > 0 {
            return Ok(Some(Mismatch::Generic));
        }
        for (position, (&given, declared)) in search.clause.arguments.iter().zip(declared).enumerate() {
            if !self.may_conform(given, declared)? {
                return Ok(Some(Mismatch::Argument(position)));
            }
        }
        Ok(None)
    }

    /// False only if `given` cannot conform to any type spelled `declared`.
    fn may_conform(&self, given: H::Type, declared: &str) -> Result<bool, H::Error> {
        let hierarchy = self.hierarchy;
        Ok(match (hierarchy.view(given), Shape::of(declared)) {
            (TypeView::Parameter(_), _) | (_, Some(Shape::Parameter(_))) => true,
            (TypeView::Primitive(given), Some(Shape::Primitive(declared))) => given == declared,
            (TypeView::Array(given), Some(Shape::Array(declared))) => self.may_conform(given, declared)?,
            (TypeView::Array(_), Some(Shape::Class { name, .. })) => name.starts_with("java/"),
            (TypeView::Class(definition, _), Some(Shape::Class { name, .. })) => {
                let has_name = |ty| matches!(hierarchy.view(ty), TypeView::Class(found, _) if hierarchy.definition_name(found) == name);
                name == OBJECT
                    || hierarchy.definition_name(definition) == name
                    || supertypes(hierarchy, given)?.into_iter().any(has_name)
            }
            _ => false,
        })
    }

    fn consider(
        &mut self,
        search: &mut Search<'_, 'h, H::Type>,
        candidate: Candidate<'h, H::Type>,
    ) -> Result<(), H::Error> {
        let offered = &candidate.signature;
        let mut mismatch = search.shape_mismatch(offered.is_static, offered.arguments.len());
        if mismatch.is_none() {
            mismatch = self.first_misfit(&search.clause.arguments, &offered.arguments)?.map(Mismatch::Argument);
        }
        if let (None, Routine::Method(member)) = (mismatch, candidate.routine) {
            mismatch = (!self.has_method(member)?).then_some(Mismatch::Absent);
        }
        match mismatch {
            Some(mismatch) => search.reject(candidate.routine, mismatch),
            None => search.applicable.push(candidate),
        }
        Ok(())
    }

    /// The position of the first of `given` that does not conform to its fellow in `declared`.
    fn first_misfit(&mut self, given: &[H::Type], declared: &[H::Type]) -> Result<Option<usize>, H::Error> {
        for (position, (&given, &declared)) in given.iter().zip(declared).enumerate() {
            if !self.conforms(given, declared)? {
                return Ok(Some(position));
            }
        }
        Ok(None)
    }

    fn result_conforms(&mut self, given: Option<H::Type>, wanted: Option<H::Type>) -> Result<bool, H::Error> {
        match (given, wanted) {
            (Some(given), Some(wanted)) => self.conforms(given, wanted),
            _ => Ok(given == wanted),
        }
    }

    /// Whether the owner's actuals satisfy the clauses of a method that may be optional.
    fn has_method(&mut self, member: Member<H::Type>) -> Result<bool, H::Error> {
        if open(self.hierarchy, member.owner)?.file.methods[member.index].parameters.is_empty() {
            return Ok(true);
        }
        match self.optional_methods.get(&member) {
            Some(&Presence::Known(is_present)) => return Ok(is_present),
            Some(Presence::Asking) => {
                self.cycles += 1;
                return Ok(false);
            }
            None => self.optional_methods.insert(member, Presence::Asking),
        };
        let cycles = self.cycles;
        let is_present = self.nested(member.owner, |solver| solver.check_method(member, &[]))?.is_ok();
        if self.cycles == cycles {
            self.optional_methods.insert(member, Presence::Known(is_present));
        } else {
            self.optional_methods.remove(&member);
        }
        Ok(is_present)
    }

    /// The candidate that beats every other, or two that tie.
    #[allow(clippy::type_complexity)]
    fn most_specific(
        &mut self,
        actual: H::Type,
        mut candidates: Vec<Candidate<'h, H::Type>>,
    ) -> Result<Result<Candidate<'h, H::Type>, [Routine<H::Type>; 2]>, H::Error> {
        let mut best = 0;
        for position in 1..candidates.len() {
            let (holder, challenger) = (&candidates[best], &candidates[position]);
            if !self.beats(actual, holder, challenger)? && self.beats(actual, challenger, holder)? {
                best = position;
            }
        }
        for (position, other) in candidates.iter().enumerate() {
            if position != best && !self.beats(actual, &candidates[best], other)? {
                return Ok(Err([candidates[best].routine, other.routine]));
            }
        }
        Ok(Ok(candidates.swap_remove(best)))
    }

    /// Whether `first` is more specific than `second`, or stands for it.
    fn beats(
        &mut self,
        actual: H::Type,
        first: &Candidate<'h, H::Type>,
        second: &Candidate<'h, H::Type>,
    ) -> Result<bool, H::Error> {
        let (mine, theirs) = (&first.signature, &second.signature);
        if mine.arguments != theirs.arguments {
            return Ok(self.first_misfit(&mine.arguments, &theirs.arguments)?.is_none());
        }
        if mine.result != theirs.result {
            return self.result_conforms(mine.result, theirs.result);
        }
        match (first.routine, second.routine, self.hierarchy.view(actual)) {
            (Routine::Method(first), Routine::Method(second), TypeView::Class(..)) => {
                stands_for(self.hierarchy, actual, first, second)
            }
            // A parameter that offers one signature twice will have one routine for it once it is closed.
            _ => Ok(true),
        }
    }
}

/// Whether two methods of `actual` with one substituted signature count once, as `first`. Overriding is decided on
/// parameters, so `m(T)` and `m(int)` stay two methods in `C[int]`.
fn stands_for<H: Hierarchy>(
    hierarchy: &H,
    actual: H::Type,
    first: Member<H::Type>,
    second: Member<H::Type>,
) -> Result<bool, H::Error> {
    let (mine, theirs) = (open(hierarchy, first.owner)?, open(hierarchy, second.owner)?);
    let (my_method, their_method) = (&mine.file.methods[first.index], &theirs.file.methods[second.index]);
    if first.owner == second.owner {
        return Ok(their_method.access.is_bridge() && !my_method.access.is_bridge());
    }
    let extends = |sub, sup| Ok::<_, H::Error>(hierarchy.find_supertype(sub, sup)?.is_some());
    let meeting_point = if second.owner == hierarchy.object() || extends(first.owner, theirs.definition)? {
        first.owner
    } else if theirs.file.is_interface() && !extends(second.owner, mine.definition)? {
        actual
    } else {
        return Ok(false);
    };
    let my_descriptor = mine.file.pool.utf8(my_method.descriptor).map_err(lift::<H::Error>)?;
    let their_descriptor = theirs.file.pool.utf8(their_method.descriptor).map_err(lift::<H::Error>)?;
    if !signature::is_open(my_descriptor) && !signature::is_open(their_descriptor) {
        return Ok(true);
    }
    let ancestors = ancestors(hierarchy, meeting_point)?;
    let rewrite = |owner, descriptor| {
        let ancestor = ancestors.iter().find(|ancestor| ancestor.ty == owner);
        ancestor.map(|ancestor| ancestor.terms.rewrite(descriptor)).transpose().map_err(lift::<H::Error>)
    };
    Ok(rewrite(first.owner, my_descriptor)? == rewrite(second.owner, their_descriptor)?)
}

/// The signature of a method that is not generic.
fn method_signature<H: Hierarchy>(hierarchy: &H, member: Member<H::Type>) -> Result<Clause<'_, H::Type>, H::Error> {
    let class = open(hierarchy, member.owner)?;
    let method = &class.file.methods[member.index];
    let text = |index| class.file.pool.utf8(index).map_err(lift::<H::Error>);
    let resolve = |signature| hierarchy.resolve(signature, class.definition, class.actuals);
    let mut types = signature::arguments(text(method.descriptor)?);
    Ok(Clause {
        subject: member.owner,
        name: text(method.name)?,
        is_static: method.access.is_static(),
        arguments: types.by_ref().map(resolve).collect::<Result<_, _>>()?,
        result: Some(types.result()).filter(|&result| result != "V").map(resolve).transpose()?,
    })
}

fn primitive_signature<H: Hierarchy>(
    hierarchy: &H,
    primitive: Primitive,
    method: PrimitiveMethod,
) -> Result<Clause<'static, H::Type>, H::Error> {
    let resolve = |&operand| match operand {
        Operand::Own => Ok(hierarchy.primitive(primitive)),
        Operand::Fixed(other) => Ok(hierarchy.primitive(other)),
        Operand::Text => hierarchy.class("java/lang/String", &[], open(hierarchy, hierarchy.object())?.definition),
    };
    Ok(Clause {
        subject: hierarchy.primitive(primitive),
        name: method.name(),
        is_static: method.is_static(),
        arguments: method.arguments().iter().map(resolve).collect::<Result<_, _>>()?,
        result: Some(resolve(&method.result())?),
    })
}
