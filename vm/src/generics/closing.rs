//! Closing a constant: substituting the running instantiation's actuals, and checking what comes out.

use wherevm_classfile::signature::{self, Shape};
use wherevm_classfile::{MemberRef, PoolIndex};
use wherevm_verifier::rules::{self, Hierarchy, Routine};

use super::instantiate::{Restricted, method_of};
use super::ipool::{Actuals, Ipool};
use super::scope::SlotKey;
use super::world::World;
use crate::class::loader::Loader;
use crate::class::{Class, Definition, Method, access};
use crate::memory::low;
use crate::quick::variants::Content;
use crate::thread::Thread;
use crate::throw::{JavaError, Outcome};

/// The code that uses a constant.
#[derive(Clone, Copy)]
pub struct Context {
    pub definition: &'static Definition,
    pub method: Option<&'static Method>,
    pub ipool: Option<&'static Ipool>,
}

/// The address that a constant resolves to.
pub struct Resolved {
    pub address: u32,
    /// False while the class is being initialized by this thread: others must still wait for it, so the address may
    /// be used but not recorded.
    pub is_final: bool,
}

impl Resolved {
    fn at<T>(value: &T) -> Resolved {
        Resolved { address: low::address(value), is_final: true }
    }

    fn once_initialized<T>(thread: &Thread, class: &'static Class, value: &T) -> Outcome<Resolved> {
        class.initialize(thread)?;
        Ok(Resolved { address: low::address(value), is_final: class.is_initialized() })
    }
}

/// Whether a member reference names another class or other actuals in each instantiation.
pub fn is_open(member: &MemberRef) -> bool {
    signature::is_open_class_name(member.class) || member.method_actuals.is_some_and(signature::is_open)
}

/// Whether an open reference to an instance member might be legal in one instantiation and not in another. Verifying
/// `user` has loaded what this looks at.
pub fn needs_check(user: &'static Definition, member: &MemberRef) -> bool {
    if !is_open(member) {
        return false;
    }
    let Some(Shape::Class { name, actuals }) = Shape::of_class_name(member.class) else { return true };
    let Some(named) = user.find_loaded(name) else { return true };
    let is_own =
        named == user && actuals.zip(0..).all(|(actual, index)| Shape::of(actual) == Some(Shape::Parameter(index)));
    let is_constrained = |name| user.find_loaded(name).is_none_or(|class| class.scope().constrains_class());
    if !is_own && signature::class_names(member.class).any(is_constrained) {
        return true;
    }
    let has_clauses = |method: &Method| !method.info().parameters.is_empty();
    !member.kind.is_field()
        && named.find_method(member.name, member.descriptor, 0).ok().flatten().is_none_or(has_clauses)
}

impl Context {
    pub fn of_class(definition: &'static Definition) -> Context {
        Context { definition, method: None, ipool: None }
    }

