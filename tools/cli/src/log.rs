//! Prints the `tracing` events that `WHEREVM_LOG` selects.

use tracing::Level;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::prelude::*;

use crate::report::Failure;

const VARIABLE: &str = "WHEREVM_LOG";

/// The `target:` of each kind of event.
const TARGETS: &[&str] = &["load", "verify", "instantiate", "bind", "quicken", "compile", "exit", "graph"];

/// Installs a subscriber if the variable is set. Without one, an event costs a single comparison.
pub fn start() -> Result<(), Failure> {
    let Some(setting) = std::env::var_os(VARIABLE).filter(|setting| !setting.is_empty()) else { return Ok(()) };
    let selection = select(&setting.to_string_lossy())?;
    let printer = tracing_subscriber::fmt()
        .with_max_level(Level::TRACE)
        .with_writer(std::io::stderr)
        .log_internal_errors(false)
        .without_time()
        .with_level(false)
        .finish();
    Ok(tracing::subscriber::set_global_default(printer.with(selection))?)
}

fn select(setting: &str) -> Result<Targets, String> {
    let mut names = setting.split(',').map(str::trim).filter(|name| !name.is_empty());
    names.try_fold(Targets::new(), |selection, name| match name {
        "all" => Ok(selection.with_default(Level::TRACE)),
        _ if TARGETS.contains(&name) => Ok(selection.with_target(name, Level::TRACE)),
        _ => Err(format!("{VARIABLE} names `{name}`, which is not one of {} or all", TARGETS.join(", "))),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn selects_by_target() {
        let selection = select("instantiate, bind").unwrap();
        assert!(selection.would_enable("bind", &Level::DEBUG));
        assert!(!selection.would_enable("load", &Level::INFO));
        assert!(select("all").unwrap().would_enable("load", &Level::TRACE));
    }

    #[test]
    fn refuses_an_unknown_target() {
        assert!(select("bind,lod").unwrap_err().contains("`lod`"));
    }
}
