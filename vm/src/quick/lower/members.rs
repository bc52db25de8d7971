//! Bytecodes that name a constant. A closed constant is resolved by the instruction itself; an open one by a
//! `LoadSlot` or `PassSlot` before it, which goes through the ipool.

use wherevm_classfile::signature::{self, Shape};
use wherevm_classfile::{Constant, MemberKind, MemberRef, PoolIndex, Primitive};

use super::stack::{Place, UNUSED};
use super::{Draft, Lowering};
use crate::class::Class;
use crate::generics::closing;
use crate::generics::scope::Builtin;
use crate::invoke;
use crate::memory::low;
use crate::quick::instruction::Register;
use crate::quick::ops::Op;
use crate::quick::variants::{Arity, Content, Dispatch, Kind, Source, Storage};

#[derive(Clone, Copy, PartialEq)]
pub enum Invocation {
    Static,
    Special,
    Virtual,
    Interface,
}

/// A constant as the operand of one instruction.
#[derive(Clone, Copy)]
struct Named {
    constant: PoolIndex,
    source: Source,
    /// Operand `c`.
    register: Register,
}

impl Draft {
    fn names(&mut self, named: Named) {
        if named.source == Source::Closed {
            self.resolves(named.constant);
        }
    }
}

/// A type from a member reference's descriptor, in the terms of the code that uses the reference. Only its outermost
/// layer is substituted, since nothing else decides how a value is held.
pub(crate) fn as_used<'p>(member: &MemberRef<'p>, declared: &'p str) -> &'p str {
    if !declared.starts_with('#') {
        return declared;
    }
    let Some(Shape::Parameter(index)) = Shape::of(declared) else { unreachable!("verified") };
    actuals_of(member).nth(usize::from(index)).expect("verified")
}

/// The actuals of a reference's class, and then its method's.
pub(super) fn actuals_of<'p>(member: &MemberRef<'p>) -> impl Iterator<Item = &'p str> {
    let of_class = match Shape::of_class_name(member.class) {
        Some(Shape::Class { actuals, .. }) => actuals,
        _ => signature::types(""),
    };
    of_class.chain(signature::types(member.method_actuals.unwrap_or("")))
}

