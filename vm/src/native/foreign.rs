//! Calling a native method's C function, by the System V convention.

use std::arch::naked_asm;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use wherevm_classfile::signature;

use super::builtin::Arguments;
use super::lookup;
use crate::class::Method;
use crate::object::handle::Handle;
use crate::object::{self, to_bits};
use crate::quick::variants::Storage;
use crate::thread::Thread;
use crate::throw::{JavaError, Outcome};

pub const NOT_LOOKED_UP: usize = 0;

const INTEGER_REGISTERS: usize = 6;
const FLOAT_REGISTERS: usize = 8;

/// Both of the registers in which a C function may return: `rax` and `xmm0`.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Returned {
    pub integer: u64,
    pub float: f64,
}

impl Returned {
    /// The same bits in both, which suits a caller that expects any primitive type.
    pub const fn either(bits: u64) -> Returned {
        Returned { integer: bits, float: f64::from_bits(bits) }
    }

    /// The value as a Java register holds it. C leaves the bits above a narrow type unspecified.
    pub fn primitive(self, storage: Storage) -> u64 {
        match storage {
            Storage::Float | Storage::Double => self.float.to_bits(),
            Storage::Long => self.integer,
            Storage::Boolean => u64::from(self.integer as u8 != 0),
            _ => storage.narrow(self.integer as i32) as u64,
        }
    }

    /// The value as a `jobject`.
    ///
    /// # Safety
    /// It must be one.
    pub unsafe fn handle(self) -> Option<Handle> {
        // SAFETY: passed on to the caller.
        unsafe { std::mem::transmute::<u64, Option<Handle>>(self.integer) }
    }
}

pub struct Foreign {
    function: AtomicUsize,
    arguments: Box<[Storage]>,
    /// `None` for `void`.
    result: Option<Storage>,
}

/// The arguments of a C call, dealt out to registers and the stack.
#[derive(Default)]
#[repr(C)]
struct Placement {
    integers: [u64; INTEGER_REGISTERS],
    floats: [u64; FLOAT_REGISTERS],
    integer_count: usize,
    float_count: usize,
    stack: Vec<u64>,
}

impl Placement {
    fn add(&mut self, storage: Storage, bits: u64) {
        let (registers, count) = match storage {
            Storage::Float | Storage::Double => (&mut self.floats[..], &mut self.float_count),
            _ => (&mut self.integers[..], &mut self.integer_count),
        };
        match registers.get_mut(*count) {
            Some(register) => *register = bits,
            None => self.stack.push(bits),
        }
        *count += 1;
    }
}

impl Foreign {
    pub fn new(method: &Method, function: usize) -> Foreign {
        let storage = |descriptor: &str| Storage::of_descriptor(descriptor.as_bytes()[0]);
        Foreign {
            function: function.into(),
            arguments: signature::arguments(method.descriptor).map(storage).collect(),
            result: Some(signature::result(method.descriptor)).filter(|result| *result != "V").map(storage),
        }
    }

    pub fn call(&self, thread: &'static Thread, method: &'static Method, mut arguments: Arguments) -> Outcome<u64> {
        let mut take = |storage| {
            let bits = arguments.take_bits();
            // SAFETY: the descriptor says which arguments are references, and there has been no safepoint.
            (bits, (storage == Storage::Reference).then(|| unsafe { object::from_bits(bits) }).flatten())
        };
        // C never sees this handle, so `DeleteLocalRef` neither clears it nor reclaims any slot below it.
        let receiver = if method.is_static() { None } else { take(Storage::Reference).1 };
        let subject = thread.handles.push_slot(receiver);
        let mut placement = Placement { integer_count: 2, ..Placement::default() };
        for &storage in &self.arguments {
            let (bits, object) = take(storage);
            placement.add(storage, object.map_or(bits, |object| thread.handle(object).address()));
        }

        let function = self.function(thread, method)?;
        if method.is_static() {
            subject.replace(Some(method.definition().class().mirror(thread)?));
        }
        placement.integers[0] = std::ptr::from_ref(thread) as u64;
        placement.integers[1] = thread.handle(subject.get()).address();

        let is_synchronized = method.access.is_synchronized();
        if is_synchronized {
            thread.lock(subject);
        }
        // SAFETY: the function was bound to this method, whose descriptor the arguments follow.
        let returned = thread
            .blocked(|| unsafe { call_placed(function, &placement, placement.stack.as_ptr(), placement.stack.len()) });
        if is_synchronized {
            thread.try_unlock(subject.get());
        }
        thread.check()?;
        Ok(match self.result {
            None => 0,
            // SAFETY: the function returns what the method declares.
            Some(Storage::Reference) => to_bits(unsafe { returned.handle() }.and_then(Handle::peek)),
            Some(storage) => returned.primitive(storage),
        })
    }

    fn function(&self, thread: &Thread, method: &'static Method) -> Outcome<usize> {
        if self.function.load(Relaxed) == NOT_LOOKED_UP {
            if method.is_in_parameterized_scope() {
                let message = format!("'{method}' is in the scope of a type parameter, which JNI cannot express");
                return Err(thread.throw(JavaError::UnsatisfiedLink, message));
            }
            self.function.store(lookup::find(thread, method)?, Relaxed);
        }
        Ok(self.function.load(Relaxed))
    }
}

/// Loads the registers from `placement`, pushes the stack arguments, and calls.
#[unsafe(naked)]
unsafe extern "C" fn call_placed(function: usize, placement: &Placement, stack: *const u64, count: usize) -> Returned {
    naked_asm!(
        "push rbp",
        "mov rbp, rsp",
        "mov r11, rdi",
        "mov r10, rsi",
        // An odd number of words would leave the stack misaligned.
        "test cl, 1",
        "jz 3f",
        "push rax",
        "2:",
        "push qword ptr [rdx + rcx * 8 - 8]",
        "dec rcx",
        "3:",
        "test rcx, rcx",
        "jnz 2b",
        "mov rdi, [r10]",
        "mov rsi, [r10 + 8]",
        "mov rdx, [r10 + 16]",
        "mov rcx, [r10 + 24]",
        "mov r8, [r10 + 32]",
        "mov r9, [r10 + 40]",
        ".irp n, 0, 1, 2, 3, 4, 5, 6, 7",
        "movq xmm\\n, qword ptr [r10 + 48 + 8 * \\n]",
        ".endr",
        "call r11",
        "leave",
        "ret",
    )
}
