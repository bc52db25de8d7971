//! Verifying a definition, with its own loader supplying the classes that the verifier asks for.

use std::cell::RefCell;

use wherevm_classfile::ClassFile;
use wherevm_verifier::{ClassSource, LinkError, Verified, verify_class};

use super::Definition;
use crate::object::handle::Handle;
use crate::thread::Thread;
use crate::throw::Outcome;
use crate::vm;

struct Loaders<'t> {
    thread: &'t Thread,
    /// The class being verified, and then each that the verifier has been given.
    supplied: RefCell<Vec<&'static Definition>>,
}

enum Refusal {
    Invalid(LinkError),
    /// What loading another class threw. It is not left pending, since the verifier may do without the class.
    Unloadable(Handle),
}

impl From<LinkError> for Refusal {
    fn from(error: LinkError) -> Refusal {
        Refusal::Invalid(error)
    }
}

impl Loaders<'_> {
    fn definition_of(&self, file: &ClassFile<'_>) -> &'static Definition {
        let is_its = |definition: &&Definition| std::ptr::addr_eq(definition.file, file);
        self.supplied.borrow().iter().copied().find(is_its).expect("the verifier has no other source of classes")
    }
}

impl ClassSource for Loaders<'_> {
    type Error = Refusal;

    fn find(&self, name: &str, referrer: &ClassFile<'_>) -> Result<&ClassFile<'_>, Refusal> {
        let found = self.definition_of(referrer).load(self.thread, name);
        let found = found.map_err(|thrown| Refusal::Unloadable(self.thread.catch(thrown)))?;
        self.supplied.borrow_mut().push(found);
        Ok(found.file)
    }

    fn same_loader(&self, other: &ClassFile<'_>) -> bool {
        self.definition_of(other).loader == self.supplied.borrow()[0].loader
    }
}

impl Definition {
    /// Trusted code is verified only if it is extended, since lowering then needs its types.
    pub(super) fn verify(&'static self, thread: &Thread) -> Outcome<Verified> {
        if self.is_trusted && !self.file.is_extended() {
            return Ok(Verified::default());
        }
        tracing::info!(target: "verify", class = self.name);
        thread.scope(|| match verify_class(self.file, &Loaders { thread, supplied: RefCell::new(vec![self]) }) {
            Ok(verified) => Ok(verified),
            Err(Refusal::Invalid(_)) if vm().options.runs_unverified => Ok(Verified::default()),
            Err(Refusal::Invalid(error)) => Err(thread.throw_link_error(&error)),
            Err(Refusal::Unloadable(exception)) => Err(thread.throw_object(exception.get())),
        })
    }
}
