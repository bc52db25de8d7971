//! `java`'s command line. It is read by hand, since its spellings follow no convention that `clap` knows.

use std::collections::VecDeque;
use std::io::Write;

use wherevm_vm::launch::Main;
use wherevm_vm::{AssertionScope, Compilation, Options};

use super::argfile;
use super::target::Target;
use crate::report::Failure;

pub const HELP: &str = "\
A FILE is a .pj, .java, .pjasm or .class file. Options, which end at the program's name:
  -cp, -classpath, --class-path PATH   folders, jars and dir/*, separated by colons
  -p, --module-path PATH               also --add-modules, --add-opens, --add-exports, --add-reads, --patch-module
  -DNAME=VALUE                         sets a system property
  -XmxSIZE, -XmsSIZE, -XssSIZE         the largest and first size of the heap, and each thread's stack
  -ea[:WHAT], -da[:WHAT], -esa, -dsa   switch assertions on or off
  -verbose:class, -verbose:gc          print each class loaded, or each collection
  -Xint, -Xcomp                        never compile, or compile each method at its first call
  -Xbatch                              wait for each compilation
  -version, --version                  prints the versions of the library and the VM
  @FILE                                reads more words from a file
  --jdk DIR                            the JDK 17 whose library is used
  --no-stubs                           makes where calls through the general path
  --checked                            asserts as the code runs what the verifier proved, and never compiles
  --perf-map                           names generated code for perf
  --gc-stress                          collects very often, moving all that can move";

/// The options that may be repeated, and the properties, numbered from 0, that pass them to the module system.
const REPEATABLE: [(&str, &str); 6] = [
    ("--add-modules", "jdk.module.addmods"),
    ("--add-opens", "jdk.module.addopens"),
    ("--add-exports", "jdk.module.addexports"),
    ("--add-reads", "jdk.module.addreads"),
    ("--patch-module", "jdk.module.patch"),
    ("--enable-native-access", "jdk.module.enable.native.access"),
];

/// The beginnings of options that only tune HotSpot.
const IGNORED: [&str; 8] = ["-XX:", "-Xmn", "-Xshare:", "-Xlog", "-Xverify", "-noverify", "-Xrs", "--illegal-access"];

const UNSUPPORTED: [&str; 6] =
    ["-javaagent", "-agentlib", "-agentpath", "-Xrun", "-Xbootclasspath", "--enable-preview"];

/// The smallest stack, as on HotSpot, and the largest.
const STACK_SIZES: std::ops::RangeInclusive<usize> = 136 << 10..=1 << 30;

pub struct CommandLine {
    pub options: Options,
    pub class_path: Option<String>,
    pub target: Target,
    pub arguments: Vec<String>,
}

#[derive(Default)]
struct Parser {
    words: VecDeque<String>,
    /// How many of the first words came from an `@argfile`, within which `@` means nothing.
    from_file: usize,
    options: Options,
    class_path: Option<String>,
    is_jar: bool,
}

/// Whether an option that does not name the program takes the next word.
pub fn takes_value(option: &str) -> bool {
    matches!(option, "-cp" | "-classpath" | "--class-path" | "--jdk")
        || Parser::default().module_property(option).is_some()
}

impl CommandLine {
    pub fn parse(words: Vec<String>) -> Result<CommandLine, Failure> {
        let preset = ["JAVA_TOOL_OPTIONS", "JDK_JAVA_OPTIONS"].map(|name| std::env::var(name).unwrap_or_default());
        let words = preset.iter().flat_map(|text| argfile::split(text)).chain(words).collect();
        let mut parser = Parser { words, class_path: std::env::var("CLASSPATH").ok(), ..Parser::default() };
        let target = parser.up_to_target()?;
        let Parser { words, mut options, class_path, .. } = parser;
        if options.checked {
            options.compilation = Compilation::Never;
        }
        if options.max_heap.is_some_and(|max| max < options.initial_heap) {
            return Err("the heap's initial size (-Xms) is larger than its maximum (-Xmx)".into());
        }
        Ok(CommandLine { options, class_path, target, arguments: words.into() })
    }
}

impl Parser {
    fn next(&mut self) -> Result<Option<String>, Failure> {
        while let Some(word) = self.words.pop_front() {
            let is_literal = self.from_file > 0;
            self.from_file -= usize::from(is_literal);
            match word.strip_prefix('@').filter(|path| !path.is_empty() && !is_literal) {
                None => return Ok(Some(word)),
                Some(escaped) if escaped.starts_with('@') => return Ok(Some(escaped.into())),
                Some(path) => {
                    let words = argfile::read(path)?;
                    self.from_file = words.len();
                    words.into_iter().rev().for_each(|word| self.words.push_front(word));
                }
            }
        }
        Ok(None)
    }

    fn up_to_target(&mut self) -> Result<Target, Failure> {
        loop {
            let word = self.next()?.ok_or("nothing to run: name a class, a file, -jar FILE or -m MODULE")?;
            if !word.starts_with('-') {
                return Ok(if self.is_jar { Target::Main(Main::Jar(word)) } else { Target::named(word) });
            }
            let (name, attached) = match word.split_once('=').filter(|_| word.starts_with("--")) {
                Some((name, value)) => (name, Some(value)),
                None => (word.as_str(), None),
            };
            match name {
                "-m" | "--module" => return Ok(Target::Main(Main::Module(self.value(name, attached)?))),
                "-cp" | "-classpath" | "--class-path" => self.class_path = Some(self.value(name, attached)?),
                "-version" | "--version" => return Ok(Target::Main(Main::Version { on_stderr: name == "-version" })),
                "-jar" => self.is_jar = true,
                "--jdk" => self.options.jdk = Some(self.value(name, attached)?.into()),
                _ => match self.module_property(name) {
                    Some(property) => {
                        let value = self.value(name, attached)?;
                        self.options.as_written.push(format!("{name}={value}"));
                        self.options.properties.push((property, value));
                    }
                    None => {
                        self.flag(&word)?;
                        self.options.as_written.push(word);
                    }
                },
            }
        }
    }

    fn value(&mut self, name: &str, attached: Option<&str>) -> Result<String, Failure> {
        match attached {
            Some(value) => Ok(value.into()),
            None => self.next()?.ok_or_else(|| format!("{name} needs a value").into()),
        }
    }

    fn module_property(&self, option: &str) -> Option<String> {
        match option {
            "-p" | "--module-path" => Some("jdk.module.path".into()),
            "--upgrade-module-path" => Some("jdk.module.upgrade.path".into()),
            "--limit-modules" => Some("jdk.module.limitmods".into()),
            _ => REPEATABLE.iter().find(|(name, _)| *name == option).map(|(_, property)| {
                let earlier = self.options.properties.iter().filter(|(key, _)| key.starts_with(property)).count();
                format!("{property}.{earlier}")
            }),
        }
    }

    /// An option that is one word.
    fn flag(&mut self, word: &str) -> Result<(), Failure> {
        let options = &mut self.options;
        let starts_with_any = |prefixes: &[&str]| prefixes.iter().any(|prefix| word.starts_with(prefix));
        match word {
            "-Xint" => options.compilation = Compilation::Never,
            "--perf-map" => options.perf_map = true,
            "-Xmixed" => options.compilation = Compilation::WhenHot,
            "-Xcomp" => options.compilation = Compilation::AtFirstCall,
            "-Xbatch" => options.compiles_in_background = false,
            "--no-stubs" => options.stubs = false,
            "--checked" => options.checked = true,
            "--run-unverified" => options.runs_unverified = true,
            "--gc-stress" => options.gc_stress = true,
            "-verbose" | "-verbose:class" => options.verbose_class = true,
            "-verbose:gc" => options.verbose_gc = true,
            "-server" | "-client" => {}
            _ if word.starts_with("-Xmx") => options.max_heap = Some(size(word)?),
            _ if word.starts_with("-Xms") => options.initial_heap = size(word)?,
            _ if word.starts_with("-Xss") => {
                options.stack_size = Some(size(word)?)
                    .filter(|size| STACK_SIZES.contains(size))
                    .ok_or_else(|| format!("{word}: a stack must be between 136k and 1g"))?;
            }
            _ if word.starts_with("-D") => match word[2..].split_once('=').unwrap_or((&word[2..], "")) {
                ("", _) => return Err(format!("{word} names no property").into()),
                ("java.class.path", path) => self.class_path = Some(path.into()),
                (key, value) => options.properties.push((key.into(), value.into())),
            },
            _ if starts_with_any(&IGNORED) => drop(writeln!(std::io::stderr(), "warning: ignoring {word}")),
            _ if starts_with_any(&UNSUPPORTED) => return Err(format!("{word} is not supported").into()),
            _ => options.assertions.push(assertion_rule(word).ok_or_else(|| format!("unknown option {word}"))?),
        }
        Ok(())
    }
}

/// The size after a four-letter option, in bytes or with a unit.
fn size(option: &str) -> Result<usize, String> {
    let text = option[4..].to_ascii_lowercase();
    let unit = text.chars().last().and_then(|letter| "kmgt".find(letter));
    let (digits, shift) = unit.map_or((&*text, 0), |unit| (&text[..text.len() - 1], 10 * (unit + 1)));
    let bytes = digits.parse::<usize>().ok().and_then(|count| count.checked_mul(1 << shift));
    bytes.ok_or_else(|| format!("{option}: a size is a number with k, m or g after it, such as 64m"))
}

fn assertion_rule(option: &str) -> Option<(AssertionScope, bool)> {
    let (name, what) = option.split_once(':').map_or((option, None), |(name, what)| (name, Some(what)));
    let scope = match (name, what) {
        ("-esa" | "-enablesystemassertions" | "-dsa" | "-disablesystemassertions", None) => AssertionScope::System,
        ("-ea" | "-enableassertions" | "-da" | "-disableassertions", _) => match what {
            None => AssertionScope::User,
            Some(what) => match what.strip_suffix("...") {
                Some(package) => AssertionScope::Package(package.into()),
                None => AssertionScope::Class(what.into()),
            },
        },
        _ => return None,
    };
    Some((scope, name.starts_with("-e")))
}
