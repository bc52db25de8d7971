//! Creating the heap.

use std::sync::Mutex;
use std::{io, ptr, thread};

use mmtk::util::constants::BYTES_IN_PAGE;
use mmtk::util::options::{GCTriggerSelector, NurserySize, PlanSelector};
use mmtk::util::{Address, VMMutatorThread, VMThread};
use mmtk::{AllocationSemantics, MMTK, MMTKBuilder, memory_manager};

use crate::binding::{self, Binding};
use crate::cycle::Cycles;
use crate::heap::{HEAP, Heap, lock};
use crate::layout::{ALIGNMENT, MAX_INLINE_SIZE};
use crate::{Runtime, barrier};

const SMALLEST_HEAP: usize = 2 << 20;
/// Each of MMTk's spaces has 2 TB of addresses, and wants several times the heap's size.
const LARGEST_HEAP: usize = 512 << 30;
/// More workers than this spend a short pause waking each other.
const MAX_WORKERS: usize = 4;

/// The size and the manner of the heap.
#[derive(Clone, Copy, Debug)]
pub struct Config {
    /// The limit of the heap's size.
    pub max_bytes: usize,
    /// The size below which the heap need not save memory; may be zero.
    pub initial_bytes: usize,
    /// Collect very often and move all that can move, to expose references that the VM has not reported.
    pub stress: bool,
    /// Print a line on standard output for each collection.
    pub verbose: bool,
}

/// Why there is no heap.
#[derive(Debug, thiserror::Error)]
pub enum StartError {
    /// [`start`] has succeeded before.
    #[error("the heap is already started")]
    AlreadyStarted,
    /// The limit is out of range.
    #[error("the maximum heap size must be between {} MB and {} GB, not {bytes} bytes", SMALLEST_HEAP >> 20, LARGEST_HEAP >> 30)]
    Size {
        /// The limit that was asked for.
        bytes: usize,
    },
    /// The system refuses the address space.
    #[error(
        "cannot reserve {} GB of address space for the heap and its tables: {cause}; \
         this takes no memory, but needs `ulimit -v unlimited`",
        bytes >> 30
    )]
    AddressSpace {
        /// How much was asked for.
        bytes: usize,
        /// The system's answer.
        cause: io::Error,
    },
}

/// Creates the heap of this process. The collector's threads start at the first collection.
pub fn start(config: Config, runtime: &'static dyn Runtime) -> Result<(), StartError> {
    static STARTING: Mutex<()> = Mutex::new(());
    let _starting = lock(&STARTING);
    if HEAP.get().is_some() {
        return Err(StartError::AlreadyStarted);
    }
    if !(SMALLEST_HEAP..=LARGEST_HEAP).contains(&config.max_bytes) {
        return Err(StartError::Size { bytes: config.max_bytes });
    }
    probe_address_space(binding::address_space_bytes(config.max_bytes))?;
    let mmtk = without_huge_pages(|| {
        let mmtk = create_mmtk(config.max_bytes);
        touch_first_pages(mmtk);
        mmtk
    });
    barrier::locate_unlogged_bits();
    HEAP.set(Heap { mmtk, runtime, cycles: Cycles::new(config) }).map_err(|_| StartError::AlreadyStarted)
}

/// MMTk panics when it cannot reserve its addresses, so ask for as many first.
fn probe_address_space(bytes: usize) -> Result<(), StartError> {
    let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE;
    // SAFETY: the mapping is new, at an address that the system chooses, and is removed unused.
    unsafe {
        let mapping = libc::mmap(ptr::null_mut(), bytes, libc::PROT_NONE, flags, -1, 0);
        if mapping == libc::MAP_FAILED {
            return Err(StartError::AddressSpace { bytes, cause: io::Error::last_os_error() });
        }
        libc::munmap(mapping, bytes);
    }
    Ok(())
}

fn create_mmtk(max_bytes: usize) -> &'static MMTK<Binding> {
    binding::set_capacity(max_bytes);
    let mut builder = MMTKBuilder::new_no_env_vars();
    let options = &mut builder.options;
    options.plan.set(PlanSelector::StickyImmix);
    options.threads.set(thread::available_parallelism().map_or(1, usize::from).min(MAX_WORKERS));
    options.concurrent_threads.set(1);
    options.gc_trigger.set(GCTriggerSelector::Delegated);
    // MMTk's own idea of the nursery must never make a collection a full one.
    options.nursery.set(NurserySize::Bounded { min: BYTES_IN_PAGE, max: LARGEST_HEAP });
    options.immix_always_defrag.set(true);
    options.no_reference_types.set(true);
    options.no_finalizer.set(true);
    options.transparent_hugepages.set(std::path::Path::new("/sys/kernel/mm/transparent_hugepage").exists());
    Box::leak(memory_manager::mmtk_init(&builder))
}

/// Touches the start of each space and table. Done without huge pages, it keeps those starts in small pages, so a
/// small program stays small while a large one gets huge pages for the rest.
fn touch_first_pages(mmtk: &'static MMTK<Binding>) {
    let mut mutator = memory_manager::bind_mutator(mmtk, VMMutatorThread(VMThread::UNINITIALIZED));
    let mut allocate = |size, semantics| memory_manager::alloc(&mut mutator, size, ALIGNMENT, 0, semantics);
    // The first two blocks lie at the two ends of a chunk, which is two huge pages.
    let small: [Address; 3] = std::array::from_fn(|_| allocate(MAX_INLINE_SIZE, AllocationSemantics::Default));
    let large = allocate(ALIGNMENT, AllocationSemantics::Los);
    binding::touch_tables(small[0], large);
    memory_manager::destroy_mutator(&mut mutator);
}

fn without_huge_pages<T>(action: impl FnOnce() -> T) -> T {
    // SAFETY: these requests only read and write a flag of the process.
    let control = |request, value: libc::c_ulong| unsafe { libc::prctl(request, value, 0_u64, 0_u64, 0_u64) };
    if control(libc::PR_GET_THP_DISABLE, 0) != 0 {
        return action();
    }
    control(libc::PR_SET_THP_DISABLE, 1);
    let result = action();
    control(libc::PR_SET_THP_DISABLE, 0);
    result
}
