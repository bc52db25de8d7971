//! The report for a terminal.

use std::fmt::{self, Display, Formatter, Write};

use crate::report::{Instantiation, Parameterized, Report};

/// A name from a class file, whose control characters must not reach the terminal.
struct Name<'t>(&'t str);

impl Display for Name<'_> {
    fn fmt(&self, formatter: &mut Formatter) -> fmt::Result {
        let mut shown = String::new();
        for character in self.0.chars() {
            if character.is_control() { shown.extend(character.escape_default()) } else { shown.push(character) }
        }
        formatter.pad(&shown)
    }
}

impl Display for Report {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        if self.classes.is_empty() {
            return writeln!(out, "No instantiations.");
        }
        for (position, class) in self.classes.iter().enumerate() {
            let count = class.instantiations.len();
            let shared = &class.shared_bytes;
            writeln!(
                out,
                "{}{} {}: {count} instantiation{}, {} bytes shared ({} of class file, {} of quick code)",
                if position == 0 { "" } else { "\n" },
                class.kind,
                Name(&class.name),
                if count == 1 { "" } else { "s" },
                shared.total(),
                shared.class_file,
                shared.quick_code,
            )?;
            class.instantiations.iter().try_for_each(|instantiation| self.write_ipool(out, class, instantiation))?;
        }
        for (number, stub) in self.stubs.iter().enumerate() {
            writeln!(out, "\nstub {number}: {}, {}, {} bytes", Name(&stub.routine), stub.kind, stub.bytes)?;
            stub.listing.iter().try_for_each(|line| writeln!(out, "  {line}"))?;
        }
        Ok(())
    }
}

impl Report {
    fn write_ipool(&self, out: &mut Formatter, class: &Parameterized, ipool: &Instantiation) -> fmt::Result {
        writeln!(out, "\n  {}: {} bytes of its own", Name(&ipool.name), ipool.own_bytes)?;
        for (parameter, actual) in class.parameters.iter().zip(&ipool.actuals) {
            writeln!(out, "    {} = {}", Name(parameter), Name(actual))?;
        }
        let width = class.layout.iter().map(|purpose| purpose.name.chars().count()).max().unwrap_or(0).min(60);
        for (purpose, slot) in class.layout.iter().zip(&ipool.slots) {
            let (name, content) = (Name(&purpose.name), Name(&slot.content));
            write!(out, "    {:4} {:7} {name:width$}  {content}", purpose.slot, slot.kind)?;
            if let Some(number) = slot.stub {
                write!(out, "  (stub {number}, {})", self.stubs[number].kind)?;
            }
            out.write_char('\n')?;
        }
        for code in &ipool.compiled {
            let place = code.loop_offset.map(|offset| format!(", the loop at {offset}")).unwrap_or_default();
            writeln!(out, "    compiled     {}{place}: {} bytes", Name(&code.method), code.bytes)?;
        }
        Ok(())
    }
}
