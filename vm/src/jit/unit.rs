//! A unit of compilation: one method in one instantiation, entered at its start or at one of its loops.

use std::fmt;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicUsize};
use std::sync::{LazyLock, Mutex};

use wherevm_classfile::hash::HashMap;
use wherevm_classfile::signature;

use super::emit::Workspace;
use super::{build, code, emit, passes, trust};
use crate::class::Method;
use crate::generics::ipool::Ipool;
use crate::generics::scope::SlotKey;
use crate::interpreter::interpreter;
use crate::memory::code::is_compiled;
use crate::memory::low;
use crate::quick::instruction::Register;
use crate::quick::variants::{Kind, Storage};
use crate::sync::Lock;
use crate::thread::{OVERFLOW_ARGUMENTS, Thread};

/// Longer methods stay interpreted, since the time to compile one grows faster than its length.
const MAX_INSTRUCTIONS: usize = 8000;

/// An exit costs about a thousandth of a compilation. The number doubles with each attempt, so that code that must
/// exit, to throw for instance, is compiled only a few times.
const EXITS_PER_ATTEMPT: u32 = 100;

#[repr(C)]
pub struct Unit {
    /// Where a call goes: the compiled code, or until there is some, the interpreter. Zero for a loop without code.
    entry: AtomicUsize,
    pub method: &'static Method,
    pub ipool: Option<&'static Ipool>,
    /// The instruction at which an interpreter frame changes over, unless the unit is entered by calls.
    pub loop_index: Option<usize>,
    code_size: AtomicU32,
    attempts: AtomicU32,
    /// Since the present code was asked for.
    exits: AtomicU32,
    /// How often compilation has been asked for since it was last done.
    pub(super) requests: AtomicU32,
    is_refused: AtomicBool,
}

low::compared_by_identity!(Unit);

type Key = (&'static Method, Option<&'static Ipool>, Option<usize>);

static UNITS: LazyLock<Mutex<HashMap<Key, &'static Unit>>> = LazyLock::new(Mutex::default);

