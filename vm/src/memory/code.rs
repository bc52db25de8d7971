//! Executable memory. Code never moves, and all of it lies below 2 GB: an address fits 32 bits, and any piece
//! reaches any other with a relative jump.

use std::sync::Mutex;

use dynasmrt::VecAssembler;
use dynasmrt::x64::X64Relocation;

use super::Region;
use crate::sync::Lock;

/// The assembler for the interpreter and every stub.
pub type Assembler = VecAssembler<X64Relocation>;

/// The address of generated code.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[repr(transparent)]
pub struct CodeAddress(pub u32);

static SPACE: Mutex<Region> = Mutex::new(Region::new(8 << 20, libc::PROT_READ | libc::PROT_WRITE | libc::PROT_EXEC));

/// Places the code that `emit` writes, given its address, in at most `capacity` bytes.
pub fn install(capacity: usize, emit: impl FnOnce(CodeAddress) -> Vec<u8>) -> &'static [u8] {
    let mut space = SPACE.locked();
    let start = space.allocate(capacity, 32);
    let code = emit(CodeAddress(start as u32));
    assert!(code.len() <= capacity, "{} bytes of code exceed the {capacity} set aside", code.len());
    space.cursor = start + code.len();
    // SAFETY: the range was just allocated, is writable, and is never reused.
    unsafe {
        std::ptr::copy_nonoverlapping(code.as_ptr(), start as *mut u8, code.len());
        std::slice::from_raw_parts(start as *const u8, code.len())
    }
}

impl CodeAddress {
    pub fn of(code: &'static [u8]) -> CodeAddress {
        CodeAddress(code.as_ptr() as u32)
    }
}
