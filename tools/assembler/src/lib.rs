//! The text form of class files, `.pjasm`, which `docs/assembly.md` describes.
//!
//! [`assemble`] and [`disassemble`] are inverses up to the numbering of constants. Neither judges a class: faulty
//! code can be written and shown, and the verifier has the last word. [`bytecode`] and [`layout`] also serve other
//! tools that produce class files.

pub mod bytecode;
pub mod layout;

mod assemble;
mod disassemble;
mod error;
mod flags;
mod lexer;
mod limits;
mod operands;
mod parameters;
mod source;

pub use assemble::{AssembledClass, assemble, operands_of};
pub use disassemble::{disassemble, instruction_text};
pub use error::AssemblyError;
pub use source::decode;
