//! Simplifications that need only a node and its inputs. Cranelift does many more; these are the ones that decide
//! branches and checks, or that let the other passes see two expressions as one.

use std::cmp::Ordering;

use super::{Graph, Node, Operation, Value};
use crate::quick::variants::{Compared, Condition, Kind, Operator, Storage};

impl Graph {
    /// An existing value that equals the node's, if there is one. The node may be rewritten to a simpler one.
    pub fn simplify(&mut self, node: &mut Node) -> Option<Value> {
        let input = |position: usize| node.inputs[position];
        match node.operation {
            Operation::Binary(operator) if matches!(node.kind, Kind::Int | Kind::Long) => self.binary(operator, node),
            Operation::Negate if matches!(node.kind, Kind::Int | Kind::Long) => {
                Some(self.constant(node.kind, self.bits(input(0))?.wrapping_neg()))
            }
            Operation::Convert(to) => self.convert(input(0), to),
            Operation::Compare(of) => self.order(of, input(0), input(1)).map(|order| self.int(order as i32)),
            Operation::Test(condition, of) => self.test(condition, of, node),
            Operation::Below => Some(self.int(((self.bits(input(0))? as u32) < self.bits(input(1))? as u32).into())),
            Operation::Select if input(1) == input(2) => Some(input(1)),
            Operation::Select => Some(input(if self.bits(input(0))? != 0 { 1 } else { 2 })),
            Operation::Length => match self[input(0)] {
                Node { operation: Operation::Allocate(_), ref inputs, .. } => {
                    inputs.first().map(|length| self.resolve(*length)).filter(|length| self[*length].kind == Kind::Int)
                }
                _ => None,
            },
            Operation::ClassOr if self.bits(input(0)).is_some() => Some(input(1)),
            Operation::ClassOr | Operation::ClassOf if self[input(0)].fact.is_non_null => {
                node.operation = Operation::ClassOf;
                node.inputs.truncate(1);
                Some(self.address(self[node.inputs[0]].fact.exact_class()?))
            }
            Operation::IsSubtype if input(0) == input(1) => Some(self.int(1)),
            _ => None,
        }
    }

    fn binary(&mut self, mut operator: Operator, node: &mut Node) -> Option<Value> {
        if operator.is_commutative() && self.bits(node.inputs[0]).is_some() {
            node.inputs.swap(0, 1);
        }
        let mut right = self.bits(node.inputs[1])?;
        if let Some(left) = self.bits(node.inputs[0]) {
            return Some(self.constant(node.kind, evaluate(operator, node.kind, left, right)?));
        }
        if operator == Operator::Subtract {
            (operator, right) = (Operator::Add, right.wrapping_neg());
        }
        if operator == Operator::Add {
            let (base, offset) = self.split_offset(node.inputs[0]);
            node.operation = Operation::Binary(operator);
            node.inputs = [base, self.constant(node.kind, right.wrapping_add(offset))][..].into();
            right = self.bits(node.inputs[1])?;
        }
        let left = &self[node.inputs[0]];
        match (operator, left.operation) {
            // The sign bit of `compare(a, b)` is `a < b`.
            (Operator::ShiftRightUnsigned, Operation::Compare(of)) if right == 31 => {
                (*node, _) =
                    Node::test(Condition::Less, of, self.resolve(left.inputs[0]), self.resolve(left.inputs[1]));
                return None;
            }
            (Operator::Multiply, _) if right > 1 && right.count_ones() == 1 => {
                node.operation = Operation::Binary(Operator::ShiftLeft);
                node.inputs[1] = self.int(right.trailing_zeros() as i32);
                return None;
            }
            _ => {}
        }
        let neutral = match operator {
            Operator::Multiply | Operator::Divide => 1,
            Operator::And => -1,
            Operator::Remainder => return None,
            _ => 0,
        };
        (right == neutral).then(|| node.inputs[0])
    }

    /// An integer as another value plus a constant.
    pub fn split_offset(&self, value: Value) -> (Value, i64) {
        let node = &self[value];
        let offset = (node.operation == Operation::Binary(Operator::Add)).then(|| self.bits(node.inputs[1])).flatten();
        offset.map_or((value, 0), |offset| (self.resolve(node.inputs[0]), offset))
    }

    fn convert(&mut self, value: Value, to: Storage) -> Option<Value> {
        if self[value].kind == to.kind() && (!to.is_narrow() || self.fits(value, to)) {
            return Some(value);
        }
        let bits = self.bits(value).filter(|_| matches!(self[value].kind, Kind::Int | Kind::Long))?;
        match to {
            Storage::Float | Storage::Double => None,
            Storage::Long => Some(self.constant(Kind::Long, bits)),
            _ => Some(self.int(to.narrow(bits as i32))),
        }
    }

