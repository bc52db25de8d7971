//! Compares two class files up to the numbering of constants, without the disassembler's text.

use wherevm_assembler::layout;
use wherevm_classfile::attribute::{BootstrapMethods, LineNumberTable, ParameterConstraint};
use wherevm_classfile::instruction::instructions;
use wherevm_classfile::opcode::Operands;
use wherevm_classfile::stack_map::{FrameChange, StackMapTable, VerificationType};
use wherevm_classfile::{Attribute, Attributes, ClassFile, Code, Constant, ConstantPool, ParameterInfo, PoolIndex};

/// A class's content as bytes in which each pool index is replaced by the constant itself.
pub fn canonical(class: &ClassFile<'_>) -> Vec<u8> {
    let mut form = Form { pool: &class.pool, bytes: Vec::new() };
    form.numbers(&[class.version.major, class.version.minor, class.access.0]);
    form.constants(&[class.this_class, class.super_class.unwrap_or_default()]);
    form.constants(&class.interfaces);
    form.parameters(&class.parameters, &class.constraints().unwrap());
    form.attributes(&class.attributes);
    for field in &class.fields {
        form.numbers(&[field.access.0]);
        form.constants(&[field.name, field.descriptor]);
        form.attributes(&field.attributes);
    }
    for method in &class.methods {
        form.numbers(&[method.access.0]);
        form.constants(&[method.name, method.descriptor]);
        form.parameters(&method.parameters, &method.constraints(&class.pool).unwrap());
        form.attributes(&method.attributes);
    }
    form.bytes
}

struct Form<'p> {
    pool: &'p ConstantPool<'p>,
    bytes: Vec<u8>,
}

impl Form<'_> {
    fn numbers(&mut self, numbers: &[u16]) {
        self.bytes.extend(numbers.iter().flat_map(|number| number.to_be_bytes()));
    }

    fn constants(&mut self, indices: &[PoolIndex]) {
        self.numbers(&[indices.len() as u16]);
        indices.iter().for_each(|&index| self.constant(index));
    }

    fn constant(&mut self, index: PoolIndex) {
        use Constant::*;
        let constant = self.pool.get(index);
        self.bytes.push(constant.tag());
        match *constant {
            Utf8(ref text) => self.bytes.extend(text.bytes().chain([0xFF])),
            Unusable | Integer(_) | Float(_) | Long(_) | Double(_) => {
                self.bytes.extend(format!("{constant:?}").bytes())
            }
            Class(only) | String(only) | MethodType(only) | Module(only) | Package(only) => self.constant(only),
            Member { class: first, name_and_type: second, .. }
            | NameAndType { name: first, descriptor: second }
            | MethodInst { method: first, actuals: second } => self.constants(&[first, second]),
            MethodHandle { kind, reference } => self.numbered(&[kind as u16], reference),
            Dynamic { bootstrap, name_and_type } | InvokeDynamic { bootstrap, name_and_type } => {
                self.numbered(&[bootstrap], name_and_type);
            }
            WhereRef { parameter, name_and_type, access } => self.numbered(&[parameter, access.0], name_and_type),
        }
    }

    fn numbered(&mut self, numbers: &[u16], index: PoolIndex) {
        self.numbers(numbers);
        self.constant(index);
    }

    fn parameters(&mut self, info: &ParameterInfo, constraints: &[ParameterConstraint]) {
        self.constants(&info.names);
        self.constants(&info.where_clauses);
        for constraint in constraints {
            self.numbers(&[constraint.variance as u16]);
            self.constants(&constraint.bounds);
        }
    }

    fn attributes(&mut self, attributes: &Attributes<'_>) {
        let pool = self.pool;
        let mut named: Vec<_> = attributes.iter().map(|entry| (pool.utf8(entry.name).unwrap(), entry)).collect();
        named.retain(|(name, _)| !matches!(*name, "ParameterConstraints" | "LineNumberTable"));
        named.sort_by_key(|(name, _)| *name);
        for (name, attribute) in named {
            self.constant(attribute.name);
            match name {
                "Code" => self.code(&attribute.parse().unwrap()),
                "StackMapTable" => self.frames(attribute.parse().unwrap()),
                "BootstrapMethods" => {
                    for bootstrap in attribute.parse::<BootstrapMethods>().unwrap().0 {
                        self.constant(bootstrap.method);
                        self.constants(&bootstrap.arguments);
                    }
                }
                _ => self.other(name, attribute),
            }
        }
    }

    /// This trusts the table of layouts to find the indices; the comparison with `javap` checks the table.
    fn other(&mut self, name: &str, attribute: &Attribute<'_>) {
        let mut data = attribute.data.to_vec();
        for reference in layout::references(name, &attribute.data, self.pool).unwrap().unwrap_or_default() {
            data[reference.position..][..2].fill(0);
            self.constant(reference.index);
        }
        self.bytes.extend(data);
    }

    fn code(&mut self, code: &Code<'_>) {
        self.numbers(&[code.max_stack, code.max_locals]);
        for decoded in instructions(&code.bytecode, self.pool).map(Result::unwrap) {
            let bytes = &code.bytecode[decoded.offset as usize..decoded.next as usize];
            let index_size = match decoded.opcode.operands() {
                Operands::SmallConstant => 1,
                Operands::Constant | Operands::InvokeInterface | Operands::InvokeDynamic | Operands::MultiArray => 2,
                _ => 0,
            };
            let (index, rest) = bytes[1..].split_at(index_size);
            self.constant(PoolIndex(index.iter().fold(0, |index, &byte| index << 8 | u16::from(byte))));
            self.bytes.extend(bytes[..1].iter().chain(rest));
        }
        for entry in &code.handlers {
            self.numbered(&[entry.start, entry.end, entry.handler], entry.catch_type.unwrap_or_default());
        }
        let tables = code.attributes.all::<LineNumberTable>(self.pool).flat_map(|table| table.unwrap().0);
        let mut lines: Vec<[u16; 2]> = tables.map(|entry| [entry.start, entry.line]).collect();
        lines.sort_by_key(|[start, _]| *start);
        self.numbers(lines.as_flattened());
        self.attributes(&code.attributes);
    }

    fn frames(&mut self, table: StackMapTable) {
        for frame in table.0 {
            let (kind, locals, stack) = match frame.change {
                FrameChange::Same => (0, vec![], vec![]),
                FrameChange::Chop(count) => (count.into(), vec![], vec![]),
                FrameChange::SameLocalsOneStackItem(item) => (4, vec![], vec![item]),
                FrameChange::Append(locals) => (5, locals, vec![]),
                FrameChange::Full { locals, stack } => (6, locals, stack),
            };
            self.numbers(&[frame.offset_delta, kind, locals.len() as u16]);
            for item in locals.into_iter().chain(stack) {
                match item {
                    VerificationType::Object(class) => self.constant(class),
                    other => self.bytes.extend(format!("{other:?}").bytes()),
                }
            }
        }
    }
}
