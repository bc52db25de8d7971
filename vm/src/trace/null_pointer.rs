//! The message of a `NullPointerException` that the VM threw: what failed, and what was null. It is worked out from
//! the bytecode when first asked for, and is worded as JEP 358 words it.

use wherevm_classfile::attribute::LocalVariableTable;
use wherevm_classfile::instruction::{self, ArrayKind, Instruction};
use wherevm_classfile::{Code, ConstantPool, FieldType, MemberRef, MethodType, PoolIndex, signature};

use super::sources::{self, Sources};
use super::throwable;
use crate::class::Method;
use crate::native::builtin::builtins;
use crate::object::Ref;

/// How many steps of a chain such as `a.b[i].c` are spelled out.
const MAX_DETAIL: usize = 5;

struct Explainer<'c> {
    method: &'static Method,
    code: &'c Code<'static>,
    pool: &'static ConstantPool<'static>,
    before: Vec<Option<Sources>>,
}

fn explain(method: &'static Method, offset: u32) -> Option<String> {
    let (code, pool) = (method.bytecode()?, method.definition().pool());
    let before = sources::analyze(&code, pool, offset).unwrap_or_default();
    let explainer = Explainer { method, code: &code, pool, before };
    let (action, depth) = explainer.failed_action(offset)?;
    let Some(culprit) = explainer.expression(offset, depth, MAX_DETAIL) else { return Some(action) };
    let is_result = explainer.source(offset, depth).is_some_and(|(_, source)| called(source).is_some());
    Some(format!("{action} because {}\"{culprit}\" is null", if is_result { "the return value of " } else { "" }))
}

fn called(instruction: Instruction) -> Option<PoolIndex> {
    use Instruction::*;
    match instruction {
        InvokeVirtual(method) | InvokeSpecial(method) | InvokeStatic(method) | InvokeInterface { method, .. } => {
            Some(method)
        }
        _ => None,
    }
}

fn element_name(kind: ArrayKind) -> String {
    match kind {
        ArrayKind::Reference => "object".into(),
        ArrayKind::Byte => "byte/boolean".into(),
        primitive => format!("{primitive:?}").to_lowercase(),
    }
}

