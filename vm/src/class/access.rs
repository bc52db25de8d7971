//! Access control (JVMS 5.4.4), on definitions: it never depends on actuals.

use wherevm_classfile::AccessFlags;
use wherevm_classfile::attribute::{NestHost, NestMembers};

use super::{Definition, Method};
use crate::thread::Thread;
use crate::throw::{JavaError, Outcome};

/// Why `from` may not name the class `to`, if it may not.
pub fn class_refusal(from: &Definition, to: &Definition) -> Option<String> {
    let (own, other) = (from.package, to.package);
    if from.is_trusted || own == other {
        return None;
    }
    let cause = if !to.file.access.is_public() {
        "it is not public".into()
    } else if own.is_in_same_module(other) {
        return None;
    } else if !own.reads(other) {
        format!("{} does not read {}", own.module_description(), other.module_description())
    } else if !other.is_exported_to(own) {
        let package = other.name.replace('/', ".");
        format!("{} does not export {package} to {}", other.module_description(), own.module_description())
    } else {
        return None;
    };
    Some(format!("class {} cannot access class {} because {cause}", from.java_name(), to.java_name()))
}

pub fn check_class(thread: &Thread, from: &Definition, to: &Definition) -> Outcome<()> {
    class_refusal(from, to).map_or(Ok(()), |message| Err(thread.throw(JavaError::IllegalAccess, message)))
}

/// Whether `from` may use a member of `owner` through a reference that names the class `named`.
pub fn may_use_member(
    thread: &Thread,
    from: &'static Definition,
    named: &'static Definition,
    owner: &'static Definition,
    access: AccessFlags,
) -> Outcome<bool> {
    if from.is_trusted || access.is_public() || from == owner {
        return Ok(true);
    }
    if access.is_private() {
        return from.is_nestmate_of(thread, owner);
    }
    let is_related = || access.is_static() || from.inherits(named) || named.inherits(from);
    Ok(from.package == owner.package || (access.is_protected() && from.inherits(owner) && is_related()))
}

pub fn check_method(
    thread: &Thread,
    from: &'static Definition,
    named: &'static Definition,
    method: &Method,
) -> Outcome<()> {
    if may_use_member(thread, from, named, method.definition(), method.access)? {
        return Ok(());
    }
    let message = format!("class {} tried to access {} method '{method}'", from.java_name(), adjective(method.access));
    Err(thread.throw(JavaError::IllegalAccess, message))
}

/// The word for a member's access in a message.
pub fn adjective(access: AccessFlags) -> &'static str {
    match access {
        _ if access.is_private() => "private",
        _ if access.is_protected() => "protected",
        _ if access.is_public() => "public",
        _ => "package-private",
    }
}

impl Definition {
    pub fn is_nestmate_of(&'static self, thread: &Thread, other: &'static Definition) -> Outcome<bool> {
        Ok(self == other || self.nest_host(thread)? == other.nest_host(thread)?)
    }

    /// A class whose claim to a host does not hold is its own host.
    pub fn nest_host(&'static self, thread: &Thread) -> Outcome<&'static Definition> {
        if let Some(host) = self.nest_host.get() {
            return Ok(host);
        }
        let claimed = match self.file.attribute() {
            Ok(Some(NestHost(index))) if !self.is_hidden => self.pool().class_name(index).ok(),
            _ => None,
        };
        let host = match claimed.map(|name| self.load(thread, name)).transpose() {
            Ok(host) => host.filter(|host| host.package == self.package && host.lists_as_member(self)),
            Err(thrown) if thread.is_throwing(&thrown, JavaError::Linkage) => {
                thread.catch(thrown);
                None
            }
            Err(thrown) => return Err(thrown),
        };
        Ok(self.nest_host.set_once(host.unwrap_or(self)))
    }

    fn lists_as_member(&self, member: &Definition) -> bool {
        let Ok(Some(NestMembers(members))) = self.file.attribute() else { return false };
        members.iter().any(|index| self.pool().class_name(*index) == Ok(member.name))
    }
}
