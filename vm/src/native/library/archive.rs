//! HotSpot's class data sharing, which the library asks about. There is never an archive.

use crate::native::export::jvm_functions;
use crate::thread::Thread;
use crate::throw::{JavaError, Outcome};

fn refuse(thread: &Thread) -> Outcome<()> {
    Err(thread.throw(JavaError::UnsupportedOperation, "WhereVM has no class data sharing"))
}

/// Defines functions that answer no, null or nothing, whatever they are asked.
macro_rules! negative_answers {
    ($($name:ident)*) => {$(
        #[unsafe(no_mangle)]
        extern "C" fn $name() -> usize {
            0
        }
    )*};
}

negative_answers! {
    JVM_IsCDSDumpingEnabled JVM_IsSharingEnabled JVM_IsDumpingClassList JVM_GetRandomSeedForDumping
    JVM_InitializeFromArchive JVM_LookupLambdaProxyClassFromArchive JVM_LogLambdaFormInvoker
}

jvm_functions! {
    fn JVM_DefineArchivedModules(thread) -> () {
        refuse(thread)
    }

    fn JVM_RegisterLambdaProxyClassForArchiving(thread) -> () {
        refuse(thread)
    }

    fn JVM_DumpClassListToFile(thread) -> () {
        refuse(thread)
    }

    fn JVM_DumpDynamicArchive(thread) -> () {
        refuse(thread)
    }
}
