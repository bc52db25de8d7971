//! Instructions that need a descriptor, and how code finds its descriptors.

use wherevm_classfile::attribute::BootstrapMethod;
use wherevm_classfile::instruction::{ArrayKind, Kind};
use wherevm_classfile::{FieldType, HandleKind, Instruction, MemberKind, Opcode, Primitive};
use wherevm_verifier::ValueType;

use super::layout::{Bounds, TYPE_MEMBER, conversion, needs_initializing, takes_instantiation};
use super::runtime::{ELEMENTS, SCOPE, STATICS, TYPE, descriptor};
use crate::Result;
use crate::program::{Class, Declaration, OBJECT, Program, Reference, element_of, own_type};
use crate::rewrite::{Scheme, Step};
use crate::writer::Emitter;

/// The texts that a scope's code looks up, by slot.
#[derive(Default)]
pub struct Lookups {
    pub types: Vec<String>,
    pub routines: Vec<String>,
}

pub fn slot_for(texts: &mut Vec<String>, text: &str) -> usize {
    texts.iter().position(|known| known == text).unwrap_or_else(|| {
        texts.push(text.to_owned());
        texts.len() - 1
    })
}

/// The scope of a class, or of one of its methods.
pub struct Erasing<'s, 'p> {
    pub program: &'p Program<'p>,
    pub file: Class<'p>,
    pub method: Option<Declaration<'p>>,
    pub bounds: Bounds,
    /// Shared by all of a class's methods that are not generic.
    pub lookups: &'s mut Lookups,
    /// Whether the code has asked for its scope, and the local that the prologue put it in.
    needs_scope: bool,
    scope: Option<usize>,
}

/// Whether a type's erasure says all.
pub fn is_ordinary(ty: &FieldType) -> bool {
    match element_of(ty) {
        FieldType::Class(class) => class.actuals.is_empty(),
        element => !element.is_open(),
    }
}

pub fn call_runtime(code: &mut Emitter<'_>, opcode: Opcode, class: &str, name: &str, short_descriptor: &str) {
    code.call(opcode, class, name, &descriptor(short_descriptor));
}

/// Pushes the descriptor of a closed type, which is a constant.
pub fn closed_type(code: &mut Emitter<'_>, signature: &str) {
    let class = &mut *code.class;
    let bootstrap = format!("(Ljava/lang/invoke/MethodHandles$Lookup;{}", descriptor("SCS)T"));
    let method = class.pool.member(MemberKind::Method, TYPE, "constant", &bootstrap);
    let (method, argument) = (class.pool.method_handle(HandleKind::InvokeStatic, method), class.pool.string(signature));
    let bootstrap = class.bootstrap(BootstrapMethod { method, arguments: vec![argument] });
    let constant = class.pool.dynamic(bootstrap, "type", &descriptor("T"));
    code.buffer.load_constant(constant);
}

impl<'s, 'p> Erasing<'s, 'p> {
    pub fn new(
        program: &'p Program<'p>,
        file: Class<'p>,
        method: Option<Declaration<'p>>,
        lookups: &'s mut Lookups,
    ) -> Result<Self> {
        let bounds =
            method.map_or_else(|| Bounds::of_class(program, file), |method| Bounds::of_method(program, method))?;
        Ok(Self { program, file, method, bounds, lookups, needs_scope: false, scope: None })
    }

    pub fn push_scope(&mut self, code: &mut Emitter<'_>) {
        self.needs_scope = true;
        code.load(Kind::Reference, self.scope.unwrap_or_default());
    }

    /// Pushes the descriptor of any type.
    pub fn push_type(&mut self, code: &mut Emitter<'_>, ty: &FieldType) {
        match *ty {
            FieldType::Parameter(index) => {
                self.push_scope(code);
                code.int(index.into());
                call_runtime(code, Opcode::Invokevirtual, SCOPE, "actual", "(I)T");
            }
            _ if ty.is_open() && *ty == own_type(self.file) && !self.method.is_some_and(Declaration::is_generic) => {
                self.push_scope(code)
            }
            _ => self.push_signature(code, &ty.descriptor(), ty.is_open()),
        }
    }

