//! The casts, boxing and widening between an interface's method and a lambda's body.

use wherevm_classfile::{Opcode, Primitive};

use crate::class::generate::Body;

pub fn primitive(descriptor: &str) -> Option<Primitive> {
    Primitive::from_descriptor(descriptor.as_bytes()[0])
}

/// The name by which a `CONSTANT_Class` calls a reference type.
fn class_name(descriptor: &str) -> &str {
    descriptor.strip_prefix('L').and_then(|rest| rest.strip_suffix(';')).unwrap_or(descriptor)
}

/// The primitive whose wrapper this type is.
pub fn wrapped(descriptor: &str) -> Option<Primitive> {
    Primitive::ALL.into_iter().find(|primitive| primitive.wrapper() == class_name(descriptor))
}

impl Body<'_> {
    /// Converts the value on the stack, for types that are known to adapt.
    pub(super) fn convert(&mut self, from: &str, to: &str) {
        match (primitive(from), primitive(to)) {
            _ if from == to => {}
            (Some(from), Some(to)) => self.widen(from, to),
            (Some(from), None) => self.box_value(from),
            (None, Some(to)) => self.unbox(from, to),
            (None, None) if to == "Ljava/lang/Object;" => {}
            (None, None) => _ = self.with_class(Opcode::Checkcast, class_name(to)),
        }
    }

    fn widen(&mut self, from: Primitive, to: Primitive) {
        use Primitive::*;
        match (from, to) {
            _ if from == to => self,
            (Float, _) => self.op(Opcode::F2d),
            (Long, Float) => self.op(Opcode::L2f),
            (Long, _) => self.op(Opcode::L2d),
            (_, Long) => self.op(Opcode::I2l),
            (_, Float) => self.op(Opcode::I2f),
            (_, Double) => self.op(Opcode::I2d),
            _ => self,
        };
    }

    fn unbox(&mut self, from: &str, to: Primitive) {
        let held = wrapped(from).unwrap_or(to);
        let is_number = !matches!(held, Primitive::Boolean | Primitive::Char);
        let class = if is_number && wrapped(from).is_none() { "java/lang/Number" } else { held.wrapper() };
        self.convert(from, &format!("L{class};"));
        self.call_virtual(class, &format!("{}Value", held.keyword()), &format!("(){}", held.descriptor()));
        self.widen(held, to);
    }
}
