//! `wherevm translate`: extended class files to ordinary ones.

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::ExitCode;

use wherevm_classfile::Jdk;
use wherevm_classfile::class_path::expand;
use wherevm_translator::{Mode, Request, translate};

use crate::library::Library;
use crate::report::Outcome;

#[derive(Clone, Copy, clap::ValueEnum)]
enum ModeName {
    /// One class for each class, with a descriptor object for each instantiation
    Erase,
    /// One class for each instantiation that MAIN can reach
    Specialize,
}

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("output").required(true).multiple(true))]
pub struct Arguments {
    /// What becomes of a parameterized class
    #[arg(long)]
    mode: ModeName,
    /// The folders and jars to translate; also -cp
    #[arg(long, alias = "classpath", alias = "cp", value_name = "PATH")]
    class_path: OsString,
    /// Libraries that are erased separately: read, but not written
    #[arg(long, value_name = "PATH")]
    provided: Option<OsString>,
    /// The folder to write
    #[arg(short = 'd', value_name = "DIR", group = "output")]
    folder: Option<PathBuf>,
    /// The jar to write
    #[arg(long, value_name = "FILE", group = "output")]
    jar: Option<PathBuf>,
    /// The JDK 17 whose library to use
    #[arg(long, value_name = "DIR")]
    jdk: Option<PathBuf>,
    /// The main class; to specialize, it is Main unless it is given
    main: Option<String>,
}

pub fn run(arguments: Arguments) -> Outcome {
    let (mode, main) = match arguments.mode {
        ModeName::Erase => (Mode::Erase, arguments.main.as_deref()),
        ModeName::Specialize => (Mode::Specialize, Some(arguments.main.as_deref().unwrap_or("Main"))),
    };
    let destinations: Vec<_> = arguments.folder.iter().chain(&arguments.jar).cloned().collect();
    let archive = translate(&Request {
        mode,
        class_path: &expand(&arguments.class_path),
        provided: &arguments.provided.as_deref().map(expand).unwrap_or_default(),
        destinations: &destinations,
        main,
        jdk: Jdk::find(arguments.jdk.as_deref())?.image()?.into(),
        library: Library::new(arguments.jdk.as_deref()),
    })?;
    arguments.folder.map_or(Ok(()), |folder| archive.write_folder(&folder))?;
    arguments.jar.map_or(Ok(()), |jar| archive.write_jar(&jar))?;
    Ok(ExitCode::SUCCESS)
}
