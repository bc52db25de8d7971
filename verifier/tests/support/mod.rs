//! Class sources for the tests.

use std::path::Path;
use std::sync::{Arc, LazyLock};

use wherevm_classfile::{ClassPath, Jdk, JdkImage};
use wherevm_verifier::ClassCache;

pub static IMAGE: LazyLock<Arc<JdkImage>> = LazyLock::new(|| Jdk::find(None).unwrap().image().unwrap().into());

/// The JDK's classes, and those in some folders.
pub fn classes(folders: &[&Path]) -> ClassCache {
    let mut class_path = ClassPath::new();
    class_path.push_image(IMAGE.clone());
    folders.iter().for_each(|folder| class_path.push(folder));
    ClassCache::new(class_path)
}
