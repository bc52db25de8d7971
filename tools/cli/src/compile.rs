//! `wherevm compile`: sources to class files.

use std::ffi::OsString;
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use wherevm_classfile::output::write_files;
use wherevm_classfile::{ClassPath, Jdk, PathError, class_path, output};
use wherevm_compiler::source::Charset;
use wherevm_compiler::{CompiledClass, Input, Options, source_files_under};

use crate::library::Library;
use crate::report::{Failure, Outcome};

#[derive(clap::Args)]
pub struct Arguments {
    /// Where to write the class files [default: beside their sources]
    #[arg(short = 'd', value_name = "DIR")]
    folder: Option<PathBuf>,
    /// Where to find the classes that the sources use; also -cp [default: $CLASSPATH, or .]
    #[arg(long, alias = "classpath", alias = "cp", value_name = "PATH")]
    class_path: Option<OsString>,
    /// Where to find other sources, which are compiled too if they are needed [default: the class path]
    #[arg(long, alias = "sourcepath", value_name = "PATH")]
    source_path: Option<OsString>,
    /// The charset of sources that have no byte-order mark [default: UTF-8]
    #[arg(long, value_name = "NAME", value_parser = charset)]
    encoding: Option<Charset>,
    /// Print no warnings
    #[arg(long)]
    nowarn: bool,
    /// The JDK 17 whose library to use
    #[arg(long, value_name = "DIR")]
    jdk: Option<PathBuf>,
    #[arg(long, hide = true, aliases = ["processorpath", "processor-path", "processor-module-path"])]
    processor: Option<OsString>,
    /// .pj and .java files, or folders of them
    #[arg(required = true)]
    paths: Vec<PathBuf>,
}

fn charset(name: &str) -> Result<Charset, &'static str> {
    Charset::named(name).ok_or("no charset has this name")
}

pub fn run(arguments: Arguments) -> Outcome {
    if arguments.processor.is_some() {
        return Err("annotation processors are not supported".into());
    }
    let mut inputs = Vec::new();
    for path in &arguments.paths {
        inputs.extend(sources_at(path)?.into_iter().map(Input::File));
    }
    let class_path = arguments.class_path.or_else(|| std::env::var_os("CLASSPATH")).unwrap_or_default();
    let options = Options {
        source_path: class_path::expand(arguments.source_path.as_ref().unwrap_or(&class_path)),
        charset: arguments.encoding.unwrap_or_default(),
        hides_warnings: arguments.nowarn,
        ..options(&class_path, arguments.jdk.as_deref())?
    };
    let Some(classes) = compile(inputs, options) else { return Ok(ExitCode::FAILURE) };
    let place = |class: &CompiledClass| match &arguments.folder {
        Some(folder) => output::class_file_path(folder, &class.name),
        None => Ok(class.source.with_file_name(format!("{}.class", class.name.rsplit('/').next().unwrap_or_default()))),
    };
    let files = classes.iter().map(|class| Ok((place(class)?, &class.bytes[..])));
    write_files(&files.collect::<Result<Vec<_>, PathError>>()?)?;
    Ok(ExitCode::SUCCESS)
}

pub fn sources_at(path: &Path) -> Result<Vec<PathBuf>, PathError> {
    if !path.is_dir() {
        return Ok(vec![path.to_owned()]);
    }
    let files = source_files_under(path)?;
    if files.is_empty() { Err(PathError::new(path, "no .pj or .java file is there")) } else { Ok(files) }
}

pub fn options(user_path: &OsString, jdk: Option<&Path>) -> Result<Options, Failure> {
    let mut class_path = ClassPath::new();
    class_path.push_image(Jdk::find(jdk)?.image()?);
    class_path.push_bundle(Library::new(jdk));
    class_path.push_list(user_path);
    let uses_color = io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
    Ok(Options { class_path, uses_color, ..Options::default() })
}

/// Compiles, and prints the errors and warnings.
fn compile(inputs: Vec<Input>, options: Options) -> Option<Vec<CompiledClass>> {
    let compilation = wherevm_compiler::compile(inputs, options);
    // With stderr gone there is nobody left to tell.
    let _ = io::stderr().write_all(compilation.messages.as_bytes());
    compilation.classes
}

/// The classes of a source file and of the neighbours that it uses, the first that has a `main` in front.
pub fn program_in(path: &Path, class_path: &str, jdk: Option<&Path>) -> Result<Vec<Vec<u8>>, Failure> {
    let options = Options { finds_neighbors: true, hides_warnings: true, ..options(&class_path.into(), jdk)? };
    let compiled = compile(vec![Input::File(path.to_owned())], options);
    let mut classes = compiled.ok_or_else(|| PathError::new(path, "it does not compile"))?;
    let main = classes.iter().position(|class| class.is_entry_point && class.source == path);
    let main =
        main.ok_or_else(|| PathError::new(path, "no top-level class has `public static void main(String[])`"))?;
    classes.swap(0, main);
    Ok(classes.into_iter().map(|class| class.bytes).collect())
}
