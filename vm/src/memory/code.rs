//! Executable memory. Code never moves, and all of it lies below 2 GB: an address fits 32 bits, and any piece
//! reaches any other with a relative jump.

use std::sync::{Mutex, OnceLock};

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

const PROTECTION: libc::c_int = libc::PROT_READ | libc::PROT_WRITE | libc::PROT_EXEC;

static SPACE: Mutex<Region> = Mutex::new(Region::new(8 << 20, PROTECTION));

/// Places the code that `emit` writes, given its address, in at most `capacity` bytes.
pub fn install(capacity: usize, emit: impl FnOnce(CodeAddress) -> Vec<u8>) -> &'static [u8] {
    let mut space = SPACE.locked();
    let start = space.allocate(capacity, 32);
    let code = emit(CodeAddress(start as u32));
    assert!(code.len() <= capacity, "{} bytes of code exceed the {capacity} set aside", code.len());
    space.cursor = start + code.len();
    // SAFETY: the range was just allocated.
    unsafe { place(&code, start) }
}

/// The JIT's code has one mapping of its own, so that a return address tells whose it is.
const COMPILED_SIZE: usize = 240 << 20;

static COMPILED: OnceLock<(usize, Mutex<usize>)> = OnceLock::new();

/// Places code that works at any address. `None` if there is no more room.
pub fn install_compiled(code: &[u8]) -> Option<&'static [u8]> {
    let (base, used) = COMPILED.get_or_init(|| (super::map_low(COMPILED_SIZE, PROTECTION) as usize, Mutex::new(0)));
    let mut used = used.locked();
    let offset = Some(used.next_multiple_of(64)).filter(|offset| offset + code.len() <= COMPILED_SIZE)?;
    *used = offset + code.len();
    // SAFETY: the range was just allocated.
    Some(unsafe { place(code, base + offset) })
}

pub fn is_compiled(address: usize) -> bool {
    COMPILED.get().is_some_and(|(base, _)| address.wrapping_sub(*base) < COMPILED_SIZE)
}

/// # Safety
/// There must be room at `start`, that is writable and never used again.
unsafe fn place(code: &[u8], start: usize) -> &'static [u8] {
    // SAFETY: passed on to the caller.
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