    pub fn push_signature(&mut self, code: &mut Emitter<'_>, signature: &str, is_open: bool) {
        if !is_open {
            return closed_type(code, signature);
        }
        self.push_scope(code);
        code.int(slot_for(&mut self.lookups.types, signature));
        code.string(signature);
        call_runtime(code, Opcode::Invokevirtual, SCOPE, "type", "(IS)T");
    }

    /// Calls a static method of the runtime whose last argument is a type's descriptor.
    pub fn with_type(
        &mut self,
        code: &mut Emitter<'_>,
        ty: &FieldType,
        class: &str,
        name: &str,
        short_descriptor: &str,
    ) {
        self.push_type(code, ty);
        call_runtime(code, Opcode::Invokestatic, class, name, short_descriptor);
    }

    /// Converts an `Object` from the runtime to a type's erasure.
    pub fn receive(&self, code: &mut Emitter<'_>, ty: &FieldType) -> Result<()> {
        code.convert(&conversion(self.program, &FieldType::class(OBJECT), &self.bounds.erase(ty))?);
        Ok(())
    }

    /// The erased type that the target VM is sure to know a value by, where the source takes it as `wanted`.
    pub fn known_type(&self, value: Option<&ValueType>, wanted: &FieldType) -> FieldType {
        match value {
            Some(ValueType::Value(ty)) if matches!(element_of(ty), FieldType::Parameter(_)) => self.bounds.erase(ty),
            Some(ValueType::Intersection { .. }) => FieldType::class(OBJECT),
            _ => self.bounds.erase(wanted),
        }
    }

    /// Pushes the descriptor of the running instantiation, from a method's receiver or arguments.
    fn push_instantiation(&self, code: &mut Emitter<'_>, method: Declaration<'p>) -> Result<()> {
        if !self.file.is_parameterized() {
            closed_type(code, &own_type(self.file).descriptor());
        } else if takes_instantiation(method) {
            code.load(Kind::Reference, first_descriptor(method)?);
        } else if self.file.is_interface() {
            code.load(Kind::Reference, 0);
            code.class_object(&FieldType::class(self.file.name()));
            call_runtime(code, Opcode::Invokestatic, TYPE, "seenAs", "(OC)T");
        } else {
            code.load(Kind::Reference, 0);
            code.field(Opcode::Getfield, self.file.name(), TYPE_MEMBER, &descriptor("T"));
        }
        Ok(())
    }

    /// Puts the scope in a local of its own, since the code may overwrite the receiver and the arguments.
    pub fn open_scope(&mut self, code: &mut Emitter<'_>, method: Declaration<'p>) -> Result<()> {
        self.push_instantiation(code, method)?;
        if method.is_generic() {
            code.int(Declaration::methods_of(self.file).take(method.index).filter(|other| other.is_generic()).count());
            code.load(Kind::Reference, first_descriptor(method)? + usize::from(takes_instantiation(method)));
            code.call(Opcode::Invokevirtual, SCOPE, "enter", &format!("(IL{TYPE};)L{SCOPE};"));
        }
        code.store(Kind::Reference, code.scratch);
        self.scope = Some(code.scratch);
        code.scratch += 1;
        Ok(())
    }

    fn component(&self, array: &ValueType) -> Option<FieldType> {
        match array {
            ValueType::Value(FieldType::Array(component)) => Some((**component).clone()),
            ValueType::Value(FieldType::Parameter(index)) => self
                .bounds
                .0
                .get(usize::from(*index))?
                .iter()
                .find_map(|bound| self.component(&ValueType::Value(bound.clone()))),
            ValueType::Intersection { dimensions: 1.., .. } => Some(FieldType::class(OBJECT)),
            _ => None,
        }
    }

    /// Whether an array's erasure is `Object`, so that only the runtime can work on it.
    fn is_opaque(&self, array: &ValueType) -> bool {
        matches!(array, ValueType::Value(ty) if self.bounds.erase(ty) == FieldType::class(OBJECT))
    }

