//! Expressions, for their values or their effects.

use wherevm_classfile::instruction::Kind;
use wherevm_classfile::{Opcode, Primitive};

use super::access::Operation;
use super::body::Body;
use super::bytecode::sibling;
use super::conversion::{STRING_BUILDER, kind_of};
use super::output::Owner;
use super::survey::Capture;
use crate::model::{Constant, Type};
use crate::typed::{BinaryOp, Call, Conversion, Expr, ExprKind, UnaryOp, WhereCall};

/// Which value an assignment leaves.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Keep {
    Nothing,
    Old,
    New,
}

/// The `int` form of an arithmetic operator, if this is one.
fn arithmetic(operator: BinaryOp) -> Option<Opcode> {
    Some(match operator {
        BinaryOp::Add => Opcode::Iadd,
        BinaryOp::Subtract => Opcode::Isub,
        BinaryOp::Multiply => Opcode::Imul,
        BinaryOp::Divide => Opcode::Idiv,
        BinaryOp::Remainder => Opcode::Irem,
        BinaryOp::ShiftLeft => Opcode::Ishl,
        BinaryOp::ShiftRight => Opcode::Ishr,
        BinaryOp::UnsignedShiftRight => Opcode::Iushr,
        BinaryOp::And => Opcode::Iand,
        BinaryOp::Or => Opcode::Ior,
        BinaryOp::Xor => Opcode::Ixor,
        _ => return None,
    })
}

/// How far the instruction for an array of this component is from the one for `int[]`.
fn array_variant(component: Type<'_>) -> usize {
    match component.primitive() {
        Some(Primitive::Boolean | Primitive::Byte) => 5,
        Some(Primitive::Char) => 6,
        Some(Primitive::Short) => 7,
        _ => kind_of(component).unwrap_or(Kind::Reference) as usize,
    }
}

fn is_current(expr: &Expr<'_>) -> bool {
    match expr.kind {
        ExprKind::Convert(_, operand) => is_current(operand),
        kind => matches!(kind, ExprKind::Current),
    }
}

