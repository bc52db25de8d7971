//! Compiled code in place, and its frames. A return address is all that it takes to read one.

use std::io::Write;
use std::sync::{LazyLock, Mutex, PoisonError, RwLock};

use wherevm_classfile::hash::HashMap;

use super::ir::{Position, PositionId};
use super::unit::Unit;
use crate::memory::code::{self, CodeAddress};
use crate::object::Ref;
use crate::sync::Lock;
use crate::thread::frames::{FramePointer, JavaFrame};
use crate::{console, vm};

/// A call during which the stack may be walked.
#[derive(Clone, Default)]
pub struct Safepoint {
    pub position: Option<PositionId>,
    /// The slots that hold references.
    pub references: Box<[u32]>,
}

/// Machine code that has no address yet, and needs none.
pub struct Assembled {
    pub bytes: Vec<u8>,
    /// Of the first slot, from the frame pointer.
    pub slots_offset: i32,
    /// By the offset that the call returns to.
    pub safepoints: Vec<(u32, Safepoint)>,
}

pub struct ReturnSite {
    safepoint: Safepoint,
    slots_offset: i32,
    positions: &'static [Position],
}

static RETURN_SITES: LazyLock<RwLock<HashMap<u32, &'static ReturnSite>>> = LazyLock::new(RwLock::default);

/// Code is never freed, since frames may still run it. `None` if there is no more room.
pub fn install(unit: &Unit, assembled: Assembled, positions: Vec<Position>) -> Option<&'static [u8]> {
    let (code, positions) = (code::install_compiled(&assembled.bytes)?, positions.leak());
    let mut sites = RETURN_SITES.write().unwrap_or_else(PoisonError::into_inner);
    for (offset, safepoint) in assembled.safepoints {
        let site = ReturnSite { safepoint, slots_offset: assembled.slots_offset, positions };
        sites.insert(CodeAddress::of(code).0 + offset, Box::leak(Box::new(site)));
    }
    name_for_perf(code, format_args!("{unit}"));
    Some(code)
}

/// Adds a line to the file from which `perf` takes the names of generated code, if that was asked for.
pub fn name_for_perf(code: &'static [u8], name: std::fmt::Arguments) {
    static MAP: LazyLock<Option<Mutex<std::fs::File>>> = LazyLock::new(|| {
        let path = format!("/tmp/perf-{}.map", std::process::id());
        let file = std::fs::File::create(&path);
        file.inspect_err(|error| console::print_error_line(format_args!("wherevm: cannot write {path}: {error}")))
            .ok()
            .map(Mutex::new)
    });
    if let Some(map) = vm().options.perf_map.then(|| MAP.as_ref()).flatten() {
        let name = name.to_string().replace(['\n', '\r'], " ");
        // A profile with names missing is better than a program that stops.
        let _ = map.locked().write_all(format!("{:x} {:x} {name}\n", CodeAddress::of(code).0, code.len()).as_bytes());
    }
}

#[derive(Clone, Copy)]
pub struct CompiledFrame {
    pointer: FramePointer,
    site: &'static ReturnSite,
}

impl CompiledFrame {
    /// The frame that a call returns to, if it is compiled code's.
    pub fn returned_to(address: usize, pointer: FramePointer) -> Option<CompiledFrame> {
        if !code::is_compiled(address) {
            return None;
        }
        let site = *RETURN_SITES.read().unwrap_or_else(PoisonError::into_inner).get(&(address as u32))?;
        Some(CompiledFrame { pointer, site })
    }

    pub fn visit_references(self, visit: &mut dyn FnMut(*mut Option<Ref>)) {
        for slot in &self.site.safepoint.references {
            visit(self.pointer.cell(self.site.slots_offset + 8 * *slot as i32).as_ptr());
        }
    }

    /// The methods that are active in the frame, innermost first.
    pub fn activations(self) -> impl Iterator<Item = JavaFrame> {
        let at = move |id: PositionId| &self.site.positions[id.0 as usize];
        let positions =
            std::iter::successors(self.site.safepoint.position.map(at), move |position| position.caller.map(at));
        positions.map(|position| JavaFrame { method: position.method, bytecode_offset: Some(position.bytecode_offset) })
    }
}
