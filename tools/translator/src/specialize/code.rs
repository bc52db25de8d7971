//! Instructions, once every parameter has its actual.

use wherevm_classfile::instruction::Kind;
use wherevm_classfile::{FieldType, Instruction, MethodType, Opcode, PoolIndex, Primitive, signature};
use wherevm_verifier::ValueType;
use wherevm_verifier::rules::Routine;

use super::{Instance, Specializer, Work, primitives};
use crate::naming::{field_name, may_be_hidden};
use crate::program::{Class, Declaration, OBJECT, Program, Reference, actuals_of};
use crate::rewrite::{Scheme, Step, effect, has_receiver};
use crate::writer::{Conversion, Emitter, Target, kind_of};
use crate::{Error, Result};

/// The scope of one instantiation, or of one of its methods.
pub struct Closing<'s, 'p> {
    specializer: &'s mut Specializer<'p>,
    file: Class<'p>,
    this: FieldType,
    actuals: Vec<FieldType>,
}

impl<'s, 'p> Closing<'s, 'p> {
    pub(super) fn of_class(specializer: &'s mut Specializer<'p>, position: usize) -> Self {
        let (file, this) = (specializer.outputs[position].file, specializer.outputs[position].ty.clone());
        Self { specializer, file, actuals: actuals_of(&this).to_vec(), this }
    }

    pub(super) fn of_method(specializer: &'s mut Specializer<'p>, instance: &Instance<'p>) -> Self {
        Self { specializer, file: instance.method.file, this: instance.owner.clone(), actuals: instance.scope() }
    }

    fn close(&self, ty: &FieldType) -> FieldType {
        ty.substitute(&self.actuals)
    }

    fn primitive_of(&self, ty: &FieldType) -> Option<Primitive> {
        if let FieldType::Parameter(index) = *ty { self.primitive(index) } else { None }
    }

    /// The primitive that stands for a `CONSTANT_Class` that is a parameter.
    fn primitive_constant(&self, index: PoolIndex) -> Option<Primitive> {
        self.primitive_of(&self.file.pool.class_type(index).ok()?)
    }

    fn primitive_component(&self, array: &ValueType) -> Option<Primitive> {
        if let ValueType::Value(FieldType::Array(component)) = array { self.primitive_of(component) } else { None }
    }

    /// Narrows each `int` that enters a parameter. `given` has the operands' types as this code sees them.
    fn narrow(&self, code: &mut Emitter<'_>, declared: &MethodType, given: &MethodType) {
        let narrow = |(declared, given): (&FieldType, &FieldType)| match (declared, given) {
            (FieldType::Parameter(_), &FieldType::Primitive(small)) if small.size() < 4 => {
                (Kind::Int, Conversion::Narrow(small))
            }
            _ => (kind_of(&self.close(given)), Conversion::None),
        };
        code.convert_all(&declared.arguments.iter().zip(&given.arguments).map(narrow).collect::<Vec<_>>());
    }

    fn access_field(
        &mut self,
        code: &mut Emitter<'_>,
        opcode: Opcode,
        named: &FieldType,
        field: Declaration<'p>,
        descriptor: &str,
    ) -> Result<()> {
        let specializer = &mut *self.specializer;
        let program = specializer.program;
        let owner = program.seen_as(named, field.file)?;
        if let Some(position) = specializer.mention(&owner)? {
            specializer.request(position, Work::Field(field.index))?;
        }
        if !has_receiver(opcode) {
            specializer.initialize(&owner)?;
        }
        let class = if may_be_hidden(program, program.definition(named)?, field)? { &owner } else { named };
        let ty = specializer.lower(&FieldType::parse(descriptor)?.substitute(actuals_of(named)))?;
        code.field(opcode, &specializer.lower(class)?.class_name(), &field_name(field)?, &ty.descriptor());
        Ok(())
    }

