//! Any text is assembled or refused, and so is the disassembly of what it gave.

#![no_main]

use wherevm_assembler::{assemble, decode, disassemble};
use wherevm_classfile::ClassFile;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for class in decode(bytes).and_then(|text| assemble(&text)).unwrap_or_default() {
        if let Ok(Ok(text)) = ClassFile::parse(&class.bytes).map(|class| disassemble(&class)) {
            let _ = assemble(&text);
        }
    }
});
