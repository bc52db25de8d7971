//! MMTk's own processing of references, which is switched off: it needs every reference object registered when it is
//! created. `references` does the work instead.

use mmtk::util::{ObjectReference, VMWorkerThread};
use mmtk::vm::ReferenceGlue;

use super::Binding;

const SWITCHED_OFF: &str = "MMTk's reference processor is switched off";

impl ReferenceGlue<Binding> for Binding {
    type FinalizableType = ObjectReference;

    fn clear_referent(_reference: ObjectReference) {
        unreachable!("{SWITCHED_OFF}")
    }

    fn get_referent(_reference: ObjectReference) -> Option<ObjectReference> {
        unreachable!("{SWITCHED_OFF}")
    }

    fn set_referent(_reference: ObjectReference, _referent: ObjectReference) {
        unreachable!("{SWITCHED_OFF}")
    }

    fn enqueue_references(_references: &[ObjectReference], _thread: VMWorkerThread) {
        unreachable!("{SWITCHED_OFF}")
    }
}