    fn call(&mut self, code: &mut Emitter<'_>, opcode: Opcode, named: &FieldType, callee: &Instance<'p>) -> Result<()> {
        let (specializer, method) = (&mut *self.specializer, callee.method);
        if method.is_virtual() && opcode != Opcode::Invokespecial {
            specializer.call(callee)?;
            return specializer.emit_call(code, opcode, named, callee);
        }
        specializer.reach(callee)?;
        if method.is_static() {
            specializer.initialize(&callee.owner)?;
        }
        // A private method may be another instantiation's, which only a nestmate's virtual call can reach.
        let is_private = method.method().access.is_private() && !method.is_static() && method.name() != "<init>";
        let through = if method.is_virtual() || !method.file.is_extended() { named } else { &callee.owner };
        specializer.emit_call(code, if is_private { Opcode::Invokevirtual } else { opcode }, through, callee)
    }

    fn where_call(&mut self, code: &mut Emitter<'_>, index: PoolIndex) -> Result<()> {
        let clause = self.file.pool.where_ref(index)?;
        let declared = MethodType::parse(clause.descriptor)?;
        let (subject, signature) =
            (self.close(&FieldType::Parameter(clause.parameter as u8)), declared.substitute(&self.actuals));
        let result = match self.program().satisfy(&subject, clause.name, clause.is_static, &signature)? {
            Routine::Default => {
                code.zero(kind_of(&subject));
                return Ok(());
            }
            Routine::Box if let FieldType::Primitive(primitive) = subject => {
                code.convert(&Conversion::Box(primitive));
                return Ok(());
            }
            Routine::Box => return Ok(()),
            Routine::Primitive(primitive, method) => {
                primitives::emit(code, primitive, method);
                MethodType::parse(&method.descriptor(primitive))?.result
            }
            Routine::Method(member) => {
                let method = Declaration { file: self.program().definition(&member.owner)?, index: member.index };
                let routine = Instance { owner: member.owner, method, actuals: Vec::new() };
                self.call_routine(code, &subject, &routine)?;
                routine.signature()?.result
            }
            Routine::Clause(_) => return Err(Error::new("a closed clause was satisfied by another clause")),
        };
        if let (Some(unwanted), None) = (result, signature.result) {
            code.pop(kind_of(&unwanted));
        }
        Ok(())
    }

    fn call_routine(&mut self, code: &mut Emitter<'_>, subject: &FieldType, routine: &Instance<'p>) -> Result<()> {
        let (method, access) = (routine.method, routine.method.method().access);
        let is_neighbour = signature::package_of(method.file.name()) == signature::package_of(self.file.name());
        let is_accessible = access.is_public() || (is_neighbour && !access.is_private());
        if method.name() == "<init>" {
            self.specializer.opened.extend((!is_accessible).then(|| routine.clone()));
            return self.call(code, Opcode::Invokespecial, subject, routine);
        }
        if is_accessible {
            let opcode = if method.is_static() { Opcode::Invokestatic } else { Opcode::Invokevirtual };
            return self.call(
                code,
                opcode,
                if method.file.name() == OBJECT { &routine.owner } else { subject },
                routine,
            );
        }
        let specializer = &mut *self.specializer;
        if method.is_virtual() {
            specializer.call(routine)?
        } else {
            specializer.reach(routine)?
        }
        // The JDK's classes cannot be changed, but a subclass can call their protected methods.
        let host = if specializer.mention(&routine.owner)?.is_some() { &routine.owner } else { subject };
        let position = specializer
            .mention(host)?
            .ok_or_else(|| Error::new(format_args!("{} is not accessible", method.place())))?;
        specializer.initialize(host)?;
        specializer.request(position, Work::Accessor(routine.clone()))?;
        let (name, signature) = specializer.accessor(host, routine)?;
        let output = &specializer.outputs[position];
        let target = Target {
            class: &output.name,
            is_interface: output.file.is_interface(),
            name: &name,
            descriptor: &signature.descriptor(),
        };
        code.invoke(Opcode::Invokestatic, &target);
        Ok(())
    }
}

