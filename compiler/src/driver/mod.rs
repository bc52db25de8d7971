//! A compilation from start to finish.

mod reader;

use std::path::PathBuf;

use bumpalo::Bump;
use wherevm_classfile::{ClassFile, ClassPath};
use wherevm_verifier::{ClassCache, ErrorKind, LinkError, complete_code};

use self::reader::Reader;
pub use self::reader::{Input, source_files_under};
use crate::diagnostic::{self, Diagnostic, Diagnostics};
use crate::flow;
use crate::generate::{self, Generated};
use crate::model::{Class, Program};
use crate::source::{Charset, Sources, Span};

/// Every pass recurses, as deep as the parser's nesting limit allows. Only the pages that are touched cost memory.
const STACK_SIZE: usize = 512 << 20;

/// Where a compilation finds what its inputs use, and how it reads and reports.
#[derive(Debug, Default)]
pub struct Options {
    /// It must include a JDK's image.
    pub class_path: ClassPath,
    /// Folders whose sources are compiled too if they are needed, unless the class path has a newer class file.
    pub source_path: Vec<PathBuf>,
    /// Whether the folder that holds the first input's package joins both paths.
    pub finds_neighbors: bool,
    pub charset: Charset,
    pub hides_warnings: bool,
    pub uses_color: bool,
}

/// A finished class file.
#[derive(Clone, Debug)]
pub struct CompiledClass {
    /// The plain internal name.
    pub name: String,
    pub bytes: Vec<u8>,
    /// The file that declares it.
    pub source: PathBuf,
    /// Whether it is a top-level class that declares a `main`.
    pub is_entry_point: bool,
}

/// The outcome of a compilation.
#[derive(Debug)]
pub struct Compilation {
    /// In the order of the source; `None` if there was an error.
    pub classes: Option<Vec<CompiledClass>>,
    /// The errors and warnings, ready to print.
    pub messages: String,
}

/// Compiles sources to class files in memory.
pub fn compile(inputs: Vec<Input>, options: Options) -> Compilation {
    on_large_stack(|| compile_here(inputs, options)).unwrap_or_else(|messages| Compilation { classes: None, messages })
}

/// Resolves the declarations in sources without checking any body, and shows `visit` each top-level and member class.
/// The error is the diagnostics, ready to print, which `visit` may add to.
pub fn visit_declarations(
    inputs: Vec<Input>,
    options: Options,
    mut visit: impl for<'a> FnMut(&'a Class<'a>) + Send,
) -> Result<(), String> {
    on_large_stack(|| {
        let (arena, sources, diagnostics) = (Bump::new(), Sources::default(), Diagnostics::default());
        let reader = Reader::new(&arena, &sources, &diagnostics, options.charset);
        let units: Vec<_> = inputs.into_iter().filter_map(|input| reader.read(input)).collect();
        let program = Program::new(&arena, &sources, &diagnostics, &options.class_path, &|_| None);
        program.enter(&units);
        let mut classes: Vec<_> = std::iter::from_fn(|| program.next_unchecked()).collect();
        let mut position = 0;
        while let Some(&class) = classes.get(position) {
            classes.extend(class.member_classes());
            class.methods().iter().for_each(|method| _ = method.signature());
            class.fields().iter().for_each(|field| _ = field.ty());
            position += 1;
        }
        if !diagnostics.has_errors() {
            classes.into_iter().for_each(&mut visit);
        }
        match diagnostics.has_errors() {
            true => Err(diagnostic::render(diagnostics.take_since(0), &sources, options.uses_color)),
            false => Ok(()),
        }
    })?
}

fn on_large_stack<R: Send>(work: impl FnOnce() -> R + Send) -> Result<R, String> {
    let thread = std::thread::Builder::new().name("compiler".to_owned()).stack_size(STACK_SIZE);
    std::thread::scope(|scope| match thread.spawn_scoped(scope, work).map(std::thread::ScopedJoinHandle::join) {
        Ok(Ok(result)) => Ok(result),
        Ok(Err(_)) => Err("error: the compiler failed; this is a bug in WhereVM\n".to_owned()),
        Err(error) => Err(format!("error: cannot start the compiler's thread: {error}\n")),
    })
}

