//! The effect of one instruction on a frame. Its operands have been checked, and where control goes is the caller's.

use wherevm_classfile::instruction::{ArrayKind, Kind};
use wherevm_classfile::{Decoded, Instruction, Primitive};

use super::{Frame, MethodVerifier, Slot};
use crate::error::require;
use crate::rules::Hierarchy;
use crate::types::TypeKind;
use crate::{LinkError, ParameterUse, Result, Type, World};

/// One instruction at work on a frame.
pub(super) struct Step<'s, 'w> {
    pub method: &'s MethodVerifier<'s, 'w>,
    pub world: &'s World<'w>,
    pub frame: &'s mut Frame<'w>,
    offset: u32,
    pub change: LocalsChange,
}

/// What an instruction did to the locals, which decides whether the handlers must see them again.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum LocalsChange {
    None,
    Stored,
    /// A constructor ran. It may throw after it has initialized the object.
    Initialized,
}

impl<'w> MethodVerifier<'_, 'w> {
    /// Turns the frame before an instruction into the frame after it.
    #[inline]
    pub(super) fn step(&self, decoded: &Decoded<'_>, frame: &mut Frame<'w>) -> Result<LocalsChange> {
        let mut step =
            Step { method: self, world: self.world, frame, offset: decoded.offset, change: LocalsChange::None };
        step.apply(decoded.instruction)?;
        let max_stack = self.code.max_stack;
        require!(step.frame.stack.len() <= max_stack.into(), "the stack grows beyond max_stack, {max_stack}");
        Ok(step.change)
    }
}

