//! A graph as text, for the log.

use std::fmt::{self, Display, Formatter};

use super::{Access, BlockId, End, Graph, Operation, Place, StateId, Value};
use crate::jit::passes::Cfg;
use crate::object::class_of;

impl Display for Access {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        write!(out, "{}{:?} ", if self.is_volatile { "volatile " } else { "" }, self.storage)?;
        match self.place {
            Place::Field(field) => write!(out, ".{}", field.name),
            Place::Element(_) => write!(out, "element"),
            Place::Static(address) => write!(out, "static {address:#x}"),
            Place::Raw => write!(out, "raw"),
            Place::Thread(offset) => write!(out, "thread+{offset}"),
        }
    }
}

impl Display for Operation {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        use Operation::*;
        match self {
            Constant(bits) => write!(out, "{bits}"),
            Object(cell) => write!(out, "<{}>", cell.get().map_or("null".into(), |it| class_of(it).brief_name())),
            Argument(position) => write!(out, "Argument {position}"),
            Binary(operator) => write!(out, "{operator:?}"),
            Convert(to) => write!(out, "Convert to {to:?}"),
            Test(condition, _) => write!(out, "{condition:?}"),
            Math(function) => write!(out, "{function:?}"),
            ClassWord(offset) => write!(out, "ClassWord {offset}"),
            TableEntry(index) => write!(out, "TableEntry {index}"),
            Selected(selector) => write!(out, "Selected {}", selector.method.name),
            Load(access) => write!(out, "Load {access}"),
            Store(access) => write!(out, "Store {access}"),
            Update(update) => write!(out, "{update:?}"),
            Allocate(class) => write!(out, "Allocate {}", class.brief_name()),
            Guard(truth) => write!(out, "Guard {truth}"),
            MirrorCell => out.write_str("MirrorCell"),
            Phi => out.write_str("Phi"),
            Replaced => out.write_str("Replaced"),
            Negate => out.write_str("Negate"),
            Compare(_) => out.write_str("Compare"),
            Below => out.write_str("Below"),
            Select => out.write_str("Select"),
            Length => out.write_str("Length"),
            ClassOf => out.write_str("ClassOf"),
            ClassOr => out.write_str("ClassOr"),
            IsSubtype => out.write_str("IsSubtype"),
            Fence { .. } => out.write_str("Fence"),
            Barrier => out.write_str("Barrier"),
            KeepAlive => out.write_str("KeepAlive"),
            Lock => out.write_str("Lock"),
            Unlock => out.write_str("Unlock"),
            Call(_) => out.write_str("Call"),
            Poll => out.write_str("Poll"),
        }
    }
}

impl Graph {
    fn list(&self, values: &[Value]) -> String {
        let name = |value: &Value| match self.is_constant(*value) {
            true => self[*value].operation.to_string(),
            false => format!("v{}", value.0),
        };
        format!("({})", values.iter().map(name).collect::<Vec<_>>().join(", "))
    }

    fn place(&self, state: StateId) -> String {
        format!("{}@{}", self[state].method.name, self[state].index)
    }

    fn print_block(&self, id: BlockId, out: &mut Formatter) -> fmt::Result {
        let block = &self[id];
        writeln!(out, "b{}{}, weight {:.3}:", id.0, self.list(&block.phis), block.weight)?;
        for &value in &block.nodes {
            let node = &self[value];
            write!(out, "    v{} = {} {}", value.0, node.operation, self.list(&node.inputs))?;
            node.position
                .map_or(Ok(()), |at| write!(out, " in {}+{}", self[at].method.name, self[at].bytecode_offset))?;
            node.exit.map_or(Ok(()), |state| write!(out, " else {}", self.place(state)))?;
            writeln!(out)?;
        }
        let targets: String = block.end.successors().iter().map(|target| format!(" b{}", target.0)).collect();
        let action = match block.end {
            End::Jump(..) => "jump".into(),
            End::Branch(..) => "branch".into(),
            End::Switch { .. } => "switch".into(),
            End::Return(_) => "return".into(),
            End::Unwind => "unwind".into(),
            End::Exit(state) => format!("exit to {}", self.place(state)),
        };
        writeln!(out, "    {action} {}{targets}", self.list(block.end.inputs()))
    }
}

/// It reads the heap, so the thread must be running.
impl Display for Graph {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        Cfg::of(self).order.iter().try_for_each(|block| self.print_block(*block, out))
    }
}
