//! From text to class files.

mod attribute;
mod class;
mod code;
mod constant;
mod outline;

use wherevm_classfile::hash::{HashMap, HashSet};
use wherevm_classfile::{Constant, ConstantPool, PoolBuilder, PoolIndex};

use self::outline::ClassOutline;
use crate::error::{Position, Result};
use crate::lexer;
use crate::parameters::Scope;

/// One class of an assembled file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AssembledClass {
    /// The internal name, as written. It need not be a legal one.
    pub name: String,
    /// The class file.
    pub bytes: Vec<u8>,
}

/// Assembles every class in `text`, in order. There is at least one.
pub fn assemble(text: &str) -> Result<Vec<AssembledClass>> {
    let statements = lexer::statements(text)?;
    let outlines = outline::classes(&statements)?;
    if outlines.is_empty() {
        return Err(Position::START.error("there is no `.class` in the file"));
    }
    let mut file = HashMap::default();
    for outline in &outlines {
        if file.insert(&*outline.name.text, outline).is_some() {
            return Err(outline.name.position.error(format_args!("class {} is defined twice", outline.name.text)));
        }
    }
    outlines.iter().map(|outline| assemble_class(outline, &file)).collect()
}

/// The classes of the file, by name.
type File<'t> = HashMap<&'t str, &'t ClassOutline<'t>>;

/// The state of assembling one class.
struct Assembler<'t> {
    file: &'t File<'t>,
    class: &'t ClassOutline<'t>,
    scope: Scope<'t>,
    pool: PoolBuilder<'static>,
    /// The operands of `ldc`, which would rather have indices below 256.
    loaded: HashSet<PoolIndex>,
}

fn assemble_class<'t>(class: &'t ClassOutline<'t>, file: &'t File<'t>) -> Result<AssembledClass> {
    let start = |pool| Assembler { file, class, scope: Scope::default(), pool, loaded: HashSet::default() };
    let mut first = start(PoolBuilder::new());
    let mut bytes = first.class_file();
    if first.loaded.iter().any(|index| index.0 > u8::MAX.into()) {
        // A second pass keeps each `ldc` short, so that disassembled code keeps its offsets.
        bytes = start(reordered(first.pool.pool(), &first.loaded)).class_file();
    }
    Ok(AssembledClass { name: class.name.text.to_string(), bytes: bytes? })
}

/// The same constants, with those in `front` first.
fn reordered(pool: &ConstantPool<'static>, front: &HashSet<PoolIndex>) -> PoolBuilder<'static> {
    let mut order: Vec<_> = pool.iter().collect();
    order.sort_by_key(|(index, _)| !front.contains(index));
    let mut moved = HashMap::default();
    let mut next = 1;
    for (index, constant) in &order {
        moved.insert(*index, PoolIndex(next));
        next += 1 + u16::from(constant.takes_two_slots());
    }
    let mut builder = PoolBuilder::new();
    for (_, constant) in order {
        let mut constant = constant.clone();
        for operand in operands_of(&mut constant) {
            *operand = moved.get(operand).copied().unwrap_or(*operand);
        }
        builder.add(constant);
    }
    builder
}

/// The indices of the other constants that `constant` refers to.
pub fn operands_of<'c>(constant: &'c mut Constant<'_>) -> Vec<&'c mut PoolIndex> {
    use Constant::*;
    match constant {
        Unusable | Utf8(_) | Integer(_) | Float(_) | Long(_) | Double(_) => Vec::new(),
        Class(only) | String(only) | MethodType(only) | Module(only) | Package(only) => vec![only],
        MethodHandle { reference, .. } => vec![reference],
        Dynamic { name_and_type, .. } | InvokeDynamic { name_and_type, .. } | WhereRef { name_and_type, .. } => {
            vec![name_and_type]
        }
        Member { class: first, name_and_type: second, .. }
        | NameAndType { name: first, descriptor: second }
        | MethodInst { method: first, actuals: second } => vec![first, second],
    }
}
