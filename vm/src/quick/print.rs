//! Quick code as text.

use super::QuickCode;
use super::ops::{Op, Role, Wide};

impl QuickCode {
    /// One instruction in its present form, such as `r3 = Binary.Add.Int r1, r2`.
    pub fn describe(&self, index: usize) -> String {
        let (site, instruction) = (&self.sites[index], &self.instructions[index]);
        let current = instruction.op();
        let op = if current == Op::Unresolved { site.op } else { current };

        let mut operands: Vec<String> = self.inputs(index).map(|register| format!("r{}", register.0)).collect();
        if op.roles()[1] == Role::Small {
            operands.push((instruction.operand(1) as i16).to_string());
        }
        match op.wide_operand() {
            Wide::Unused => {}
            Wide::Immediate => operands.push((instruction.wide() as i32).to_string()),
            Wide::UpperHalf => operands.push(format!("{:#x}", instruction.wide_constant())),
            Wide::Target | Wide::SwitchTable => operands.extend(self.jump_targets(index).map(|to| format!("@{to}"))),
            Wide::Resolved if current == Op::Unresolved => operands.push(format!("unresolved #{}", site.constant)),
            Wide::Resolved => operands.push(format!("[{:#x}]", instruction.wide())),
        }
        let output = self.output(index).map(|register| format!("r{} = ", register.0)).unwrap_or_default();
        format!("{output}{} {}", op.mnemonic(), operands.join(", ")).trim_end().to_owned()
    }
}
