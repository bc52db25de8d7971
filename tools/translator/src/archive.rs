//! The files of a folder or a jar, held in memory so that they are written whole or not at all.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{Cursor, Write};
use std::path::{Component, Path, PathBuf};

use wherevm_classfile::PathError;
use wherevm_classfile::class_path::{Jar, all_files_under, read_file};
use wherevm_classfile::output::{write_file, write_files};
use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use crate::{Error, Result};

const MANIFEST: &str = "META-INF/MANIFEST.MF";
/// The longest line of a manifest, in bytes.
const MANIFEST_WIDTH: usize = 72;

/// Class files and resources, by their paths in a jar.
#[derive(Clone, Debug, Default)]
pub struct Archive {
    files: BTreeMap<String, Vec<u8>>,
}

impl Archive {
    /// Reads folders and jars. Of two files with one path the first counts, as it does on a class path.
    pub(crate) fn read(class_path: &[PathBuf], destinations: &[PathBuf]) -> Result<Self> {
        let destinations: Vec<_> = destinations.iter().filter_map(|path| path.canonicalize().ok()).collect();
        let mut archive = Self::default();
        for place in class_path {
            let real = place.canonicalize().map_err(|error| PathError::new(place, error))?;
            if destinations.contains(&real) {
                return Err(PathError::new(place, "this is an input, so the result cannot replace it").into());
            }
            if real.is_dir() {
                let inner: Vec<_> = destinations.iter().filter(|destination| destination.starts_with(&real)).collect();
                let is_input =
                    |path: &PathBuf| path.is_file() && !inner.iter().any(|destination| path.starts_with(destination));
                for path in all_files_under(&real)?.into_iter().filter(is_input) {
                    let name = path.strip_prefix(&real).unwrap_or(&path).to_string_lossy();
                    archive.merge(name.into_owned(), read_file(&path)?);
                }
                continue;
            }
            let jar = Jar::open(place)?;
            for name in jar.entry_names().into_iter().filter(|name| !name.ends_with('/')) {
                if !Path::new(&name).components().all(|part| matches!(part, Component::Normal(_))) {
                    return Err(
                        PathError::new(place, format_args!("the entry {name:?} leaves the jar's folder")).into()
                    );
                }
                let bytes = jar.read(&name)?.unwrap_or_default();
                archive.merge(name, bytes);
            }
        }
        // Signatures would not match the classes that are written.
        archive.files.retain(|name, _| !is_signature(name));
        Ok(archive)
    }

    fn merge(&mut self, name: String, bytes: Vec<u8>) {
        match self.files.get_mut(&name) {
            Some(providers) if name.starts_with("META-INF/services/") => providers.extend([b'\n'].iter().chain(&bytes)),
            Some(_) => {}
            None => self.insert(name, bytes),
        }
    }

    pub(crate) fn get(&self, name: &str) -> Option<&[u8]> {
        self.files.get(name).map(Vec::as_slice)
    }

    pub(crate) fn insert(&mut self, name: String, bytes: Vec<u8>) {
        self.files.insert(name, bytes);
    }

    /// Removes the class files, and returns the classes' names. Modules and manifests do not survive merging either.
    pub(crate) fn take_classes(&mut self) -> Vec<String> {
        self.files.retain(|name, _| name != MANIFEST && name != "module-info.class");
        let classes = self.files.extract_if(.., |name, _| class_name(name).is_some());
        classes.filter_map(|(name, _)| class_name(&name).map(str::to_owned)).collect()
    }

    pub(crate) fn set_main_class(&mut self, main: Option<&str>) {
        let Some(main) = main else { return };
        let (mut manifest, mut width) = ("Manifest-Version: 1.0\r\n".to_owned(), 0);
        for character in format!("Main-Class: {}", main.replace('/', ".")).chars() {
            width += character.len_utf8();
            if width > MANIFEST_WIDTH {
                manifest.push_str("\r\n ");
                width = 1 + character.len_utf8();
            }
            manifest.push(character);
        }
        self.insert(MANIFEST.to_owned(), (manifest + "\r\n\r\n").into_bytes());
    }

    /// Each class file, with the class's internal name.
    pub fn classes(&self) -> impl Iterator<Item = (&str, &[u8])> {
        self.files.iter().filter_map(|(name, bytes)| Some((class_name(name)?, &bytes[..])))
    }

    /// Writes the files under a folder, which needs no manifest.
    pub fn write_folder(&self, folder: &Path) -> Result<()> {
        let files = self.files.iter().filter(|(name, _)| *name != MANIFEST);
        Ok(write_files(&files.map(|(name, bytes)| (folder.join(name), &bytes[..])).collect::<Vec<_>>())?)
    }

    /// Writes a jar. Equal archives give equal bytes.
    pub fn write_jar(&self, path: &Path) -> Result<()> {
        let pack = || -> zip::result::ZipResult<Vec<u8>> {
            let mut jar = ZipWriter::new(Cursor::new(Vec::new()));
            // A stream reader looks for the manifest only at the start.
            let (manifest, others): (Vec<_>, Vec<_>) = self.files.iter().partition(|(name, _)| *name == MANIFEST);
            let mut folders = BTreeSet::new();
            for (name, bytes) in manifest.into_iter().chain(others) {
                // Frameworks that scan a package ask the class loader for its folder.
                for folder in
                    name.match_indices('/').map(|(end, _)| &name[..end]).filter(|&folder| folders.insert(folder))
                {
                    jar.add_directory(folder, SimpleFileOptions::default())?;
                }
                jar.start_file(name, SimpleFileOptions::default())?;
                jar.write_all(bytes)?;
            }
            Ok(jar.finish()?.into_inner())
        };
        Ok(write_file(path, &pack().map_err(|error| Error::new(error).within(path.display()))?)?)
    }
}

fn class_name(path: &str) -> Option<&str> {
    path.strip_suffix(".class").filter(|_| !path.starts_with("META-INF/"))
}

fn is_signature(path: &str) -> bool {
    let is_signing = |name: &str| [".SF", ".RSA", ".DSA", ".EC"].iter().any(|end| name.ends_with(end));
    path.strip_prefix("META-INF/").is_some_and(|name| !name.contains('/') && is_signing(name))
}