impl Explainer<'_> {
    fn instruction(&self, offset: u32) -> Option<Instruction<'_>> {
        Some(instruction::decode(&self.code.bytecode, offset, self.pool).ok()?.instruction)
    }

    fn member(&self, index: PoolIndex) -> Option<MemberRef<'static>> {
        self.pool.member_ref(index).ok()
    }

    /// What the instruction could not do, and how deep in the stack the null was. `None` if it needs no object, as
    /// when the program constructs the exception itself.
    fn failed_action(&self, offset: u32) -> Option<(String, usize)> {
        use Instruction::*;
        Some(match self.instruction(offset)? {
            ArrayLoad(kind) => (format!("Cannot load from {} array", element_name(kind)), 1),
            ArrayStore(kind) => {
                (format!("Cannot store to {} array", element_name(kind)), 1 + sources::element_slots(kind))
            }
            ArrayLength => ("Cannot read the array length".into(), 0),
            Throw => ("Cannot throw exception".into(), 0),
            MonitorEnter => ("Cannot enter synchronized block".into(), 0),
            MonitorExit => ("Cannot exit synchronized block".into(), 0),
            GetField(field) => (format!("Cannot read field \"{}\"", self.member(field)?.name), 0),
            PutField(field) => {
                let field = self.member(field)?;
                (format!("Cannot assign field \"{}\"", field.name), sources::field_slots(&field))
            }
            InvokeStatic(_) => return None,
            other => {
                let method = self.member(called(other)?).filter(|method| method.name != "<init>")?;
                (format!("Cannot invoke \"{}\"", self.method_name(&method)?), sources::argument_slots(&method))
            }
        })
    }

    /// The instruction that pushed a slot, with its offset.
    fn source(&self, offset: u32, depth: usize) -> Option<(u32, Instruction<'_>)> {
        let source = self.before.get(offset as usize)?.as_ref()?.at_depth(depth)?;
        Some((source, self.instruction(source)?))
    }

    /// The value in a slot, as source might have spelled it.
    fn expression(&self, offset: u32, depth: usize, detail: usize) -> Option<String> {
        use Instruction::*;
        use instruction::Kind;
        let (source, instruction) = self.source(offset, depth).filter(|_| detail > 0)?;
        Some(match instruction {
            Load(Kind::Int | Kind::Reference, local) => {
                self.local_name(source, local, self.before[offset as usize].as_ref()?.may_be_assigned(local))
            }
            ConstNull => "null".into(),
            ConstInt(value) => value.to_string(),
            ArrayLoad(ArrayKind::Int | ArrayKind::Reference) => {
                let [array, index] = [(1, detail - 1), (0, detail)]
                    .map(|(depth, detail)| self.expression(source, depth, detail).unwrap_or_else(|| "...".into()));
                format!("{array}[{index}]")
            }
            GetStatic(field) => {
                let field = self.member(field)?;
                format!("{}.{}", self.class_name(field.class)?, field.name)
            }
            GetField(field) => {
                let object = self.expression(source, 0, detail - 1).map(|object| object + ".");
                object.unwrap_or_default() + self.member(field)?.name
            }
            other => self.method_name(&self.member(called(other)?)?)?,
        })
    }

    fn local_name(&self, offset: u32, local: u16, may_be_assigned: bool) -> String {
        let variables = self.code.attributes.all::<LocalVariableTable>(self.pool).flatten().flat_map(|table| table.0);
        let mut in_slot = variables.filter(|variable| variable.slot == local);
        let declared =
            in_slot.find(|it| (it.start.into()..=u32::from(it.start) + u32::from(it.length)).contains(&offset));
        if let Some(name) = declared.and_then(|variable| self.pool.utf8(variable.name).ok()) {
            return name.into();
        }
        let receiver = (!self.method.is_static()).then_some(0);
        let numbered = signature::arguments(self.method.descriptor).zip(1..);
        let slots = numbered.flat_map(|(argument, number)| std::iter::repeat_n(number, signature::slots(argument)));
        match receiver.into_iter().chain(slots).nth(local.into()).filter(|_| !may_be_assigned) {
            Some(0) => "this".into(),
            Some(number) => format!("<parameter{number}>"),
            None => format!("<local{local}>"),
        }
    }

    fn class_name(&self, written: &str) -> Option<String> {
        Some(match written {
            "java/lang/Object" | "java/lang/String" => written["java/lang/".len()..].into(),
            _ if written.starts_with('[') && !signature::is_extended(written) => written.replace('/', "."),
            _ => {
                let parameters = self.method.definition().file.parameter_names(Some(self.method.info()));
                FieldType::parse_class_name(written).ok()?.source(&parameters)
            }
        })
    }

    fn method_name(&self, method: &MemberRef) -> Option<String> {
        let mut actuals = match FieldType::parse_class_name(method.class).ok()? {
            FieldType::Class(class) => class.actuals,
            _ => Vec::new(),
        };
        actuals.extend(FieldType::parse_list(method.method_actuals.unwrap_or("")).ok()?);
        let parameters = self.method.definition().file.parameter_names(Some(self.method.info()));
        let spell = |argument: &FieldType| {
            let name = argument.substitute(&actuals).source(&parameters);
            let short =
                name.strip_prefix("java.lang.").filter(|it| it.starts_with("Object") || it.starts_with("String"));
            short.unwrap_or(&name).to_owned()
        };
        let arguments: Vec<_> = MethodType::parse(method.descriptor).ok()?.arguments.iter().map(spell).collect();
        Some(format!("{}.{}({})", self.class_name(method.class)?, method.name, arguments.join(", ")))
    }
}

builtins! {
    pub static NATIVES for "java/lang/NullPointerException";

    fn getExtendedNPEMessage(thread, this: Ref) -> Option<Ref> {
        let message = throwable::origin(this).and_then(|frame| explain(frame.method, frame.bytecode_offset?.into()));
        message.map(|message| thread.new_string(&message)).transpose()
    }
}
