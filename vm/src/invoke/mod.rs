//! `invokedynamic`, dynamic constants and method handles.
//!
//! A call site links to a static method and an *appendix*, which the site passes after its own arguments. Starting
//! `java.lang.invoke` takes longer than many programs run, so the sites that `javac` writes do without it:
//!
//! | Bootstrap method | Links to |
//! |---|---|
//! | `LambdaMetafactory` | the factory of a class that [`lambda`] writes |
//! | `StringConcatFactory` | one native method, in [`concat`] |
//! | `ObjectMethods` | a method that [`record`] writes |
//! | any other, and whatever those decline | what the library's `MethodHandleNatives` answers, through [`bootstrap`] |

mod bootstrap;
pub mod concat;
mod lambda;
pub mod linkers;
pub mod member_name;
pub mod natives;
mod record;
mod support;

use std::sync::{LazyLock, Mutex};

use wherevm_classfile::hash::HashMap;
use wherevm_classfile::{Constant, PoolIndex};

pub use bootstrap::resolve_constant;

use crate::class::{Definition, Method};
use crate::object::root::Root;
use crate::sync::Lock;
use crate::thread::Thread;
use crate::throw::{JavaError, Outcome};
use bootstrap::Bootstrap;
use linkers::Linker;

const METHOD_HANDLE: &str = "java/lang/invoke/MethodHandle";
const VAR_HANDLE: &str = "java/lang/invoke/VarHandle";

/// An `invokedynamic` instruction, or a call of a signature-polymorphic method.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct CallSite {
    pub caller: &'static Method,
    pub constant: PoolIndex,
    pub bytecode_offset: u16,
}

/// What a call site does: it calls `target` with its arguments and then the appendix, if it takes one.
#[derive(Clone, Copy)]
pub struct Linkage {
    /// Its class is initialized. It may declare fewer arguments than it is given.
    pub target: &'static Method,
    pub appendix: &'static Root,
}

impl Linkage {
    fn without_appendix(target: &'static Method) -> Linkage {
        static NULL: LazyLock<&'static Root> = LazyLock::new(|| Root::new(None));
        Linkage { target, appendix: &NULL }
    }
}

pub fn is_signature_polymorphic(class: &str, name: &str) -> bool {
    // The library also calls `invokeBasic` through its own subclasses of `MethodHandle`.
    takes_appendix(class, name)
        || (class.starts_with("java/lang/invoke/") && class.contains("MethodHandle") && Linker::named(name).is_some())
}

/// Whether lowering adds an appendix to the arguments of a call of this method.
pub fn takes_appendix(class: &str, name: &str) -> bool {
    match class {
        METHOD_HANDLE => matches!(name, "invoke" | "invokeExact"),
        VAR_HANDLE => is_access_mode(name),
        _ => false,
    }
}

/// Tells the signature-polymorphic methods of `VarHandle` from its few others.
fn is_access_mode(name: &str) -> bool {
    let operations =
        ["get", "set", "compareAndSet", "compareAndExchange", "weakCompareAndSet", "getAndSet", "getAndAdd"];
    let mut operations = operations.into_iter().chain(["getAndBitwiseOr", "getAndBitwiseAnd", "getAndBitwiseXor"]);
    let is_ordering = |rest| matches!(rest, "" | "Plain" | "Opaque" | "Acquire" | "Release" | "Volatile");
    operations.any(|operation| name.strip_prefix(operation).is_some_and(is_ordering))
}

/// A site's linkage, or the error that it failed with.
type Verdict = Result<Linkage, &'static Root>;

static VERDICTS: LazyLock<Mutex<HashMap<CallSite, Verdict>>> = LazyLock::new(Mutex::default);

/// Links a call site. Every thread gets the same answer, however often it asks.
pub fn link(thread: &Thread, site: CallSite) -> Outcome<Linkage> {
    let known = VERDICTS.locked().get(&site).copied();
    let verdict = match known {
        Some(verdict) => verdict,
        None => {
            let verdict = match thread.scope(|| link_afresh(thread, site.caller.definition(), site.constant)) {
                Ok(linkage) => Ok(linkage),
                Err(thrown) if thread.is_throwing(&thrown, JavaError::Linkage) => {
                    Err(Root::new(Some(thread.catch(thrown).get())))
                }
                Err(thrown) => return Err(thrown),
            };
            *VERDICTS.locked().entry(site).or_insert(verdict)
        }
    };
    verdict.map_err(|error| thread.throw_object(error.get().expect("a recorded error is never cleared")))
}

fn link_afresh(thread: &Thread, caller: &'static Definition, constant: PoolIndex) -> Outcome<Linkage> {
    if !matches!(caller.pool().get(constant), Constant::InvokeDynamic { .. }) {
        return bootstrap::link_polymorphic_call(thread, caller, constant);
    }
    let site = Bootstrap::at(thread, caller, constant)?;
    let shortcut = match site.static_method() {
        Some(lambda::METAFACTORY) => lambda::link(thread, &site, false)?,
        Some(lambda::ALT_METAFACTORY) => lambda::link(thread, &site, true)?,
        Some(concat::WITH_CONSTANTS) => concat::link(thread, &site)?,
        Some(record::OBJECT_METHODS) => record::link(thread, &site)?,
        _ => None,
    };
    shortcut.map_or_else(|| site.link_through_library(thread), Ok)
}
