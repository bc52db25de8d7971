//! The type rules and the bytecode verifier.
//!
//! [`rules`] is the one home of substitution along supertypes, overriding, subtyping and where-clause satisfaction. The
//! verifier, the compiler and the VM each run it over their own kind of type.
//!
//! [`verify_class`] verifies a class once, whatever its instantiations, asking a [`ClassSource`] for other classes. Every
//! entry point expects a file that has passed [`ClassFile::check_format`].

pub mod rules;

mod code;
mod completion;
mod declarations;
mod error;
mod explain;
mod frames;
mod linking;
mod source;
mod types;
mod uses;

pub use completion::complete_code;
pub use error::{ErrorKind, LinkError};
pub use explain::explain_method;
pub use frames::{InferredFrame, ValueType, infer_frames};
pub use linking::check_linking;
pub use source::{ClassCache, ClassSource};
pub use types::{Definition, Type, World, with_world};

use wherevm_classfile::ClassFile;

use crate::code::{ClassVerifier, Strategy};

type Result<T, E = LinkError> = std::result::Result<T, E>;

/// An instruction whose meaning depends on whether the actual for an unbounded parameter is primitive.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct ParameterUse {
    /// The offset of an `aaload` or `aastore` on `[#i;`, or of an `ifnull`, `ifnonnull` or `if_acmp*` on `#i;`.
    pub offset: u32,
    /// The index `i`.
    pub parameter: u8,
}

/// The proof that a class was verified, with what the VM needs to know of its types.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Verified {
    /// By method; empty for an ordinary class.
    parameter_uses: Vec<Vec<ParameterUse>>,
}

impl Verified {
    /// The reachable instructions of a method, given by position, that work on an unbounded parameter. Sorted.
    pub fn parameter_uses(&self, method: usize) -> &[ParameterUse] {
        self.parameter_uses.get(method).map_or(&[], Vec::as_slice)
    }
}

/// Verifies a class's declarations and the code of all its methods.
pub fn verify_class<S: ClassSource + ?Sized>(class: &ClassFile<'_>, source: &S) -> Result<Verified, S::Error> {
    with_world(class, source, verify)
}

fn verify(world: &World<'_>) -> Result<Verified> {
    declarations::check(world)?;
    let verifier = ClassVerifier::new(world);
    let mut verified = Verified::default();
    for method in &world.file().methods {
        let uses = verifier.verify_method(method, Strategy::ByVersion, None)?;
        if world.file().is_extended() {
            verified.parameter_uses.push(uses);
        }
    }
    Ok(verified)
}
