//! Building a constant pool without duplicates.

use std::borrow::Cow;

use crate::error::{FormatError, Result};
use crate::hash::HashMap;
use crate::{AccessFlags, Constant, ConstantPool, FieldType, HandleKind, MemberKind, PoolIndex, WhereRef};

/// Adds constants to a pool, each once. Adding never fails: [`PoolBuilder::finish`] reports a pool that overflowed.
#[derive(Clone, Debug, Default)]
pub struct PoolBuilder<'a> {
    pool: ConstantPool<'a>,
    texts: HashMap<Cow<'a, str>, PoolIndex>,
    others: HashMap<Constant<'a>, PoolIndex>,
    overflowed: bool,
}

impl<'a> PoolBuilder<'a> {
    /// An empty pool.
    pub fn new() -> Self {
        Self::default()
    }

    /// Continues an existing pool, whose indices stay valid.
    pub fn from_pool(pool: ConstantPool<'a>) -> Self {
        let mut builder = Self::new();
        for (index, constant) in pool.iter() {
            match constant {
                Constant::Utf8(text) => builder.texts.entry(text.clone()).or_insert(index),
                other => builder.others.entry(other.clone()).or_insert(index),
            };
        }
        Self { pool, ..builder }
    }

    /// The constants added so far.
    pub fn pool(&self) -> &ConstantPool<'a> {
        &self.pool
    }

    /// The finished pool, or an error if more was added than a pool can hold.
    pub fn finish(self) -> Result<ConstantPool<'a>> {
        if self.overflowed {
            return Err(FormatError::new("too many constants: a class holds at most 65,534"));
        }
        Ok(self.pool)
    }

    /// The index of `constant`, which is added if it is new.
    pub fn add(&mut self, constant: Constant<'a>) -> PoolIndex {
        if let Constant::Utf8(text) = &constant {
            return self.utf8(text);
        }
        if let Some(&index) = self.others.get(&constant) {
            return index;
        }
        let index = self.push(constant.clone());
        self.others.insert(constant, index);
        index
    }

    fn push(&mut self, constant: Constant<'a>) -> PoolIndex {
        let index = self.pool.count();
        let end = index + 1 + usize::from(constant.takes_two_slots());
        if end > usize::from(u16::MAX) {
            self.overflowed = true;
            return PoolIndex(u16::MAX);
        }
        self.pool.entries.push(constant);
        self.pool.entries.resize(end, Constant::Unusable);
        PoolIndex(index as u16)
    }

    /// A `CONSTANT_Utf8`, from pool text.
    pub fn utf8(&mut self, text: &str) -> PoolIndex {
        if let Some(&index) = self.texts.get(text) {
            return index;
        }
        let index = self.push(Constant::Utf8(Cow::Owned(text.to_owned())));
        self.texts.insert(Cow::Owned(text.to_owned()), index);
        index
    }

    /// A `CONSTANT_Integer`.
    pub fn integer(&mut self, value: i32) -> PoolIndex {
        self.add(Constant::Integer(value))
    }

    /// A `CONSTANT_Float`.
    pub fn float(&mut self, value: f32) -> PoolIndex {
        self.add(Constant::Float(value.to_bits()))
    }

    /// A `CONSTANT_Long`.
    pub fn long(&mut self, value: i64) -> PoolIndex {
        self.add(Constant::Long(value))
    }

    /// A `CONSTANT_Double`.
    pub fn double(&mut self, value: f64) -> PoolIndex {
        self.add(Constant::Double(value.to_bits()))
    }

    /// A `CONSTANT_String`, from pool text.
    pub fn string(&mut self, text: &str) -> PoolIndex {
        let text = self.utf8(text);
        self.add(Constant::String(text))
    }

    /// A `CONSTANT_Class`, from a plain name or the signature of an array, an instantiation or a parameter.
    pub fn class(&mut self, name: &str) -> PoolIndex {
        let name = self.utf8(name);
        self.add(Constant::Class(name))
    }

    /// A `CONSTANT_Class` for a type that is not primitive.
    pub fn class_type(&mut self, class: &FieldType) -> PoolIndex {
        self.class(&class.class_name())
    }

    /// A `CONSTANT_NameAndType`.
    pub fn name_and_type(&mut self, name: &str, descriptor: &str) -> PoolIndex {
        let (name, descriptor) = (self.utf8(name), self.utf8(descriptor));
        self.add(Constant::NameAndType { name, descriptor })
    }

    /// A field or method reference.
    pub fn member(&mut self, kind: MemberKind, class: &str, name: &str, descriptor: &str) -> PoolIndex {
        let (class, name_and_type) = (self.class(class), self.name_and_type(name, descriptor));
        self.add(Constant::Member { kind, class, name_and_type })
    }

    /// A `CONSTANT_MethodInst`; `actuals` holds one field type after another.
    pub fn method_inst(&mut self, method: PoolIndex, actuals: &str) -> PoolIndex {
        let actuals = self.utf8(actuals);
        self.add(Constant::MethodInst { method, actuals })
    }

    /// A `CONSTANT_WhereRef`.
    pub fn where_ref(&mut self, clause: WhereRef<'_>) -> PoolIndex {
        let name_and_type = self.name_and_type(clause.name, clause.descriptor);
        let access = if clause.is_static { AccessFlags::STATIC } else { AccessFlags::NONE };
        self.add(Constant::WhereRef { parameter: clause.parameter, name_and_type, access })
    }

    /// A `CONSTANT_MethodHandle`.
    pub fn method_handle(&mut self, kind: HandleKind, reference: PoolIndex) -> PoolIndex {
        self.add(Constant::MethodHandle { kind, reference })
    }

    /// A `CONSTANT_MethodType`.
    pub fn method_type(&mut self, descriptor: &str) -> PoolIndex {
        let descriptor = self.utf8(descriptor);
        self.add(Constant::MethodType(descriptor))
    }

    /// A `CONSTANT_Dynamic`; `bootstrap` indexes the `BootstrapMethods` attribute.
    pub fn dynamic(&mut self, bootstrap: u16, name: &str, descriptor: &str) -> PoolIndex {
        let name_and_type = self.name_and_type(name, descriptor);
        self.add(Constant::Dynamic { bootstrap, name_and_type })
    }

    /// A `CONSTANT_InvokeDynamic`; `bootstrap` indexes the `BootstrapMethods` attribute.
    pub fn invoke_dynamic(&mut self, bootstrap: u16, name: &str, descriptor: &str) -> PoolIndex {
        let name_and_type = self.name_and_type(name, descriptor);
        self.add(Constant::InvokeDynamic { bootstrap, name_and_type })
    }
}
