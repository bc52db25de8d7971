//! Keeping apart the members that translation would otherwise merge.

use wherevm_classfile::{FieldType, signature};

use crate::Result;
use crate::program::{Class, Declaration, Program};

/// The type of the arguments, always null, that tell two constructors apart.
pub const PADDING: &str = "java/lang/Void";

/// How many arguments of padding a constructor needs, given what the arguments of each constructor become. One whose
/// descriptor is ordinary needs none.
pub fn padding<'p>(
    constructor: Declaration<'p>,
    arguments: impl Fn(Declaration<'p>) -> Result<Vec<FieldType>>,
) -> Result<usize> {
    let rank = |method: Declaration<'p>| (signature::is_extended(method.descriptor()), method.index);
    let (own, mut count) = (arguments(constructor)?, 0);
    for other in Declaration::methods_of(constructor.file) {
        if other.name() == "<init>" && rank(other) < rank(constructor) && arguments(other)? == own {
            count += 1;
        }
    }
    Ok(count)
}

/// A field's name, which is numbered if only its type tells it from another of its class.
pub fn field_name(Declaration { file, index }: Declaration<'_>) -> Result<String> {
    let field = &file.fields[index];
    let name = file.pool.utf8(field.name)?;
    let has_namesake = file.fields.iter().filter(|other| file.spells(other.name, name)).count() > 1;
    let is_changed = signature::is_extended(file.pool.utf8(field.descriptor)?);
    Ok(if has_namesake && is_changed { format!("{name}${index}") } else { name.to_owned() })
}

/// Whether a reference through `named` might find another field than `field` once their types are translated.
pub fn may_be_hidden<'p>(program: &Program<'p>, named: Class<'p>, field: Declaration<'p>) -> Result<bool> {
    let name = field.file.pool.utf8(field.file.fields[field.index].name)?;
    let has_namesake = |file: Class<'p>| file.fields.iter().any(|other| file.spells(other.name, name));
    Ok(program
        .ancestors(named)?
        .iter()
        .any(|ancestor| !std::ptr::eq(ancestor.file, field.file) && has_namesake(ancestor.file)))
}
