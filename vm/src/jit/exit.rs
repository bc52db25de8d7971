//! Exits: replacing a compiled frame with the interpreter frames that it stands for.
//!
//! [`prepare`] draws the frames in a buffer while the compiled frame is still whole. The code then pops its frame and
//! jumps to a routine that copies the buffer to the same place on the stack.

use std::cell::RefCell;

use super::ir::Resumption;
use super::unit::Unit;
use crate::class::{Class, Method};
use crate::generics::ipool::Ipool;
use crate::interpreter::interpreter;
use crate::memory::low;
use crate::object::access::write_bits;
use crate::object::handle::Handle;
use crate::object::root::Root;
use crate::object::{self, to_bits};
use crate::quick::Event;
use crate::quick::instruction::Register;
use crate::quick::variants::Storage;
use crate::thread::Thread;
use crate::thread::frames::{FRAME_IPOOL, FRAME_METHOD, FRAME_PC};

pub struct Exit {
    pub unit: &'static Unit,
    /// Which of the unit's compilations this is part of.
    pub attempt: u32,
    pub resumption: Resumption,
    /// Innermost first.
    pub frames: Box<[ExitFrame]>,
    pub dissolved: Box<[Dissolved]>,
}

pub struct ExitFrame {
    pub method: &'static Method,
    pub ipool: Option<&'static Ipool>,
    pub index: u32,
    /// The others become zero.
    pub registers: Box<[(Register, Location)]>,
}

/// An object that compiled code did without.
pub struct Dissolved {
    pub class: &'static Class,
    pub fields: Box<[(u32, Storage, Location)]>,
}

#[derive(Clone, Copy)]
pub enum Location {
    Constant(i64),
    Object(&'static Root),
    Primitive(u32),
    Reference(u32),
    Dissolved(u32),
}

/// What the routine needs to resume the interpreter.
#[derive(Default)]
#[repr(C)]
pub struct Image {
    pub words: usize,
    pub size: usize,
    pub frame: usize,
    pub pc: usize,
    pub handler: usize,
    buffer: Vec<u64>,
}

thread_local! {
    static IMAGE: RefCell<Image> = RefCell::default();
}

/// The values of a frame that is being left.
struct Saved {
    slots: *mut u64,
    objects: Vec<Handle>,
}

impl Saved {
    fn slot(&self, slot: u32) -> *mut u64 {
        self.slots.wrapping_add(slot as usize)
    }

    fn bits(&self, location: Location) -> u64 {
        match location {
            Location::Constant(bits) => bits as u64,
            Location::Object(cell) => cell.bits(),
            // SAFETY: the frame is still on the stack, and the exit's code has filled this slot.
            Location::Primitive(slot) | Location::Reference(slot) => unsafe { *self.slot(slot) },
            Location::Dissolved(index) => to_bits(Some(self.objects[index as usize].get())),
        }
    }

    /// Allocates the dissolved objects. The collector does not see the slots meanwhile, so handles stand in for them.
    fn make_objects(&mut self, thread: &Thread, exit: &Exit) {
        let in_frames = exit.frames.iter().flat_map(|frame| frame.registers.iter().map(|(_, location)| *location));
        let in_objects = exit.dissolved.iter().flat_map(|object| object.fields.iter().map(|(.., location)| *location));
        let references = in_frames.chain(in_objects).filter_map(|location| {
            let Location::Reference(slot) = location else { return None };
            // SAFETY: the slot holds a reference, and no safepoint has passed since it was filled.
            let object = unsafe { object::from_bits(self.bits(location)) };
            Some((slot, thread.handle(object?)))
        });
        let references: Vec<(u32, Handle)> = references.collect();
        let pending = thread.handle_or_null(thread.exception.take());
        for Dissolved { class, .. } in &exit.dissolved {
            // A failure releases the heap's reserve, from which the second attempt is served.
            let object = thread.allocate_instance(class).or_else(|thrown| {
                thread.catch(thrown);
                thread.allocate_instance(class)
            });
            let object = object.unwrap_or_else(|_| crate::fatal(format_args!("no heap space to resume {}", exit.unit)));
            self.objects.push(thread.handle(object));
        }
        thread.exception.set(pending.map(Handle::get));
        for (slot, handle) in references {
            // SAFETY: as in `bits`.
            unsafe { *self.slot(slot) = to_bits(Some(handle.get())) };
        }
        for (object, Dissolved { fields, .. }) in self.objects.iter().zip(&exit.dissolved) {
            for &(offset, storage, location) in fields {
                // SAFETY: the object's class has a field with this storage there.
                unsafe { write_bits(object.get().address() + offset as usize, storage, self.bits(location)) };
            }
            thread.write_barrier(object.get());
        }
    }
}

/// `frame` is the compiled frame's pointer, which the outermost interpreter frame takes over.
pub extern "C" fn prepare(thread: &Thread, exit: &Exit, frame: usize, slots: *mut u64) -> *const Image {
    let innermost = &exit.frames[0];
    let code = innermost.method.quick_code();
    if exit.resumption == Resumption::WrongGuess {
        code.record(innermost.index as usize, Event::WrongGuess);
    }
    tracing::debug!(target: "exit", unit = %exit.unit, to = %innermost.method, index = innermost.index, how = ?exit.resumption);
    thread.scope(|| {
        let mut saved = Saved { slots, objects: Vec::new() };
        if !exit.dissolved.is_empty() {
            saved.make_objects(thread, exit);
        }
        IMAGE.with_borrow_mut(|image| image.draw(exit, frame, &saved));
    });
    if exit.attempt == exit.unit.attempts() {
        exit.unit.count_exit(exit.resumption == Resumption::WrongGuess);
    }
    IMAGE.with(|image| image.as_ptr().cast_const())
}

impl Image {
    /// The layout is drawn in [`crate::thread::frames`].
    fn draw(&mut self, exit: &Exit, top: usize, saved: &Saved) {
        const LINK_SIZE: usize = 16;
        self.size =
            exit.frames.iter().map(|frame| frame.method.frame_size() as usize + LINK_SIZE).sum::<usize>() - LINK_SIZE;
        self.buffer.clear();
        self.buffer.resize(self.size / 8, 0);
        let bottom = top - self.size;
        let mut put = |address: usize, bits: u64| self.buffer[(address - bottom) / 8] = bits;
        const _: () = assert!(FRAME_IPOOL == FRAME_METHOD + 4);

        let mut pointer = top;
        for (depth, frame) in exit.frames.iter().enumerate().rev() {
            let instruction = &frame.method.quick_code().instructions[frame.index as usize];
            let (registers, ipool) =
                (pointer - frame.method.frame_size() as usize, frame.ipool.map_or(0, low::address));
            put(
                pointer.wrapping_add_signed(FRAME_METHOD as isize),
                u64::from(ipool) << 32 | u64::from(low::address(frame.method)),
            );
            put(pointer.wrapping_add_signed(FRAME_PC as isize), low::address(instruction).into());
            frame
                .registers
                .iter()
                .for_each(|(register, location)| put(registers + 8 * register.index(), saved.bits(*location)));
            if depth == 0 {
                let unwinds = exit.resumption == Resumption::Unwind;
                let handler =
                    if unwinds { interpreter().routines.unwind } else { interpreter().handler(instruction.op()) };
                (self.frame, self.pc, self.handler) = (pointer, low::address(instruction) as usize, handler.target());
            } else {
                put(registers - 8, interpreter().routines.after_call.target() as u64);
                put(registers - LINK_SIZE, pointer as u64);
                pointer = registers - LINK_SIZE;
            }
        }
        self.words = self.buffer.as_ptr() as usize;
    }
}