fn compile_here(inputs: Vec<Input>, mut options: Options) -> Compilation {
    let (sources, diagnostics) = (Sources::default(), Diagnostics::default());
    let generated = analyze_and_generate(inputs, &mut options, &sources, &diagnostics);
    let classes = (!diagnostics.has_errors()).then(|| complete(generated, options.class_path, &sources, &diagnostics));
    let classes = classes.filter(|_| !diagnostics.has_errors());
    let mut reported = diagnostics.take_since(0);
    reported.retain(|found| !options.hides_warnings || found.severity == diagnostic::Severity::Error);
    Compilation { classes, messages: diagnostic::render(reported, &sources, options.uses_color) }
}

fn analyze_and_generate(
    inputs: Vec<Input>,
    options: &mut Options,
    sources: &Sources,
    diagnostics: &Diagnostics,
) -> Vec<Generated> {
    let arena = Bump::new();
    let reader = Reader::new(&arena, sources, diagnostics, options.charset);
    let units: Vec<_> = inputs.into_iter().filter_map(|input| reader.read(input)).collect();
    // The errors that a broken tree would cause are only noise.
    if diagnostics.has_errors() {
        return Vec::new();
    }
    if let Some(root) = units.first().filter(|_| options.finds_neighbors).and_then(|unit| reader.package_root(unit)) {
        options.class_path.push(&root);
        options.source_path.push(root);
    }
    let find_source = |name: &str| reader.find(name, &options.source_path, &options.class_path);
    let program = Program::new(&arena, sources, diagnostics, &options.class_path, &find_source);
    program.enter(&units);
    let (mut generated, mut is_well_typed) = (Vec::new(), true);
    let mut mark = 0;
    while let Some(class) = program.next_unchecked() {
        let body = program.check_class(class);
        is_well_typed &= !diagnostics.has_errors_since(mark);
        if is_well_typed {
            flow::check(body);
        }
        if !diagnostics.has_errors() {
            generated.extend(generate::generate(body));
        }
        mark = diagnostics.mark();
    }
    generated
}

/// Has the verifier infer the frames of every method, which also catches any mistake in the generated code.
fn complete(
    generated: Vec<Generated>,
    class_path: ClassPath,
    sources: &Sources,
    diagnostics: &Diagnostics,
) -> Vec<CompiledClass> {
    let cache = ClassCache::new(class_path);
    let drafts: Vec<_> = generated.into_iter().map(|Generated { file, span }| (cache.insert(file), span)).collect();
    let finish = |draft: &ClassFile<'_>, span| -> Result<_, LinkError> {
        let mut file = draft.clone();
        complete_code(&mut file, &cache)?;
        // The format nests instantiations less deeply than source may.
        if file.is_extended() {
            file.check_format()?;
        }
        let source = sources.file(span).map(|file| file.path.clone()).unwrap_or_default();
        Ok(CompiledClass {
            name: file.name().to_owned(),
            bytes: file.to_bytes()?,
            source,
            is_entry_point: is_entry_point(&file),
        })
    };
    let report = |error, span| diagnostics.report(explain(&error, span));
    drafts
        .into_iter()
        .filter_map(|(draft, span)| finish(draft, span).map_err(|error| report(error, span)).ok())
        .collect()
}

fn is_entry_point(file: &ClassFile<'_>) -> bool {
    file.find_method("main", "([Ljava/lang/String;)V").is_some()
        && file.attributes.find(&file.pool, "NestHost").is_none()
}

fn explain(error: &LinkError, span: Span) -> Diagnostic {
    match error.kind {
        ErrorKind::NoClassDefFound => {
            Diagnostic::error(span, format!("this class needs {error}")).help("add it with `-cp`")
        }
        ErrorKind::Verify => {
            Diagnostic::error(span, format!("the code generated for this class does not verify: {error}"))
                .note("this is a bug in WhereVM")
        }
        _ => Diagnostic::error(span, format!("cannot write this class: {error}")),
    }
}
