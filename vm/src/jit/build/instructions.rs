//! One quick-code instruction at a time.

use super::path::Claim;
use super::{Builder, Ended, Step};
use crate::class::Class;
use crate::jit::ir::{Fact, Operation, Value};
use crate::memory::low;
use crate::quick::instruction::Instruction;
use crate::quick::ops::Op;
use crate::quick::variants::{Compared, Condition, Kind, Numeric, Operator, Source, Storage};

impl Builder<'_> {
    pub(super) fn current(&self) -> &'static Instruction {
        &self.code.instructions[self.index]
    }

    /// The value in operand `a`, `b` or `c`, by position.
    pub(super) fn operand(&self, position: usize) -> Value {
        self.path.get(self.current().register(position))
    }

    /// The address that the instruction works on. An open one has become a constant, since the ipool is known.
    pub(super) fn resolved_address(&mut self, source: Source) -> Step<u32> {
        match source {
            Source::Closed => Ok(self.current().wide()),
            Source::Open => self.or_exit(self.bits(self.operand(2)).map(|address| address as u32)),
        }
    }

    fn class_operand(&mut self, source: Source) -> Step<&'static Class> {
        // SAFETY: the instruction was quickened to a class, or follows a `LoadSlot` of one.
        self.resolved_address(source).map(|address| unsafe { low::at(address) })
    }

    fn slot(&mut self) -> Step<u32> {
        self.or_exit(self.ipool.and_then(|ipool| ipool.slot(self.current().wide())))
    }

    /// Builds the present instruction on the present path. `Ok` means that the path goes on to the next.
    pub(super) fn instruction(&mut self) -> Step {
        let (instruction, kind) = (self.current(), self.result_kind());
        let op = instruction.op();
        let immediate = i64::from(instruction.wide() as i32);
        let result = match op {
            Op::Move => self.operand(1),
            Op::Const => self.graph().constant(kind, immediate),
            Op::ConstWide => self.graph().constant(kind, instruction.wide_constant() as i64),
            Op::Binary { operator, of } => self.binary(operator, of, self.operand(2))?,
            Op::BinaryImmediate { operator, of } => {
                let is_shift =
                    matches!(operator, Operator::ShiftLeft | Operator::ShiftRight | Operator::ShiftRightUnsigned);
                let right = self.graph().constant(if is_shift { Kind::Int } else { kind }, immediate);
                self.binary(operator, of, right)?
            }
            Op::Negate { .. } => self.compute(Operation::Negate, kind, &[self.operand(1)]),
            Op::Convert { to, .. } => self.convert(self.operand(1), to),
            Op::Compare { of } => self.compute(Operation::Compare(of), kind, &[self.operand(1), self.operand(2)]),

            Op::GetField { .. } => self.get_field()?,
            Op::GetStatic { source, .. } => self.get_static(source)?,
            Op::LoadConstant { source } => self.load_constant(source)?,
            Op::ArrayLength => self.length_of(self.operand(1))?,
            Op::ArrayLoad { of } => self.load_element(of)?,
            Op::New { source } => self.class_operand(source).and_then(|class| self.new_instance(class))?,
            Op::NewArray { source } | Op::NewMultiArray { source } => {
                let class = self.class_operand(source)?;
                self.allocate(class, &[self.operand(1)])
            }
            Op::LoadSlot { .. } => self.slot().map(|address| self.graph().int(address as i32))?,
            _ => return self.statement(op),
        };
        self.path.set(instruction.register(0), result);
        if let Kind::Parameter(index) = self.code.sites[self.index].result {
            self.learn_parameter(result, index);
        }
        Ok(())
    }

    /// The instructions that have no result, or that may split the path.
    fn statement(&mut self, op: Op) -> Step {
        match op {
            Op::Goto { .. } => return Err(self.go_to(self.jump_target())),
            Op::If { condition, of, .. } => self.branch(condition, of, self.operand(0), self.operand(1))?,
            Op::IfImmediate { condition, of, .. } => {
                let (left, immediate) = (self.operand(0), self.current().operand(1) as i16);
                let right = self.compilation.graph.constant(self.node(left).kind, immediate.into());
                self.branch(condition, of, left, right)?;
            }
            Op::Switch { .. } => return Err(self.switch(self.operand(0))),
            Op::Return { of } => {
                let result = if of.is_narrow() { self.convert(self.operand(0), of) } else { self.operand(0) };
                return Err(self.leave(Some(result)));
            }
            Op::ReturnVoid => return Err(self.leave(None)),
            Op::Throw => return Err(self.non_null(self.operand(0)).map_or(Ended, |exception| self.throw(exception))),

            Op::PutField { .. } => self.put_field()?,
            Op::PutStatic { source, .. } => self.put_static(source)?,
            Op::ArrayStore { of } => self.store_element(of)?,
            Op::CheckCast { source } | Op::CheckReceiver { source } => {
                let class = self.class_operand(source)?;
                self.check_cast(self.operand(1), class)?;
            }
            Op::InstanceOf { source } => {
                let class = self.class_operand(source)?;
                return Err(self.instance_of(self.operand(1), class));
            }
            Op::MonitorEnter | Op::MonitorExit => {
                let object = self.non_null(self.operand(1))?;
                self.perform(if op == Op::MonitorEnter { Operation::Lock } else { Operation::Unlock }, &[object]);
            }

            Op::PassSlot | Op::PassConstant => {
                // The interpreter must not be resumed between this and the call.
                self.state();
                self.passed = Some(if op == Op::PassSlot { self.slot()? } else { self.current().wide() });
            }
            Op::Call { dispatch, .. } => return Err(self.call(dispatch).err().unwrap_or(Ended)),
            // Unresolved, or refused.
            _ => {
                self.passed = None;
                return Err(self.exit());
            }
        }
        Ok(())
    }

    fn leave(&mut self, result: Option<Value>) -> Ended {
        let path = self.take_path();
        self.returns.push((path, result));
        Ended
    }

    pub(super) fn convert(&mut self, value: Value, to: Storage) -> Value {
        self.compute(Operation::Convert(to), to.kind(), &[value])
    }

    fn binary(&mut self, operator: Operator, of: Numeric, right: Value) -> Step<Value> {
        let kind = of.storage().kind();
        if operator.divides() && of.is_integral() {
            let zero = self.graph().constant(kind, 0);
            let is_zero = self.compare(Condition::Equal, Compared::of(kind), right, zero);
            self.require(!is_zero)?;
        }
        Ok(self.compute(Operation::Binary(operator), kind, &[self.operand(1), right]))
    }

    /// A claim as a Java `boolean`.
    pub(super) fn truth_of(&mut self, Claim(condition, truth): Claim) -> Value {
        if truth && self.graph().fits(condition, Storage::Boolean) {
            return condition;
        }
        // A condition may be any `int`, so flipping its lowest bit would not negate it.
        let zero = self.graph().int(0);
        let opposite = self.compute(Operation::Test(Condition::Equal, Compared::Int), Kind::Int, &[condition, zero]);
        if truth { self.truth_of(Claim(opposite, false)) } else { opposite }
    }

    /// A value of a parameter type is an instance of the actual.
    pub(super) fn learn_parameter(&mut self, value: Value, parameter: u8) {
        let fact = Fact::declared(self.ipool.map(|ipool| ipool.actual(parameter)));
        if fact.class.is_some() && self.bits(value).is_none() {
            self.path.learn(value, fact);
        }
    }
}
