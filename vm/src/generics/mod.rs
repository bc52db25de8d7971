//! Parameterization: instantiations, their ipools, and the way from `invokewhere` to a stub.
//!
//! 1. Lowering turns `invokewhere` into `Call.Where` with the offset that the [`scope::Scope`] gives the clause.
//! 2. The handler calls through that slot of the frame's [`ipool::Ipool`], which at first holds the resolver.
//! 3. The resolver asks the type rules for the where-routine, and interns a [`binding::Binding`] for it.
//! 4. The binding's stub, from [`stubs`], replaces the resolver, and the call is tried again.

pub mod binding;
pub mod closing;
pub mod contents;
pub mod instantiate;
pub mod ipool;
pub mod operations;
pub mod scope;
mod stubs;
pub mod world;
