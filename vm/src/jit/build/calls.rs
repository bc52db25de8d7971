//! Calls: finding out which method runs, by proof or by a guess that is checked.

use std::sync::atomic::Ordering::Relaxed;

use wherevm_classfile::PoolIndex;
use wherevm_classfile::signature::Shape;

use super::exceptions::Escape;
use super::types::existing_class;
use super::{Builder, Ended, Step};
use crate::class::dispatch::Route;
use crate::class::receivers::{self, Notes};
use crate::class::{Class, Method};
use crate::generics::binding::Target;
use crate::generics::ipool::{Actuals, Ipool, WhereSlot};
use crate::jit::ir::{Call, Fact, Node, Operation, Value};
use crate::jit::unit::Unit;
use crate::memory::low;
use crate::quick::ops::Op;
use crate::quick::variants::{Compared, Condition, Dispatch, Kind};

/// A call being built.
#[derive(Clone)]
pub struct Invocation {
    pub arguments: Vec<Value>,
    pub passed: Option<u32>,
    /// A class that the receiver is an instance of.
    pub named: Option<&'static Class>,
}

impl Builder<'_> {
    /// Always hands its paths on, so the result only carries `?`.
    pub(super) fn call(&mut self, dispatch: Dispatch) -> Step {
        let arguments = self.code.inputs(self.index).map(|register| self.path.get(register)).collect();
        let mut invocation = Invocation { arguments, passed: self.passed.take(), named: None };
        let operand = self.current().wide();
        if !matches!(dispatch, Dispatch::Static | Dispatch::StaticWithIpool | Dispatch::Where) {
            self.non_null(invocation.arguments[0])?;
            invocation.named = self.named_class();
        }
        // SAFETY: `k` is what the dispatch says.
        let route = unsafe {
            match dispatch {
                Dispatch::Static | Dispatch::StaticWithIpool | Dispatch::Direct => Route::Direct(low::at(operand)),
                Dispatch::Virtual => Route::Table(operand as usize / 4),
                Dispatch::Interface => Route::Selector(low::at(operand)),
                Dispatch::Where => self.where_route(WhereSlot::position(operand), &mut invocation)?,
            }
        };
        if dispatch == Dispatch::StaticWithIpool {
            invocation.passed = Some(self.current().tail().notes[0].load(Relaxed));
        }
        Err(self.call_by(route, &invocation))
    }

    /// The class that the present call names, in this instantiation.
    fn named_class(&self) -> Option<&'static Class> {
        let definition = self.method.definition();
        let member = definition.pool().member_ref(PoolIndex(self.code.sites[self.index].constant)).ok()?;
        let open = || existing_class(Shape::of_class_name(member.class)?, definition, self.actuals());
        definition.resolved_class(member.class_index).or_else(open).filter(|class| class.has_supertypes())
    }

    /// A where call becomes the call that its stub would make.
    fn where_route(&mut self, position: usize, invocation: &mut Invocation) -> Step<Route> {
        let ipool = self.or_exit(self.ipool)?;
        let binding = self.or_exit(ipool.where_slots()[position].binding())?;
        match binding.target {
            Target::Operation(..) => {}
            Target::Static { owner } => {
                self.or_exit(owner.is_initialized().then_some(()))?;
                invocation.passed = owner.ipool().map(low::address);
            }
            Target::Instance { route, checked } => {
                let receiver = self.non_null(invocation.arguments[0])?;
                checked.map_or(Ok(()), |interface| self.check_cast(receiver, interface))?;
                invocation.named =
                    Some(ipool.actual(ipool.scope.wanted(position).parameter())).filter(|it| it.has_supertypes());
                return Ok(route);
            }
        }
        Ok(Route::Direct(binding.method))
    }

    pub(super) fn call_by(&mut self, route: Route, invocation: &Invocation) -> Ended {
        let exact = invocation.arguments.first().and_then(|receiver| self.fact(*receiver).exact_class());
        let proven = if let Route::Direct(method) = route { Some(method) } else { exact.and_then(|it| route.find(it)) };
        if let Some(method) = proven {
            return self.call_method(method, invocation);
        }
        if self.guess(route, invocation).is_err() {
            return Ended;
        }
        let callee = self.dispatched(route, invocation.arguments[0]);
        self.make_call(callee, None, invocation)
    }

    /// The method that a route leads to, looked up at run time.
    fn dispatched(&mut self, route: Route, receiver: Value) -> Value {
        let class = self.class_of(receiver);
        match route {
            Route::Direct(method) => self.graph().address(method),
            Route::Table(index) => self.compute(Operation::TableEntry(index as u32), Kind::Int, &[class]),
            Route::Selector(selector) => self.compute(Operation::Selected(selector), Kind::Int, &[class]),
        }
    }

    /// Inlines what the call is expected to run. Every guess is checked where it is used, so loading a class never
    /// has to find and stop code that is running. `Ok` means that the present path still has the call to make.
    fn guess(&mut self, route: Route, invocation: &Invocation) -> Step {
        let receiver = invocation.arguments[0];
        let bound = self.fact(receiver).and(Fact::declared(invocation.named)).class;
        let seen = self.classes_seen(route, bound, invocation.named);
        let alone = match (route, bound.and_then(Class::definition)) {
            (Route::Table(index), Some(class)) if class.is_linked() => class.find_table_entry(index),
            _ => None,
        };
        let alone = alone.filter(|method| !method.is_overridden() && self.would_inline(method));
        // A class is cheaper to test than a method and tells more, but is the likelier to turn out wrong.
        if let Some(method) = alone.filter(|_| seen.len() != 1 || self.compilation.has_guessed_wrong) {
            let (found, wanted) = (self.dispatched(route, receiver), self.graph().address(method));
            let is_right = self.compare(Condition::Equal, Compared::Int, found, wanted);
            self.require(is_right)?;
            return Err(self.call_method(method, invocation));
        }
        if !seen.iter().any(|(_, method)| self.would_inline(method)) {
            return Ok(());
        }
        for (position, &(class, method)) in seen.iter().enumerate() {
            let is_right = self.has_class(receiver, class);
            let is_last = position + 1 == seen.len();
            if is_last && self.compilation.trusts_profile {
                self.require(is_right)?;
                return Err(self.call_method(method, invocation));
            }
            self.where_holds(is_right, if is_last { 0.9 } else { 0.5 }, |builder| {
                builder.call_method(method, invocation)
            })?;
        }
        Ok(())
    }

    /// The profile of the present call.
    fn receiver_notes(&self) -> Option<&'static Notes> {
        match self.current().op() {
            Op::Call { dispatch: Dispatch::Virtual | Dispatch::Interface, .. } => Some(&self.current().tail().notes),
            Op::Call { dispatch: Dispatch::Where, .. } => {
                Some(&self.ipool?.where_slots()[WhereSlot::position(self.current().wide())].binding()?.receivers)
            }
            _ => None,
        }
    }

    /// The receiver classes that the present call has met, if there were at most two and they are possible here.
    /// All instantiations share a site's profile, so it may hold classes with other actuals than `named` has.
    fn classes_seen(
        &self,
        route: Route,
        bound: Option<&'static Class>,
        named: Option<&'static Class>,
    ) -> Vec<(&'static Class, &'static Method)> {
        let instantiation = named.filter(|named| !named.actuals.is_empty());
        let mut profiles = self.receiver_notes().into_iter().chain(instantiation.map(|named| &named.implementers));
        // SAFETY: these notes are all profiles.
        let classes = profiles.find_map(|notes| unsafe { receivers::noted(notes) }).into_iter().flatten();
        let possible = classes.filter(|class| bound.is_none_or(|bound| class.known_subtype_of(bound) != Some(false)));
        let possible = possible.filter(|class| instantiation.is_none_or(|it| class.known_subtype_of(it) == Some(true)));
        possible.filter_map(|class| Some((class, route.find(class)?))).collect()
    }

    /// Calls exactly this method.
    pub(super) fn call_method(&mut self, method: &'static Method, invocation: &Invocation) -> Ended {
        if self.intrinsic(method, invocation).is_err() {
            return Ended;
        }
        let ipool = self.ipool_of(method, invocation);
        let is_closed = ipool.is_some() || !method.is_in_parameterized_scope();
        if self.would_inline(method) && is_closed && self.kinds_agree(method, ipool, &invocation.arguments) {
            return self.inline(method, ipool, &invocation.arguments);
        }
        let unit =
            ipool.filter(|_| method.existing_quick_code().is_some()).map(|ipool| Unit::of(method, Some(ipool), None));
        let callee = self.graph().address(method);
        self.make_call(callee, unit, invocation)
    }

    /// The ipool that a callee will run with, if it has one and that is known.
    fn ipool_of(&self, method: &'static Method, invocation: &Invocation) -> Option<&'static Ipool> {
        if !method.is_in_parameterized_scope() {
            return None;
        }
        if method.is_static() {
            // SAFETY: a static method is passed its ipool.
            return invocation.passed.map(|ipool| unsafe { low::at(ipool) });
        }
        // Instantiations are invariant, so any class of the receiver tells. An interface may have variance.
        let tells = |class: &&Class| {
            class.has_supertypes() && !class.is_interface() && class.members().inherits(method.definition())
        };
        let class = self.fact(invocation.arguments[0]).class.filter(tells).or(invocation.named.filter(tells));
        let owner = match method.definition() {
            plain if !plain.is_parameterized() => plain.class(),
            definition => class?.ancestor(definition),
        };
        if !method.is_generic() {
            return owner.ipool();
        }
        // SAFETY: a generic instance method is passed its actuals.
        Some(unsafe { low::at::<Actuals>(invocation.passed?) }.ipool(method, owner))
    }

    fn make_call(&mut self, callee: Value, unit: Option<&'static Unit>, invocation: &Invocation) -> Ended {
        let (escape, kind) = (self.escape(), self.result_kind());
        let call = Call { unit, passed: invocation.passed, is_checked_later: escape == Escape::Dispatch };
        let node = Node::new(Operation::Call(call), kind, &[&[callee], &invocation.arguments[..]].concat());
        let exit = if let Escape::Exit(state) = escape { Some(state) } else { None };
        let result = self.add(Node { exit, ..node });
        if call.is_checked_later && self.dispatch_pending().is_err() {
            return Ended;
        }
        self.finish_call((kind != Kind::Void).then_some(result))
    }

    pub(super) fn finish_call(&mut self, result: Option<Value>) -> Ended {
        if let (Some(result), Kind::Parameter(index)) = (result, self.code.sites[self.index].result) {
            self.learn_parameter(result, index);
        }
        self.finish(result)
    }
}
