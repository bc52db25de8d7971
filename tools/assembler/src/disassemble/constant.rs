//! The spelling of constants, member references and where clauses.

use wherevm_classfile::{AccessFlags, ClassFile, Constant, FormatError, Method, Opcode, PoolIndex, signature};

use super::Result;
use crate::flags;
use crate::lexer::{is_word, quote, spell};
use crate::operands::{FRAME_TYPES, Form, Operand, handle_word, is_wide_value};
use crate::parameters::Scope;

/// Spells constants as seen from a class, or from one of its methods.
pub struct Speller<'c> {
    pub class: &'c ClassFile<'c>,
    pub scope: Scope<'c>,
}

/// `name(arguments)result` or `name:type`, if that reads back.
fn joined(name: &str, descriptor: &str, scope: &Scope<'_>) -> Option<String> {
    let separator = if descriptor.starts_with('(') { "" } else { ":" };
    let text = format!("{name}{separator}{}", scope.to_names(descriptor)?);
    (is_word(&text) && !name.contains(['(', ':', '.'])).then_some(text)
}

impl<'c> Speller<'c> {
    pub fn new(class: &'c ClassFile<'c>, method: Option<&Method<'_>>) -> Self {
        Self { class, scope: Scope(class.parameter_names(method)) }
    }

    /// The operand of an instruction that has a pool index.
    pub fn operand(&self, opcode: Opcode, index: PoolIndex) -> Result<String> {
        match (Operand::of(opcode), self.class.pool.get(index)) {
            (Operand::Value, _) if !(opcode == Opcode::Ldc && is_wide_value(&self.class.pool, index)) => {
                self.constant(index)
            }
            (Operand::Class, Constant::Class(_)) => self.class_constant(index),
            (Operand::Member, Constant::Member { .. } | Constant::MethodInst { .. }) => self.member(opcode, index),
            (Operand::Clause { .. }, Constant::WhereRef { access, .. })
                if access.without(AccessFlags::STATIC).0 == 0 =>
            {
                self.clause(index, AccessFlags::STATIC)
            }
            (Operand::CallSite, Constant::InvokeDynamic { .. }) => self.dynamic(index),
            _ => Ok(format!("constant {}", self.constant(index)?)),
        }
    }

    pub fn constant(&self, index: PoolIndex) -> Result<String> {
        let pool = &self.class.pool;
        Ok(match *pool.get(index) {
            Constant::Integer(value) => value.to_string(),
            Constant::Long(value) => format!("{value}L"),
            Constant::Float(bits) if f32::from_bits(bits).is_nan() => format!("floatbits {bits:#x}"),
            Constant::Float(bits) => format!("{:?}F", f32::from_bits(bits)),
            Constant::Double(bits) if f64::from_bits(bits).is_nan() => format!("doublebits {bits:#x}"),
            Constant::Double(bits) => format!("{:?}D", f64::from_bits(bits)),
            Constant::String(text) => quote(pool.utf8(text)?),
            Constant::Utf8(ref text) => format!("utf8 {}", quote(text)),
            Constant::Class(_) => format!("class {}", self.class_constant(index)?),
            Constant::MethodType(descriptor) => format!("methodtype {}", self.descriptor(pool.utf8(descriptor)?)),
            Constant::MethodHandle { kind, reference } => {
                let (word, opcode) = handle_word(kind);
                format!("handle {word} {}", self.member(opcode, reference)?)
            }
            Constant::Dynamic { .. } => format!("dynamic {}", self.dynamic(index)?),
            Constant::Member { .. } | Constant::MethodInst { .. } => {
                format!("member {}", self.member(Opcode::Nop, index)?)
            }
            Constant::WhereRef { .. } => format!("where {}", self.clause(index, AccessFlags::NONE)?),
            _ => return Err(FormatError::new(format_args!("constant {index} is missing or cannot be an operand"))),
        })
    }

    pub fn descriptor(&self, descriptor: &str) -> String {
        self.scope.to_names(descriptor).filter(|text| is_word(text)).unwrap_or_else(|| quote(descriptor))
    }

    pub fn class_constant(&self, index: PoolIndex) -> Result<String> {
        let name = self.class.pool.class_name(index)?;
        let is_keyword =
            matches!(name, "constant" | "uninitialized") || FRAME_TYPES.iter().any(|entry| entry.1 == name);
        Ok(match signature::is_plain_name(name) {
            true if is_keyword => quote(name),
            true => spell(name),
            false => self.descriptor(name),
        })
    }

    pub fn name_and_descriptor(&self, name: &str, descriptor: &str) -> String {
        joined(name, descriptor, &self.scope).unwrap_or_else(|| format!("{} {}", quote(name), quote(descriptor)))
    }

    fn dynamic(&self, index: PoolIndex) -> Result<String> {
        let (bootstrap, name, descriptor) = self.class.pool.dynamic(index)?;
        Ok(format!("{} B{bootstrap}", self.name_and_descriptor(name, descriptor)))
    }

    /// A `WhereRef`, without the flags that are `implied`.
    pub fn clause(&self, index: PoolIndex, implied: AccessFlags) -> Result<String> {
        let clause = self.class.pool.where_ref(index)?;
        let mut words = match self.class.pool.get(index) {
            Constant::WhereRef { access, .. } => flags::CLAUSE.words(access.without(implied).0),
            _ => Vec::new(),
        };
        words.push(match joined(clause.name, clause.descriptor, &self.scope) {
            Some(member) => format!("{}.{member}", self.scope.name_of(clause.parameter)),
            None => format!("\"{}\" {} {}", clause.parameter, quote(clause.name), quote(clause.descriptor)),
        });
        Ok(words.join(" "))
    }

    fn member(&self, opcode: Opcode, index: PoolIndex) -> Result<String> {
        let member = self.class.pool.member_ref(index)?;
        let form = Form::of(member.kind);
        if form.kind(!member.descriptor.starts_with('(')) != member.kind {
            return Err(FormatError::new(format_args!("constant {index} has the wrong kind of descriptor")));
        }
        let unusual = Form::WORDS.iter().filter(|entry| entry.0 == form && form != Form::usual(opcode, member.class));
        let mut words: Vec<String> = unusual.map(|entry| entry.1.to_owned()).collect();
        // Of the class that a reference names, only this one's parameter names are at hand.
        let is_own = signature::base_name(member.class) == self.class.name();
        let scope = Scope(if is_own { self.class.parameter_names(None) } else { Vec::new() });
        let class = self.class_constant(member.class_index)?;
        words.push(match joined(member.name, member.descriptor, &scope) {
            Some(rest) if !class.contains(['"', '.']) => format!("{class}.{rest}"),
            _ => [member.class, member.name, member.descriptor].map(quote).join(" "),
        });
        words.extend(member.method_actuals.map(|actuals| format!("with {}", self.descriptor(actuals))));
        Ok(words.join(" "))
    }
}