impl<'a> Body<'a, '_> {
    /// Evaluates an expression and drops its value.
    pub fn effect(&mut self, expr: &'a Expr<'a>) {
        match expr.kind {
            ExprKind::Assign { target, value } => self.assign(target, value, false, Keep::Nothing),
            ExprKind::Update { target, value, .. } => self.assign(target, value, true, Keep::Nothing),
            ExprKind::Convert(Conversion::Erasure | Conversion::Identity, operand) => self.effect(operand),
            _ => {
                self.value(expr);
                if !expr.ty.is_void() {
                    self.code.pop();
                }
            }
        }
    }

    pub fn values(&mut self, exprs: &[&'a Expr<'a>]) {
        exprs.iter().for_each(|expr| self.value(expr));
    }

    /// Pushes the value of an expression, if it has one.
    pub fn value(&mut self, expr: &'a Expr<'a>) {
        let kind = kind_of(expr.ty).unwrap_or(Kind::Reference);
        match expr.kind {
            ExprKind::Current => {}
            ExprKind::Error => self.refuse("this expression has no meaning"),
            ExprKind::Constant(value) => self.constant(value),
            ExprKind::Null | ExprKind::Default => self.default_value(expr.ty),
            ExprKind::ClassLiteral(ty) => self.class_literal(ty),
            ExprKind::This(class) => self.load(Capture::This(class)),
            ExprKind::Local(_) | ExprKind::Field(_) | ExprKind::Index { .. } => {
                self.locate(expr);
                self.read(expr);
            }
            ExprKind::Length(array) => {
                self.value(array);
                self.code.compute(Opcode::Arraylength, 1, Kind::Int);
            }
            ExprKind::Call(call) => self.call(call, expr.ty),
            ExprKind::WhereCall(call) => self.where_call(call, expr),
            ExprKind::CloneArray(array) => {
                self.value(array);
                self.clone_array(expr.ty);
            }
            ExprKind::New(construction) => self.new_object(construction, expr.span, |_| {}),
            ExprKind::NewArray(lengths) => {
                self.values(lengths);
                self.new_array(expr.ty, lengths.len());
            }
            ExprKind::ArrayOf(elements) => self.array_of(expr.ty, elements, |body, element| body.value(element)),
            ExprKind::Unary(UnaryOp::Negate, operand) => {
                self.value(operand);
                self.code.compute(sibling(Opcode::Ineg, kind as usize), 1, kind);
            }
            ExprKind::Unary(UnaryOp::Complement, operand) => {
                self.value(operand);
                self.constant(if kind == Kind::Long { Constant::Long(-1) } else { Constant::Int(-1) });
                self.code.compute(sibling(Opcode::Ixor, kind as usize), 2, kind);
            }
            ExprKind::Binary(operator, left, right) if let Some(opcode) = arithmetic(operator) => {
                self.values(&[left, right]);
                if matches!(operator, BinaryOp::Divide | BinaryOp::Remainder) {
                    self.at(right.span);
                }
                self.code.compute(sibling(opcode, kind as usize), 2, kind);
            }
            ExprKind::InstanceOf { value, tested, binding: None } => {
                self.value(value);
                self.with_class(Opcode::Instanceof, tested, 1, Kind::Int);
            }
            ExprKind::Unary(UnaryOp::Not, _) | ExprKind::Binary(..) | ExprKind::InstanceOf { .. } => {
                self.choose(expr, |body| body.int(1), |body| body.int(0));
            }
            ExprKind::Conditional { condition, then, otherwise } => {
                let arm = |arm: &'a Expr<'a>| {
                    move |body: &mut Self| {
                        body.at(arm.span);
                        body.value_as(arm, expr.ty);
                    }
                };
                self.choose(condition, arm(then), arm(otherwise));
            }
            ExprKind::Concat(parts) => self.concatenate(parts),
            ExprKind::Assign { target, value } => self.assign(target, value, false, Keep::New),
            ExprKind::Update { target, value, yields_old } => {
                self.assign(target, value, true, if yields_old { Keep::Old } else { Keep::New });
            }
            ExprKind::Convert(conversion, operand) => {
                self.value(operand);
                match conversion {
                    Conversion::Identity => {}
                    Conversion::Cast if operand.ty.is_null() => self.cast(expr.ty),
                    _ => self.convert(operand.ty, expr.ty),
                }
            }
            ExprKind::Sequence(first, second) => {
                self.effect(first);
                self.value(second);
            }
            ExprKind::NonNull(operand) => {
                self.value(operand);
                self.code.dup();
                let descriptor = "(Ljava/lang/Object;)Ljava/lang/Object;";
                self.call_library(Opcode::Invokestatic, "java/util/Objects", "requireNonNull", descriptor);
                self.code.pop();
            }
            ExprKind::Switch(switch) => self.switch_expression(switch, expr.ty, None),
            ExprKind::Lambda(lambda) => self.closure(lambda),
        }
    }

    /// Pushes what identifies a variable, and returns how many values that is.
    fn locate(&mut self, variable: &'a Expr<'a>) -> usize {
        let parts: &[_] = match &variable.kind {
            ExprKind::Field(access) => access.receiver.as_slice(),
            &ExprKind::Index { array, index } => &[array, index],
            _ => &[],
        };
        self.values(parts);
        parts.len()
    }

    /// Replaces what [`Self::locate`] pushed by the variable's value.
    fn read(&mut self, variable: &'a Expr<'a>) {
        match variable.kind {
            ExprKind::Local(local) => self.load(Capture::Local(local)),
            ExprKind::Field(access) => self.perform(Operation::on_field(access, false)),
            _ => self.load_element(variable.ty),
        }
    }

    pub fn load_element(&mut self, component: Type<'a>) {
        let kind = kind_of(component).unwrap_or(Kind::Reference);
        self.code.compute(sibling(Opcode::Iaload, array_variant(component)), 2, kind);
    }

    fn store_element(&mut self, component: Type<'a>) {
        self.code.consume(sibling(Opcode::Iastore, array_variant(component)), 3);
    }

    fn assign(&mut self, target: &'a Expr<'a>, value: &'a Expr<'a>, is_update: bool, keep: Keep) {
        if self.increment(target, value, keep) {
            return;
        }
        let depth = self.locate(target);
        if is_update {
            self.code.dup_all(depth);
            self.read(target);
        }
        if keep == Keep::Old {
            self.code.dup_under(depth);
        }
        match target.kind {
            ExprKind::Local(local) => self.value_as(value, local.ty),
            _ => self.value(value),
        }
        if keep == Keep::New {
            self.code.dup_under(depth);
        }
        match target.kind {
            ExprKind::Local(local) => self.store_local(local),
            ExprKind::Field(access) => self.perform(Operation::on_field(access, true)),
            _ => self.store_element(target.ty),
        }
    }

    /// Emits an update as an `iinc`, if it is one.
    fn increment(&mut self, target: &'a Expr<'a>, value: &'a Expr<'a>, keep: Keep) -> bool {
        let (ExprKind::Local(local), ExprKind::Binary(operator, left, right)) = (target.kind, value.kind) else {
            return false;
        };
        let amount = match (left.kind, operator, right.constant()) {
            (ExprKind::Current, BinaryOp::Add, Some(Constant::Int(amount))) => amount,
            (ExprKind::Current, BinaryOp::Subtract, Some(Constant::Int(amount))) => amount.wrapping_neg(),
            _ => return false,
        };
        let slot = self.slot(Capture::Local(local)).filter(|_| local.ty == self.program.int());
        let (Some(slot), Ok(amount)) = (slot, i16::try_from(amount)) else { return false };
        if keep == Keep::Old {
            self.code.load(slot);
        }
        self.code.increment(slot, amount);
        if keep == Keep::New {
            self.code.load(slot);
        }
        true
    }

    fn call(&mut self, call: &'a Call<'a>, result: Type<'a>) {
        self.values(call.receiver.as_slice());
        self.values(call.arguments);
        self.at(call.name_span);
        if !call.method.is_signature_polymorphic() {
            return self.perform(Operation::call(call));
        }
        let written = |argument: &&Expr<'a>| {
            if argument.ty.is_null() { self.program.type_named("java/lang/Void") } else { argument.ty }
        };
        let arguments: Vec<_> = call.arguments.iter().map(written).collect();
        let opcode = if call.method.is_static() { Opcode::Invokestatic } else { Opcode::Invokevirtual };
        self.invoke(opcode, Owner::Type(call.site), call.method.name.as_str(), &arguments, result);
    }

    fn where_call(&mut self, call: &'a WhereCall<'a>, expr: &'a Expr<'a>) {
        let clause = call.clause;
        if clause.is_constructor() {
            self.allocate(Owner::Type(expr.ty));
        }
        self.values(call.receiver.as_slice());
        self.values(call.arguments);
        self.at(expr.span.last());
        self.out.is_extended = true;
        let constant = self.program.where_ref(&mut self.out.pool, clause);
        let opcode = if clause.is_static() { Opcode::Invokestaticwhere } else { Opcode::Invokewhere };
        let pops = call.arguments.len() + usize::from(!clause.is_static());
        self.code.invoke(opcode, constant, pops, kind_of(clause.signature().result));
    }

    pub fn clone_array(&mut self, ty: Type<'a>) {
        self.invoke(Opcode::Invokevirtual, Owner::Type(ty), "clone", &[], self.program.object());
        self.cast(ty);
    }

    /// Makes an array from the lengths on the stack.
    pub fn new_array(&mut self, ty: Type<'a>, dimensions: usize) {
        let component = ty.component().unwrap_or(ty);
        match component.primitive() {
            Some(primitive) => self.code.emit(Opcode::Newarray, &[primitive as u8], 1, Some(Kind::Reference)),
            None if dimensions == 1 => self.with_class(Opcode::Anewarray, component, 1, Kind::Reference),
            None => {
                let [high, low] = self.out.class_constant(ty).0.to_be_bytes();
                self.code.emit(
                    Opcode::Multianewarray,
                    &[high, low, dimensions as u8],
                    dimensions,
                    Some(Kind::Reference),
                );
            }
        }
    }

    /// Pushes an array with one element for each item.
    pub fn array_of<T: Copy>(&mut self, ty: Type<'a>, items: &[T], push: impl Fn(&mut Self, T)) {
        self.int(items.len() as i32);
        self.new_array(ty, 1);
        for (index, &item) in (0..).zip(items) {
            self.code.dup();
            self.int(index);
            push(self, item);
            self.store_element(ty.component().unwrap_or(ty));
        }
    }

    /// Uses a `StringBuilder`, which unlike `invokedynamic` costs nothing at start-up.
    fn concatenate(&mut self, mut parts: &[&'a Expr<'a>]) {
        match parts.split_first() {
            Some((first, rest)) if is_current(first) => {
                self.value(first);
                self.new_library_object(STRING_BUILDER);
                self.code.consume(Opcode::Swap, 0);
                self.append(first.ty);
                parts = rest;
            }
            _ => self.new_library_object(STRING_BUILDER),
        }
        for part in parts {
            self.value(part);
            self.append(part.ty);
        }
        self.finish_string();
    }
}
