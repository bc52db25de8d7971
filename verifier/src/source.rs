//! Where the verifier finds other classes.

use std::cell::{OnceCell, RefCell};

use wherevm_classfile::hash::HashMap;
use wherevm_classfile::{ClassFile, ClassPath};

use crate::{ErrorKind, LinkError, Result};

/// Supplies the classes that verifying another needs. They are asked for as late as HotSpot would load them, and only
/// their declarations are read. A class is identified by its file's address.
pub trait ClassSource {
    /// Why a class cannot be supplied, or why the class being verified is refused.
    type Error: From<LinkError>;

    /// The class that `referrer` means by a plain internal name. The referrer is the class being verified or one that
    /// this source has supplied, and matters only where there are several class loaders.
    fn find(&self, name: &str, referrer: &ClassFile<'_>) -> Result<&ClassFile<'_>, Self::Error>;

    /// Whether a class that this source has supplied has the same defining loader as the class being verified.
    fn same_loader(&self, _other: &ClassFile<'_>) -> bool {
        true
    }
}

/// A [`ClassSource`] that reads a class path, and keeps each class that it has read.
#[derive(Default)]
pub struct ClassCache {
    class_path: ClassPath,
    positions: RefCell<HashMap<String, usize>>,
    files: Shelves,
}

impl ClassCache {
    /// A cache of the classes on a class path, which should include the JDK's image.
    pub fn new(class_path: ClassPath) -> Self {
        Self { class_path, ..Self::default() }
    }

    /// Adds a class, which from now on hides any other of its name.
    pub fn insert(&self, class: ClassFile<'_>) -> &ClassFile<'static> {
        let (name, position) = (class.name().to_owned(), self.files.count.get());
        self.positions.borrow_mut().insert(name, position);
        self.files.count.set(position + 1);
        self.files.place(position).get_or_init(|| class.into_owned())
    }

    /// The class with this plain internal name.
    pub fn get(&self, name: &str) -> Result<&ClassFile<'static>> {
        let position = self.positions.borrow().get(name).copied();
        if let Some(class) = position.and_then(|position| self.files.place(position).get()) {
            return Ok(class);
        }
        let missing = |cause: &dyn std::fmt::Display| {
            LinkError::new(ErrorKind::NoClassDefFound, format_args!("{}: {cause}", name.replace('/', ".")))
        };
        let found = self.class_path.find_class(name).map_err(|error| missing(&error))?;
        let found = found.ok_or_else(|| missing(&"the class is not on the class path"))?;
        let class = ClassFile::parse(&found.bytes).and_then(|class| class.check_format().map(|()| class));
        let class = class.map_err(|error| error.within(format_args!("{name}.class in {}", found.origin.display())))?;
        if class.name() != name {
            return Err(missing(&format_args!("its file holds the class {}", class.name())));
        }
        Ok(self.insert(class))
    }
}

impl ClassSource for ClassCache {
    type Error = LinkError;

    fn find(&self, name: &str, _referrer: &ClassFile<'_>) -> Result<&ClassFile<'_>> {
        self.get(name)
    }
}

/// A list that grows through a shared reference and never moves its items: shelf `n` has 2ⁿ places.
#[derive(Default)]
struct Shelves {
    shelves: [OnceCell<Box<[OnceCell<ClassFile<'static>>]>>; 32],
    count: std::cell::Cell<usize>,
}

impl Shelves {
    fn place(&self, position: usize) -> &OnceCell<ClassFile<'static>> {
        let shelf = (position + 1).ilog2();
        let places = self.shelves[shelf as usize].get_or_init(|| vec![OnceCell::new(); 1 << shelf].into());
        &places[position + 1 - (1 << shelf)]
    }
}
