//! Lambdas and method references. A site that `LambdaMetafactory` would accept gets a class written for it here;
//! any other is left to the library, for its verdict and its words.

mod class;
mod conversion;

use wherevm_classfile::{Constant, HandleKind, MemberRef, PoolIndex, Primitive, signature};

use super::bootstrap::{self, Bootstrap, Named};
use super::{Linkage, support};
use crate::class::{Definition, Method};
use crate::known::known;
use crate::object::root::Root;
use crate::reflect::boxing::widens;
use crate::reflect::types;
use crate::thread::Thread;
use crate::throw::Outcome;
use conversion::{primitive, wrapped};

pub const METAFACTORY: Named = (
    "java/lang/invoke/LambdaMetafactory",
    "metafactory",
    "(Ljava/lang/invoke/MethodHandles$Lookup;Ljava/lang/String;Ljava/lang/invoke/MethodType;\
     Ljava/lang/invoke/MethodType;Ljava/lang/invoke/MethodHandle;Ljava/lang/invoke/MethodType;)\
     Ljava/lang/invoke/CallSite;",
);

pub const ALT_METAFACTORY: Named = (
    "java/lang/invoke/LambdaMetafactory",
    "altMetafactory",
    "(Ljava/lang/invoke/MethodHandles$Lookup;Ljava/lang/String;Ljava/lang/invoke/MethodType;[Ljava/lang/Object;)\
     Ljava/lang/invoke/CallSite;",
);

/// The flags of `altMetafactory`.
const IS_SERIALIZABLE: i32 = 1;
const HAS_MARKERS: i32 = 2;
const HAS_BRIDGES: i32 = 4;

/// What a site asks for.
struct Lambda<'s> {
    site: &'s Bootstrap,
    /// The functional interface, and then any markers.
    interfaces: Vec<&'static str>,
    /// The descriptor of the interface's method, and then those of any bridges.
    descriptors: Vec<&'static str>,
    /// The interface's method as the program sees it, before erasure.
    enforced: &'static str,
    kind: HandleKind,
    reference: PoolIndex,
    body: MemberRef<'static>,
    /// The type of the class that `body` names.
    body_class: String,
    is_serializable: bool,
}

pub fn link(thread: &Thread, site: &Bootstrap, has_options: bool) -> Outcome<Option<Linkage>> {
    let Some(lambda) = Lambda::read(site, has_options) else { return Ok(None) };
    let method = site.caller.method_at(thread, lambda.reference)?;
    if !(lambda.can_call(method) && lambda.has_fit_interfaces(thread)? && lambda.has_fit_types(thread)?) {
        return Ok(None);
    }
    let named = site.caller.named_by(thread, &lambda.body)?;
    let class = lambda.write(named, method).define(thread, site.caller.loader, Some(site.caller))?;
    if let Some(factory) = class.declared_method(class::FACTORY, site.descriptor) {
        return Ok(Some(Linkage::without_appendix(factory)));
    }
    let target = support::appendix_getter(thread)?;
    Ok(Some(Linkage { target, appendix: Root::new(Some(thread.new_instance(class.class())?)) }))
}

impl<'s> Lambda<'s> {
    fn read(site: &'s Bootstrap, has_options: bool) -> Option<Self> {
        let pool = site.caller.pool();
        let method_type =
            |index| if let Constant::MethodType(text) = *pool.get(index) { pool.utf8(text).ok() } else { None };
        let integer = |index| if let Constant::Integer(value) = *pool.get(index) { Some(value) } else { None };
        let arguments = &mut site.arguments.iter().copied();

        let mut descriptors = vec![method_type(arguments.next()?)?];
        let (kind, reference, body) = site.handle_at(arguments.next()?)?;
        let enforced = method_type(arguments.next()?)?;
        let mut interfaces = vec![signature::result(site.descriptor).strip_prefix('L')?.strip_suffix(';')?];
        let flags = if has_options { integer(arguments.next()?)? } else { 0 };
        let mut read_list = |flag, list: &mut Vec<_>, read: &dyn Fn(PoolIndex) -> Option<&'static str>| {
            for _ in 0..if flags & flag != 0 { integer(arguments.next()?)? } else { 0 } {
                let item = read(arguments.next()?)?;
                list.extend((!list.contains(&item)).then_some(item));
            }
            Some(())
        };
        read_list(HAS_MARKERS, &mut interfaces, &|index| pool.class_name(index).ok())?;
        read_list(HAS_BRIDGES, &mut descriptors, &method_type)?;

