//! Mutated class files. Each must be refused or run clean under `--checked`, and an ordinary one must get the verdict
//! that HotSpot gives it.

mod families;
mod host;
mod mutation;

use std::ops::Range;
use std::process::Command;
use std::time::Duration;

use fastrand::Rng;
use wherevm_classfile::ClassFile;
use wherevm_classfile::output::write_class;
use wherevm_verifier::{ErrorKind, LinkError, check_linking};

use self::families::Family;
use self::host::Host;
use crate::process::{Answer, PATIENCE};
use crate::{Report, Result, Setting};

/// A mutant may well loop for ever.
const RUNNING_TIME: Duration = Duration::from_secs(1);

/// A family with one class changed.
struct Mutant<'f> {
    number: u64,
    family: &'f Family,
    name: &'f str,
    is_ordinary: bool,
    bytes: Vec<u8>,
}

impl<'f> Mutant<'f> {
    /// Even numbers come from the conformance cases, and odd ones from ordinary programs.
    fn new(number: u64, families: &'f [Vec<Family>; 2]) -> Mutant<'f> {
        let (mut random, is_ordinary) = (Rng::with_seed(number), number % 2 == 1);
        let family = random.choice(&families[usize::from(is_ordinary)]).expect("there are tests");
        let class = random.choice(&family.classes).expect("a program has a class");
        Mutant { number, family, name: class.name(), is_ordinary, bytes: mutation::mutate(class, &mut random) }
    }

    fn verdict(&self) -> std::result::Result<(), LinkError> {
        let class = ClassFile::parse(&self.bytes)?;
        class.check_format()?;
        if class.name() != self.name || class.is_module() {
            return Err(LinkError::new(ErrorKind::NoClassDefFound, "the file does not hold the class"));
        }
        check_linking(&class, &self.family.source)
    }

    /// Keeps the whole program, and records a finding.
    fn report(&self, setting: &Setting, report: &mut Report, finding: &str) -> Result<()> {
        let folder = setting.findings.join(format!("mutant-{}", self.number));
        for class in &self.family.classes {
            write_class(&folder, class.name(), &class.to_bytes()?)?;
        }
        write_class(&folder, self.name, &self.bytes)?;
        report.find(format!("{}: {} of {}: {finding}", folder.display(), self.name, self.family.name));
        Ok(())
    }
}

/// Tries the mutants with these numbers.
pub fn run(setting: &Setting, numbers: Range<u64>) -> Result<Report> {
    let scratch = tempfile::tempdir()?;
    let families = families::load(setting, scratch.path())?;
    host::compile(setting, scratch.path())?;
    let (mut java, mut wherevm) = (setting.jdk_tool("java"), Command::new(&setting.wherevm));
    java.args(["-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC"]);
    wherevm.args(["run", "--checked"]);
    let (mut hotspot, mut checked) = (Host::new(java, scratch.path()), Host::new(wherevm, scratch.path()));

    let mut report = Report::default();
    for mutant in numbers.map(|number| Mutant::new(number, &families)) {
        let Ok(verdict) = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| mutant.verdict())) else {
            mutant.report(setting, &mut report, "the verifier panicked")?;
            continue;
        };
        let ours = verdict.as_ref().map_or_else(|error| error.kind.to_string(), |()| "accepted".to_owned());
        report.count(format!("{}: {ours}", if mutant.is_ordinary { "ordinary" } else { "extended" }), 1);
        if mutant.is_ordinary {
            let Answer::Line(theirs) = hotspot.ask(&mutant, None, PATIENCE)? else {
                report.count("HotSpot: gave no verdict", 1);
                continue;
            };
            match compare(&mutant, verdict.as_ref().err().map(|error| error.kind), &theirs) {
                Some(agreement) => report.count(format!("HotSpot: {agreement}"), 1),
                None => {
                    let cause = verdict.as_ref().err().map(ToString::to_string).unwrap_or_default();
                    mutant.report(
                        setting,
                        &mut report,
                        &format!("we say {ours} {cause}; HotSpot says {theirs:.300}"),
                    )?;
                }
            }
        }
        if let (Ok(()), Some(main_class)) = (&verdict, &mutant.family.main_class) {
            match checked.ask(&mutant, Some(main_class), RUNNING_TIME)? {
                Answer::Line(line) if line == "ok" => report.count("run: ended", 1),
                Answer::Line(line) if line.starts_with("InternalError") => {
                    mutant.report(setting, &mut report, &line)?
                }
                Answer::Line(_) => report.count("run: threw", 1),
                Answer::Late => report.count("run: stopped for time", 1),
                Answer::Ended(outcome) => mutant.report(
                    setting,
                    &mut report,
                    &format!("the VM ended: {}", outcome.err().unwrap_or_default()),
                )?,
            }
        }
    }
    Ok(report)
}

/// How HotSpot's answer stands to our verdict, unless they differ for no known reason.
fn compare(mutant: &Mutant<'_>, ours: Option<ErrorKind>, theirs: &str) -> Option<&'static str> {
    let their_error = theirs.split(' ').next().filter(|_| theirs != "ok");
    let version = ClassFile::parse(&mutant.bytes).map_or(0, |class| class.version.major);
    let refuses_name = ["Illegal class name", "Illegal method name", "Illegal field name", "has illegal signature"];
    Some(match (ours, their_error) {
        _ if ours.map(|kind| kind.to_string()).as_deref() == their_error => "the same verdict",
        (Some(_), Some(_)) => "refuses too, with another error",
        (None, _) if version < 49 && refuses_name.iter().any(|text| theirs.contains(text)) => {
            "alone refuses an old name"
        }
        (None, _) if version == 50 && theirs.contains("StackMapTable format") => "alone refuses a table of version 50",
        _ => return None,
    })
}
