//! Any source is parsed, and its diagnostics can be shown.

#![no_main]

use wherevm_compiler::diagnostic::{Diagnostics, render};
use wherevm_compiler::source::{Charset, Sources, decode};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(text) = decode(bytes, Charset::default()) else { return };
    let (sources, diagnostics, arena) = (Sources::default(), Diagnostics::default(), bumpalo::Bump::new());
    wherevm_compiler::syntax::parse(&sources.add("Fuzz.pj".into(), text).unwrap(), &arena, &diagnostics);
    render(diagnostics.take_since(0), &sources, false);
});
