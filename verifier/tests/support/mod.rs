//! Class sources for the tests.

use std::path::Path;
use std::sync::{Arc, LazyLock};

use wherevm_classfile::{ClassFile, ClassPath, Jdk, JdkImage};
use wherevm_verifier::{ClassCache, LinkError, check_linking};

pub static IMAGE: LazyLock<Arc<JdkImage>> = LazyLock::new(|| Jdk::find(None).unwrap().image().unwrap().into());

/// The JDK's classes, and those in some folders.
pub fn classes(folders: &[&Path]) -> ClassCache {
    let mut class_path = ClassPath::new();
    class_path.push_image(IMAGE.clone());
    folders.iter().for_each(|folder| class_path.push(folder));
    ClassCache::new(class_path)
}

/// The classes of some assembly text, in a source that has the JDK's too.
pub fn assembled(text: &str) -> Result<(ClassCache, Vec<String>), LinkError> {
    let (source, mut names) = (classes(&[]), Vec::new());
    for class in wherevm_assembler::assemble(text).unwrap_or_else(|error| panic!("{error} in:\n{text:.2000}")) {
        source.insert(ClassFile::parse(&class.bytes)?).check_format()?;
        names.push(class.name);
    }
    Ok((source, names))
}

/// `ok`, or the error of the first class in some assembly text that is refused.
pub fn verdict(text: &str) -> String {
    let check = || {
        let (source, names) = assembled(text)?;
        names.iter().try_for_each(|name| check_linking(source.get(name)?, &source))
    };
    check().map_or_else(|error| format!("{}: {error}", error.kind), |()| "ok".to_owned())
}

/// A line or several for each index.
pub fn repeat(count: usize, text: impl Fn(usize) -> String) -> String {
    (0..count).map(|index| text(index) + "\n").collect()
}
