//! Attributes: kept raw, with typed views that are parsed on demand and can be written back.

use std::borrow::Cow;
use std::ops::{Deref, DerefMut};

use crate::error::{FormatError, Result};
pub use crate::stack_map::StackMapTable;
use crate::wire::{Reader, Wire, Writer, wire_fields};
use crate::{AccessFlags, ConstantPool, PoolBuilder, PoolIndex};

/// The typed view of an attribute.
pub trait AttributeBody<'a>: Wire<'a> {
    /// The attribute's name.
    const NAME: &'static str;
}

/// An attribute as the file holds it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Attribute<'a> {
    pub name: PoolIndex,
    pub data: Cow<'a, [u8]>,
}

impl Attribute<'_> {
    /// Encodes a typed view.
    pub fn new<'b, T: AttributeBody<'b>>(pool: &mut PoolBuilder<'_>, body: &T) -> Result<Self> {
        let mut writer = Writer::default();
        writer.write(body);
        let data = writer.finish().map_err(|error| error.within(T::NAME))?;
        Ok(Self { name: pool.utf8(T::NAME), data: Cow::Owned(data) })
    }

    /// Decodes all of the data as a `T`, whatever the attribute's name.
    pub fn parse<'s, T: AttributeBody<'s>>(&'s self) -> Result<T> {
        let mut reader = Reader::new(&self.data);
        let body = reader.read().and_then(|body| reader.finish().map(|()| body));
        body.map_err(|error| error.within(format_args!("attribute {}", T::NAME)))
    }
}

impl<'a> Wire<'a> for Attribute<'a> {
    #[inline]
    fn read(reader: &mut Reader<'a>) -> Result<Self> {
        Ok(Self { name: reader.read()?, data: reader.read()? })
    }

    fn write(&self, writer: &mut Writer) {
        writer.write(&self.name);
        writer.write(&self.data);
    }
}

/// A `u4` length and then the bytes.
impl<'a> Wire<'a> for Cow<'a, [u8]> {
    #[inline]
    fn read(reader: &mut Reader<'a>) -> Result<Self> {
        let length: u32 = reader.read()?;
        reader.bytes(length as usize).map(Cow::Borrowed)
    }

    fn write(&self, writer: &mut Writer) {
        writer.count::<u32>(self.len(), "bytes");
        writer.bytes(self);
    }
}

/// The attributes of a class, a member or a method body.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Attributes<'a>(pub Vec<Attribute<'a>>);

wire_fields!(Attributes<'a> { 0 });

impl<'a> Attributes<'a> {
    /// The first attribute with this name.
    pub fn find(&self, pool: &ConstantPool<'_>, name: &str) -> Option<&Attribute<'a>> {
        self.iter().find(|attribute| pool.utf8(attribute.name).is_ok_and(|found| found == name))
    }

    /// The first attribute of type `T`.
    pub fn get<'s, T: AttributeBody<'s>>(&'s self, pool: &ConstantPool<'_>) -> Result<Option<T>> {
        self.find(pool, T::NAME).map(Attribute::parse).transpose()
    }

    /// Every attribute of type `T`; a method body may have several tables of lines or of locals.
    pub fn all<'s, T: AttributeBody<'s>>(&'s self, pool: &'s ConstantPool<'_>) -> impl Iterator<Item = Result<T>> {
        let is_named = |attribute: &&Attribute<'_>| pool.utf8(attribute.name).is_ok_and(|name| name == T::NAME);
        self.iter().filter(is_named).map(Attribute::parse)
    }

    /// Encodes and appends a typed view.
    pub fn add<'b, T: AttributeBody<'b>>(&mut self, pool: &mut PoolBuilder<'_>, body: &T) -> Result<()> {
        self.push(Attribute::new(pool, body)?);
        Ok(())
    }

    /// Appends an attribute that has no typed view.
    pub fn add_raw(&mut self, pool: &mut PoolBuilder<'_>, name: &str, data: Vec<u8>) {
        self.push(Attribute { name: pool.utf8(name), data: Cow::Owned(data) });
    }

    /// Attributes that borrow nothing.
    pub fn into_owned(self) -> Attributes<'static> {
        let own = |Attribute { name, data }| Attribute { name, data: Cow::Owned(data.into_owned()) };
        Attributes(self.0.into_iter().map(own).collect())
    }
}

impl<'a> Deref for Attributes<'a> {
    type Target = Vec<Attribute<'a>>;

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl DerefMut for Attributes<'_> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.0
    }
}