        let (body_class, is_serializable) = (format!("L{};", body.class), flags & IS_SERIALIZABLE != 0);
        // The class that is written could not name a hidden one.
        let is_ordinary = !body.kind.is_field()
            && !site.caller.is_hidden
            && interfaces.iter().chain([&body.class]).all(|name| signature::is_plain_name(name))
            && !super::is_signature_polymorphic(body.class, body.name);
        let lambda =
            Lambda { site, interfaces, descriptors, enforced, kind, reference, body, body_class, is_serializable };
        (is_ordinary && arguments.next().is_none()).then_some(lambda)
    }

    /// Whether a plain instruction in another class does what the method handle would.
    fn can_call(&self, method: &Method) -> bool {
        let is_foreign = method.access.is_protected() && method.definition().package != self.site.caller.package;
        !is_foreign
            && method.is_static() == (self.kind == HandleKind::InvokeStatic)
            && (self.kind != HandleKind::InvokeSpecial
                || (method.access.is_private() && method.definition() == self.site.caller))
    }

    fn has_fit_interfaces(&self, thread: &Thread) -> Outcome<bool> {
        for name in &self.interfaces {
            let class = bootstrap::accessible(thread, self.site.caller, &format!("L{name};"))?;
            let interface: &Definition = class.members();
            // The library makes a lambda that is serializable by accident refuse to be serialized.
            if !interface.is_interface()
                || (!self.is_serializable && interface.inherits(known().serializable.members()))
            {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn captured(&self) -> signature::Types<'static> {
        signature::arguments(self.site.descriptor)
    }

    fn has_receiver(&self) -> bool {
        !matches!(self.kind, HandleKind::InvokeStatic | HandleKind::NewInvokeSpecial)
    }

    /// The types that the body takes, with its receiver.
    fn body_arguments(&self) -> impl Iterator<Item = &str> {
        self.has_receiver().then_some(&*self.body_class).into_iter().chain(signature::arguments(self.body.descriptor))
    }

    fn body_result(&self) -> &str {
        if self.kind == HandleKind::NewInvokeSpecial {
            &self.body_class
        } else {
            signature::result(self.body.descriptor)
        }
    }

    /// Whether the types agree as the documentation of `LambdaMetafactory` demands.
    fn has_fit_types(&self, thread: &Thread) -> Outcome<bool> {
        let (captured, count) = (self.captured().count(), signature::arguments(self.enforced).count());
        if self.body_arguments().count() != captured + count {
            return Ok(false);
        }
        let given = self.captured().chain(signature::arguments(self.enforced));
        for (position, (given, taken)) in given.zip(self.body_arguments()).enumerate() {
            let fits = match position {
                0 if self.has_receiver() => self.is_subtype(thread, given, taken)?,
                _ if position < captured => given == taken,
                _ => self.adapts(thread, given, taken, true)?,
            };
            if !fits {
                return Ok(false);
            }
        }
        let result = signature::result(self.enforced);
        let mut fits = result == "V" || self.adapts(thread, self.body_result(), result, false)?;
        for descriptor in &self.descriptors {
            fits &= signature::arguments(descriptor).count() == count;
            fits &= self.adapts(thread, result, signature::result(descriptor), true)?;
            for (enforced, erased) in signature::arguments(self.enforced).zip(signature::arguments(descriptor)) {
                fits &= self.is_subtype(thread, enforced, erased)?;
            }
        }
        Ok(fits)
    }

    /// Loads no class where the answer is plain without.
    fn is_subtype(&self, thread: &Thread, from: &str, to: &str) -> Outcome<bool> {
        if from == to || (to == "Ljava/lang/Object;" && from.len() > 1) {
            return Ok(true);
        }
        let class = |written| types::resolve(thread, written, self.site.caller, &[]);
        class(from)?.is_subtype_of(thread, class(to)?)
    }

    /// Whether one type converts to another; unless `is_strict`, perhaps by a cast that fails when it is run.
    fn adapts(&self, thread: &Thread, from: &str, to: &str, is_strict: bool) -> Outcome<bool> {
        let boxed = |of: Primitive| format!("L{};", of.wrapper());
        Ok(match (primitive(from), primitive(to)) {
            _ if from == "V" || to == "V" => from == to,
            (Some(from), Some(to)) => widens(from, to),
            (Some(from), None) => self.is_subtype(thread, &boxed(from), to)?,
            (None, Some(to)) => wrapped(from).map_or(!is_strict, |from| widens(from, to)),
            (None, None) => !is_strict || self.is_subtype(thread, from, to)?,
        })
    }
}
