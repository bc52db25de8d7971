//! Whatever parses is written back as the same class, and can be checked and disassembled.

#![no_main]

use wherevm_classfile::ClassFile;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(class) = ClassFile::parse(bytes) else { return };
    assert_eq!(ClassFile::parse(&class.to_bytes().unwrap()).unwrap(), class);
    let _ = (class.check_format(), wherevm_assembler::disassemble(&class));
});