/// Declares structures whose layout is their fields, in order.
macro_rules! structures {
    ($($(#[$doc:meta])* $name:ident $(<$life:lifetime>)? { $($(#[$note:meta])* $field:ident: $type:ty,)* })*) => {$(
        $(#[$doc])*
        #[derive(Clone, Debug, Default, PartialEq, Eq)]
        pub struct $name $(<$life>)? { $($(#[$note])* pub $field: $type,)* }

        wire_fields!($name $(<$life>)? { $($field),* });
    )*};
}

/// Declares attributes that hold one value, each named as its type is.
macro_rules! attributes {
    ($($(#[$doc:meta])* $name:ident $(<$life:lifetime>)? ($type:ty);)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Debug, Default, PartialEq, Eq)]
        pub struct $name $(<$life>)? (pub $type);

        wire_fields!($name $(<$life>)? { 0 });

        impl<'a> AttributeBody<'a> for $name $(<$life>)? {
            const NAME: &'static str = stringify!($name);
        }
    )*};
}

attributes! {
    /// The value of a constant field.
    ConstantValue(PoolIndex);
    /// The classes in a method's `throws`.
    Exceptions(Vec<PoolIndex>);
    /// A `Utf8` holding the signature with Java's erased generics.
    Signature(PoolIndex);
    /// A `Utf8` holding the source file's name.
    SourceFile(PoolIndex);
    /// The class that hosts this one's nest.
    NestHost(PoolIndex);
    /// The other classes in the nest that this one hosts.
    NestMembers(Vec<PoolIndex>);
    /// The classes that may extend a sealed one.
    PermittedSubclasses(Vec<PoolIndex>);
    /// The nested classes that the pool mentions.
    InnerClasses(Vec<InnerClass>);
    /// The bootstrap methods of dynamic constants and call sites.
    BootstrapMethods(Vec<BootstrapMethod>);
    /// Source lines by bytecode offset.
    LineNumberTable(Vec<LineNumber>);
    /// The names and descriptors of locals.
    LocalVariableTable(Vec<LocalVariable>);
    /// The names and erased-generic signatures of locals.
    LocalVariableTypeTable(Vec<LocalVariable>);
    /// The components of a record.
    Record<'a>(Vec<RecordComponent<'a>>);
}

structures! {
    /// A method's body.
    Code<'a> {
        max_stack: u16,
        max_locals: u16,
        bytecode: Cow<'a, [u8]>,
        handlers: Vec<ExceptionHandler>,
        attributes: Attributes<'a>,
    }
    /// An entry of a method's exception table.
    ExceptionHandler {
        start: u16,
        /// Exclusive.
        end: u16,
        handler: u16,
        /// `None` catches everything.
        catch_type: Option<PoolIndex>,
    }
    /// Where a local or anonymous class is declared.
    EnclosingMethod {
        class: PoolIndex,
        /// A `NameAndType`.
        method: Option<PoolIndex>,
    }
    /// An entry of [`InnerClasses`].
    InnerClass {
        inner: PoolIndex,
        outer: Option<PoolIndex>,
        name: Option<PoolIndex>,
        access: AccessFlags,
    }
    /// An entry of [`BootstrapMethods`].
    BootstrapMethod {
        /// A `MethodHandle`.
        method: PoolIndex,
        arguments: Vec<PoolIndex>,
    }
    /// An entry of [`LineNumberTable`].
    LineNumber {
        start: u16,
        line: u16,
    }
    /// An entry of [`LocalVariableTable`] or [`LocalVariableTypeTable`].
    LocalVariable {
        start: u16,
        length: u16,
        name: PoolIndex,
        descriptor: PoolIndex,
        slot: u16,
    }
    /// An entry of [`Record`].
    RecordComponent<'a> {
        name: PoolIndex,
        descriptor: PoolIndex,
        attributes: Attributes<'a>,
    }
    /// An entry of [`MethodParameters`].
    MethodParameter {
        name: Option<PoolIndex>,
        access: AccessFlags,
    }
    /// An entry of [`ParameterConstraints`].
    ParameterConstraint {
        variance: Variance,
        /// Each a `CONSTANT_Class`.
        bounds: Vec<PoolIndex>,
    }
}

impl<'a> AttributeBody<'a> for Code<'a> {
    const NAME: &'static str = "Code";
}

impl AttributeBody<'_> for EnclosingMethod {
    const NAME: &'static str = "EnclosingMethod";
}

/// The names and flags of a method's arguments.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct MethodParameters(pub Vec<MethodParameter>);

impl AttributeBody<'_> for MethodParameters {
    const NAME: &'static str = "MethodParameters";
}

impl Wire<'_> for MethodParameters {
    fn read(reader: &mut Reader<'_>) -> Result<Self> {
        let count: u8 = reader.read()?;
        reader.repeat(count.into(), Wire::read).map(Self)
    }

    fn write(&self, writer: &mut Writer) {
        writer.count::<u8>(self.0.len(), "arguments");
        self.0.iter().for_each(|entry| writer.write(entry));
    }
}

/// The variance and bounds of each parameter that a class or a method declares.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct ParameterConstraints(pub Vec<ParameterConstraint>);

impl AttributeBody<'_> for ParameterConstraints {
    const NAME: &'static str = "ParameterConstraints";
}

/// The entries have no count of their own: they fill the attribute.
impl Wire<'_> for ParameterConstraints {
    fn read(reader: &mut Reader<'_>) -> Result<Self> {
        let mut entries = Vec::new();
        while reader.remaining() > 0 {
            entries.push(reader.read()?);
        }
        Ok(Self(entries))
    }

    fn write(&self, writer: &mut Writer) {
        self.0.iter().for_each(|entry| writer.write(entry));
    }
}

/// How subtyping between an interface's instantiations follows subtyping between one parameter's actuals.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Variance {
    #[default]
    Invariant = 0,
    Covariant = 1,
    Contravariant = 2,
}

impl Wire<'_> for Variance {
    fn read(reader: &mut Reader<'_>) -> Result<Self> {
        match reader.read::<u8>()? {
            0 => Ok(Self::Invariant),
            1 => Ok(Self::Covariant),
            2 => Ok(Self::Contravariant),
            other => Err(FormatError::new(format_args!("unknown variance {other}"))),
        }
    }

    fn write(&self, writer: &mut Writer) {
        writer.write(&(*self as u8));
    }
}
