//! A method's bytecode beside its quick code.

use wherevm_assembler::instruction_text;
use wherevm_classfile::instruction::instructions;
use wherevm_vm::class::Method;
use wherevm_vm::quick::QuickCode;

use crate::report::{Bytecode, MethodCode, QuickInstruction};
use crate::slots::Layout;

pub fn side_by_side(method: &Method, quick: &QuickCode, layout: &Layout) -> MethodCode {
    let file = method.definition().file;
    let bytecode = method.bytecode().map(|code| code.bytecode).unwrap_or_default();
    let rows = instructions(&bytecode, &file.pool).map_while(Result::ok).map(|decoded| {
        let text = instruction_text(file, method.info(), &decoded).unwrap_or_else(|error| error.to_string());
        Bytecode { offset: decoded.offset, text, quick: Vec::new() }
    });
    let mut code: Vec<_> = rows.collect();
    for index in quick.indices() {
        let offset = u32::from(quick.sites[index].bytecode_offset);
        let row = code.partition_point(|row| row.offset <= offset).saturating_sub(1);
        if let Some(row) = code.get_mut(row) {
            row.quick.push(QuickInstruction { index, text: quick.describe(index), slot: layout.used_by(quick, index) });
        }
    }
    MethodCode { name: method.to_string(), code }
}
