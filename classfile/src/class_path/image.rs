//! Reading `lib/modules`, the JDK's image of its modules.
//!
//! ```text
//! header | redirects: i32[n] | offsets: u32[n] | locations | strings | the resources' bytes
//! ```
//!
//! A perfect hash of a name such as `/java.base/java/lang/Object.class` picks an offset into the locations. Only this
//! index is held in memory; a resource is read when it is asked for.

use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use byteorder::{ByteOrder, NativeEndian};

use super::{MAX_FILE_SIZE, PathError, Result};
use crate::signature;

const MAGIC: u32 = 0xCAFE_DADA;
const VERSION: u32 = 0x0001_0000;
const HEADER_SIZE: usize = 28;
const HASH_PRIME: u32 = 0x0100_0193;

/// Where a resource is. Its name is in four parts, each an offset into the strings.
#[derive(Default)]
struct Location {
    module: u64,
    parent: u64,
    base: u64,
    extension: u64,
    offset: u64,
    compressed_size: u64,
    size: u64,
}

/// An open JDK image. It can be shared between threads.
pub struct JdkImage {
    path: PathBuf,
    file: File,
    /// Everything between the header and the resources.
    index: Vec<u8>,
    table_length: usize,
    strings_start: usize,
}

impl std::fmt::Debug for JdkImage {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("JdkImage").field(&self.path).finish()
    }
}

impl JdkImage {
    /// Opens an image and reads its index.
    pub fn open(path: &Path) -> Result<Self> {
        Self::read_index(path).map_err(|error| PathError::new(path, error))
    }

    fn read_index(path: &Path) -> io::Result<Self> {
        let file = File::open(path)?;
        let mut header = [0; HEADER_SIZE];
        file.read_exact_at(&mut header, 0)?;
        let [magic, version, _flags, _resources, table_length, locations_size, strings_size] =
            std::array::from_fn(|field| NativeEndian::read_u32(&header[field * 4..]));
        let strings_start = table_length as usize * 8 + locations_size as usize;
        let index_size = strings_start + strings_size as usize;
        if magic != MAGIC || version != VERSION || table_length == 0 || index_size as u64 > MAX_FILE_SIZE {
            return Err(io::Error::other("not a JDK image of version 1.0"));
        }
        let mut index = vec![0; index_size];
        file.read_exact_at(&mut index, HEADER_SIZE as u64)?;
        Ok(Self { path: path.to_owned(), file, index, table_length: table_length as usize, strings_start })
    }

    /// The path that the image was opened by.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// A resource of one module, such as `java/lang/Object.class` of `java.base`.
    pub fn read(&self, module: &str, resource: &str) -> Result<Option<Vec<u8>>> {
        self.locate(module, resource).map(|location| self.content(&location)).transpose()
    }

    /// The module and bytes of a resource in any module's package.
    pub fn find(&self, resource: &str) -> Result<Option<(&str, Vec<u8>)>> {
        // Most requests are for the base module, and this spares them reading the table of packages.
        if let Some(bytes) = self.read("java.base", resource)? {
            return Ok(Some(("java.base", bytes)));
        }
        let Some(module) = self.module_of_package(signature::package_of(resource))? else { return Ok(None) };
        Ok(self.read(module, resource)?.map(|bytes| (module, bytes)))
    }

    /// The module and class file for this plain internal name.
    pub fn find_class(&self, name: &str) -> Result<Option<(&str, Vec<u8>)>> {
        self.find(&[name, ".class"].concat())
    }

    /// Whether any module has this package, such as `java/util`, or one below it.
    pub fn has_package(&self, package: &str) -> bool {
        self.locate("packages", &package.replace('/', ".")).is_some()
    }

    /// The module that has classes in this package, such as `java/util`.
    pub fn module_of_package(&self, package: &str) -> Result<Option<&str>> {
        // Each module with a folder of this name has two words: whether the folder is empty, and the module's name.
        let modules = self.read("packages", &package.replace('/', "."))?.unwrap_or_default();
        let filled = modules.chunks_exact(8).find(|entry| NativeEndian::read_u32(entry) == 0);
        Ok(filled.map(|entry| self.string(NativeEndian::read_u32(&entry[4..]).into())))
    }