impl<'p> Scheme<'p> for Closing<'_, 'p> {
    fn program(&self) -> &'p Program<'p> {
        self.specializer.program
    }

    fn source(&self) -> Class<'p> {
        self.file
    }

    fn lower(&mut self, ty: &FieldType) -> Result<FieldType> {
        self.specializer.lower(&self.close(ty))
    }

    fn primitive(&self, parameter: u8) -> Option<Primitive> {
        if let FieldType::Primitive(primitive) = *self.actuals.get(usize::from(parameter))? {
            Some(primitive)
        } else {
            None
        }
    }

    fn access(
        &mut self,
        code: &mut Emitter<'_>,
        opcode: Opcode,
        reference: &Reference<'p>,
        _: &[ValueType],
    ) -> Result<()> {
        let (program, mut named) = (self.program(), self.close(&reference.class));
        let Some(mut target) = reference.target else { return self.access_unchanged(code, opcode, reference) };
        let declared =
            if reference.is_field { target.file.fields[target.index].descriptor } else { target.method().descriptor };
        self.narrow(code, &effect(opcode, target.file.pool.utf8(declared)?)?, &reference.effect(opcode)?);
        if reference.is_field {
            return self.access_field(code, opcode, &named, target, reference.descriptor);
        }
        if let Some((parent, selected)) = program.super_call(self.file, opcode, reference)? {
            (named, target) = (program.seen_as(&self.this, parent)?, selected);
        }
        let actuals = reference.method_actuals.iter().map(|actual| self.close(actual)).collect();
        self.call(
            code,
            opcode,
            &named,
            &Instance { owner: program.seen_as(&named, target.file)?, method: target, actuals },
        )
    }

    fn instruction(&mut self, code: &mut Emitter<'_>, step: &mut Step<'_>) -> Result<bool> {
        use Instruction::*;
        let top = step.parameter(0).and_then(|parameter| self.primitive(parameter));
        match (step.instruction, top, step.target) {
            (InvokeWhere(index) | InvokeStaticWhere(index), ..) => self.where_call(code, index)?,
            (New(index), ..) => {
                self.specializer.instantiate(&self.close(&self.file.pool.class_type(index)?))?;
                return Ok(false);
            }
            (ArrayLoad(_), ..) if let Some(element) = self.primitive_component(step.value(1)) => {
                primitives::array_access(code, Opcode::Iaload, element);
            }
            (ArrayStore(_), Some(element), _) => primitives::array_access(code, Opcode::Iastore, element),
            (IfNull(_) | IfNonNull(_), Some(primitive), Some(target)) => {
                // Both ways stay reachable, as the handlers and frames expect.
                code.pop(primitive.into());
                code.op(Opcode::Iconst1);
                code.branch(if matches!(step.instruction, IfNull(_)) { Opcode::Ifeq } else { Opcode::Ifne }, target);
            }
            (IfSame(_), Some(primitive), Some(target)) => {
                primitives::branch(code, primitive.into(), Opcode::Ifeq, target)
            }
            (IfNotSame(_), Some(primitive), Some(target)) => {
                primitives::branch(code, primitive.into(), Opcode::Ifne, target)
            }
            (CheckCast(index), ..) if let Some(primitive) = self.primitive_constant(index) => {
                code.with_type(Opcode::Checkcast, &FieldType::class(primitive.wrapper()));
                let (name, descriptor) =
                    (format!("{}Value", primitive.keyword()), format!("(){}", primitive.descriptor()));
                code.call(Opcode::Invokevirtual, primitive.wrapper(), &name, &descriptor);
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn test(&mut self, code: &mut Emitter<'_>, ty: &FieldType) -> Result<()> {
        let tested = self
            .primitive_of(ty)
            .map_or_else(|| self.lower(ty), |primitive| Ok(FieldType::class(primitive.wrapper())))?;
        code.with_type(Opcode::Instanceof, &tested);
        Ok(())
    }
}
