//! The last steps, which need all the classes at once: access between packages, stack maps and a final verification.

use wherevm_classfile::hash::HashSet;
use wherevm_classfile::{AccessFlags, ClassFile, Constant, signature};
use wherevm_verifier::{ClassCache, ClassSource, LinkError, complete_code};

use super::ClassWriter;
use crate::program::{OBJECT, Program, element_of};
use crate::{Error, Result};

/// The classes that were written, in front of the JDK's and the provided ones.
struct Written<'w, 'p> {
    classes: ClassCache,
    program: &'w Program<'p>,
}

impl ClassSource for Written<'_, '_> {
    type Error = LinkError;

    fn find(&self, name: &str, _referrer: &ClassFile<'_>) -> Result<&ClassFile<'_>, LinkError> {
        if let Ok(written) = self.classes.get(name) {
            return Ok(written);
        }
        let class = self.program.classes.get(name)?;
        if !class.is_extended() {
            return Ok(class);
        }
        // Verification needs no more of a class that is erased elsewhere than its place in the hierarchy.
        let interfaces: Vec<_> =
            class.interface_names().flatten().map(|name| signature::base_name(name).to_owned()).collect();
        let outline = ClassWriter::new(
            name,
            class.access,
            signature::base_name(class.super_name()?.unwrap_or(OBJECT)),
            &interfaces,
        );
        Ok(self.classes.insert(ClassFile { pool: outline.pool.finish()?, ..outline.file }))
    }
}

/// The name and the bytes of each class.
pub fn finish(classes: Vec<ClassWriter>, program: &Program<'_>) -> Result<Vec<(String, Vec<u8>)>> {
    let close = |class: ClassWriter| {
        let (name, is_kept) = (class.name.clone(), class.is_kept);
        class.into_file().map(|file| (file, is_kept)).map_err(|error| error.within(name))
    };
    let mut files = classes.into_iter().map(close).collect::<Result<Vec<_>>>()?;
    let named_abroad: HashSet<String> =
        files.iter().filter(|(_, is_kept)| !is_kept).flat_map(|(file, _)| foreign_classes(file)).collect();
    let written = Written { classes: ClassCache::default(), program };
    for (file, _) in &mut files {
        // Code of one package now casts to, and makes arrays of, actuals that are private to another.
        if named_abroad.contains(file.name()) {
            file.access |= AccessFlags::PUBLIC;
        }
        if written.classes.get(file.name()).is_ok() {
            return Err(Error::new(format_args!("translation needs the class name {}, which is taken", file.name())));
        }
        written.classes.insert(file.clone());
    }
    let complete = |(mut file, is_kept): (ClassFile<'static>, bool)| {
        let name = file.name().to_owned();
        let mut bytes = || -> Result<Vec<u8>> {
            if !is_kept {
                complete_code(&mut file, &written)?;
                file.check_format()?;
            }
            Ok(file.to_bytes()?)
        };
        let bytes = bytes().map_err(|error| error.within(format_args!("{name} has no ordinary form")))?;
        Ok((name, bytes))
    };
    files.into_iter().map(complete).collect()
}

/// The classes of other packages that a class names.
fn foreign_classes<'f>(file: &'f ClassFile<'_>) -> impl Iterator<Item = String> + 'f {
    let constants = file.pool.iter().filter(|(_, constant)| matches!(constant, Constant::Class(_)));
    let names = constants.filter_map(|(index, _)| Some(element_of(&file.pool.class_type(index).ok()?).class_name()));
    names.filter(|name| signature::package_of(name) != signature::package_of(file.name()))
}
