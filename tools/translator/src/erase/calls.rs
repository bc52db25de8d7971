//! Field accesses, calls and where calls, with the boxing and casts around them.

use wherevm_classfile::instruction::Kind;
use wherevm_classfile::{FieldType, MethodType, Opcode, PoolIndex, WhereRef};
use wherevm_verifier::ValueType;

use super::code::{Erasing, call_runtime, slot_for};
use super::layout::{Bounds, Slot, conversion, statics_class, takes_instantiation};
use super::runtime::{ELEMENTS, ROUTINE, SCOPE, STATICS, TYPE};
use crate::Result;
use crate::naming::{field_name, may_be_hidden};
use crate::program::{Declaration, OBJECT, Reference};
use crate::rewrite::{Scheme, Step, effect, has_receiver};
use crate::writer::{Conversion, Emitter, Target, kind_of};

/// A clause as the runtime reads it.
pub fn clause_text(clause: WhereRef<'_>) -> String {
    format!("#{};{}{}{}", clause.parameter, if clause.is_static { '/' } else { '.' }, clause.name, clause.descriptor)
}

impl<'p> Erasing<'_, 'p> {
    /// Converts the top of the stack, whose values the source takes as `given`, to the erased types `wanted`.
    fn pass(
        &self,
        code: &mut Emitter<'_>,
        stack: &[ValueType],
        given: &[FieldType],
        wanted: &[FieldType],
    ) -> Result<()> {
        let values = &stack[stack.len().saturating_sub(given.len())..];
        let mut conversions = Vec::new();
        for (position, (given, wanted)) in given.iter().zip(wanted).enumerate() {
            let known = self.known_type(values.get(position), given);
            conversions.push((kind_of(&known), conversion(self.program, &known, wanted)?));
        }
        code.convert_all(&conversions);
        Ok(())
    }

    /// Casts the values on top of the stack that have these types only through a bound or a merge.
    pub fn fit(&self, code: &mut Emitter<'_>, stack: &[ValueType], types: &[FieldType]) -> Result<()> {
        self.pass(code, stack, types, &types.iter().map(|ty| self.bounds.erase(ty)).collect::<Vec<_>>())
    }

    pub fn access_member(
        &mut self,
        code: &mut Emitter<'_>,
        opcode: Opcode,
        reference: &Reference<'p>,
        stack: &[ValueType],
    ) -> Result<()> {
        let (program, given) = (self.program, reference.effect(opcode)?);
        if reference.name == "clone"
            && matches!(reference.class, FieldType::Array(_))
            && !self.is_checked_by_vm(&reference.class)?
        {
            call_runtime(code, Opcode::Invokestatic, ELEMENTS, "copy", "(O)O");
            return Ok(());
        }
        let (mut named, mut target) = (reference.class.clone(), reference.target);
        if let Some((parent, selected)) = program.super_call(self.file, opcode, reference)? {
            (named, target) = (FieldType::class(parent.name()), Some(selected));
        }
        let wanted = match target {
            None => given.clone(),
            Some(field) if reference.is_field => {
                let bounds = Bounds::of_class(program, field.file)?;
                effect(opcode, field.file.pool.utf8(field.file.fields[field.index].descriptor)?)?
                    .map_types(|ty| bounds.erase(ty))
            }
            Some(method) => Slot::of(program, method)?.signature,
        };
        let receiver = (has_receiver(opcode) && opcode != Opcode::Invokespecial).then(|| self.bounds.erase(&named));
        let with_receiver = |arguments: &[FieldType]| [receiver.as_slice(), arguments].concat();
        self.pass(code, stack, &with_receiver(&given.arguments), &with_receiver(&wanted.arguments))?;
        match target {
            None => self.access_unchanged(code, opcode, reference)?,
            Some(field) if reference.is_field => self.access_field(code, opcode, &named, field, &wanted)?,
            Some(method) => {
                if takes_instantiation(method) {
                    self.push_type(code, &program.seen_as(&named, method.file)?);
                }
                if method.is_generic() {
                    let list = MethodType { arguments: reference.method_actuals.clone(), result: None }.descriptor();
                    self.push_signature(
                        code,
                        list.trim_end_matches('V'),
                        reference.method_actuals.iter().any(FieldType::is_open),
                    );
                }
                let descriptors = usize::from(takes_instantiation(method)) + usize::from(method.is_generic());
                (given.arguments.len() + descriptors..wanted.arguments.len()).for_each(|_| code.op(Opcode::AconstNull));
                let (class, name) = (program.definition(&named)?, Slot::of(program, method)?.name);
                code.invoke(
                    opcode,
                    &Target {
                        class: class.name(),
                        is_interface: class.is_interface(),
                        name: &name,
                        descriptor: &wanted.descriptor(),
                    },
                );
            }
        }
        if let (Some(from), Some(to)) = (&wanted.result, &given.result) {
            code.convert(&conversion(program, from, &self.bounds.erase(to))?);
        }
        Ok(())
    }

    fn access_field(
        &mut self,
        code: &mut Emitter<'_>,
        opcode: Opcode,
        named: &FieldType,
        field: Declaration<'p>,
        erased: &MethodType,
    ) -> Result<()> {
        let (program, name) = (self.program, field_name(field)?);
        let Some(ty) = erased.result.as_ref().or(erased.arguments.first()) else { return Ok(()) };
        if has_receiver(opcode) || !field.file.is_parameterized() {
            let class = program.definition(named)?;
            let class = if may_be_hidden(program, class, field)? { field.file } else { class };
            code.field(opcode, class.name(), &name, &ty.descriptor());
            return Ok(());
        }
        let holder = statics_class(field.file);
        self.push_type(code, &program.seen_as(named, field.file)?);
        code.call(Opcode::Invokevirtual, TYPE, "statics", &format!("()L{STATICS};"));
        code.with_type(Opcode::Checkcast, &FieldType::class(&holder));
        if opcode == Opcode::Putstatic {
            code.ops(if ty.slots() == 2 { &[Opcode::DupX2, Opcode::Pop] } else { &[Opcode::Swap] });
        }
        code.field(
            if opcode == Opcode::Putstatic { Opcode::Putfield } else { Opcode::Getfield },
            &holder,
            &name,
            &ty.descriptor(),
        );
        Ok(())
    }

    pub fn where_call(&mut self, code: &mut Emitter<'_>, index: PoolIndex, step: &mut Step<'_>) -> Result<()> {
        let clause = self.file.pool.where_ref(index)?;
        let (subject, signature) =
            (FieldType::Parameter(clause.parameter as u8), MethodType::parse(clause.descriptor)?);
        if clause.is_default() {
            code.op(Opcode::AconstNull);
            return Ok(());
        }
        if clause.is_box() {
            self.with_type(code, &subject, TYPE, "box", "(OT)O");
            return Ok(());
        }
        let is_constructor = clause.name == "<init>";
        let receiver = (!clause.is_static && !is_constructor).then(|| subject.clone());
        let operands: Vec<_> = receiver.into_iter().chain(signature.arguments.iter().cloned()).collect();
        self.call_routine(code, clause, &operands);
        match &signature.result {
            Some(result) => self.receive(code, result)?,
            None if is_constructor => {
                self.receive(code, &subject)?;
                self.replace_stand_ins(code, step, operands.len());
            }
            None => code.op(Opcode::Pop),
        }
        Ok(())
    }

    /// Replaces the operands by the routine's result, as an `Object`.
    fn call_routine(&mut self, code: &mut Emitter<'_>, clause: WhereRef<'_>, operands: &[FieldType]) {
        let (text, slots) = (clause_text(clause), code.spill(&operands.iter().map(kind_of).collect::<Vec<_>>()));
        self.push_scope(code);
        code.int(slot_for(&mut self.lookups.routines, &text));
        code.string(&text);
        code.call(Opcode::Invokevirtual, SCOPE, "routine", &format!("(ILjava/lang/String;)L{ROUTINE};"));
        let is_spread = matches!(operands.len(), 1 | 2);
        if !is_spread {
            code.int(operands.len());
            code.new_array(&FieldType::class(OBJECT));
        }
        for (position, (operand, slot)) in operands.iter().zip(slots).enumerate() {
            if !is_spread {
                code.op(Opcode::Dup);
                code.int(position);
            }
            code.load(kind_of(operand), slot);
            if let FieldType::Primitive(primitive) = *operand {
                code.convert(&Conversion::Box(primitive));
            }
            if !is_spread {
                code.op(Opcode::Aastore);
            }
        }
        match is_spread {
            true => call_runtime(
                code,
                Opcode::Invokevirtual,
                ROUTINE,
                "call",
                &format!("({})O", "O".repeat(operands.len())),
            ),
            false => call_runtime(code, Opcode::Invokevirtual, ROUTINE, "callWith", "([O)O"),
        }
    }

    /// Puts the object that a constructor routine left on the stack wherever the result of its `new` had been copied.
    fn replace_stand_ins(&self, code: &mut Emitter<'_>, step: &mut Step<'_>, argument_count: usize) {
        let (stand_in, object) = (step.value(argument_count), code.scratch);
        code.store(Kind::Reference, object);
        code.op(Opcode::Pop);
        for (slot, _) in step.locals.filter(|(_, value)| *value == stand_in) {
            code.load(Kind::Reference, object);
            code.store(Kind::Reference, slot);
        }
        let below = &step.stack[..step.stack.len().saturating_sub(argument_count + 1)];
        let affected = &below[below.iter().position(|value| value == stand_in).unwrap_or(below.len())..];
        code.scratch += 1;
        let slots = code.spill(&affected.iter().map(|value| self.kind(value)).collect::<Vec<_>>());
        code.scratch -= 1;
        for (value, slot) in affected.iter().zip(slots) {
            code.load(self.kind(value), if value == stand_in { object } else { slot });
        }
    }
}
