//! Which access flags go together (JVMS 4.1, 4.5 and 4.6). A flag counts only from the version that defined it.

use crate::AccessFlags;
use crate::error::Result;

const JAVA_5: u16 = 49;
const JAVA_6: u16 = 50;
const JAVA_8: u16 = 52;
const JAVA_17: u16 = 61;

fn check(is_legal: bool, access: AccessFlags) -> Result<()> {
    require!(is_legal, "illegal combination of access flags {:#06x}", access.0);
    Ok(())
}

fn has_one_visibility(access: AccessFlags) -> bool {
    u8::from(access.is_public()) + u8::from(access.is_protected()) + u8::from(access.is_private()) <= 1
}

pub(super) fn check_class(access: AccessFlags, major: u16) -> Result<()> {
    let is_legal = if access.is_interface() {
        (access.is_abstract() || major < JAVA_6)
            && !access.is_final()
            && (major < JAVA_5 || !access.intersects(AccessFlags::SUPER | AccessFlags::ENUM))
    } else {
        !access.contains(AccessFlags::ABSTRACT | AccessFlags::FINAL) && (major < JAVA_5 || !access.is_annotation())
    };
    check(is_legal && (major < 53 || !access.is_module()), access)
}

pub(super) fn check_field(access: AccessFlags, in_interface: bool, major: u16) -> Result<()> {
    let suits_interface = access.contains(AccessFlags::PUBLIC | AccessFlags::STATIC | AccessFlags::FINAL)
        && !access.is_transient()
        && (major < JAVA_5 || !access.is_enum());
    let is_final_and_volatile = access.contains(AccessFlags::FINAL | AccessFlags::VOLATILE);
    check((suits_interface || !in_interface) && has_one_visibility(access) && !is_final_and_volatile, access)
}

pub(super) fn check_constructor(access: AccessFlags, in_interface: bool, major: u16) -> Result<()> {
    require!(!in_interface, "an interface has no constructor");
    let forbidden = AccessFlags::STATIC
        | AccessFlags::FINAL
        | AccessFlags::SYNCHRONIZED
        | AccessFlags::NATIVE
        | AccessFlags::ABSTRACT;
    check(
        has_one_visibility(access) && !access.intersects(forbidden) && (major < JAVA_5 || !access.is_bridge()),
        access,
    )
}

pub(super) fn check_method(access: AccessFlags, in_interface: bool, major: u16) -> Result<()> {
    let mut needs_a_body = AccessFlags::FINAL | AccessFlags::NATIVE | AccessFlags::STATIC;
    if major >= JAVA_5 {
        needs_a_body |= AccessFlags::SYNCHRONIZED | AccessFlags::PRIVATE;
    }
    if (JAVA_5..JAVA_17).contains(&major) {
        needs_a_body |= AccessFlags::STRICT;
    }
    let suits_owner = match major {
        _ if !in_interface => {
            has_one_visibility(access) && !access.contains(AccessFlags::ABSTRACT | AccessFlags::PRIVATE)
        }
        JAVA_8.. => {
            let forbidden =
                AccessFlags::PROTECTED | AccessFlags::FINAL | AccessFlags::NATIVE | AccessFlags::SYNCHRONIZED;
            access.is_public() != access.is_private() && !access.intersects(forbidden)
        }
        _ => access.contains(AccessFlags::PUBLIC | AccessFlags::ABSTRACT) && (major < JAVA_5 || !access.is_protected()),
    };
    check(suits_owner && !(access.is_abstract() && access.intersects(needs_a_body)), access)
}