    fn actuals(self) -> &'static [&'static Class] {
        self.ipool.map_or(&[], |ipool| ipool.actuals)
    }

    fn class_name(self, thread: &Thread, index: PoolIndex) -> Outcome<&'static str> {
        self.definition.pool().class_name(index).map_err(|error| thread.throw(JavaError::ClassFormat, error))
    }

    /// The class of a `CONSTANT_Class`, open or closed.
    pub fn class(self, thread: &Thread, index: PoolIndex) -> Outcome<&'static Class> {
        if let Some(class) = self.definition.resolved_class(index) {
            return Ok(class);
        }
        if !signature::is_open_class_name(self.class_name(thread, index)?) {
            return self.closed_class(thread, index);
        }
        // SAFETY: a slot with this content holds a class.
        Ok(unsafe { low::at(self.slot(thread, Content::Class, index)?.1) })
    }

    pub fn closed_class(self, thread: &Thread, index: PoolIndex) -> Outcome<&'static Class> {
        self.definition.resolve_class_once(thread, index, || self.close_class(thread, index))
    }

    fn close_class(self, thread: &Thread, index: PoolIndex) -> Outcome<&'static Class> {
        let class = World(thread).resolve_class(index, self.definition, self.actuals())?;
        self.check_named(thread, Shape::of_class_name(self.class_name(thread, index)?), class).map(|()| class)
    }

    /// Checks that a type is legal, and that this code may name all of it that is written out.
    pub fn check_named(self, thread: &Thread, written: Option<Shape>, class: &'static Class) -> Outcome<()> {
        World(thread).validate(class)?;
        match (written, class.definition(), class.component()) {
            (Some(Shape::Array(written)), _, Some(component)) => {
                self.check_named(thread, Shape::of(written), component)
            }
            (Some(Shape::Class { actuals, .. }), Some(definition), _) => {
                access::check_class(thread, self.definition, definition)?;
                let restricted = class.restricted.get().map_or(&[][..], |restricted| restricted);
                self.check_routines(thread, restricted, || class.brief_name())?;
                actuals
                    .zip(class.actuals)
                    .try_for_each(|(written, actual)| self.check_named(thread, Shape::of(written), actual))
            }
            _ => Ok(()),
        }
    }

    pub fn check_routines(self, thread: &Thread, routines: &[Restricted], subject: impl Fn() -> String) -> Outcome<()> {
        for &Restricted { actual, routine } in routines {
            if !rules::may_bind(&World(thread), self.definition, actual, Routine::Method(routine))?
                && !self.has_bound(thread, Restricted { actual, routine })?
            {
                let (method, user) = (method_of(routine), self.definition.java_name());
                let kind = access::adjective(method.access);
                let message =
                    format!("class {user} cannot access the {kind} where-routine '{method}' of {}", subject());
                return Err(thread.throw(JavaError::IllegalAccess, message));
            }
        }
        Ok(())
    }

    /// Whether the running instantiation has the routine bound already, by a clause of its class or of this method.
    fn has_bound(self, thread: &Thread, routine: Restricted) -> Outcome<bool> {
        let Some(Ipool { class, actuals, .. }) = self.ipool else { return Ok(false) };
        if class.restricted.get().is_some_and(|bound| bound.contains(&routine)) {
            return Ok(true);
        }
        let Some(method) = self.method else { return Ok(false) };
        Ok(World(thread).validate_method(class, method, &actuals[class.actuals.len()..])?.contains(&routine))
    }

    /// The instantiation that declares a member, as the reference reaches it.
    pub(super) fn owner(
        self,
        thread: &Thread,
        member: &MemberRef,
        declarer: &'static Definition,
    ) -> Outcome<&'static Class> {
        let named = self.class(thread, member.class_index)?;
        if declarer.is_parameterized() {
            named.supertypes(thread)?;
        }
        Ok(named.ancestor(declarer))
    }

    /// Checks a method reference, and returns the method's owner and its own actuals.
    pub fn check_method(self, thread: &Thread, index: PoolIndex) -> Outcome<(&'static Class, Vec<&'static Class>)> {
        let (member, method) = (self.definition.member_at(thread, index)?, self.definition.method_at(thread, index)?);
        let owner = self.owner(thread, &member, method.definition())?;
        let mut own = Vec::new();
        for written in signature::types(member.method_actuals.unwrap_or("")) {
            let actual = World(thread).resolve(written, self.definition, self.actuals())?;
            self.check_named(thread, Shape::of(written), actual)?;
            own.push(actual);
        }
        if !method.info().parameters.is_empty() {
            let restricted = World(thread).validate_method(owner, method, &own)?;
            self.check_routines(thread, &restricted, || format!("'{method}'"))?;
        }
        Ok((owner, own))
    }

    /// What a constant stands for here. It need not be open.
    pub fn resolve(self, thread: &Thread, content: Content, index: PoolIndex) -> Outcome<Resolved> {
        let definition = self.definition;
        Ok(match content {
            Content::Class if !signature::is_open_class_name(self.class_name(thread, index)?) => {
                Resolved::at(self.closed_class(thread, index)?)
            }
            Content::Class => Resolved::at(self.close_class(thread, index)?),
            Content::ArrayClass => Resolved::at(self.class(thread, index)?.array_class(thread)?),
            Content::BoxedClass => match self.class(thread, index)? {
                class if !class.is_primitive() => Resolved::at(class),
                class => Resolved::at(wrapper_of(thread, class)?),
            },
            // Only a synchronized static method names its own class plainly.
            Content::Mirror => match self.ipool.filter(|_| index == definition.file.this_class) {
                Some(ipool) => Resolved::at(ipool.class.mirror_cell(thread)?),
                None => Resolved::at(self.class(thread, index)?.mirror_cell(thread)?),
            },
            Content::Static => {
                let field = definition.field_at(thread, index)?;
                expect_static(
                    thread,
                    field.is_static(),
                    true,
                    "field",
                    &format_args!("{}.{}", field.definition().java_name(), field.name),
                )?;
                let owner = self.owner(thread, &definition.member_at(thread, index)?, field.definition())?;
                Resolved::once_initialized(thread, owner, owner.static_variable(field))?
            }
            Content::Callee => self.callee(thread, index)?,
            Content::Checked => match definition.member_at(thread, index)? {
                member if member.kind.is_field() => Resolved::at(self.class(thread, member.class_index)?),
                _ => Resolved::at(self.check_method(thread, index)?.0),
            },
        })
    }

    /// The hidden argument of a call. A static method of a plain class takes none, and gets its class.
    fn callee(self, thread: &Thread, index: PoolIndex) -> Outcome<Resolved> {
        let (method, (owner, own)) = (self.definition.method_at(thread, index)?, self.check_method(thread, index)?);
        if !method.is_static() {
            return Ok(Resolved::at(Actuals::intern(&own)));
        }
        match if own.is_empty() { owner.ipool() } else { Some(Actuals::intern(&own).ipool(method, owner)) } {
            Some(ipool) => Resolved::once_initialized(thread, owner, ipool),
            None => Resolved::once_initialized(thread, owner, owner),
        }
    }

    /// The index of the ipool slot for an open constant, and its content, resolved now if need be.
    pub fn slot(self, thread: &Thread, content: Content, constant: PoolIndex) -> Outcome<(u32, u32)> {
        let ipool = self.ipool.expect("an open constant is used in the scope of a parameter");
        let index = ipool.scope.slot_index(SlotKey::Constant(content, constant));
        ipool
            .slot(index)
            .map_or_else(|| self.fill(thread, index, content, constant), Ok)
            .map(|address| (index, address))
    }

    /// Resolves the slot with this index.
    pub fn fill(self, thread: &Thread, index: u32, content: Content, constant: PoolIndex) -> Outcome<u32> {
        let Resolved { address, is_final } = self.resolve(thread, content, constant)?;
        self.ipool.filter(|_| is_final).inspect(|ipool| ipool.fill(index, address));
        Ok(address)
    }
}

pub fn wrapper_of(thread: &Thread, primitive: &Class) -> Outcome<&'static Class> {
    let name = primitive.as_primitive().map_or("java/lang/Void", |primitive| primitive.wrapper());
    Ok(Loader::boot().load(thread, name)?.class())
}

/// Throws unless a member is static exactly if the instruction wants it to be.
pub fn expect_static(
    thread: &Thread,
    is_static: bool,
    wanted: bool,
    what: &str,
    name: &dyn std::fmt::Display,
) -> Outcome<()> {
    if is_static == wanted {
        return Ok(());
    }
    let expected = if wanted { "static" } else { "non-static" };
    Err(thread.throw(JavaError::IncompatibleClassChange, format!("Expected {expected} {what} {name}")))
}
