//! Writing files whole or not at all.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use std::{fs, io, process};

use crate::{PathError, signature};

/// Where the class with this plain internal name goes under `folder`. A name that would leave the folder is refused.
pub fn class_file_path(folder: &Path, class_name: &str) -> Result<PathBuf, PathError> {
    // A binary name has no dot and no empty part, so it is neither absolute nor able to climb.
    if !signature::is_binary_name(class_name) || class_name.contains('\0') {
        return Err(PathError::new(folder, format_args!("{class_name:?} is not a legal class name")));
    }
    Ok(folder.join(format!("{class_name}.class")))
}

/// Writes one class under `folder`, and returns its path.
pub fn write_class(folder: &Path, class_name: &str, bytes: &[u8]) -> Result<PathBuf, PathError> {
    let path = class_file_path(folder, class_name)?;
    write_file(&path, bytes).map(|()| path)
}

/// Writes classes, given by name, under `folder`, as [`write_files`] does.
pub fn write_classes<'c>(
    folder: &Path,
    classes: impl IntoIterator<Item = (&'c str, &'c [u8])>,
) -> Result<(), PathError> {
    let place = |(name, bytes)| class_file_path(folder, name).map(|path| (path, bytes));
    write_files(&classes.into_iter().map(place).collect::<Result<Vec<_>, _>>()?)
}

/// Writes files, making their folders. No file is replaced until every one has been written in full.
pub fn write_files(files: &[(PathBuf, &[u8])]) -> Result<(), PathError> {
    let drafts = files.iter().map(|(path, bytes)| Draft::write(path, bytes)).collect::<Result<Vec<_>, _>>()?;
    drafts.into_iter().try_for_each(Draft::commit)
}

/// Writes a file, making its folders. On failure, an earlier file at `path` is untouched.
pub fn write_file(path: &Path, bytes: &[u8]) -> Result<(), PathError> {
    // Renaming would replace a device or a pipe, such as /dev/stdout, instead of writing to it.
    if fs::metadata(path).is_ok_and(|existing| !existing.is_file()) {
        return fs::write(path, bytes).map_err(|error| PathError::new(path, error));
    }
    Draft::write(path, bytes)?.commit()
}

/// A file written beside its destination, and removed unless it is committed.
struct Draft<'p> {
    temporary: Option<PathBuf>,
    destination: &'p Path,
}

impl<'p> Draft<'p> {
    fn write(destination: &'p Path, bytes: &[u8]) -> Result<Self, PathError> {
        static SERIAL: AtomicU64 = AtomicU64::new(0);
        let name = format!(".wherevm-{}-{}.tmp", process::id(), SERIAL.fetch_add(1, Ordering::Relaxed));
        let temporary = destination.with_file_name(name);
        let draft = Self { temporary: Some(temporary.clone()), destination };
        let write = || -> io::Result<()> {
            temporary.parent().map_or(Ok(()), fs::create_dir_all)?;
            fs::write(&temporary, bytes)
        };
        write().map(|()| draft).map_err(|error| PathError::new(destination, error))
    }

    fn commit(mut self) -> Result<(), PathError> {
        if let Some(temporary) = &self.temporary {
            fs::rename(temporary, self.destination).map_err(|error| PathError::new(self.destination, error))?;
        }
        self.temporary = None;
        Ok(())
    }
}

impl Drop for Draft<'_> {
    fn drop(&mut self) {
        if let Some(temporary) = &self.temporary {
            // The write has already failed with an error of its own.
            let _ = fs::remove_file(temporary);
        }
    }
}
