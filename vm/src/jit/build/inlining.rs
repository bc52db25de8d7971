//! Which callees are built in place of their calls, and building them.

use super::outline::counts;
use super::{Builder, Ended, Surroundings};
use crate::class::Method;
use crate::generics::ipool::Ipool;
use crate::jit::ir::{Resumption, Value};
use crate::jit::trust::compilable_code;
use crate::jit::unit::result_kind;
use crate::quick::QuickCode;
use crate::quick::instruction::Register;
use crate::quick::ops::Op;
use crate::quick::variants::Kind;
use crate::reflect::marks::Mark;

/// Sizes count the instructions that have run. A callee this small is no larger than the call.
const TRIVIAL_SIZE: usize = 5;
/// The largest callee for a call that is made about once each time that the compiled code is entered.
const WARM_SIZE: usize = 40;
/// The largest callee for a call in a loop.
const HOT_SIZE: usize = 120;
const WARM_WEIGHT: f32 = 0.2;
const HOT_WEIGHT: f32 = 4.0;

/// Past this many nodes a graph takes only trivial callees, and past the next number not even those.
const NODE_BUDGET: usize = 1500;
const MAX_NODES: usize = 5000;
const MAX_DEPTH: usize = 12;
/// For the library's `@ForceInline` chains.
const MAX_FORCED_DEPTH: usize = 40;
/// How often one method may be active at once, which unrolls recursion.
const MAX_RECURSION: usize = 2;
/// An exit builds the frames of all inlined methods without a check of the stack.
const MAX_FRAME_SIZE: u32 = 2 << 10;

impl Builder<'_> {
    pub(super) fn would_inline(&self, callee: &'static Method) -> bool {
        let Some(code) = compilable_code(callee) else { return false };
        let (active, nodes) = (&self.compilation.active, self.compilation.graph.nodes.len());
        let recursion = active.iter().filter(|method| **method == callee).count();
        if nodes > MAX_NODES || active.len() > MAX_FORCED_DEPTH || callee.frame_size() > MAX_FRAME_SIZE {
            return false;
        }
        if callee.is_marked(Mark::ForceInline) || callee.is_marked(Mark::LambdaForm) {
            return true;
        }
        let limit = match self.path.weight {
            _ if active.len() > MAX_DEPTH || recursion >= MAX_RECURSION => return false,
            _ if nodes > NODE_BUDGET => TRIVIAL_SIZE,
            HOT_WEIGHT.. => HOT_SIZE,
            WARM_WEIGHT.. => WARM_SIZE,
            _ => TRIVIAL_SIZE,
        };
        fits(code, limit) && !callee.is_marked(Mark::DontInline)
    }

    /// Whether a callee takes and gives the kinds of values that the present call does. On a path that cannot run,
    /// behind a check that has yet to fail, it may be of another instantiation.
    pub(super) fn kinds_agree(
        &self,
        callee: &'static Method,
        ipool: Option<&'static Ipool>,
        arguments: &[Value],
    ) -> bool {
        let mut pairs = callee.quick_code().arguments.iter().zip(arguments);
        let (wanted, given) = (self.result_kind(), result_kind(callee, ipool));
        pairs.all(|(kind, argument)| kind.closed(ipool) == self.node(*argument).kind)
            && (wanted == Kind::Void || wanted == given)
    }

    pub(super) fn inline(
        &mut self,
        callee: &'static Method,
        ipool: Option<&'static Ipool>,
        arguments: &[Value],
    ) -> Ended {
        let (code, next, handlers_need) = (self.code, self.index + 2, self.handlers_need());
        let output = code.output(self.index);
        let outlives_call =
            |register| handlers_need(register) || (Some(register) != output && code.flow().is_live(next, register));
        let caller = Surroundings {
            state: Some(self.new_state(Resumption::Execute, outlives_call)),
            position: Some(self.position()),
            escape: self.escape(),
        };
        let mut path = self.take_path();
        let registers = std::mem::take(&mut path.registers);

        let mut inner = Builder::new(self.compilation, callee, ipool, 0, caller, path);
        // A linked call may pass more than the callee declares.
        for (register, argument) in (0..inner.code.arguments.len() as u16).map(Register).zip(arguments) {
            inner.path.set(register, *argument);
        }
        inner.run();
        let Builder { returns, throws, .. } = inner;

        for (arrivals, has_thrown) in [(returns, false), (throws, true)] {
            for (path, value) in arrivals {
                self.path = path;
                self.path.registers.clone_from(&registers);
                match value.filter(|_| has_thrown) {
                    Some(exception) => self.throw(exception),
                    None => self.finish_call(value),
                };
            }
        }
        Ended
    }
}

/// Whether at most `limit` instructions lie on paths that have been taken. A call counts double.
fn fits(code: &QuickCode, limit: usize) -> bool {
    let (mut is_visited, mut pending, mut size) = (vec![false; code.sites.len()], vec![0], 0);
    while let Some(index) = pending.pop() {
        let op = code.instructions[index].op();
        if std::mem::replace(&mut is_visited[index], true) || op == Op::Unresolved {
            continue;
        }
        size += op.length();
        if size > limit {
            return false;
        }
        let is_branch = matches!(op, Op::If { .. } | Op::IfImmediate { .. });
        let [taken, not_taken] = if is_branch { counts(code, index) } else { [1.0; 2] };
        pending.extend(code.jump_targets(index).filter(|_| taken > 0.0 || not_taken == 0.0));
        pending.extend((op.falls_through() && (not_taken > 0.0 || taken == 0.0)).then(|| index + op.length()));
    }
    true
}
