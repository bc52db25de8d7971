//! The interpreter: direct-threaded x86-64, generated at start-up.
//!
//! # The calling convention
//!
//! Interpreted code, compiled code, natives and stubs all call each other in one way, which is System V's:
//!
//! | Register | Holds |
//! |---|---|
//! | `rdi` | the method called; its first word is its entry point |
//! | `rsi rdx rcx r8 r9` | the first five arguments, floats included; the rest are in [`Thread::overflow`] |
//! | `rax` | the result, unless [`Thread::exception`] is set |
//! | `r15` | the thread, always |
//!
//! Within a frame `rbp` points at the header, `rsp` at register 0, and `r11` at the current instruction.
//! The interpreter leaves `rbx` and `r12` to `r14` alone, so compiled callers keep values in them.

pub mod emitter;
mod handlers;
pub mod offsets;
mod prologue;
mod quicken;
pub mod routines;
mod slow_path;
mod transitions;

use std::sync::OnceLock;

use dynasmrt::DynasmApi;

use crate::memory::code::{self, CodeAddress};
use crate::quick::IpoolSource;
use crate::quick::ops::Op;
use crate::quick::variants::{Arity, Variant};
#[cfg(doc)]
use crate::thread::Thread;
use emitter::Emitter;
use routines::Routines;

const IPOOL_SOURCES: [IpoolSource; 5] =
    [IpoolSource::None, IpoolSource::Receiver, IpoolSource::Passed, IpoolSource::Search, IpoolSource::Actuals];

pub struct Interpreter {
    pub routines: Routines,
    /// Whether handlers count and profile for the JIT.
    profiles: bool,
    handlers: Vec<CodeAddress>,
    prologues: Vec<CodeAddress>,
}

static INTERPRETER: OnceLock<Interpreter> = OnceLock::new();

pub fn interpreter() -> &'static Interpreter {
    INTERPRETER.get().expect("the interpreter is generated before any class is loaded")
}

/// Generates the interpreter. The heap must have started, since the write barrier embeds its addresses.
pub fn generate(profiles: bool) {
    INTERPRETER.get_or_init(|| {
        let routines = Routines::generate();
        let (mut handlers, mut prologues) = (Vec::with_capacity(Op::COUNT), Vec::new());
        let code = code::install(256 << 10, |start| {
            Emitter::assemble(start, &routines, profiles, |emitter| {
                handlers.extend((0..Op::COUNT).map(|number| emitter.numbered_handler(number)));
                for source in IPOOL_SOURCES {
                    for &arity in Arity::ALL {
                        prologues.push(emitter.aligned_entry());
                        emitter.prologue(arity, source);
                    }
                }
            })
        });
        crate::jit::code::name_for_perf(code, format_args!("interpreter"));
        Interpreter { routines, profiles, handlers, prologues }
    });
}

impl Emitter<'_> {
    /// Emits a handler, preceded by its operation's number so that an instruction needs no room for one.
    fn numbered_handler(&mut self, number: usize) -> CodeAddress {
        while !(self.here().0 + 2).is_multiple_of(32) {
            self.assembler.push(0xcc);
        }
        self.assembler.push_u16(number as u16);
        let address = self.here();
        self.handler(Op::from_number(number));
        address
    }
}

pub fn op_of_handler(handler: CodeAddress) -> Op {
    // SAFETY: `numbered_handler` wrote the number there.
    Op::from_number(usize::from(unsafe { *((handler.0 - 2) as usize as *const u16) }))
}

impl Interpreter {
    pub fn handler(&self, op: Op) -> CodeAddress {
        self.handlers[op.number()]
    }

    /// The entry point of an interpreted method.
    pub fn prologue(&self, arity: Arity, source: IpoolSource) -> CodeAddress {
        self.prologues[source as usize * Arity::ALL.len() + arity.ordinal()]
    }

    /// Generates a stub that may use the interpreter's routines.
    pub fn stub(&self, emit: impl FnOnce(&mut Emitter)) -> &'static [u8] {
        code::install(1 << 10, |start| Emitter::assemble(start, &self.routines, self.profiles, emit))
    }
}