impl<'w> Step<'_, 'w> {
    #[inline]
    fn apply(&mut self, instruction: Instruction<'_>) -> Result<()> {
        use Instruction::*;
        use Slot::{Double, Float, Int, Long};
        let (world, class) = (self.world, self.method.class);
        match instruction {
            Nop | Goto(_) | Ret(_) => Ok(()),
            ConstNull => self.push(Slot::Null),
            ConstInt(_) => self.push(Int),
            ConstLong(_) => self.push(Long),
            ConstFloat(_) => self.push(Float),
            ConstDouble(_) => self.push(Double),
            LoadConstant(index) | LoadWideConstant(index) => self.push(class.loadable(index)?),
            Load(kind, local) => self.push(self.local(kind, local)?),
            Store(kind, local) => self.store(kind, local),
            Increment { local, .. } => self.local(Kind::Int, local).map(drop),
            ArrayLoad(kind) => self.array_load(kind),
            ArrayStore(kind) => self.array_store(kind),
            Pop => self.discard(1),
            Pop2 => self.discard(2),
            Dup => self.duplicate(1, 0),
            DupX1 => self.duplicate(1, 1),
            DupX2 => self.duplicate(1, 2),
            Dup2 => self.duplicate(2, 0),
            Dup2X1 => self.duplicate(2, 1),
            Dup2X2 => self.duplicate(2, 2),
            Swap => self.duplicate(1, 1).and_then(|()| self.discard(1)),
            Binary(kind, operator) => {
                let value = Slot::number(kind);
                self.operate(&[value, if operator.is_shift() { Int } else { value }], value)
            }
            Negate(kind) => self.operate(&[Slot::number(kind)], Slot::number(kind)),
            Convert { from, to } => self.operate(&[Slot::number(from)], Slot::number(to.into())),
            CompareLong => self.operate(&[Long, Long], Int),
            CompareFloat { .. } => self.operate(&[Float, Float], Int),
            CompareDouble { .. } => self.operate(&[Double, Double], Int),
            IfZero(..) | Switch(_) => self.pop(Int).map(drop),
            IfInts(..) => self.pop_all(&[Int, Int]),
            IfSame(_) | IfNotSame(_) => self.compare_identity(),
            IfNull(_) | IfNonNull(_) => self.pop_compared().map(drop),
            Jsr(_) => self.push(Slot::ReturnAddress(self.offset)),
            Return(kind) => self.leave(kind),
            GetStatic(index) => self.call(class.member(index)?.operation),
            PutStatic(index) => self.pop_field_value(class.member(index)?),
            GetField(index) => self.get_field(class.member(index)?),
            PutField(index) => self.put_field(class.member(index)?),
            InvokeVirtual(index) => self.invoke_virtual(class.member(index)?),
            InvokeSpecial(index) => self.invoke_special(class.member(index)?),
            InvokeStatic(index) => self.call(class.member(index)?.operation),
            InvokeInterface { method, .. } => {
                let site = class.member(method)?;
                self.call_on(site.class, site.operation)
            }
            InvokeDynamic(index) | InvokeStaticWhere(index) => self.call(class.call_site(index)?),
            InvokeWhere(index) => self.invoke_where(index),
            New(_) => self.create(),
            NewPrimitiveArray(primitive) => self.operate(&[Int], Slot::Value(world.array(world.primitive(primitive))?)),
            NewArray(index) => self.operate(&[Int], Slot::Value(world.array(class.class_constant(index)?)?)),
            NewMultiArray { class: index, dimensions } => {
                self.operate(&vec![Int; dimensions.into()], Slot::Value(class.class_constant(index)?))
            }
            ArrayLength => self.pop_array("an array", |_| true).and_then(|_| self.push(Int)),
            Throw => self.pop(Slot::Value(world.named("java/lang/Throwable"))).map(drop),
            CheckCast(index) => self.operate(&[Slot::Value(world.object())], Slot::Value(class.class_constant(index)?)),
            InstanceOf(_) => self.operate(&[Slot::Value(world.object())], Int),
            MonitorEnter | MonitorExit => self.pop_lock(),
        }
    }

    #[cold]
    pub fn expected(&self, wanted: &str, found: Slot<'w>) -> LinkError {
        LinkError::verify(format_args!("expected {wanted}, found {}", found.spell(self.world)))
    }

    /// The caller checks the stack's height once the instruction is done.
    #[inline]
    #[allow(clippy::unnecessary_wraps)]
    pub fn push(&mut self, value: Slot<'w>) -> Result<()> {
        value.append_to(&mut self.frame.stack);
        Ok(())
    }

    /// Pops a whole value, of one slot or two.
    #[inline]
    pub fn pop_any(&mut self) -> Result<Slot<'w>> {
        match self.frame.stack.pop() {
            Some(Slot::UpperHalf) => Ok(self.frame.stack.pop().unwrap_or(Slot::Top)),
            // A declared frame can forget the upper half of a value, and what is left is unusable.
            Some(Slot::Long | Slot::Double) => Ok(Slot::Top),
            Some(value) => Ok(value),
            None => Err(LinkError::verify("the stack is empty")),
        }
    }

    /// Pops a value that is assignable to `wanted`, and returns its own type.
    #[inline]
    pub fn pop(&mut self, wanted: Slot<'w>) -> Result<Slot<'w>> {
        require!(!self.frame.stack.is_empty(), "expected {}, found an empty stack", wanted.spell(self.world));
        let found = self.pop_any()?;
        if found.is_assignable_to(wanted, self.world)? {
            Ok(found)
        } else {
            Err(self.expected(&wanted.spell(self.world), found))
        }
    }

    #[inline]
    pub fn pop_all(&mut self, wanted: &[Slot<'w>]) -> Result<()> {
        wanted.iter().rev().try_for_each(|&wanted| self.pop(wanted).map(drop))
    }

    #[inline]
    fn operate(&mut self, operands: &[Slot<'w>], result: Slot<'w>) -> Result<()> {
        self.pop_all(operands)?;
        self.push(result)
    }

    #[inline]
    fn local(&self, kind: Kind, local: u16) -> Result<Slot<'w>> {
        let found = self.frame.local(local.into());
        let suits = match kind {
            Kind::Reference => found.is_object_or_parameter(),
            _ => {
                found == Slot::number(kind)
                    && (!found.is_wide() || self.frame.local(usize::from(local) + 1) == Slot::UpperHalf)
            }
        };
        if suits {
            Ok(found)
        } else {
            Err(self.expected(&format!("{} in local {local}", self.spell_kind(kind)), found))
        }
    }

    fn spell_kind(&self, kind: Kind) -> String {
        if kind == Kind::Reference { "a reference".to_owned() } else { Slot::number(kind).spell(self.world) }
    }

    fn store(&mut self, kind: Kind, local: u16) -> Result<()> {
        let value = if kind == Kind::Reference { self.pop_any()? } else { self.pop(Slot::number(kind))? };
        if kind == Kind::Reference && !value.is_object_or_parameter() && !matches!(value, Slot::ReturnAddress(_)) {
            return Err(self.expected("a reference", value));
        }
        self.world.charge(usize::from(local).saturating_sub(self.frame.locals.len()))?;
        self.frame.set_local(local.into(), value);
        self.change = LocalsChange::Stored;
        Ok(())
    }

    /// An object from an earlier pass through this `new` may still be about. It must not pass for the new one.
    fn create(&mut self) -> Result<()> {
        let object = Slot::Uninitialized(self.offset);
        self.world.charge(self.frame.size())?;
        if self.frame.replace(object, Slot::Top) {
            self.change = LocalsChange::Stored;
        }
        self.push(object)
    }

    /// Where the `count` slots under the top `above` begin, if they hold whole, usable values.
    fn group(&self, above: usize, count: usize) -> Result<usize> {
        let stack = &self.frame.stack;
        require!(stack.len() >= above + count, "expected {} slots on the stack, found {}", above + count, stack.len());
        let start = stack.len() - above - count;
        let group = &stack[start..start + count];
        require!(group.first() != Some(&Slot::UpperHalf), "the instruction would split a long or double");
        require!(!group.contains(&Slot::Top), "the stack holds no usable value");
        Ok(start)
    }

    fn discard(&mut self, count: usize) -> Result<()> {
        let start = self.group(0, count)?;
        self.frame.stack.truncate(start);
        Ok(())
    }

    /// Copies the top `count` slots to beneath the `skipped` slots under them.
    fn duplicate(&mut self, count: usize, skipped: usize) -> Result<()> {
        let (top, destination) = (self.group(0, count)?, self.group(count, skipped)?);
        self.frame.stack.extend_from_within(top..);
        self.frame.stack[destination..].rotate_right(count);
        Ok(())
    }

    /// Tells the VM, if `ty` is an unbounded parameter, that this instruction works on one. Returns whether it is.
    fn note_parameter(&self, ty: Type<'w>) -> bool {
        let noted = self.world.unbounded_parameter(ty).map(|parameter| ParameterUse { offset: self.offset, parameter });
        self.method.parameter_uses.borrow_mut().extend(noted);
        noted.is_some()
    }

    /// Pops an array whose component passes a test, and returns the component; or pops null, and returns `None`.
    fn pop_array(&mut self, wanted: &str, suits: impl Fn(Type<'w>) -> bool) -> Result<Option<Type<'w>>> {
        match self.pop_any()? {
            Slot::Null => Ok(None),
            Slot::Value(array) if let Some(component) = self.world.component(array).filter(|&ty| suits(ty)) => {
                Ok(Some(component))
            }
            found => Err(self.expected(wanted, found)),
        }
    }

    /// Pops an index and then an array.
    fn pop_element(&mut self, kind: ArrayKind) -> Result<Option<Type<'w>>> {
        self.pop(Slot::Int)?;
        let (wanted, primitives) = array_types(kind);
        self.pop_array(wanted, |component| match component.kind() {
            TypeKind::Primitive(primitive) => primitives.contains(&primitive),
            _ => primitives.is_empty(),
        })
    }

    fn array_load(&mut self, kind: ArrayKind) -> Result<()> {
        let element = match self.pop_element(kind)? {
            Some(component) => {
                self.note_parameter(component);
                Slot::of(component)
            }
            None => primitive_element(kind).unwrap_or(Slot::Null),
        };
        self.push(element)
    }

    fn array_store(&mut self, kind: ArrayKind) -> Result<()> {
        if let Some(element) = primitive_element(kind) {
            self.pop(element)?;
            return self.pop_element(kind).map(drop);
        }
        let value = self.pop_any()?;
        let wanted = match (self.pop_element(kind)?, value) {
            (Some(exact), _) | (None, Slot::Value(exact)) if self.note_parameter(exact) => Slot::Value(exact),
            // Any other array checks the value at run time.
            _ => Slot::Value(self.world.object()),
        };
        if value.is_assignable_to(wanted, self.world)? {
            Ok(())
        } else {
            Err(self.expected(&wanted.spell(self.world), value))
        }
    }

    /// Pops a reference or a value of an unbounded parameter, and returns it with whether it is the second.
    fn pop_compared(&mut self) -> Result<(Slot<'w>, bool)> {
        match self.pop_any()? {
            Slot::Value(ty) => Ok((Slot::Value(ty), self.note_parameter(ty))),
            found if found.is_object_or_parameter() => Ok((found, false)),
            found => Err(self.expected("a reference", found)),
        }
    }

    fn compare_identity(&mut self) -> Result<()> {
        match (self.pop_compared()?, self.pop_compared()?) {
            ((parameter, true), (other, _)) | ((other, _), (parameter, true)) if other != parameter => {
                Err(self.expected(&parameter.spell(self.world), other))
            }
            _ => Ok(()),
        }
    }

    fn pop_lock(&mut self) -> Result<()> {
        match self.pop_compared()? {
            (parameter, true) => Err(self.expected("a reference", parameter)),
            _ => Ok(()),
        }
    }

    fn leave(&mut self, kind: Option<Kind>) -> Result<()> {
        match (kind, self.method.result) {
            (None, None) => {
                require!(!self.frame.this_is_uninitialized, "the constructor returns without calling another");
                Ok(())
            }
            (Some(Kind::Reference), Some(result @ Slot::Value(_))) => self.pop(result).map(drop),
            (Some(kind), Some(result)) if result == Slot::number(kind) => self.pop(result).map(drop),
            (kind, result) => {
                let result = result.map_or_else(|| "void".to_owned(), |result| result.spell(self.world));
                let found = kind.map_or_else(|| "void".to_owned(), |kind| self.spell_kind(kind));
                Err(LinkError::verify(format_args!("expected a return of {result}, found one of {found}")))
            }
        }
    }
}

/// What an array instruction works on, in words and as components; there are none for references.
fn array_types(kind: ArrayKind) -> (&'static str, &'static [Primitive]) {
    match kind {
        ArrayKind::Int => ("int[]", &[Primitive::Int]),
        ArrayKind::Long => ("long[]", &[Primitive::Long]),
        ArrayKind::Float => ("float[]", &[Primitive::Float]),
        ArrayKind::Double => ("double[]", &[Primitive::Double]),
        ArrayKind::Byte => ("byte[] or boolean[]", &[Primitive::Byte, Primitive::Boolean]),
        ArrayKind::Char => ("char[]", &[Primitive::Char]),
        ArrayKind::Short => ("short[]", &[Primitive::Short]),
        ArrayKind::Reference => ("an array of references", &[]),
    }
}

fn primitive_element<'w>(kind: ArrayKind) -> Option<Slot<'w>> {
    array_types(kind).1.first().map(|&primitive| Slot::number(primitive.into()))
}
