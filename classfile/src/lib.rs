//! Ordinary and extended class files: bytes, model, signatures and class paths.
//!
//! [`ClassFile`] is the one model for reading and writing. It borrows from the bytes it was parsed from, and keeps
//! attributes raw until a typed view from [`attribute`] is asked for. [`ClassFile::parse`] checks structure alone, so
//! every accessor that follows a pool index returns a `Result`. [`ClassFile::check_format`] checks the rest.

pub mod attribute;
pub mod class_path;
pub mod hash;
pub mod instruction;
pub mod opcode;
pub mod output;
pub mod signature;
pub mod stack_map;
pub mod text;

mod access;
mod builder;
mod class;
mod error;
mod format;
mod pool;
mod types;
mod wire;

pub use access::AccessFlags;
pub use attribute::{Attribute, AttributeBody, Attributes, Code, Variance};
pub use builder::PoolBuilder;
pub use class::{ClassFile, Field, Method, ParameterInfo, Version};
pub use class_path::{ClassPath, Jdk, JdkImage, PathError};
pub use error::{FormatError, FormatErrorKind};
pub use instruction::{Decoded, Instruction};
pub use opcode::Opcode;
pub use pool::{Constant, ConstantPool, HandleKind, MemberKind, MemberRef, PoolIndex, WhereRef};
pub use types::{ClassType, FieldType, MethodType, Primitive};
