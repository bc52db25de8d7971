//! Fields, static variables, arrays and allocation, and the constants that can be read from them at once.

use wherevm_classfile::PoolIndex;

use super::path::Claim;
use super::{Builder, Step};
use crate::class::{Class, Field};
use crate::interpreter::offsets::{ARRAY_ELEMENTS, CLASS_BYTE_MASK, CLASS_COMPONENT};
use crate::jit::ir::{Access, Fact, Node, Operation, Place, Value};
use crate::jit::trust;
use crate::memory::low;
use crate::object::access::read_bits;
use crate::object::root::Root;
use crate::object::{self, Ref, class_of};
use crate::quick::variants::{Kind, Operator, Source, Storage};

impl Builder<'_> {
    /// The object that a value always is.
    pub(super) fn constant_object(&self, value: Value) -> Option<Ref> {
        if let Operation::Object(cell) = self.node(value).operation { cell.get() } else { None }
    }

    /// The constant for what a register would hold. An object needs a cell that never changes: `cell`, or a new one.
    pub(super) fn constant_from(&mut self, kind: Kind, bits: u64, cell: Option<&'static Root>) -> Value {
        // SAFETY: the bits of a reference were read with no safepoint since.
        let Some(object) = (kind == Kind::Reference).then(|| unsafe { object::from_bits(bits) }).flatten() else {
            return self.graph().constant(kind, bits as i64);
        };
        let cell =
            *self.compilation.cells.entry(bits).or_insert_with(|| cell.unwrap_or_else(|| Root::new(Some(object))));
        self.graph().object(cell, class_of(object))
    }

    pub(super) fn load_constant(&mut self, source: Source) -> Step<Value> {
        // SAFETY: the instruction was quickened to a cell, or follows a `LoadSlot` of one.
        let cell: &Root = unsafe { low::at(self.resolved_address(source)?) };
        Ok(self.constant_from(self.result_kind(), cell.bits(), Some(cell)))
    }

    fn field(&mut self, index: usize) -> Step<&'static Field> {
        self.or_exit(self.method.definition().resolved_field(PoolIndex(self.code.sites[index].constant)))
    }

    pub(super) fn get_field(&mut self) -> Step<Value> {
        let (field, object) = (self.field(self.index)?, self.non_null(self.operand(1))?);
        Ok(self.load_field(object, field, self.result_kind()))
    }

    pub(super) fn load_field(&mut self, object: Value, field: &'static Field, kind: Kind) -> Value {
        let access = access_to(field, Place::Field(field), kind);
        let holder =
            self.constant_object(object).filter(|holder| class_of(*holder).members().inherits(field.definition()));
        if let Some(holder) = holder.filter(|_| trust::is_stable(field)) {
            // SAFETY: the object has the field.
            let bits = unsafe { read_bits(holder.address() + field.offset as usize, access.storage) };
            // Zero may mean that the field is not set yet.
            if bits != 0 {
                return self.content_of(field, kind, bits, None);
            }
        }
        let fact = if kind == Kind::Reference { self.field_fact(field, Some(object)) } else { Fact::default() };
        self.add(Node { fact, ..Node::new(Operation::Load(access), kind, &[object]) })
    }

    fn content_of(&mut self, field: &Field, kind: Kind, bits: u64, cell: Option<&'static Root>) -> Value {
        let value = self.constant_from(kind, bits, cell);
        if field.descriptor.starts_with('[') && field.is_marked_stable() {
            self.compilation.stable_arrays.push(value);
        }
        value
    }

    pub(super) fn put_field(&mut self) -> Step {
        let (field, object, value) = (self.field(self.index)?, self.non_null(self.operand(1))?, self.operand(0));
        self.store(access_to(field, Place::Field(field), self.node(value).kind), &[object], value);
        Ok(())
    }

    /// The field and the cell of a static access. An open one is named by the `LoadSlot` before it.
    fn static_variable(&mut self, source: Source) -> Step<(&'static Field, &'static Root)> {
        let address = self.resolved_address(source)?;
        let naming = (0..=self.index).rev().find(|index| self.code.sites[*index].constant != 0);
        // SAFETY: the instruction was quickened to a cell, or follows a `LoadSlot` of one.
        Ok((self.field(naming.unwrap_or(self.index))?, unsafe { low::at(address) }))
    }

    pub(super) fn get_static(&mut self, source: Source) -> Step<Value> {
        let ((field, cell), kind) = (self.static_variable(source)?, self.result_kind());
        let access = access_to(field, Place::Static(low::address(cell)), kind);
        // SAFETY: the cell holds the field.
        let bits = unsafe { read_bits(low::address(cell) as usize, access.storage) };
        if trust::is_constant(field) || (bits != 0 && field.is_marked_stable()) {
            return Ok(self.content_of(field, kind, bits, Some(cell)));
        }
        let fact = if kind == Kind::Reference { self.field_fact(field, None) } else { Fact::default() };
        Ok(self.add(Node { fact, ..Node::new(Operation::Load(access), kind, &[]) }))
    }

    pub(super) fn put_static(&mut self, source: Source) -> Step {
        let ((field, cell), value) = (self.static_variable(source)?, self.operand(0));
        self.store(access_to(field, Place::Static(low::address(cell)), self.node(value).kind), &[], value);
        Ok(())
    }

    pub(super) fn store(&mut self, access: Access, location: &[Value], mut value: Value) {
        if access.storage == Storage::Boolean {
            value = self.convert(value, Storage::Boolean);
        }
        self.perform(Operation::Store(access), &[location, &[value]].concat());
        if let (Storage::Reference, Some(holder), None) = (access.storage, location.first(), self.bits(value)) {
            self.perform(Operation::Barrier, &[*holder]);
        }
    }

    pub(super) fn length_of(&mut self, array: Value) -> Step<Value> {
        self.non_null(array)?;
        Ok(match self.constant_object(array).filter(|array| class_of(*array).is_array()) {
            Some(array) => self.graph().int(array.length()),
            None => self.compute(Operation::Length, Kind::Int, &[array]),
        })
    }

    /// The array and the index of the present instruction, checked, and how the elements are stored.
    fn element(&mut self, of: Storage) -> Step<([Value; 2], Storage)> {
        let (array, index) = (self.operand(1), self.operand(2));
        let length = self.length_of(array)?;
        let is_in_range = self.compute(Operation::Below, Kind::Int, &[index, length]);
        self.require(Claim(is_in_range, true))?;
        let storage = self.element_actual(of).map_or(of, Class::storage);
        Ok(([array, index], if storage == Storage::Boolean { Storage::Byte } else { storage }))
    }

    /// The actual, if the present instruction works on an array of a parameter type.
    fn element_actual(&self, of: Storage) -> Option<&'static Class> {
        let offset = (of == Storage::Parameter).then(|| self.code.sites[self.index].bytecode_offset)?;
        Some(self.ipool?.actual(self.method.parameter_used_at(offset.into())?))
    }

    pub(super) fn load_element(&mut self, of: Storage) -> Step<Value> {
        let (location @ [array, index], storage) = self.element(of)?;
        if let Some(element) = self.stable_element(array, index, storage) {
            return Ok(element);
        }
        let fact = Fact::declared(self.fact(array).class.and_then(Class::component));
        let load = Operation::Load(Access::plain(Place::Element(storage), storage));
        Ok(self.add(Node { fact, ..Node::new(load, storage.kind(), &location) }))
    }

    fn stable_element(&mut self, array: Value, index: Value, storage: Storage) -> Option<Value> {
        let object = self.constant_object(array).filter(|_| self.compilation.stable_arrays.contains(&array))?;
        let offset = ARRAY_ELEMENTS as usize + ((self.bits(index)? as usize) << storage.shift());
        // SAFETY: the range check has folded to true, or the path would have ended.
        let bits = Some(unsafe { read_bits(object.address() + offset, storage) }).filter(|bits| *bits != 0)?;
        Some(self.constant_from(storage.kind(), bits, None))
    }

    pub(super) fn store_element(&mut self, of: Storage) -> Step {
        let ((location @ [array, _], storage), mut value) = (self.element(of)?, self.operand(0));
        if of == Storage::Byte && !self.graph().fits(value, Storage::Boolean) {
            // `bastore` serves both kinds of array, and keeps one bit for a `boolean[]`.
            let mask = match self.fact(array).exact_class() {
                Some(class) => self.graph().int((class.byte_mask as i8).into()),
                None => self.class_word(array, CLASS_BYTE_MASK),
            };
            value = self.compute(Operation::Binary(Operator::And), Kind::Int, &[value, mask]);
        }
        if storage == Storage::Reference && !self.element_actual(of).is_some_and(Class::has_no_subtypes) {
            self.check_store(array, value)?;
        }
        self.store(Access::plain(Place::Element(storage), storage), &location, value);
        Ok(())
    }

    fn check_store(&mut self, array: Value, value: Value) -> Step {
        let source = self.node(value);
        let is_own_element = matches!(source.operation, Operation::Load(Access { place: Place::Element(_), .. }))
            && source.inputs[0] == array;
        if is_own_element || self.bits(value).is_some() {
            return Ok(());
        }
        if let Some(component) = self.fact(array).exact_class().and_then(Class::component) {
            return self.check_cast(value, component);
        }
        let component = self.class_word(array, CLASS_COMPONENT);
        let class = self.class_or(value, component);
        let fits = self.compute(Operation::IsSubtype, Kind::Int, &[class, component]);
        self.require(Claim(fits, true))
    }

    pub(super) fn new_instance(&mut self, class: &'static Class) -> Step<Value> {
        self.or_exit(Some(class).filter(|class| class.is_concrete() && class.is_initialized()))?;
        Ok(self.allocate(class, &[]))
    }

    pub(super) fn allocate(&mut self, class: &'static Class, size: &[Value]) -> Value {
        let fact = Fact::instance_of_exactly(class);
        self.add(Node { fact, ..Node::new(Operation::Allocate(class), Kind::Reference, size) })
    }
}

/// A variable of a parameter type holds its value as a register does.
fn access_to(field: &Field, place: Place, kind: Kind) -> Access {
    let storage = if field.storage == Storage::Parameter { Storage::holding(kind) } else { field.storage };
    Access { place, storage, is_volatile: field.access.is_volatile() }
}