impl Lowering<'_> {
    pub(super) fn member(&self, index: PoolIndex) -> MemberRef<'static> {
        self.pool.member_ref(index).expect("verified")
    }

    fn name(&mut self, constant: PoolIndex, is_open: bool, content: Content) -> Named {
        if !is_open {
            return Named { constant, source: Source::Closed, register: UNUSED };
        }
        let register = self.scratch(1);
        self.emit(Op::LoadSlot { content }, [register]).resolves(constant).site.result = Kind::Int;
        Named { constant, source: Source::Open, register }
    }

    fn name_class(&mut self, class: PoolIndex, content: Content) -> Named {
        self.name(class, signature::is_open_class_name(self.pool.class_name(class).expect("verified")), content)
    }

    /// An instance member has one offset in every instantiation, so an open reference to it needs the ipool only if
    /// there are clauses to check.
    fn check_if_needed(&mut self, index: PoolIndex, member: &MemberRef) {
        if closing::needs_check(self.method.definition(), member) {
            self.name(index, true, Content::Checked);
        }
    }

    pub(super) fn load_constant(&mut self, index: PoolIndex) {
        let (named, kind) = match *self.pool.get(index) {
            Constant::Integer(value) => return self.push_constant(value.into(), Kind::Int),
            Constant::Float(bits) => return self.push_constant((bits as i32).into(), Kind::Float),
            Constant::Long(value) => return self.push_constant(value, Kind::Long),
            Constant::Double(bits) => return self.push_constant(bits as i64, Kind::Double),
            Constant::Class(_) => (self.name_class(index, Content::Mirror), Kind::Reference),
            Constant::Dynamic { .. } => {
                (self.name(index, false, Content::Mirror), self.kind_of(self.pool.dynamic(index).expect("verified").2))
            }
            _ => (self.name(index, false, Content::Mirror), Kind::Reference),
        };
        self.load_cell(named, kind);
    }

    fn load_cell(&mut self, named: Named, kind: Kind) {
        self.produce(Op::LoadConstant { source: named.source }, kind, [UNUSED, named.register]).names(named);
    }

    /// Pushes the `Class` of the running instantiation.
    pub(super) fn load_own_class(&mut self) {
        let file = &self.method.definition().file;
        let named = self.name(file.this_class, file.is_parameterized(), Content::Mirror);
        self.load_cell(named, Kind::Reference);
    }

    fn field_type(&self, member: &MemberRef) -> (Storage, Kind) {
        let used = as_used(member, member.descriptor);
        (self.storage_of(used), self.kind_of(used))
    }

    pub(super) fn get_field(&mut self, field: PoolIndex) {
        let member = self.member(field);
        self.check_if_needed(field, &member);
        let ((of, kind), object) = (self.field_type(&member), self.pop::<1>());
        self.produce(Op::GetField { of: of.moved_as() }, kind, object).resolves(field);
    }

    pub(super) fn put_field(&mut self, field: PoolIndex) {
        let member = self.member(field);
        self.check_if_needed(field, &member);
        let (of, _) = self.field_type(&member);
        self.narrow_for_parameter(self.stack.len() - 1, of, Some(&member));
        let [object, value] = self.pop();
        self.emit(Op::PutField { of, volatile: false }, [value, object]).resolves(field);
    }

    pub(super) fn get_static(&mut self, field: PoolIndex) {
        let member = self.member(field);
        let named = self.name(field, signature::is_open_class_name(member.class), Content::Static);
        let (of, kind) = self.field_type(&member);
        self.produce(Op::GetStatic { of, source: named.source }, kind, [UNUSED, named.register]).names(named);
    }

    pub(super) fn put_static(&mut self, field: PoolIndex) {
        let member = self.member(field);
        let named = self.name(field, signature::is_open_class_name(member.class), Content::Static);
        let (of, _) = self.field_type(&member);
        self.narrow_for_parameter(self.stack.len() - 1, of, Some(&member));
        let [value] = self.pop();
        // Even the open form resolves, to learn whether the field is volatile.
        let op = Op::PutStatic { of, source: named.source, volatile: false };
        self.emit(op, [value, UNUSED, named.register]).resolves(field);
    }

    /// Shared code holds a `byte` and its kin as an `int` in range, so whatever may enter a parameter is narrowed.
    fn narrow_for_parameter(&mut self, depth: usize, storage: Storage, member: Option<&MemberRef>) {
        if storage.is_narrow() && member.is_none_or(|member| self.may_reach_parameter(member)) {
            self.narrow_at(depth, storage);
        }
    }

    /// Whether a member may turn out to be declared with a parameter's type, as one inherited from `Cell[byte]` is.
    /// Any interface may be implemented by such a method. The library's code makes no value out of range.
    fn may_reach_parameter(&self, member: &MemberRef) -> bool {
        let user = self.method.definition();
        if user.is_trusted && !user.file.is_extended() || member.name == "<init>" && !user.file.is_extended() {
            return false;
        }
        let may_inherit = || user.find_loaded(member.class).is_none_or(|named| named.has_parameterized_ancestry);
        user.file.is_extended()
            || member.kind == MemberKind::InterfaceMethod
            || !member.class.starts_with("java/") && may_inherit()
    }

    /// Narrows the arguments on the stack, and returns how many there are.
    fn prepare_arguments<'t>(
        &mut self,
        types: impl Iterator<Item = &'t str> + Clone,
        member: Option<&MemberRef>,
    ) -> usize {
        let count = types.clone().count();
        for (depth, argument) in (self.stack.len() - count..).zip(types) {
            self.narrow_for_parameter(depth, self.storage_of(argument), member);
        }
        count
    }

    /// Gives each of the top `count` values a register.
    fn argument_registers(&mut self, count: usize) -> Vec<Register> {
        (self.stack.len() - count..self.stack.len()).map(|depth| self.register_at(depth)).collect()
    }

    fn call(&mut self, dispatch: Dispatch, arguments: &[Register], result: Kind) -> &mut Draft {
        self.stack.truncate(self.stack.len() - arguments.len());
        let first: [Register; 3] = std::array::from_fn(|position| *arguments.get(position).unwrap_or(&UNUSED));
        let draft = self.produce(Op::Call { dispatch, arity: Arity::of(arguments.len()) }, result, first);
        draft.tail = arguments.get(3..).unwrap_or_default().to_vec();
        draft
    }

    /// Any reference passes verification as a plain interface, and so as whatever that extends. Selecting a method tests
    /// for the interface, but not for its actuals, and `invokespecial` selects nothing.
    fn needs_receiver_check(&self, member: &MemberRef, invocation: Invocation) -> bool {
        let user = self.method.definition();
        match invocation {
            Invocation::Interface => !signature::is_plain_name(member.class),
            Invocation::Special => user.is_interface() && !user.is_trusted && member.name != "<init>",
            Invocation::Static | Invocation::Virtual => false,
        }
    }

    pub(super) fn invoke(&mut self, method: PoolIndex, invocation: Invocation) {
        let member = self.member(method);
        let has_receiver = invocation != Invocation::Static;
        let declared = signature::arguments(member.descriptor).map(|argument| as_used(&member, argument));
        let mut count = self.prepare_arguments(declared, Some(&member)) + usize::from(has_receiver);
        if invocation == Invocation::Virtual && invoke::takes_appendix(member.class, member.name) {
            self.push_appendix(method);
            count += 1;
        }
        let arguments = self.argument_registers(count);

        if self.needs_receiver_check(&member, invocation) {
            let named = self.name_class(member.class_index, Content::Class);
            self.emit(Op::CheckReceiver { source: named.source }, [UNUSED, arguments[0], named.register]).names(named);
        }
        let is_generic = member.method_actuals.is_some();
        if closing::is_open(&member) && (is_generic || !has_receiver) {
            self.emit(Op::PassSlot, []).resolves(method);
        } else if is_generic && has_receiver {
            self.emit(Op::PassConstant, []).resolves(method);
        } else {
            self.check_if_needed(method, &member);
        }

        let dispatch = match invocation {
            Invocation::Static => Dispatch::Static,
            Invocation::Special => Dispatch::Direct,
            Invocation::Virtual => Dispatch::Virtual,
            Invocation::Interface => Dispatch::Interface,
        };
        let result = self.kind_of(as_used(&member, signature::result(member.descriptor)));
        self.call(dispatch, &arguments, result).resolves(method);
    }

    /// A dynamically linked call gets one more argument, which linking chooses. A callee may ignore it.
    fn push_appendix(&mut self, site: PoolIndex) {
        self.load_cell(Named { constant: site, source: Source::Closed, register: UNUSED }, Kind::Reference);
    }

    pub(super) fn invoke_dynamic(&mut self, site: PoolIndex) {
        let (_, _, descriptor) = self.pool.dynamic(site).expect("verified");
        self.push_appendix(site);
        let arguments = self.argument_registers(signature::arguments(descriptor).count() + 1);
        self.call(Dispatch::Static, &arguments, self.kind_of(signature::result(descriptor))).resolves(site);
    }

    pub(super) fn invoke_where(&mut self, index: PoolIndex) {
        let clause = self.pool.where_ref(index).expect("verified");
        let result = self.kind_of(signature::result(clause.descriptor));
        if clause.is_default() {
            // Zero bits are the default of every type.
            return self.push_constant(0, result);
        }
        let count =
            self.prepare_arguments(signature::arguments(clause.descriptor), None) + usize::from(!clause.is_static);
        let arguments = self.argument_registers(count);
        self.call(Dispatch::Where, &arguments, result).wide = self.method.scope().where_offset(&clause);
    }

    pub(super) fn invoke_builtin(&mut self, parameter: u8, builtin: Builtin) {
        let (count, result) = match builtin {
            Builtin::Box => (1, Kind::Reference),
            Builtin::Unbox => (1, Kind::Parameter(parameter)),
            Builtin::IsNull => (1, Kind::Int),
            Builtin::Same => (2, Kind::Int),
        };
        let arguments = self.argument_registers(count);
        self.call(Dispatch::Where, &arguments, result).wide = self.method.scope().builtin_offset(parameter, builtin);
    }

    pub(super) fn new_object(&mut self, class: PoolIndex) {
        let named = self.name_class(class, Content::Class);
        let kind = match self.kind_of_class(class) {
            parameter @ Kind::Parameter(_) => parameter,
            _ => Kind::Reference,
        };
        self.produce(Op::New { source: named.source }, kind, [UNUSED, named.register]).names(named);
    }

    /// The kind of a value whose type a class constant names.
    fn kind_of_class(&self, class: PoolIndex) -> Kind {
        let name = self.pool.class_name(class).expect("verified");
        if signature::is_plain_name(name) { Kind::Reference } else { self.kind_of(name) }
    }

    pub(super) fn new_primitive_array(&mut self, element: Primitive) {
        let length = self.pop::<1>();
        self.produce(Op::NewArray { source: Source::Closed }, Kind::Reference, length).wide =
            low::address(Class::array_of_primitive(element));
    }

    pub(super) fn new_array(&mut self, component: PoolIndex) {
        let (named, [length]) = (self.name_class(component, Content::ArrayClass), self.pop());
        self.produce(Op::NewArray { source: named.source }, Kind::Reference, [length, named.register]).names(named);
    }

    /// Gathers the lengths in an `int[]`, so that no instruction but a call has a variable number of operands.
    pub(super) fn new_multi_array(&mut self, class: PoolIndex, dimensions: u8) {
        let lengths = self.argument_registers(usize::from(dimensions));
        self.push_constant(dimensions.into(), Kind::Int);
        self.new_primitive_array(Primitive::Int);
        let ([list], index) = (self.pop(), self.scratch(0));
        for (position, length) in lengths.iter().enumerate() {
            self.copy(index, Place::Constant(position as i64, Kind::Int));
            self.emit(Op::ArrayStore { of: Storage::Int }, [*length, list, index]);
        }
        self.stack.truncate(self.stack.len() - lengths.len());
        let named = self.name_class(class, Content::Class);
        self.produce(Op::NewMultiArray { source: named.source }, Kind::Reference, [list, named.register]).names(named);
    }

    pub(super) fn check_cast(&mut self, class: PoolIndex) {
        let object = self.register_at(self.stack.len() - 1);
        let named = self.name_class(class, Content::BoxedClass);
        self.emit(Op::CheckCast { source: named.source }, [UNUSED, object, named.register]).names(named);
        if let Kind::Parameter(parameter) = self.kind_of_class(class) {
            self.invoke_builtin(parameter, Builtin::Unbox);
        }
    }

    pub(super) fn instance_of(&mut self, class: PoolIndex) {
        let (named, [object]) = (self.name_class(class, Content::BoxedClass), self.pop());
        self.produce(Op::InstanceOf { source: named.source }, Kind::Int, [object, named.register]).names(named);
    }
}
