//! Entering a [`World`]. The source's error type is hidden here, so that the verifier is compiled only once.

use std::cell::Cell;

use bumpalo::Bump;
use wherevm_classfile::ClassFile;

use super::World;
use crate::{ClassSource, ErrorKind, LinkError, Result};

pub(super) trait Loader {
    fn load(&self, name: &str, referrer: &ClassFile<'_>) -> Result<&ClassFile<'_>>;
    fn same_loader(&self, other: &ClassFile<'_>) -> bool;
}

/// Keeps the source's latest error, while a `NoClassDefFoundError` travels in its place.
struct Adapter<'s, S: ClassSource + ?Sized> {
    source: &'s S,
    error: Cell<Option<S::Error>>,
}

impl<S: ClassSource + ?Sized> Loader for Adapter<'_, S> {
    fn load(&self, name: &str, referrer: &ClassFile<'_>) -> Result<&ClassFile<'_>> {
        self.source.find(name, referrer).map_err(|error| {
            self.error.set(Some(error));
            LinkError::new(ErrorKind::NoClassDefFound, name)
        })
    }

    fn same_loader(&self, other: &ClassFile<'_>) -> bool {
        self.source.same_loader(other)
    }
}

/// Runs `ask` in the world of types that `class` sees, with the class's own parameters in scope.
pub fn with_world<S: ClassSource + ?Sized, R>(
    class: &ClassFile<'_>,
    source: &S,
    ask: impl for<'w> FnOnce(&World<'w>) -> Result<R>,
) -> Result<R, S::Error> {
    let (arena, adapter) = (Bump::with_capacity(8 << 10), Adapter { source, error: Cell::new(None) });
    let answer = World::new(&arena, &adapter, class).and_then(|world| ask(&world));
    answer.map_err(|error| match adapter.error.take() {
        Some(original) if error.kind == ErrorKind::NoClassDefFound => original,
        _ => error.into(),
    })
}