    /// Whether the VM's own store check is enough, since no instantiation can be this component or below it.
    pub fn is_checked_by_vm(&self, component: &FieldType) -> Result<bool> {
        let element = element_of(component);
        Ok(is_ordinary(element)
            && (matches!(element, FieldType::Primitive(_)) || self.program.definition(element)?.access.is_final()))
    }

    fn new_multi_array(&mut self, code: &mut Emitter<'_>, ty: &FieldType, dimensions: usize) -> Result<()> {
        let lengths = code.spill(&vec![Kind::Int; dimensions]);
        code.int(dimensions);
        code.new_array(&Primitive::Int.into());
        for (index, slot) in lengths.into_iter().enumerate() {
            code.op(Opcode::Dup);
            code.int(index);
            code.load(Kind::Int, slot);
            code.op(Opcode::Iastore);
        }
        self.with_type(code, ty, ELEMENTS, "create", "([IT)O");
        self.receive(code, ty)
    }

    /// Emits an instruction whose operand is a type that erasure does not keep whole.
    fn typed_instruction(
        &mut self,
        code: &mut Emitter<'_>,
        instruction: Instruction<'_>,
        ty: &FieldType,
    ) -> Result<bool> {
        match instruction {
            Instruction::New(_) => {
                let is_parameter = matches!(ty, FieldType::Parameter(_));
                if is_parameter || needs_initializing(self.program, self.program.definition(ty)?)? {
                    self.push_type(code, ty);
                    call_runtime(code, Opcode::Invokevirtual, TYPE, "initialize", "()V");
                }
                // Null stands in for a parameter's object until its constructor is called.
                if is_parameter {
                    code.op(Opcode::AconstNull)
                } else {
                    code.with_type(Opcode::New, &self.bounds.erase(ty))
                }
            }
            Instruction::CheckCast(_) => {
                self.with_type(code, ty, TYPE, "cast", "(OT)O");
                self.receive(code, ty)?;
            }
            Instruction::NewArray(_) => {
                self.with_type(code, ty, ELEMENTS, "create", "(IT)O");
                self.receive(code, &ty.clone().array())?;
            }
            Instruction::NewMultiArray { dimensions, .. } => self.new_multi_array(code, ty, dimensions.into())?,
            Instruction::LoadConstant(_) if matches!(element_of(ty), FieldType::Parameter(_)) => {
                self.push_type(code, ty);
                call_runtime(code, Opcode::Invokevirtual, TYPE, "erasure", "()C");
            }
            _ => return Ok(false),
        }
        Ok(true)
    }
}

/// The local that holds the first descriptor that a method takes.
fn first_descriptor(method: Declaration<'_>) -> Result<usize> {
    Ok(method.signature()?.argument_slots() + usize::from(!method.is_static()))
}

impl<'p> Scheme<'p> for Erasing<'_, 'p> {
    fn program(&self) -> &'p Program<'p> {
        self.program
    }