    /// The names of the modules, sorted.
    pub fn modules(&self) -> Vec<&str> {
        let descriptors = self.locations().filter(|location| self.string(location.base) == "module-info");
        let mut modules: Vec<_> = descriptors.map(|location| self.string(location.module)).collect();
        modules.retain(|module| self.locate(module, "module-info.class").is_some());
        modules.sort_unstable();
        modules.dedup();
        modules
    }

    /// The names of a module's resources, sorted.
    pub fn resources(&self, module: &str) -> Vec<String> {
        let in_module = self.locations().filter(|location| self.string(location.module) == module);
        let mut names: Vec<_> = in_module.map(|location| self.name_parts(&location).concat()).collect();
        names.sort_unstable();
        names
    }

    /// The plain internal names of a module's classes, sorted, without `module-info`.
    pub fn classes(&self, module: &str) -> Vec<String> {
        let resources = self.resources(module);
        let names = resources.iter().filter_map(|resource| resource.strip_suffix(".class"));
        names.filter(|&name| name != "module-info").map(str::to_owned).collect()
    }

    fn word(&self, position: usize) -> u32 {
        NativeEndian::read_u32(&self.index[position * 4..])
    }

    fn string(&self, offset: u64) -> &str {
        let rest = self.index[self.strings_start..].get(offset as usize..).unwrap_or_default();
        std::ffi::CStr::from_bytes_until_nul(rest).ok().and_then(|text| text.to_str().ok()).unwrap_or_default()
    }

    fn locations(&self) -> impl Iterator<Item = Location> {
        (0..self.table_length).filter_map(|slot| self.location(slot))
    }

    /// Decodes a location: a list of attributes, each a byte with its kind and length and then a big-endian value.
    fn location(&self, slot: usize) -> Option<Location> {
        let start = self.table_length * 8 + self.word(self.table_length + slot) as usize;
        let mut rest = self.index.get(start..self.strings_start)?;
        let mut location = Location::default();
        loop {
            let (&head, tail) = rest.split_first()?;
            let field = match head >> 3 {
                0 => return Some(location),
                1 => &mut location.module,
                2 => &mut location.parent,
                3 => &mut location.base,
                4 => &mut location.extension,
                5 => &mut location.offset,
                6 => &mut location.compressed_size,
                7 => &mut location.size,
                _ => return None,
            };
            let value;
            (value, rest) = tail.split_at_checked(usize::from(head & 7) + 1)?;
            *field = value.iter().fold(0, |value, &byte| value << 8 | u64::from(byte));
        }
    }

    /// The pieces of a resource's name within its module.
    fn name_parts(&self, location: &Location) -> [&str; 5] {
        let (parent, extension) = (self.string(location.parent), self.string(location.extension));
        let slash = if parent.is_empty() { "" } else { "/" };
        let dot = if extension.is_empty() { "" } else { "." };
        [parent, slash, self.string(location.base), dot, extension]
    }

    fn locate(&self, module: &str, resource: &str) -> Option<Location> {
        let slot_for = |seed: u32| {
            let bytes = ["/", module, "/", resource].into_iter().flat_map(str::bytes);
            let hash = bytes.fold(seed, |hash, byte| hash.wrapping_mul(HASH_PRIME) ^ u32::from(byte));
            (hash & 0x7FFF_FFFF) as usize % self.table_length
        };
        let slot = match self.word(slot_for(HASH_PRIME)).cast_signed() {
            0 => return None,
            seed @ 1.. => slot_for(seed.cast_unsigned()),
            complement => Some(!complement as usize).filter(|&slot| slot < self.table_length)?,
        };
        // A perfect hash sends a name that is absent to some other resource.
        let location = self.location(slot)?;
        let unmatched = self.name_parts(&location).into_iter().try_fold(resource, str::strip_prefix)?;
        (unmatched.is_empty() && self.string(location.module) == module).then_some(location)
    }

    fn content(&self, location: &Location) -> Result<Vec<u8>> {
        let fail = |cause: &dyn std::fmt::Display| {
            PathError::new(&self.path, format_args!("{}: {cause}", self.name_parts(location).concat()))
        };
        if location.compressed_size != 0 {
            return Err(fail(&"images made with jlink --compress are not supported"));
        }
        if location.size > MAX_FILE_SIZE {
            return Err(fail(&"the resource is too large"));
        }
        let mut bytes = vec![0; location.size as usize];
        let position = location.offset.saturating_add((HEADER_SIZE + self.index.len()) as u64);
        self.file.read_exact_at(&mut bytes, position).map_err(|error| fail(&error))?;
        Ok(bytes)
    }
}
