//! Specialization: one class for each instantiation, and one method for each use of a generic method.
//!
//! It works outwards from the main class. A plain class is taken whole. An instantiation gets only the members that
//! reachable code uses, which is what keeps `Cell[T]` finite when one of its methods makes a `Cell[Cell[T]]`.

mod classes;
mod code;
mod growth;
mod linking;
mod members;
mod primitives;
mod reach;

use std::collections::BinaryHeap;

use wherevm_classfile::hash::{HashMap, HashSet};
use wherevm_classfile::{FieldType, MethodType};

use self::classes::Output;
use self::growth::Task;
use crate::Result;
use crate::program::{Class, Declaration, Program, actuals_of};
use crate::writer::ClassWriter;

/// A method with all its actuals, which are closed.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Instance<'p> {
    owner: FieldType,
    method: Declaration<'p>,
    /// Those of a generic method's own parameters.
    actuals: Vec<FieldType>,
}

impl Instance<'_> {
    /// The actual for each parameter in scope.
    fn scope(&self) -> Vec<FieldType> {
        [actuals_of(&self.owner), &self.actuals].concat()
    }

    fn signature(&self) -> Result<MethodType> {
        Ok(self.method.signature()?.substitute(&self.scope()))
    }
}

/// Something to add to a class.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Work<'p> {
    Header,
    Field(usize),
    Method(Instance<'p>),
    /// A method that the VM selects for calls of the first, and that calls the second.
    Bridge(Instance<'p>, Instance<'p>),
    /// A public static method that calls a where-routine.
    Accessor(Instance<'p>),
}

struct Specializer<'p> {
    program: &'p Program<'p>,
    /// The method names that an earlier attempt found to be ambiguous once actuals are substituted.
    ambiguous: HashSet<&'p str>,
    outputs: Vec<Output<'p>>,
    /// The position of each class type among the outputs, or `None` if it is not written.
    positions: HashMap<FieldType, Option<usize>>,
    class_names: HashSet<String>,
    /// What a generic method's name ends with, for each list of actuals.
    suffixes: HashMap<Vec<FieldType>, String>,
    tasks: Vec<Task<'p>>,
    requested: HashSet<(usize, Work<'p>)>,
    /// The tasks to do, largest types first, so that a chain that grows is followed to its limit at once.
    pending: BinaryHeap<(usize, usize)>,
    current: Option<usize>,
    /// The virtual methods that are called and the classes that have instances, by [`reach::family`].
    calls: HashMap<FieldType, Vec<Instance<'p>>>,
    receivers: HashMap<FieldType, Vec<usize>>,
    called: HashSet<Instance<'p>>,
    /// The constructors that are where-routines in classes with no access to them.
    opened: Vec<Instance<'p>>,
}

/// The classes that a program needs.
pub fn translate<'p>(program: &'p Program<'p>, main: Class<'p>) -> Result<Vec<ClassWriter>> {
    let mut ambiguous = HashSet::default();
    loop {
        let mut specializer = Specializer::new(program, ambiguous.clone());
        specializer.mention(&FieldType::class(main.name()))?;
        specializer.drain()?;
        let variance = specializer.variant_supertypes()?;
        let known = ambiguous.len();
        ambiguous.extend(specializer.ambiguous_names(&variance)?);
        if ambiguous.len() == known {
            return specializer.link(&variance);
        }
    }
}

impl<'p> Specializer<'p> {
    fn new(program: &'p Program<'p>, ambiguous: HashSet<&'p str>) -> Self {
        Self {
            program,
            ambiguous,
            outputs: Vec::new(),
            positions: HashMap::default(),
            class_names: program.inputs.iter().cloned().collect(),
            suffixes: HashMap::default(),
            tasks: Vec::new(),
            requested: HashSet::default(),
            pending: BinaryHeap::new(),
            current: None,
            calls: HashMap::default(),
            receivers: HashMap::default(),
            called: HashSet::default(),
            opened: Vec::new(),
        }
    }

    fn drain(&mut self) -> Result<()> {
        while let Some((_, task)) = self.pending.pop() {
            self.current = Some(task);
            let (position, work) = (self.tasks[task].class, self.tasks[task].work.clone());
            let mut class = self.outputs[position].writer.take().map_or_else(|| self.start_class(position), Ok)?;
            match &work {
                Work::Header => {}
                Work::Field(index) => self.write_field(&mut class, position, *index)?,
                Work::Method(instance) => self.write_method(&mut class, instance)?,
                Work::Bridge(called, selected) => self.write_bridge(&mut class, position, called, selected)?,
                Work::Accessor(routine) => self.write_accessor(&mut class, position, routine)?,
            }
            self.outputs[position].writer = Some(class);
        }
        Ok(())
    }
}
