//! `wherevm verify`: checks classes without running them.

use std::ffi::OsString;
use std::fmt::Display;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;

use wherevm_classfile::class_path::{Jar, class_files_under, read_file};
use wherevm_classfile::{ClassFile, ClassPath, Jdk, JdkImage, PathError};
use wherevm_verifier::{ClassCache, ErrorKind, LinkError, check_linking, explain_method};

use crate::library::Library;
use crate::report::{self, Failure, Outcome};

#[derive(clap::Args)]
pub struct Arguments {
    /// Where to find the classes that the verified ones use; also -cp
    #[arg(long, alias = "classpath", alias = "cp", value_name = "PATH")]
    class_path: Option<OsString>,
    /// Print the frame at each instruction, and each merge's walk up the hierarchy
    #[arg(long)]
    explain: bool,
    /// The JDK 17 whose library to use
    #[arg(long, value_name = "DIR")]
    jdk: Option<PathBuf>,
    /// Class files, folders, jars, or modules such as jrt:/java.base
    #[arg(required = true)]
    paths: Vec<PathBuf>,
}

pub fn run(arguments: Arguments) -> Outcome {
    let mut session = Session {
        image: Jdk::find(arguments.jdk.as_deref())?.image()?.into(),
        roots: arguments.paths.iter().filter(|path| module_name(path).is_none()).map(|path| root_of(path)).collect(),
        arguments: &arguments,
        cache: None,
        verified: 0,
        refused: 0,
    };
    session.roots.dedup();
    for path in &arguments.paths {
        match session.verify_path(path).map_err(|failure| failure.downcast::<PathError>()) {
            Ok(()) => {}
            Err(Ok(unreadable)) => session.refuse(&unreadable),
            Err(Err(other)) => return Err(other),
        }
    }
    let Session { verified, refused, .. } = session;
    let noun = if verified == 1 { "class" } else { "classes" };
    let summary = writeln!(io::stdout(), "{verified} {noun} verified, {refused} refused");
    // A reader that has gone must not turn a refusal into success.
    if refused > 0 { Ok(ExitCode::FAILURE) } else { Ok(summary.map(|()| ExitCode::SUCCESS)?) }
}

fn module_name(path: &Path) -> Option<&str> {
    Some(path.to_str()?.strip_prefix("jrt:")?.trim_matches('/'))
}

fn is_class_file(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "class") && !path.is_dir()
}

/// The class path entry that holds what a command-line path names.
fn root_of(path: &Path) -> PathBuf {
    if is_class_file(path) { package_root(path, &read_file(path).unwrap_or_default()) } else { path.to_owned() }
}

/// The folder in which a class file's name would be looked up, or else the one that holds it.
fn package_root(path: &Path, bytes: &[u8]) -> PathBuf {
    let path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    let relative = ClassFile::parse(bytes).map(|class| PathBuf::from(format!("{}.class", class.name())));
    let depth = relative.ok().filter(|relative| path.ends_with(relative)).map_or(1, |relative| relative.iter().count());
    path.ancestors().nth(depth).unwrap_or(&path).to_owned()
}

struct Session<'a> {
    arguments: &'a Arguments,
    image: Arc<JdkImage>,
    roots: Vec<PathBuf>,
    /// The classes as the latest root sees them. Its own come first, so folders may have classes of one name.
    cache: Option<(Option<PathBuf>, ClassCache)>,
    verified: usize,
    refused: usize,
}

impl Session<'_> {
    fn verify_path(&mut self, path: &Path) -> Result<(), Failure> {
        let before = self.verified + self.refused;
        if let Some(module) = module_name(path) {
            for name in self.image.classes(module) {
                let bytes = self.image.read(module, &format!("{name}.class"))?.unwrap_or_default();
                self.verify(&bytes, None, &format_args!("jrt:/{module}/{name}.class"))?;
            }
        } else if path.is_dir() || is_class_file(path) {
            for file in if path.is_dir() { class_files_under(path)? } else { vec![path.to_owned()] } {
                match read_file(&file) {
                    Ok(bytes) => self.verify(&bytes, Some(&package_root(&file, &bytes)), &file.display())?,
                    Err(error) => self.refuse(&error),
                }
            }
        } else {
            let jar = Jar::open(path)?;
            for name in jar.entry_names().iter().filter(|name| name.ends_with(".class")) {
                match jar.read(name) {
                    Ok(bytes) => self.verify(
                        &bytes.unwrap_or_default(),
                        Some(path),
                        &format_args!("{}!/{name}", path.display()),
                    )?,
                    Err(error) => self.refuse(&error),
                }
            }
        }
        if self.verified + self.refused == before {
            Err(PathError::new(path, "no classes are there").into())
        } else {
            Ok(())
        }
    }

    fn verify(&mut self, bytes: &[u8], root: Option<&Path>, place: &dyn Display) -> io::Result<()> {
        let verdict = match ClassFile::parse(bytes).and_then(|class| class.check_format().map(|()| class)) {
            Err(error) => Err(LinkError::from(error)),
            Ok(class) if class.is_module() => Ok(()),
            Ok(class) => {
                let explains = self.arguments.explain;
                let classes = self.classes_seen_from(root);
                if explains {
                    explain(&class, classes)?;
                }
                check_linking(&class, classes)
            }
        };
        match verdict {
            Ok(()) => self.verified += 1,
            Err(error) if error.kind == ErrorKind::NoClassDefFound => {
                self.refuse(&format_args!("{place}: {}: {error} (see -cp)", error.kind));
            }
            Err(error) => self.refuse(&format_args!("{place}: {}: {error}", error.kind)),
        }
        Ok(())
    }

    fn refuse(&mut self, message: &dyn Display) {
        report::error(message);
        self.refused += 1;
    }

    fn classes_seen_from(&mut self, root: Option<&Path>) -> &ClassCache {
        self.cache.take_if(|(cached, _)| cached.as_deref() != root);
        let (_, classes) = self.cache.get_or_insert_with(|| {
            let mut class_path = ClassPath::new();
            root.into_iter().for_each(|root| class_path.push(root));
            class_path.push_image(self.image.clone());
            class_path.push_bundle(Library::new(self.arguments.jdk.as_deref()));
            self.roots.iter().for_each(|other| class_path.push(other));
            self.arguments.class_path.iter().for_each(|list| class_path.push_list(list));
            (root.map(Path::to_owned), ClassCache::new(class_path))
        });
        classes
    }
}

fn explain(class: &ClassFile<'_>, classes: &ClassCache) -> io::Result<()> {
    let mut output = BufWriter::new(io::stdout().lock());
    // A class that cannot be explained is refused next, with the reason.
    for lines in (0..class.methods.len()).flat_map(|method| explain_method(class, method, classes)) {
        if !lines.is_empty() {
            writeln!(output, "{}\n", lines.join("\n"))?;
        }
    }
    output.flush()
}
