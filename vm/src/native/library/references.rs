//! Handing cleared references, and dead objects with finalizers, to the library's reference handler.

use std::sync::LazyLock;

use crate::call::Value;
use crate::class::loader::Loader;
use crate::native::export::jvm_functions;
use crate::object::Ref;
use crate::object::access::{FieldAt, ReferenceField};
use crate::object::handle::Handle;
use crate::thread::Thread;
use crate::throw::Outcome;

fn field(name: &str) -> ReferenceField {
    FieldAt::named(Loader::boot().find_loaded("java/lang/ref/Reference").expect("it is the caller"), name)
}

static REFERENT: LazyLock<ReferenceField> = LazyLock::new(|| field("referent"));
/// Links the pending list.
static DISCOVERED: LazyLock<ReferenceField> = LazyLock::new(|| field("discovered"));

/// The library's `Finalizer` for a dead object. It is made only now, so a live object costs none, and a program
/// without finalizers has no thread for them.
fn new_finalizer(thread: &Thread, object: Ref) -> Outcome<Ref> {
    let object = Value::object(thread.handle(object));
    let class = Loader::boot().load(thread, "java/lang/ref/Finalizer")?.class();
    thread.construct(class, "(Ljava/lang/Object;)V", &[object]).map(Handle::get)
}

fn refers_to(reference: Handle, object: Option<Handle>) -> Outcome<bool> {
    Ok(REFERENT.get(reference.get()) == object.map(Handle::get))
}

jvm_functions! {
    fn JVM_GetAndClearReferencePendingList(thread) -> Option<Ref> {
        let head = thread.handles.push_slot(None);
        let mut prepend = |reference: Ref| {
            DISCOVERED.store(thread, reference, head.peek());
            head.replace(Some(reference));
        };
        thread.take_cleared_references().into_iter().for_each(&mut prepend);
        while let Some(object) = wherevm_heap::next_finalizable() {
            // With no memory left the object goes unfinalized, since an exception would end the reference handler.
            thread.disregard(thread.scope(|| new_finalizer(thread, object)).map(&mut prepend));
        }
        Ok(head.peek())
    }

    fn JVM_HasReferencePendingList(thread) -> bool {
        Ok(thread.has_pending_references())
    }

    fn JVM_WaitForReferencePendingList(thread) -> () {
        thread.await_pending_references();
        Ok(())
    }

    fn JVM_ReferenceRefersTo(thread, reference: Handle, object: Option<Handle>) -> bool {
        refers_to(reference, object)
    }

    fn JVM_PhantomReferenceRefersTo(thread, reference: Handle, object: Option<Handle>) -> bool {
        refers_to(reference, object)
    }

    fn JVM_ReferenceClear(thread, reference: Handle) -> () {
        REFERENT.store(thread, reference.get(), None);
        Ok(())
    }
}
