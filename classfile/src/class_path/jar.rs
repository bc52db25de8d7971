//! Reading jars.

use std::fs::File;
use std::io::BufReader;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use zip::ZipArchive;
use zip::result::ZipError;

use super::{PathError, Result, read_limited};

/// An open jar.
#[derive(Debug)]
pub struct Jar {
    path: PathBuf,
    archive: Mutex<ZipArchive<BufReader<File>>>,
}

impl Jar {
    /// Opens a jar and reads its directory.
    pub fn open(path: &Path) -> Result<Self> {
        let file = File::open(path).map_err(|error| PathError::new(path, error))?;
        let archive = ZipArchive::new(BufReader::new(file))
            .map_err(|error| PathError::new(path, format_args!("not a readable jar: {error}")))?;
        Ok(Self { path: path.to_owned(), archive: Mutex::new(archive) })
    }

    /// The path that the jar was opened by.
    pub fn path(&self) -> &Path {
        &self.path
    }

    fn archive(&self) -> MutexGuard<'_, ZipArchive<BufReader<File>>> {
        self.archive.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The names of the entries, in the jar's order.
    pub fn entry_names(&self) -> Vec<String> {
        self.archive().file_names().flatten().map(String::from).collect()
    }

    /// Whether any entry is in or below this folder.
    pub fn has_folder(&self, folder: &str) -> bool {
        let is_inside = |name: &str| name.strip_prefix(folder).is_some_and(|rest| rest.starts_with('/'));
        self.archive().file_names().flatten().any(|name| is_inside(&name))
    }

    /// The inflated bytes of an entry, whose checksum must be right.
    pub fn read(&self, name: &str) -> Result<Option<Vec<u8>>> {
        let fail = |cause: &dyn std::fmt::Display| PathError::new(&self.path, format_args!("entry {name}: {cause}"));
        match self.archive().by_name(name) {
            Ok(entry) => {
                let size = entry.size();
                read_limited(entry, size).map(Some).map_err(|error| fail(&error))
            }
            Err(ZipError::FileNotFound) => Ok(None),
            Err(error) => Err(fail(&error)),
        }
    }

    /// The value of an attribute, such as `Main-Class`, in the main section of the manifest.
    pub fn manifest_attribute(&self, name: &str) -> Result<Option<String>> {
        let Some(manifest) = self.read("META-INF/MANIFEST.MF")? else { return Ok(None) };
        let manifest = unfold(&manifest);
        let mut attributes =
            manifest.lines().take_while(|line| !line.is_empty()).filter_map(|line| line.split_once(':'));
        Ok(attributes.find(|(key, _)| key.eq_ignore_ascii_case(name)).map(|(_, value)| value.trim().to_owned()))
    }
}

/// Joins a manifest's continued lines. It works on bytes, since a line may break inside a character.
fn unfold(mut manifest: &[u8]) -> String {
    let mut joined = Vec::with_capacity(manifest.len());
    loop {
        manifest = match manifest {
            [] => return String::from_utf8_lossy(&joined).into_owned(),
            [b'\r', b'\n', b' ', rest @ ..] | [b'\r' | b'\n', b' ', rest @ ..] => rest,
            [b'\r', b'\n', rest @ ..] | [b'\r', rest @ ..] => {
                joined.push(b'\n');
                rest
            }
            [byte, rest @ ..] => {
                joined.push(*byte);
                rest
            }
        };
    }
}
