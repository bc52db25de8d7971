//! What can be chosen when the VM starts.

use std::path::PathBuf;

/// When methods are compiled.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Compilation {
    Never,
    WhenHot,
    AtFirstCall,
}

/// The classes that `-ea` or `-da` applies to. Names have dots.
#[derive(Clone, PartialEq, Eq, Debug)]
pub enum AssertionScope {
    /// Those of the boot loader.
    System,
    /// All the others.
    User,
    /// A package and those below it.
    Package(String),
    Class(String),
}

#[derive(Clone, Debug)]
pub struct Options {
    /// The JDK to use, instead of searching for one.
    pub jdk: Option<PathBuf>,
    /// By default, a quarter of the machine's or the container's memory.
    pub max_heap: Option<usize>,
    pub initial_heap: usize,
    /// The stack that each thread has for Java frames.
    pub stack_size: usize,
    pub compilation: Compilation,
    /// Whether hot code goes on being interpreted while it is compiled. If not, a run can be repeated exactly.
    pub compiles_in_background: bool,
    /// Without stubs, where calls take the general path through Rust.
    pub stubs: bool,
    /// Asserts, as the code runs, what the verifier proved. Nothing may then be compiled.
    pub checked: bool,
    /// Runs classes that fail verification, to show what `checked` makes of them. Such code can crash the VM.
    pub runs_unverified: bool,
    /// Whether to name generated code in `/tmp/perf-PID.map`.
    pub perf_map: bool,
    pub gc_stress: bool,
    pub verbose_class: bool,
    pub verbose_gc: bool,
    /// System properties. Of two with one name, the later counts.
    pub properties: Vec<(String, String)>,
    /// Where assertions are switched on or off, in the order given.
    pub assertions: Vec<(AssertionScope, bool)>,
    /// The options as the user spelled them, for programs that ask.
    pub as_written: Vec<String>,
}

impl Default for Options {
    fn default() -> Self {
        Options {
            jdk: None,
            max_heap: None,
            initial_heap: 0,
            stack_size: 2 << 20,
            compilation: Compilation::WhenHot,
            compiles_in_background: true,
            stubs: true,
            checked: false,
            runs_unverified: false,
            perf_map: false,
            gc_stress: false,
            verbose_class: false,
            verbose_gc: false,
            properties: Vec::new(),
            assertions: Vec::new(),
            as_written: Vec::new(),
        }
    }
}