    /// Whether an `int` is sure to be in the range of a narrow type.
    pub fn fits(&self, value: Value, storage: Storage) -> bool {
        match self[value].operation {
            Operation::Constant(bits) => storage.narrow(bits as i32) == bits as i32,
            Operation::Test(..) | Operation::Below | Operation::IsSubtype => true,
            Operation::Convert(to) => to == storage,
            Operation::Load(access) => access.storage == storage,
            _ => false,
        }
    }

    fn order(&self, of: Compared, left: Value, right: Value) -> Option<Ordering> {
        if of.is_floating() {
            return None;
        }
        if left == right { Some(Ordering::Equal) } else { Some(self.bits(left)?.cmp(&self.bits(right)?)) }
    }

    fn test(&mut self, condition: Condition, of: Compared, node: &mut Node) -> Option<Value> {
        if condition == Condition::Equal && self.bits(node.inputs[0]).is_some() {
            node.inputs.swap(0, 1);
        }
        let (left, right) = (node.inputs[0], node.inputs[1]);
        if let Some(order) = self.order(of, left, right) {
            let holds = order == if condition == Condition::Equal { Ordering::Equal } else { Ordering::Less };
            return Some(self.int(holds.into()));
        }
        if of == Compared::Reference && self[left].fact.is_non_null && self.bits(right).is_some() {
            return Some(self.int(0));
        }
        // `compare(a, b) < 0` is `a < b`, and `0 < compare(a, b)` is `a > b`.
        for (comparison, zero, condition) in [(left, right, condition), (right, left, condition.mirrored())] {
            if let (Operation::Compare(of), Some(0)) = (self[comparison].operation, self.bits(zero)) {
                let inputs = &self[comparison].inputs;
                (*node, _) = Node::test(condition, of, self.resolve(inputs[0]), self.resolve(inputs[1]));
                break;
            }
        }
        None
    }

    /// A condition without its negations, and whether their number is even.
    pub fn unnegated(&self, condition: Value) -> (Value, bool) {
        let node = &self[condition];
        if node.operation != Operation::Test(Condition::Equal, Compared::Int) || self.bits(node.inputs[1]) != Some(0) {
            return (condition, true);
        }
        let (inner, is_even) = self.unnegated(self.resolve(node.inputs[0]));
        (inner, !is_even)
    }

    /// The value that a condition compares with null.
    pub fn null_tested_by(&self, condition: Value) -> Option<Value> {
        let node = &self[condition];
        let is_null_test = node.operation == Operation::Test(Condition::Equal, Compared::Reference)
            && self.bits(node.inputs[1]).is_some();
        is_null_test.then(|| self.resolve(node.inputs[0]))
    }
}

impl Node {
    pub fn null_test(object: Value, null: Value) -> Node {
        Node::test(Condition::Equal, Compared::Reference, object, null).0
    }

    /// The test for a comparison, and the truth that it has when the comparison holds.
    pub fn test(condition: Condition, of: Compared, left: Value, right: Value) -> (Node, bool) {
        match condition {
            Condition::Greater if !of.is_floating() => Node::test(Condition::Less, of, right, left),
            Condition::Equal | Condition::Less | Condition::Greater => {
                (Node::new(Operation::Test(condition, of), Kind::Int, &[left, right]), true)
            }
            _ => (Node::test(condition.inverse(), of, left, right).0, false),
        }
    }
}

/// Operands are sign-extended, and the caller cuts the result down to its kind.
fn evaluate(operator: Operator, kind: Kind, left: i64, right: i64) -> Option<i64> {
    let distance = right & if kind == Kind::Long { 63 } else { 31 };
    Some(match operator {
        Operator::Add => left.wrapping_add(right),
        Operator::Subtract => left.wrapping_sub(right),
        Operator::Multiply => left.wrapping_mul(right),
        Operator::Divide | Operator::Remainder if right == 0 => return None,
        Operator::Divide => left.wrapping_div(right),
        Operator::Remainder => left.wrapping_rem(right),
        Operator::And => left & right,
        Operator::Or => left | right,
        Operator::Xor => left ^ right,
        Operator::ShiftLeft => left << distance,
        Operator::ShiftRight => left >> distance,
        Operator::ShiftRightUnsigned if kind == Kind::Long => (left as u64 >> distance) as i64,
        Operator::ShiftRightUnsigned => (left as u32 >> distance).into(),
    })
}
