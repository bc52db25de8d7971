//! The last step of lowering: giving the drafts their addresses and handlers.

use std::sync::OnceLock;

use super::blocks::BlockId;
use super::{Draft, Lowering};
use crate::generics::ipool;
use crate::memory::low;
use crate::quick::instruction::{Instruction, Register, SwitchCase, SwitchTable};
use crate::quick::ops::{Op, Role, Wide};
use crate::quick::variants::{Dispatch, Kind};
use crate::quick::{IpoolSource, QuickCode};

impl Lowering<'_> {
    pub(super) fn assemble(mut self, arguments: Box<[Kind]>) -> QuickCode {
        let mut sites = Vec::with_capacity(self.drafts.len() * 3 / 2);
        let mut indices = Vec::with_capacity(self.drafts.len());
        for draft in &self.drafts {
            indices.push(sites.len() as u32);
            sites.extend(std::iter::repeat_n(draft.site, draft.site.op.length()));
        }
        let instructions = low::slice(sites.len(), |_| Instruction::default());
        let index_of = |block: BlockId| indices[self.blocks[block.0 as usize].start.expect("every block is lowered")];
        let address_of = |block: BlockId| low::address(&instructions[index_of(block) as usize]);

        for (draft, &index) in self.drafts.iter().zip(&indices) {
            let Draft { site, operands, wide, tail } = draft;
            let wide = match site.op.wide_operand() {
                Wide::Target => address_of(BlockId(*wide)),
                Wide::SwitchTable => switch_table(&self.switches[*wide as usize], address_of),
                _ => *wide,
            };
            let instruction = &instructions[index as usize];
            instruction.initialize(*operands, wide, tail);
            instruction.rewrite(if site.constant == 0 { site.op } else { Op::Unresolved });
        }
        for catch in self.catch_lists.iter_mut().flatten() {
            catch.target = index_of(BlockId(catch.target));
        }

        let (ipool_source, keeps_receiver) = self.ipool_needs();
        QuickCode {
            instructions,
            sites: sites.into(),
            catch_register: self.temporaries.first().copied().unwrap_or(Register(0)),
            catch_lists: self.catch_lists.into(),
            arguments,
            register_count: self.register_count,
            ipool_source,
            keeps_receiver,
            flow: OnceLock::new(),
            events: OnceLock::new(),
        }
    }

    /// How the frame gets its ipool, and whether the receiver stands in for it.
    fn ipool_needs(&self) -> (IpoolSource, bool) {
        if !self.method.is_in_parameterized_scope() {
            return (IpoolSource::None, false);
        }
        let source = ipool::source_for(self.method);
        let reads_ipool = |draft: &Draft| {
            matches!(
                draft.site.op,
                Op::LoadSlot { .. } | Op::PassSlot | Op::AssertClauses | Op::Call { dispatch: Dispatch::Where, .. }
            )
        };
        let overwrites_receiver = |draft: &Draft| draft.site.op.roles()[0] == Role::Out && draft.operands[0] == 0;
        if self.method.is_static()
            || self.method.is_generic()
            || self.drafts.iter().any(|draft| reads_ipool(draft) || overwrites_receiver(draft))
        {
            return (source, false);
        }
        (IpoolSource::None, true)
    }
}

/// The default is the last of the cases.
fn switch_table(cases: &[(i32, BlockId)], address_of: impl Fn(BlockId) -> u32) -> u32 {
    let mut cases: Vec<_> = cases.iter().map(|&(key, block)| SwitchCase { key, target: address_of(block) }).collect();
    let default = cases.pop().expect("a switch has a default").target;
    low::address(SwitchTable::new(default, &cases))
}
