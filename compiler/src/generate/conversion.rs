//! Constants, conversions, and calls into the class library.

use wherevm_classfile::instruction::Kind;
use wherevm_classfile::{Opcode, Primitive, Variance, WhereRef, signature};

use super::body::Body;
use super::bytecode::sibling;
use super::output::Owner;
use crate::model::{Constant, Type, TypeKind, Variable};
use crate::typed::Expr;

/// How a value of this type lies on the stack; `None` for `void`.
pub fn kind_of(ty: Type<'_>) -> Option<Kind> {
    (!ty.is_void()).then(|| ty.primitive().map_or(Kind::Reference, Kind::from))
}

impl<'a> Body<'a, '_> {
    pub fn int(&mut self, value: i32) {
        match (value, value.to_be_bytes()) {
            (-1..=5, _) => self.code.compute(sibling(Opcode::IconstM1, (value + 1) as usize), 0, Kind::Int),
            (-0x80..0x80, [.., low]) => self.code.emit(Opcode::Bipush, &[low], 0, Some(Kind::Int)),
            (-0x8000..0x8000, [.., high, low]) => self.code.emit(Opcode::Sipush, &[high, low], 0, Some(Kind::Int)),
            _ => self.pooled(Constant::Int(value), Kind::Int),
        }
    }

    pub fn string(&mut self, text: &str) {
        self.pooled(Constant::String(text), Kind::Reference);
    }

    pub fn constant(&mut self, value: Constant<'a>) {
        let is_small = |value: f64, limit: u8| (0..=limit).any(|small| f64::from(small).to_bits() == value.to_bits());
        let mut short = |first, distance, kind| self.code.compute(sibling(first, distance), 0, kind);
        match value {
            Constant::Long(small @ 0..=1) => short(Opcode::Lconst0, small as usize, Kind::Long),
            Constant::Float(small) if is_small(small.into(), 2) => short(Opcode::Fconst0, small as usize, Kind::Float),
            Constant::Double(small) if is_small(small, 1) => short(Opcode::Dconst0, small as usize, Kind::Double),
            Constant::Int(value) => self.int(value),
            Constant::Long(_) => self.pooled(value, Kind::Long),
            Constant::Float(_) => self.pooled(value, Kind::Float),
            Constant::Double(_) => self.pooled(value, Kind::Double),
            Constant::String(text) => self.string(text),
        }
    }

    fn pooled(&mut self, value: Constant<'_>, kind: Kind) {
        let constant = self.out.constant(value, self.span);
        self.code.load_constant(constant, kind);
    }

    pub fn class_literal(&mut self, ty: Type<'a>) {
        let wrapper = if ty.is_void() { Some("java/lang/Void") } else { ty.primitive().map(Primitive::wrapper) };
        if let Some(wrapper) = wrapper {
            let (wrapper, class) = (self.program.type_named(wrapper), self.program.type_named("java/lang/Class"));
            return self.field(Opcode::Getstatic, Owner::Type(wrapper), "TYPE", class);
        }
        let constant = self.out.class_constant(ty);
        self.code.load_constant(constant, Kind::Reference);
    }

    /// Zero, `false` or `null`.
    pub fn default_value(&mut self, ty: Type<'a>) {
        if let TypeKind::Parameter(parameter) = ty.kind() {
            return self.built_in_clause(parameter, "<default>", ty, true);
        }
        let kind = kind_of(ty).unwrap_or(Kind::Reference);
        let zeros = [Opcode::Iconst0, Opcode::Lconst0, Opcode::Fconst0, Opcode::Dconst0, Opcode::AconstNull];
        self.code.compute(zeros[kind as usize], 0, kind);
    }

    fn built_in_clause(&mut self, parameter: &Variable<'a>, name: &str, result: Type<'a>, is_static: bool) {
        let descriptor = &self.out.method_descriptor(&[], result);
        let clause = self.out.pool.where_ref(WhereRef {
            parameter: parameter.index().unwrap_or_default(),
            name,
            descriptor,
            is_static,
        });
        self.out.is_extended = true;
        let opcode = if is_static { Opcode::Invokestaticwhere } else { Opcode::Invokewhere };
        self.code.invoke(opcode, clause, usize::from(!is_static), Some(Kind::Reference));
    }

    /// An instruction that takes a class and leaves one value.
    pub fn with_class(&mut self, opcode: Opcode, ty: Type<'a>, pops: usize, push: Kind) {
        let class = self.out.class_constant(ty);
        self.code.with_constant(opcode, class, pops, Some(push));
    }

    pub fn cast(&mut self, ty: Type<'a>) {
        self.with_class(Opcode::Checkcast, ty, 1, Kind::Reference);
    }

    /// Converts the top of the stack between the erasures of two types, by whatever boxing, unboxing or cast it takes.
    pub fn convert(&mut self, from: Type<'a>, to: Type<'a>) {
        let (from, to) = (self.program.erasure(from), self.program.erasure(to));
        match (from.kind(), to.kind()) {
            _ if from == to || to.is_void() => {}
            (TypeKind::Primitive(from), TypeKind::Primitive(to)) => self.convert_primitive(from, to),
            (TypeKind::Primitive(primitive), _) => {
                let descriptor = format!("({})L{};", primitive.descriptor(), primitive.wrapper());
                self.call_library(Opcode::Invokestatic, primitive.wrapper(), "valueOf", &descriptor);
                self.convert(self.program.boxed(from), to);
            }
            (TypeKind::Parameter(parameter), _) if from.is_unbounded_parameter() => {
                self.built_in_clause(parameter, "<box>", self.program.object(), false);
                self.convert(self.program.object(), to);
            }
            (_, TypeKind::Primitive(wanted)) => {
                let held = self.program.unboxed(from).primitive().unwrap_or(wanted);
                self.convert(from, self.program.type_named(held.wrapper()));
                let (name, descriptor) = (format!("{}Value", held.keyword()), format!("(){}", held.descriptor()));
                self.call_library(Opcode::Invokevirtual, held.wrapper(), &name, &descriptor);
                self.convert_primitive(held, wanted);
            }
            _ if !to.is_unbounded_parameter() && self.program.is_subtype(from, to) => {}
            _ => self.cast(to),
        }
    }

    fn convert_primitive(&mut self, from: Primitive, to: Primitive) {
        let (source, target) = (Kind::from(from), Kind::from(to));
        if source != target {
            // Each kind has three conversions, to the other kinds in order.
            let distance = 3 * source as usize + target as usize - usize::from(target as usize > source as usize);
            self.code.compute(sibling(Opcode::I2l, distance), 1, target);
        }
        match (from, to) {
            _ if from == to => {}
            (_, Primitive::Byte) => self.code.compute(Opcode::I2b, 1, Kind::Int),
            (_, Primitive::Char) => self.code.compute(Opcode::I2c, 1, Kind::Int),
            (_, Primitive::Short) if from != Primitive::Byte => self.code.compute(Opcode::I2s, 1, Kind::Int),
            _ => {}
        }
    }

    /// Pushes a value that may merge with others as a `ty`. A merge keeps only interfaces that one of the values names, so
    /// an instantiation that they share through variance alone must be named by a cast.
    pub fn value_as(&mut self, expr: &'a Expr<'a>, ty: Type<'a>) {
        self.value(expr);
        let is_variant = |class: &'a crate::model::Class<'a>| {
            class.parameters().iter().any(|parameter| parameter.variance() != Variance::Invariant)
        };
        if ty.is_extended()
            && ty
                .element()
                .class()
                .is_some_and(|class| class.is_interface() && self.program.lineage(class).any(is_variant))
            && self.program.erasure(expr.ty) != self.program.erasure(ty)
        {
            self.cast(ty);
        }
    }

    /// Calls a method of a class of the JDK.
    pub fn call_library(&mut self, opcode: Opcode, class: &str, name: &str, descriptor: &str) {
        let method = self.out.member(opcode, Owner::Synthetic(class, &[]), name, descriptor);
        let slots = signature::argument_slots(descriptor) + usize::from(opcode != Opcode::Invokestatic);
        let pops = (0..slots).find(|&count| self.code.slots_of_top(count) == slots).unwrap_or(slots);
        let result =
            descriptor.rsplit(')').next().and_then(|result| result.bytes().next()).filter(|&letter| letter != b'V');
        let kind = result.map(|letter| Primitive::from_descriptor(letter).map_or(Kind::Reference, Kind::from));
        self.code.invoke(opcode, method, pops, kind);
    }

    /// Pushes two references to a new object, which is still to be constructed.
    pub fn allocate(&mut self, owner: Owner<'a, '_>) {
        let (name, _) = self.out.owner_name(owner);
        let class = self.out.pool.class(&name);
        self.code.with_constant(Opcode::New, class, 0, Some(Kind::Reference));
        self.code.dup();
    }

    /// Pushes a new object of a class of the JDK, made by the constructor without arguments.
    pub fn new_library_object(&mut self, class: &str) {
        self.allocate(Owner::Synthetic(class, &[]));
        self.call_library(Opcode::Invokespecial, class, "<init>", "()V");
    }

    /// Appends the top of the stack to the `StringBuilder` under it.
    pub fn append(&mut self, ty: Type<'a>) {
        let argument = match ty.primitive() {
            Some(Primitive::Byte | Primitive::Short) => "I",
            Some(primitive) => primitive.descriptor(),
            None if ty == self.program.string() => "Ljava/lang/String;",
            None => {
                self.convert(ty, self.program.object());
                "Ljava/lang/Object;"
            }
        };
        self.call_library(Opcode::Invokevirtual, STRING_BUILDER, "append", &format!("({argument})L{STRING_BUILDER};"));
    }

    /// Turns the `StringBuilder` on top of the stack into a string.
    pub fn finish_string(&mut self) {
        self.call_library(Opcode::Invokevirtual, STRING_BUILDER, "toString", "()Ljava/lang/String;");
    }
}

pub const STRING_BUILDER: &str = "java/lang/StringBuilder";
