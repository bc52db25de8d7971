//! The valid programs that mutants are made from.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use wherevm_classfile::class_path::class_files_under;
use wherevm_classfile::{ClassFile, ClassPath};
use wherevm_verifier::ClassCache;

use crate::process::output_of;
use crate::{Result, Setting};

/// These programs take too long to run once for each mutant, so their mutants are only judged.
const SLOW_PROGRAMS: [&str; 3] = ["Churn", "DeepRecursion", "core_gc_safety"];

/// The classes of one program.
pub struct Family {
    pub name: String,
    pub folder: PathBuf,
    /// The class to run, unless the program is slow.
    pub main_class: Option<String>,
    pub classes: Vec<ClassFile<'static>>,
    pub source: ClassCache,
}

fn sorted_entries(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut paths = fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
    paths.sort();
    Ok(paths)
}

fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}

/// The valid conformance cases, and then the ordinary test programs, which are compiled into `scratch`.
pub fn load(setting: &Setting, scratch: &Path) -> Result<[Vec<Family>; 2]> {
    let image = Arc::new(setting.jdk.image()?);
    let family = |name: String, folder: &Path, main_class: &str, files: &[PathBuf]| -> Result<Family> {
        let mut class_path = ClassPath::new();
        class_path.push_image(image.clone());
        class_path.push(folder);
        let classes = files.iter().map(|path| Ok(ClassFile::parse(&fs::read(path)?)?.into_owned()));
        Ok(Family {
            main_class: (!SLOW_PROGRAMS.contains(&name.as_str())).then(|| main_class.to_owned()),
            name,
            folder: folder.to_owned(),
            classes: classes.collect::<Result<_>>()?,
            source: ClassCache::new(class_path),
        })
    };
    let mut cases = sorted_entries(&setting.tests.join("classfiles"))?;
    cases.retain(|case| case.join("expected.out").exists());
    let extended = cases.iter().map(|case| family(stem(case), case, "Main", &class_files_under(case)?));

    let mut sources = sorted_entries(&setting.tests.join("java/core"))?;
    sources.retain(|path| path.extension().is_some_and(|extension| extension == "java"));
    let folder = scratch.join("ordinary");
    output_of(
        setting
            .jdk_tool("javac")
            .args(["-g", "-encoding", "UTF-8", "-XDstringConcat=inline", "-d"])
            .arg(&folder)
            .args(&sources),
    )?;
    let files = class_files_under(&folder)?;
    let ordinary = sources.iter().map(|source| {
        let name = stem(source);
        let own: Vec<_> = files.iter().filter(|file| stem(file).split('$').next() == Some(&name)).cloned().collect();
        family(name.clone(), &folder, &name, &own)
    });
    Ok([extended.collect::<Result<_>>()?, ordinary.collect::<Result<_>>()?])
}
