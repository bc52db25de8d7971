//! Bridge methods, which make an override hold at run time when erasure gives it another descriptor.

use wherevm_classfile::AccessFlags;
use wherevm_classfile::hash::HashSet;

use super::access::{Action, Operation};
use super::body::{Body, Header};
use super::bytecode::Slot;
use super::construction::THIS;
use super::conversion::kind_of;
use super::output::Output;
use super::{Generics, Nest};
use crate::model::{Class, Method, Type};

pub const BRIDGE: AccessFlags = AccessFlags(AccessFlags::BRIDGE.0 | AccessFlags::SYNTHETIC.0);

impl<'a> Nest<'a> {
    pub(super) fn bridges(&self, out: &mut Output<'a>) {
        let (program, class) = (self.program, out.class);
        let superclass = class.superclass().and_then(Type::class);
        let is_inherited = |owner| superclass.is_some_and(|superclass| program.is_subclass(superclass, owner));
        let key = |method: &'a Method<'a>| {
            let erased = program.erased_member(class.this_type(), method);
            (method.name, erased.variables.len(), program.method_descriptor(erased.arguments, erased.result))
        };
        let mut declared = HashSet::default();
        for owner in program.lineage(class).skip(1) {
            let (is_inherited, is_hidden) = (is_inherited(owner), self.is_hidden_superclass(class, owner));
            for &method in owner.methods() {
                let is_redeclared = !class.methods_named(method.name).is_empty();
                if method.is_constructor()
                    || method.flags.intersects(AccessFlags::STATIC | AccessFlags::PRIVATE)
                    || is_inherited && !is_redeclared && !is_hidden
                {
                    continue;
                }
                let Some(target) = program.implementation(class, method) else { continue };
                let is_needed = if target == method {
                    is_hidden && is_exposed(method)
                } else {
                    let is_bridged =
                        is_inherited || target.flags.is_abstract() || program.is_subclass(target.owner, owner);
                    (target.owner == class || !is_bridged) && key(method) != key(target)
                };
                let is_taken = || class.methods_named(method.name).iter().any(|own| key(own) == key(method));
                if is_needed && !is_taken() && declared.insert(key(method)) {
                    self.bridge(out, method, target);
                }
            }
        }
    }

    /// Whether `class` is the first public class to inherit from `owner`, which is not public. Reflection can call such a
    /// class's public methods only through a bridge.
    fn is_hidden_superclass(&self, class: &'a Class<'a>, owner: &'a Class<'a>) -> bool {
        let superclasses =
            std::iter::successors(class.superclass(), |ty| ty.class()?.superclass()).filter_map(Type::class);
        class.flags().is_public()
            && superclasses.take_while(|class| !class.flags().is_public()).any(|class| class == owner)
    }

    fn bridge(&self, out: &mut Output<'a>, method: &'a Method<'a>, target: &'a Method<'a>) {
        let (program, class, this) = (self.program, out.class, out.class.this_type());
        let erased = program.erased_member(this, method);
        let kept = AccessFlags::PUBLIC | AccessFlags::PROTECTED;
        let access = AccessFlags(target.flags.0 & kept.0) | BRIDGE;
        let mut header = Header::new(out, access, method.name.as_str(), erased.arguments, erased.result);
        header.generics = match target.owner == class {
            true => Generics::of_method(target),
            false => Generics { parameters: erased.variables.to_vec(), clauses: Vec::new() },
        };
        header.attributes = out.annotations(target.annotations.get());
        out.method_annotations(target, &mut header.attributes);
        let actuals = program.list(&program.variable_types(&header.generics.parameters));
        let rename = |ty| program.substitute(ty, erased.variables, actuals);
        let (arguments, result): (Vec<_>, _) =
            (erased.arguments.iter().copied().map(rename).collect(), rename(erased.result));
        let operation = match class.superclass().filter(|_| target.owner != class && !target.owner.is_interface()) {
            Some(site) => Operation { action: Action::CallSuper(target), site, receiver: Some(this), actuals },
            None => Operation { action: Action::Call(target), site: this, receiver: Some(this), actuals },
        };
        let (wanted, given) = operation.types(program);
        self.method(out, header, |body, slots| {
            body.pass_on(slots, &arguments, &wanted);
            body.perform_here(operation);
            body.return_converted(given, result);
        });
    }
}

fn is_exposed<'a>(method: &'a Method<'a>) -> bool {
    method.flags.is_public()
        && !method.flags.intersects(AccessFlags::ABSTRACT | AccessFlags::FINAL)
        && method.clauses().is_empty()
}

impl<'a> Body<'a, '_> {
    /// Pushes `this` and a bridge's arguments, converted for the method that it calls.
    pub fn pass_on(&mut self, slots: &[Slot], given: &[Type<'a>], wanted: &[Type<'a>]) {
        self.code.load(THIS);
        for ((&slot, &given), &wanted) in slots.iter().zip(given).zip(wanted) {
            self.code.load(slot);
            self.convert(given, wanted);
        }
    }

    pub fn return_converted(&mut self, given: Type<'a>, wanted: Type<'a>) {
        self.convert(given, wanted);
        self.code.return_value(kind_of(wanted));
    }
}