    fn source(&self) -> Class<'p> {
        self.file
    }

    fn lower(&mut self, ty: &FieldType) -> Result<FieldType> {
        Ok(self.bounds.erase(ty))
    }

    fn primitive(&self, _: u8) -> Option<Primitive> {
        None
    }

    fn access(
        &mut self,
        code: &mut Emitter<'_>,
        opcode: Opcode,
        reference: &Reference<'p>,
        stack: &[ValueType],
    ) -> Result<()> {
        self.access_member(code, opcode, reference, stack)
    }

    fn instruction(&mut self, code: &mut Emitter<'_>, step: &mut Step<'_>) -> Result<bool> {
        use Instruction::*;
        let unbounded = step.parameter(0).map(FieldType::Parameter).filter(|ty| self.bounds.may_be_primitive(ty));
        match (step.instruction, unbounded, step.target) {
            (InvokeWhere(index) | InvokeStaticWhere(index), ..) => self.where_call(code, index, step)?,
            (
                New(index)
                | CheckCast(index)
                | NewArray(index)
                | LoadConstant(index)
                | NewMultiArray { class: index, .. },
                ..,
            ) => {
                let ty = self.file.pool.class_type(index).ok().filter(|ty| !is_ordinary(ty));
                return ty.map_or(Ok(false), |ty| self.typed_instruction(code, step.instruction, &ty));
            }
            (ArrayLength, ..) if self.is_opaque(step.value(0)) => {
                call_runtime(code, Opcode::Invokestatic, ELEMENTS, "length", "(O)I")
            }
            (ArrayLoad(ArrayKind::Reference), ..) if self.is_opaque(step.value(1)) => {
                call_runtime(code, Opcode::Invokestatic, ELEMENTS, "load", "(OI)O");
                self.component(step.value(1)).map_or(Ok(()), |component| self.receive(code, &component))?;
            }
            (ArrayStore(ArrayKind::Reference), ..) => match self.component(step.value(2)) {
                Some(component) if !self.is_checked_by_vm(&component)? => {
                    let is_proven =
                        is_ordinary(&component) || matches!(step.value(0), ValueType::Value(ty) if *ty == component);
                    self.with_type(code, &component, ELEMENTS, if is_proven { "store" } else { "storeAny" }, "(OIOT)V")
                }
                _ => return Ok(false),
            },
            (IfNull(_) | IfNonNull(_), Some(ty), _) => {
                self.with_type(code, &ty, TYPE, "box", "(OT)O");
                return Ok(false);
            }
            (IfSame(_) | IfNotSame(_), Some(ty), Some(target)) => {
                self.with_type(code, &ty, TYPE, "same", "(OOT)Z");
                code.branch(if matches!(step.instruction, IfSame(_)) { Opcode::Ifne } else { Opcode::Ifeq }, target);
            }
            (Throw, ..) => {
                self.fit(code, step.stack, &[FieldType::class("java/lang/Throwable")])?;
                return Ok(false);
            }
            (Return(Some(Kind::Reference)), ..) if let Some(method) = self.method => {
                self.fit(code, step.stack, method.signature()?.result.as_slice())?;
                return Ok(false);
            }
            (InvokeDynamic(index), ..) => {
                let site = wherevm_classfile::MethodType::parse(self.file.pool.dynamic(index)?.2)?;
                self.fit(code, step.stack, &site.arguments)?;
                return Ok(false);
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn is_approximate(&self, caught: &FieldType) -> bool {
        !is_ordinary(caught)
    }

    fn test(&mut self, code: &mut Emitter<'_>, ty: &FieldType) -> Result<()> {
        if is_ordinary(ty) {
            code.with_type(Opcode::Instanceof, ty)
        } else {
            self.with_type(code, ty, TYPE, "isInstance", "(OT)Z")
        }
        Ok(())
    }

    fn prologue(&mut self, code: &mut Emitter<'_>) -> Result<()> {
        let Some(method) = self.method else { return Ok(()) };
        let is_initializer = method.name() == "<clinit>";
        if is_initializer && !self.file.is_parameterized() {
            initialize_supertypes(self.program, self.file, code)?;
        } else if takes_instantiation(method) && !is_initializer && needs_initializing(self.program, self.file)? {
            self.push_instantiation(code, method)?;
            call_runtime(code, Opcode::Invokevirtual, TYPE, "initialize", "()V");
        }
        if takes_instantiation(method) && !method.is_static() {
            // The superclass's constructor may call an override that needs it.
            code.load(Kind::Reference, 0);
            self.push_instantiation(code, method)?;
            code.field(Opcode::Putfield, self.file.name(), TYPE_MEMBER, &descriptor("T"));
        }
        if self.needs_scope { self.open_scope(code, method) } else { Ok(()) }
    }

    fn wants_another_pass(&mut self) -> bool {
        self.needs_scope && self.scope.is_none()
    }
}

/// Emits what the initializer of a plain class must start with, if it extends an instantiation that has one.
pub fn initialize_supertypes<'p>(program: &Program<'p>, file: Class<'p>, code: &mut Emitter<'_>) -> Result<()> {
    if !file.is_interface() && needs_initializing(program, file)? {
        closed_type(code, &own_type(file).descriptor());
        call_runtime(code, Opcode::Invokestatic, STATICS, "initializeSupertypes", "(T)V");
    }
    Ok(())
}
