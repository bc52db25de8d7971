//! Where class files come from: folders, jars and the JDK's image.

mod image;
mod jar;
mod jdk;

use std::ffi::OsStr;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};
use std::{fmt, fs};

pub use image::JdkImage;
pub use jar::Jar;
pub use jdk::{Jdk, JdkNotFound};

use crate::hash::HashSet;
use crate::signature;

/// The size of the largest class file or jar entry that is read, after inflating.
pub const MAX_FILE_SIZE: u64 = 64 << 20;

/// A file that cannot be read or written.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PathError {
    pub path: PathBuf,
    pub cause: String,
}

impl PathError {
    /// An error at `path`.
    pub fn new(path: impl Into<PathBuf>, cause: impl fmt::Display) -> Self {
        Self { path: path.into(), cause: cause.to_string() }
    }
}

impl fmt::Display for PathError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.path.display(), self.cause)
    }
}

impl std::error::Error for PathError {}

type Result<T> = std::result::Result<T, PathError>;

/// Reads a stream that claims to have `size` bytes, refusing more than [`MAX_FILE_SIZE`] whatever it claims.
fn read_limited(stream: impl Read, size: u64) -> io::Result<Vec<u8>> {
    let too_large = || io::Error::other(format!("larger than the limit of {} MB", MAX_FILE_SIZE >> 20));
    if size > MAX_FILE_SIZE {
        return Err(too_large());
    }
    let mut bytes = Vec::with_capacity(size as usize);
    stream.take(MAX_FILE_SIZE + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > MAX_FILE_SIZE { Err(too_large()) } else { Ok(bytes) }
}

/// Reads a file of at most [`MAX_FILE_SIZE`] bytes.
pub fn read_file(path: &Path) -> Result<Vec<u8>> {
    let read = || {
        let file = fs::File::open(path)?;
        read_limited(&file, file.metadata()?.len())
    };
    read().map_err(|error| PathError::new(path, error))
}

/// What a folder holds, sorted.
fn folder_entries(folder: &Path) -> Result<Vec<PathBuf>> {
    let list = || fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>();
    let mut paths = list().map_err(|error| PathError::new(folder, error))?;
    paths.sort();
    Ok(paths)
}

/// Every `.class` file in or below a folder, sorted.
pub fn class_files_under(folder: &Path) -> Result<Vec<PathBuf>> {
    files_under(folder, &["class"])
}

/// Every file with one of these extensions in or below a folder, sorted.
pub fn files_under(folder: &Path, extensions: &[&str]) -> Result<Vec<PathBuf>> {
    let mut files = all_files_under(folder)?;
    files.retain(|path| path.extension().is_some_and(|extension| extensions.iter().any(|wanted| extension == *wanted)));
    Ok(files)
}

/// Every file in or below a folder, sorted. A folder that links reach twice is read once.
pub fn all_files_under(folder: &Path) -> Result<Vec<PathBuf>> {
    let (mut files, mut pending, mut seen) = (Vec::new(), vec![folder.to_owned()], HashSet::default());
    while let Some(folder) = pending.pop() {
        if !seen.insert(folder.canonicalize().map_err(|error| PathError::new(&folder, error))?) {
            continue;
        }
        for path in folder_entries(&folder)? {
            if path.is_dir() {
                pending.push(path);
            } else {
                files.push(path);
            }
        }
    }
    files.sort();
    Ok(files)
}

/// Splits a class path at its colons, reading an empty element as `.` and `dir/*` as the jars in `dir`.
pub fn expand(class_path: &OsStr) -> Vec<PathBuf> {
    let is_jar = |path: &PathBuf| path.extension().is_some_and(|extension| extension == "jar" || extension == "JAR");
    let or_current = |path: &Path| if path.as_os_str().is_empty() { PathBuf::from(".") } else { path.to_owned() };
    let mut paths = Vec::new();
    for element in std::env::split_paths(class_path) {
        match element.parent().filter(|_| element.ends_with("*")) {
            Some(folder) => paths.extend(folder_entries(&or_current(folder)).into_iter().flatten().filter(is_jar)),
            None => paths.push(or_current(&element)),
        }
    }
    paths
}

/// A file found on a class path.
#[derive(Clone, Debug)]
pub struct Found<'p> {
    pub bytes: Vec<u8>,
    /// The folder, jar or image that holds it.
    pub origin: &'p Path,
}

/// Classes that are in no file, such as those that an executable carries.
pub trait Bundle: std::fmt::Debug + Send + Sync {
    /// What messages call it.
    fn origin(&self) -> &Path;

    /// The class file for this plain internal name.
    fn class(&self, name: &str) -> Result<Option<Vec<u8>>>;

    /// Whether it has this package, or one below it.
    fn has_package(&self, package: &str) -> bool;
}

