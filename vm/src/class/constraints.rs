//! Loader constraints (JVMS 5.3.4): where two loaders share a descriptor, they must agree on the classes in it.

use std::sync::{LazyLock, Mutex};

use wherevm_classfile::hash::HashMap;
use wherevm_classfile::signature;

use super::Definition;
use super::loader::Loader;
use crate::sync::Lock;
use crate::thread::Thread;
use crate::throw::{JavaError, Outcome};

/// For each name, the sets of loaders that must agree on it.
type Groups = HashMap<&'static str, Vec<Vec<&'static Loader>>>;

static GROUPS: LazyLock<Mutex<Groups>> = LazyLock::new(Mutex::default);

fn agreed(group: &[&'static Loader], name: &str) -> Option<&'static Definition> {
    group.iter().find_map(|loader| loader.find_loaded(name))
}

/// Runs `record`, unless that would make `loader` disagree with another about the definition's name.
pub fn admit<T>(
    thread: &Thread,
    loader: &'static Loader,
    definition: &'static Definition,
    record: impl FnOnce() -> T,
) -> Outcome<T> {
    let groups = GROUPS.locked();
    let group = groups.get(definition.name).into_iter().flatten().find(|group| group.contains(&loader));
    let other = group.and_then(|group| agreed(group, definition.name));
    match other.filter(|other| *other != definition && loader.find_loaded(definition.name).is_none()) {
        None => Ok(record()),
        Some(other) => {
            drop(groups);
            let message = format!(
                "loader constraint violation: loader {} wants to load class {}, but it must be the one that {} defined",
                loader.description(),
                definition.java_name(),
                other.loader.description(),
            );
            Err(thread.throw(JavaError::Linkage, message))
        }
    }
}

/// Makes two classes' loaders agree on every name in a descriptor that both use.
pub fn impose(thread: &Thread, descriptor: &'static str, first: &Definition, second: &Definition) -> Outcome<()> {
    if first.loader == second.loader {
        return Ok(());
    }
    // Only the platform's own loaders can define a class under `java`, and they do not differ.
    let mut names = signature::class_names(descriptor).filter(|name| !name.starts_with("java/"));
    let Some(name) = names.find(|name| !unite(name, [first.loader, second.loader])) else { return Ok(()) };
    let [first, second] =
        [first, second].map(|class| format!("{} of {}", class.loader.description(), class.java_name()));
    let message = format!(
        "loader constraint violation: the loaders {first} and {second} have different classes for {} in {descriptor}",
        name.replace('/', "."),
    );
    Err(thread.throw(JavaError::Linkage, message))
}

/// Joins the groups of two loaders, unless they disagree already.
fn unite(name: &'static str, loaders: [&'static Loader; 2]) -> bool {
    let mut all = GROUPS.locked();
    let groups = all.entry(name).or_default();
    let [first, second] = loaders.map(|loader| {
        groups.iter().position(|group| group.contains(&loader)).unwrap_or_else(|| {
            groups.push(vec![loader]);
            groups.len() - 1
        })
    });
    if first == second {
        return true;
    }
    if agreed(&groups[first], name).zip(agreed(&groups[second], name)).is_some_and(|(one, other)| one != other) {
        return false;
    }
    let absorbed = groups.remove(first.max(second));
    groups[first.min(second)].extend(absorbed);
    true
}
