//! The virtual machine. `docs/architecture.md` is the map.

mod boot;
pub mod call;
mod checked;
pub mod class;
pub mod console;
mod fault;
pub mod gc;
pub mod generics;
mod host;
mod interpreter;
mod intrinsics;
pub mod invoke;
pub mod jit;
pub mod known;
pub mod launch;
pub mod memory;
pub mod native;
pub mod object;
mod options;
pub mod quick;
pub mod reflect;
mod start;
mod sync;
pub mod thread;
pub mod throw;
pub mod trace;

pub use options::{AssertionScope, Compilation, Options};
pub use start::{StartError, Vm, fatal, start, vm};