#[derive(Debug)]
enum Entry {
    Bundle(Arc<dyn Bundle>),
    Folder(PathBuf),
    /// Opened on first use, with the jars and folders that its manifest adds.
    Jar(PathBuf, OnceLock<Result<Vec<Entry>>>),
    OpenJar(Jar),
    Image(Arc<JdkImage>),
}

/// A jar, and then whatever the `Class-Path` of its manifest names, transitively.
fn open_with_dependencies(path: &Path) -> Result<Vec<Entry>> {
    let (mut entries, mut pending, mut seen) = (Vec::new(), vec![path.to_owned()], HashSet::default());
    while let Some(path) = pending.pop() {
        if !path.canonicalize().is_ok_and(|real| seen.insert(real)) {
            continue;
        }
        if path.is_dir() {
            entries.push(Entry::Folder(path));
            continue;
        }
        let jar = Jar::open(&path)?;
        let dependencies = jar.manifest_attribute("Class-Path")?.unwrap_or_default();
        let beside = |name: &str| path.with_file_name("").join(name.trim_start_matches("file:").replace("%20", " "));
        pending.extend(dependencies.split_ascii_whitespace().rev().map(beside));
        entries.push(Entry::OpenJar(jar));
    }
    Ok(entries)
}

impl Entry {
    fn find(&self, resource: &str) -> Result<Option<Found<'_>>> {
        let (bytes, origin) = match self {
            Self::Folder(folder) => {
                let path = folder.join(resource);
                (path.is_file().then(|| read_file(&path)).transpose()?, folder.as_path())
            }
            Self::Jar(path, opened) => return find_in(Self::opened(path, opened)?, resource),
            Self::Bundle(bundle) => (bundle.class(resource.trim_end_matches(".class"))?, bundle.origin()),
            Self::OpenJar(jar) => (jar.read(resource)?, jar.path()),
            Self::Image(image) => (image.find(resource)?.map(|(_, bytes)| bytes), image.path()),
        };
        Ok(bytes.map(|bytes| Found { bytes, origin }))
    }

    fn has_package(&self, package: &str) -> Result<bool> {
        match self {
            Self::Folder(folder) => Ok(folder.join(package).is_dir()),
            Self::Jar(path, opened) => has_package_in(Self::opened(path, opened)?, package),
            Self::Bundle(bundle) => Ok(bundle.has_package(package)),
            Self::OpenJar(jar) => Ok(jar.has_folder(package)),
            Self::Image(image) => Ok(image.has_package(package)),
        }
    }

    fn opened<'e>(path: &Path, opened: &'e OnceLock<Result<Vec<Self>>>) -> Result<&'e [Self]> {
        opened.get_or_init(|| open_with_dependencies(path)).as_deref().map_err(Clone::clone)
    }
}

fn find_in<'e>(entries: &'e [Entry], resource: &str) -> Result<Option<Found<'e>>> {
    entries.iter().find_map(|entry| entry.find(resource).transpose()).transpose()
}

fn has_package_in(entries: &[Entry], package: &str) -> Result<bool> {
    entries.iter().map(|entry| entry.has_package(package)).find(|found| *found != Ok(false)).unwrap_or(Ok(false))
}

/// An ordered list of places to look for classes. As with `java`, a place that does not exist is skipped.
#[derive(Debug, Default)]
pub struct ClassPath {
    entries: Vec<Entry>,
}

impl ClassPath {
    /// An empty class path.
    pub fn new() -> Self {
        Self::default()
    }

    /// The class path that a `-cp` argument spells; see [`expand`].
    pub fn parse(class_path: impl AsRef<OsStr>) -> Self {
        let mut parsed = Self::new();
        parsed.push_list(class_path);
        parsed
    }

    /// Appends all that a `-cp` argument spells.
    pub fn push_list(&mut self, class_path: impl AsRef<OsStr>) {
        expand(class_path.as_ref()).into_iter().for_each(|path| self.push(path));
    }

    /// Appends a folder or a jar.
    pub fn push(&mut self, path: impl Into<PathBuf>) {
        let path = path.into();
        self.entries.push(if path.is_file() { Entry::Jar(path, OnceLock::new()) } else { Entry::Folder(path) });
    }

    /// Appends every module of a JDK.
    pub fn push_image(&mut self, image: impl Into<Arc<JdkImage>>) {
        self.entries.push(Entry::Image(image.into()));
    }

    /// Appends classes that are in no file.
    pub fn push_bundle(&mut self, bundle: Arc<dyn Bundle>) {
        self.entries.push(Entry::Bundle(bundle));
    }

    /// The first class file for this plain internal name.
    pub fn find_class(&self, name: &str) -> Result<Option<Found<'_>>> {
        if signature::is_binary_name(name) { find_in(&self.entries, &format!("{name}.class")) } else { Ok(None) }
    }

    /// Whether any place has this package, such as `java/util`, or one below it.
    pub fn has_package(&self, package: &str) -> Result<bool> {
        Ok(signature::is_binary_name(package) && has_package_in(&self.entries, package)?)
    }
}
