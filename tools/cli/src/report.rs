//! How a subcommand's result becomes a message and an exit status.

use std::error::Error;
use std::io::{self, Write};
use std::process::ExitCode;

/// Why a subcommand stopped. Any error, and any `String`, converts to it through `?`.
pub type Failure = Box<dyn Error>;

/// What a subcommand returns: the status to exit with, or a failure that is still to be reported.
///
/// Print with `writeln!(io::stdout(), ...)?`, never `println!`, which panics when the reader has gone.
pub type Outcome = Result<ExitCode, Failure>;

/// Reports a failure, if there is one, and gives the status to exit with.
pub fn exit_status(outcome: Outcome) -> ExitCode {
    match outcome {
        Ok(status) => status,
        Err(failure) if is_closed_pipe(&*failure) => ExitCode::SUCCESS,
        Err(failure) => {
            error(&failure);
            ExitCode::FAILURE
        }
    }
}

/// Prints one error on stderr, for a subcommand that goes on to its next input.
pub fn error(message: &dyn std::fmt::Display) {
    // With stderr gone there is nobody left to tell.
    let _ = writeln!(io::stderr(), "error: {message}");
}

fn is_closed_pipe(failure: &(dyn Error + 'static)) -> bool {
    std::iter::successors(Some(failure), |&error| error.source())
        .filter_map(|error| error.downcast_ref::<io::Error>())
        .any(|error| error.kind() == io::ErrorKind::BrokenPipe)
}
