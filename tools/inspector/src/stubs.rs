//! Where stubs as x86-64 listings.

use iced_x86::{Decoder, DecoderOptions, Formatter, Instruction, IntelFormatter, OpKind, SymbolResolver, SymbolResult};
use wherevm_classfile::Primitive;
use wherevm_classfile::hash::HashMap;
use wherevm_vm::generics::binding::{Binding, StubKind, Target};
use wherevm_vm::memory::low;

use crate::report::Stub;

/// The stubs that the report has mentioned so far.
#[derive(Default)]
pub struct Stubs {
    list: Vec<Stub>,
    by_binding: HashMap<u32, usize>,
}

impl Stubs {
    pub fn position_of(&mut self, binding: &Binding) -> Option<usize> {
        let stub = binding.stub()?;
        Some(*self.by_binding.entry(low::address(binding)).or_insert_with(|| {
            let (routine, kind) = (routine_name(binding), kind_name(stub.kind));
            self.list.push(Stub { routine, kind, bytes: stub.code.len(), listing: listing(stub.code) });
            self.list.len() - 1
        }))
    }

    pub fn into_list(self) -> Vec<Stub> {
        self.list
    }
}

pub fn routine_name(binding: &Binding) -> String {
    match binding.target {
        Target::Operation(of, operation) => {
            format!("{}.{}", of.map_or("reference", Primitive::keyword), operation.name())
        }
        Target::Static { .. } | Target::Instance { .. } => binding.method.to_string(),
    }
}

fn kind_name(kind: StubKind) -> &'static str {
    match kind {
        StubKind::Primitive => "primitive",
        StubKind::Direct => "direct",
        StubKind::MethodTable => "method table",
        StubKind::InterfaceTable => "interface table",
    }
}

/// Spells a jump within the stub as an offset, and one out of it as `runtime`, since addresses differ between runs.
struct Targets {
    length: u64,
}

impl SymbolResolver for Targets {
    fn symbol(&mut self, jump: &Instruction, _: u32, _: Option<u32>, address: u64, _: u32) -> Option<SymbolResult<'_>> {
        let is_jump = jump.op0_kind() == OpKind::NearBranch64;
        let name = if address < self.length { format!("+{address}") } else { "runtime".to_owned() };
        is_jump.then(|| SymbolResult::with_string(address, name))
    }
}

fn listing(code: &[u8]) -> Vec<String> {
    let mut formatter = IntelFormatter::with_options(Some(Box::new(Targets { length: code.len() as u64 })), None);
    let options = formatter.options_mut();
    options.set_space_after_operand_separator(true);
    options.set_show_branch_size(false);
    options.set_uppercase_hex(false);
    options.set_hex_prefix("0x");
    options.set_hex_suffix("");
    let lines = Decoder::new(64, code, DecoderOptions::NONE).into_iter().map(|instruction| {
        let mut line = format!("{:>4}  ", format!("+{}", instruction.ip()));
        formatter.format(&instruction, &mut line);
        line
    });
    lines.collect()
}

#[cfg(test)]
mod tests {
    use super::listing;

    #[test]
    fn jumps_name_an_offset_or_the_runtime() {
        let code = [0x48, 0x85, 0xf6, 0x0f, 0x84, 0, 0xf0, 0xff, 0xff, 0x75, 0, 0xc3];
        assert_eq!(listing(&code), ["  +0  test rsi, rsi", "  +3  je runtime", "  +9  jne +11", " +11  ret"]);
    }
}
