//! Frames, and walking a stack of them. Every frame is on the OS stack, chained by `rbp`.
//!
//! ```text
//!            | return address    |   tells what kind of frame the caller's is
//!     rbp -> | caller's rbp      |
//!            | ipool  |  method  |   FRAME_IPOOL, FRAME_METHOD
//!            |        |  pc      |   FRAME_PC, saved before any call; zero in a native frame
//!            | register n - 1    |
//!            | ...               |
//!     rsp -> | register 0        |   the arguments come first
//! ```
//!
//! Where Rust calls Java, the call gate's frame holds the previous anchor, so a walk skips the Rust frames between.

use std::cell::Cell;

use super::Thread;
use crate::class::Method;
use crate::generics::closing::Context;
use crate::generics::ipool::{self, Ipool};
use crate::interpreter::interpreter;
use crate::jit::code::CompiledFrame;
use crate::memory::low;
use crate::object::{self, Ref};
use crate::quick::instruction::{Instruction, Register};
use crate::quick::variants::Kind;
use crate::quick::{QuickCode, Site};

pub const FRAME_METHOD: i32 = -8;
pub const FRAME_IPOOL: i32 = -4;
pub const FRAME_PC: i32 = -16;
pub const FRAME_HEADER_SIZE: i32 = 16;
const CALLER_FRAME: i32 = 0;
const RETURN_ADDRESS: i32 = 8;
const GATE_PREVIOUS_ANCHOR: i32 = -16;

/// The value of `rbp` in a frame that is on the stack of the current thread, or of a stopped one.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct FramePointer(usize);

impl FramePointer {
    pub fn cell<T>(self, offset: i32) -> &'static Cell<T> {
        // SAFETY: the frame is live, its thread is this one or is stopped, and callers follow the drawing above.
        unsafe { &*(self.0.wrapping_add_signed(offset as isize) as *const Cell<T>) }
    }

    fn method(self) -> &'static Method {
        // SAFETY: the prologue stored a method's address there.
        unsafe { low::at(self.cell(FRAME_METHOD).get()) }
    }
}

/// The frame of an interpreted method.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Frame(FramePointer);

impl Frame {
    pub fn method(self) -> &'static Method {
        self.0.method()
    }

    pub fn code(self) -> &'static QuickCode {
        self.method().quick_code()
    }

    /// The index of the current instruction.
    pub fn index(self) -> usize {
        self.code().index_of(self.0.cell(FRAME_PC).get())
    }

    pub fn instruction(self) -> &'static Instruction {
        // SAFETY: the saved `pc` is an instruction's address.
        unsafe { low::at(self.0.cell(FRAME_PC).get()) }
    }

    pub fn site(self) -> &'static Site {
        &self.code().sites[self.index()]
    }

    /// The ipool of the running instantiation, if the method is in the scope of any parameter.
    pub fn ipool(self) -> Option<&'static Ipool> {
        match self.0.cell(FRAME_IPOOL).get() {
            0 if self.code().keeps_receiver => {
                Some(ipool::of_receiver(self.method(), object::class_of(self.object(Register(0))?)))
            }
            0 => None,
            // SAFETY: the prologue stored an ipool's address there.
            address => Some(unsafe { low::at(address) }),
        }
    }

    pub fn context(self) -> Context {
        Context { definition: self.method().definition(), method: Some(self.method()), ipool: self.ipool() }
    }

    pub fn register(self, register: Register) -> &'static Cell<u64> {
        self.0.cell(8 * i32::from(register.0) - self.method().frame_size() as i32)
    }

    /// The content of a register that the current instruction reads as a reference.
    pub fn object(self, register: Register) -> Option<Ref> {
        // SAFETY: the code is verified, and the collector updates every live reference.
        unsafe { object::from_bits(self.register(register).get()) }
    }

    /// What a register of this kind holds in the running instantiation.
    pub fn close(self, kind: Kind) -> Kind {
        if matches!(kind, Kind::Parameter(_)) { kind.closed(self.ipool()) } else { kind }
    }
}

/// A frame as it lies on the stack.
#[derive(Clone, Copy)]
pub enum PhysicalFrame {
    Interpreted(Frame),
    Compiled(CompiledFrame),
    Native(&'static Method),
}

impl PhysicalFrame {
    pub(crate) fn visit_references(self, visit: &mut dyn FnMut(*mut Option<Ref>)) {
        match self {
            PhysicalFrame::Interpreted(frame) => {
                let code = frame.code();
                for &(register, kind) in code.flow().live_values(code, frame.index()) {
                    if frame.close(kind) == Kind::Reference {
                        visit(frame.register(register).as_ptr().cast());
                    }
                }
            }
            PhysicalFrame::Compiled(frame) => frame.visit_references(visit),
            // Its arguments are in handles.
            PhysicalFrame::Native(_) => {}
        }
    }
}

/// An activation of a method, as a stack trace shows it.
#[derive(Clone, Copy)]
pub struct JavaFrame {
    pub method: &'static Method,
    /// `None` in a native method.
    pub bytecode_offset: Option<u16>,
}

impl Thread {
    /// Innermost first. The thread must be the caller, or stopped.
    pub(crate) fn physical_frames(&self) -> impl Iterator<Item = PhysicalFrame> {
        let mut callee = FramePointer(self.anchor.get());
        std::iter::from_fn(move || {
            while callee.0 != 0 {
                let (return_address, frame): (usize, FramePointer) =
                    (callee.cell(RETURN_ADDRESS).get(), callee.cell(CALLER_FRAME).get());
                if return_address == interpreter().routines.call_gate_return.target() {
                    callee = frame.cell(GATE_PREVIOUS_ANCHOR).get();
                    continue;
                }
                callee = frame;
                if return_address == interpreter().routines.preserving_call_return.target() {
                    continue;
                }
                if let Some(compiled) = CompiledFrame::returned_to(return_address, frame) {
                    return Some(PhysicalFrame::Compiled(compiled));
                }
                return Some(match frame.cell::<u32>(FRAME_PC).get() {
                    0 => PhysicalFrame::Native(frame.method()),
                    _ => PhysicalFrame::Interpreted(Frame(frame)),
                });
            }
            None
        })
    }

    /// An argument of the innermost activation of a method that is never compiled, and keeps the argument alive.
    pub fn reference_argument(&self, method: &'static Method, position: u16) -> Option<Ref> {
        self.physical_frames().find_map(|frame| match frame {
            PhysicalFrame::Interpreted(frame) if frame.method() == method => Some(frame.object(Register(position))),
            _ => None,
        })?
    }

    /// Innermost first. The thread must be the caller, or stopped.
    pub fn java_frames(&self) -> impl Iterator<Item = JavaFrame> {
        self.physical_frames().flat_map(|frame| {
            let (single, inlined) = match frame {
                PhysicalFrame::Interpreted(frame) => (Some((frame.method(), Some(frame.site().bytecode_offset))), None),
                PhysicalFrame::Compiled(frame) => (None, Some(frame.activations())),
                PhysicalFrame::Native(method) => (Some((method, None)), None),
            };
            let single = single.map(|(method, bytecode_offset)| JavaFrame { method, bytecode_offset });
            single.into_iter().chain(inlined.into_iter().flatten())
        })
    }
}