impl Unit {
    /// The method must have quick code.
    pub(super) fn of(
        method: &'static Method,
        ipool: Option<&'static Ipool>,
        loop_index: Option<usize>,
    ) -> &'static Unit {
        UNITS.locked().entry((method, ipool, loop_index)).or_insert_with(|| {
            let unit = low::new(Unit {
                entry: if loop_index.is_some() { 0 } else { method.plain_entry() }.into(),
                method,
                ipool,
                loop_index,
                code_size: 0.into(),
                attempts: 0.into(),
                exits: 0.into(),
                requests: 0.into(),
                is_refused: false.into(),
            });
            let is_too_large =
                || method.quick_code().sites.len() > MAX_INSTRUCTIONS || unit.arguments().len() > OVERFLOW_ARGUMENTS;
            unit.is_refused.store(trust::compilable_code(method).is_none() || is_too_large(), Relaxed);
            unit
        })
    }

    /// Every unit that has code, oldest first.
    pub fn compiled() -> Vec<&'static Unit> {
        let mut units: Vec<_> = UNITS.locked().values().copied().filter(|unit| unit.code().is_some()).collect();
        units.sort_by_key(|unit| low::address(*unit));
        units
    }

    /// The entry point of the compiled code.
    pub(super) fn code(&self) -> Option<usize> {
        Some(self.entry.load(Acquire)).filter(|entry| is_compiled(*entry))
    }

    pub fn code_size(&self) -> usize {
        self.code_size.load(Acquire) as usize
    }

    pub(super) fn attempts(&self) -> u32 {
        self.attempts.load(Relaxed)
    }

    /// Whether compiling now would help: there is no code, or the code has met what it was not made for.
    pub(super) fn wants_code(&self) -> bool {
        let has_exited = self.exits.load(Relaxed) >> self.attempts().saturating_sub(2).min(31) > 0;
        !self.is_refused.load(Relaxed) && (self.code().is_none() || has_exited)
    }

    /// The registers that the code is entered with: the arguments, or all that are live in the loop.
    pub(super) fn arguments(&self) -> Vec<(Register, Kind)> {
        let code = self.method.quick_code();
        match self.loop_index {
            Some(index) => code.flow().live_values(code, index).to_vec(),
            None => (0..).map(Register).zip(code.arguments.iter().copied()).collect(),
        }
    }

    pub(super) fn result_kind(&self) -> Kind {
        result_kind(self.method, self.ipool)
    }

    pub(super) fn count_exit(&'static self, is_sure_to_recur: bool) {
        let exits = self.exits.fetch_add(1, Relaxed).saturating_add(1);
        let allowed = if super::compiles_at_once() || is_sure_to_recur { 1 } else { EXITS_PER_ATTEMPT };
        if exits >> self.attempts().saturating_sub(1).min(31) >= allowed {
            self.withdraw();
        }
    }

    /// Sends callers back to the interpreter, which brings the profile up to date and soon asks for new code.
    fn withdraw(&'static self) {
        self.exits.store(0, Relaxed);
        self.publish(if self.loop_index.is_some() { 0 } else { self.method.plain_entry() });
        self.method.countdown.store(super::initial_countdown() / 8, Relaxed);
    }

    /// Compiles the unit and puts the code to use. A background thread lets collections pass once it has built the
    /// graph; any other reaches no safepoint.
    pub(super) fn compile(&'static self, workspace: &mut Workspace, background: Option<&Thread>) {
        self.attempts.fetch_add(1, Relaxed);
        self.exits.store(0, Relaxed);
        let started = std::time::Instant::now();
        let mut graph = build::build(self);
        let mut generate = || {
            let cfg = passes::optimize(&mut graph);
            emit::emit(&graph, &cfg, self, workspace)
        };
        let assembled = match background {
            Some(thread) => thread.blocked(generate),
            None => generate(),
        };
        tracing::debug!(target: "graph", "{self}\n{graph}");
        let nodes = graph.nodes.len();
        let installed = assembled
            .and_then(|it| code::install(self, it, graph.positions).ok_or("the space for code is full".into()));
        match installed {
            Ok(code) => {
                tracing::info!(target: "compile", unit = %self, attempt = self.attempts(), nodes, bytes = code.len(), time = ?started.elapsed());
                self.publish(code.as_ptr() as usize);
                self.code_size.store(code.len() as u32, Release);
            }
            Err(cause) => {
                assert!(!cfg!(debug_assertions) || !cause.contains("Verifier"), "bad code for {self}: {cause}");
                tracing::info!(target: "compile", unit = %self, refused = cause);
                self.is_refused.store(true, Relaxed);
            }
        }
    }

    fn publish(&'static self, entry: usize) {
        static PUBLISHING: Mutex<()> = Mutex::new(());
        let _publishing = PUBLISHING.locked();
        self.entry.store(entry, Release);
        match (self.loop_index, self.ipool) {
            (Some(_), _) => {}
            (None, None) => self.method.entry.store(entry, Release),
            (None, Some(ipool)) => {
                let slot = ipool.scope.slot_index(SlotKey::Code(self.method));
                ipool.fill(slot, low::address(self));
                if self.method.entry.load(Acquire) == self.method.plain_entry() {
                    let stub = interpreter().stub(|stub| stub.choose_by_ipool(self.method, slot));
                    self.method.entry.store(stub.as_ptr() as usize, Release);
                }
            }
        }
    }
}

pub(super) fn result_kind(method: &Method, ipool: Option<&Ipool>) -> Kind {
    let result = signature::result(method.descriptor);
    match signature::parameters(result).next().filter(|_| result.starts_with('#')) {
        Some(index) => Kind::Parameter(index).closed(ipool),
        None => Storage::of_descriptor(result.as_bytes()[0]).kind(),
    }
}

impl fmt::Display for Unit {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self.ipool {
            Some(ipool) if self.method.is_generic() => write!(out, "{}", ipool.name())?,
            Some(ipool) => write!(out, "{}.{}", ipool.name(), self.method.name)?,
            None => write!(out, "{}.{}", self.method.definition().java_name(), self.method.name)?,
        }
        self.loop_index.map_or(Ok(()), |index| write!(out, "@{index}"))
    }
}
