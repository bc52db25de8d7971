//! The VM's own output. A reader that has gone away is no reason to stop the program.

use std::fmt::Arguments;
use std::io::Write;

pub fn print_line(line: Arguments) {
    let _ = writeln!(std::io::stdout(), "{line}");
}

pub fn print_error_line(line: Arguments) {
    let _ = writeln!(std::io::stderr(), "{line}");
}
