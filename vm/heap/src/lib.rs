//! The garbage-collected heap: MMTk's StickyImmix behind an interface without type parameters, so that the collector
//! is compiled here once and not again with the VM.
//!
//! The VM calls [`start`] with its [`Runtime`], and gives each of its threads a [`Mutator`]. The format of objects is
//! in [`layout`]. There is one heap in a process.

mod barrier;
mod binding;
mod cycle;
mod heap;
pub mod layout;
mod mutator;
mod object;
mod pinning;
mod references;
mod runtime;
mod sizing;
mod start;

pub use barrier::unlogged_bits_base;
pub use heap::{Statistics, statistics};
pub use mutator::{BumpRegion, Mutator};
pub use object::{Ref, Shape, ShapeKind};
pub use pinning::{pin, unpin};
pub use references::{has_finalizable, next_finalizable, register_finalizer};
pub use runtime::Runtime;
pub use start::{Config, StartError, start};
