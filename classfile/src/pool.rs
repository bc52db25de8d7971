//! The constant pool, and views of its entries with the indices followed.

use std::borrow::Cow;
use std::fmt;

use crate::error::{FormatError, Result};
use crate::wire::{Reader, Writer};
use crate::{AccessFlags, FieldType, Version, text};

/// An index into a constant pool. The first entry is 1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct PoolIndex(pub u16);

impl fmt::Display for PoolIndex {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "#{}", self.0)
    }
}

/// The five kinds of member reference, numbered by their tags.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum MemberKind {
    Field = 9,
    Method = 10,
    InterfaceMethod = 11,
    LargeField = 101,
    LargeMethod = 102,
}

impl MemberKind {
    /// Whether this names a field, not a method.
    pub fn is_field(self) -> bool {
        matches!(self, Self::Field | Self::LargeField)
    }

    /// Whether this is one of the two-slot forms.
    pub fn is_large(self) -> bool {
        matches!(self, Self::LargeField | Self::LargeMethod)
    }
}

/// The `reference_kind` of a method handle.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum HandleKind {
    GetField = 1,
    GetStatic,
    PutField,
    PutStatic,
    InvokeVirtual,
    InvokeStatic,
    InvokeSpecial,
    NewInvokeSpecial,
    InvokeInterface,
}

impl HandleKind {
    /// Every kind, in numeric order.
    pub const ALL: [Self; 9] = [
        Self::GetField,
        Self::GetStatic,
        Self::PutField,
        Self::PutStatic,
        Self::InvokeVirtual,
        Self::InvokeStatic,
        Self::InvokeSpecial,
        Self::NewInvokeSpecial,
        Self::InvokeInterface,
    ];

    /// The kind with this number.
    pub fn from_byte(byte: u8) -> Option<Self> {
        Self::ALL.get(usize::from(byte).checked_sub(1)?).copied()
    }
}

/// One entry of a constant pool.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Constant<'a> {
    /// Index 0, or the second slot of a two-slot constant.
    Unusable,
    /// Pool text; see [`text`].
    Utf8(Cow<'a, str>),
    Integer(i32),
    /// The bits of a `float`, so that NaNs and zeros stay distinct.
    Float(u32),
    Long(i64),
    /// The bits of a `double`.
    Double(u64),
    Class(PoolIndex),
    String(PoolIndex),
    /// A field or method reference of any of the five kinds.
    Member {
        kind: MemberKind,
        class: PoolIndex,
        name_and_type: PoolIndex,
    },
    NameAndType {
        name: PoolIndex,
        descriptor: PoolIndex,
    },
    MethodHandle {
        kind: HandleKind,
        reference: PoolIndex,
    },
    MethodType(PoolIndex),
    Dynamic {
        bootstrap: u16,
        name_and_type: PoolIndex,
    },
    InvokeDynamic {
        bootstrap: u16,
        name_and_type: PoolIndex,
    },
    Module(PoolIndex),
    Package(PoolIndex),
    WhereRef {
        parameter: u16,
        name_and_type: PoolIndex,
        access: AccessFlags,
    },
    MethodInst {
        method: PoolIndex,
        actuals: PoolIndex,
    },
}

impl<'a> Constant<'a> {
    /// The tag byte, or 0 for [`Constant::Unusable`].
    pub fn tag(&self) -> u8 {
        match self {
            Self::Unusable => 0,
            Self::Utf8(_) => 1,
            Self::Integer(_) => 3,
            Self::Float(_) => 4,
            Self::Long(_) => 5,
            Self::Double(_) => 6,
            Self::Class(_) => 7,
            Self::String(_) => 8,
            Self::Member { kind, .. } => *kind as u8,
            Self::NameAndType { .. } => 12,
            Self::MethodHandle { .. } => 15,
            Self::MethodType(_) => 16,
            Self::Dynamic { .. } => 17,
            Self::InvokeDynamic { .. } => 18,
            Self::Module(_) => 19,
            Self::Package(_) => 20,
            Self::WhereRef { .. } => 100,
            Self::MethodInst { .. } => 103,
        }
    }

    /// Whether the constant takes two pool indices.
    pub fn takes_two_slots(&self) -> bool {
        match self {
            Self::Member { kind, .. } => kind.is_large(),
            other => matches!(other, Self::Long(_) | Self::Double(_)),
        }
    }

    #[inline]
    fn read(reader: &mut Reader<'a>, version: Version) -> Result<Self> {
        let member = |kind, reader: &mut Reader<'a>| {
            Ok(Self::Member { kind, class: reader.read()?, name_and_type: reader.read()? })
        };
        Ok(match reader.read::<u8>()? {
            1 => Self::Utf8(read_text(reader, version)?),
            3 => Self::Integer(reader.read()?),
            4 => Self::Float(reader.read()?),
            5 => Self::Long(reader.read()?),
            6 => Self::Double(reader.read()?),
            7 => Self::Class(reader.read()?),
            8 => Self::String(reader.read()?),
            9 => member(MemberKind::Field, reader)?,
            10 => member(MemberKind::Method, reader)?,
            11 => member(MemberKind::InterfaceMethod, reader)?,
            12 => Self::NameAndType { name: reader.read()?, descriptor: reader.read()? },
            15 => {
                let kind = HandleKind::from_byte(reader.read()?);
                let kind = kind.ok_or_else(|| FormatError::new("unknown kind of method handle"))?;
                Self::MethodHandle { kind, reference: reader.read()? }
            }
            16 => Self::MethodType(reader.read()?),
            17 => Self::Dynamic { bootstrap: reader.read()?, name_and_type: reader.read()? },
            18 => Self::InvokeDynamic { bootstrap: reader.read()?, name_and_type: reader.read()? },
            19 => Self::Module(reader.read()?),
            20 => Self::Package(reader.read()?),
            100 => Self::WhereRef { parameter: reader.read()?, name_and_type: reader.read()?, access: reader.read()? },
            101 => member(MemberKind::LargeField, reader)?,
            102 => member(MemberKind::LargeMethod, reader)?,
            103 => Self::MethodInst { method: reader.read()?, actuals: reader.read()? },
            tag => return Err(FormatError::new(format_args!("unknown tag {tag}"))),
        })
    }

    fn write(&self, writer: &mut Writer) {
        if *self != Self::Unusable {
            writer.write(&self.tag());
        }
        let mut words = |words: &[u16]| words.iter().for_each(|word| writer.write(word));
        match *self {
            Self::Unusable => {}
            Self::Utf8(ref text) => {
                let bytes = text::to_modified_utf8(text);
                writer.count::<u16>(bytes.len(), "bytes in one string");
                writer.bytes(&bytes);
            }
            Self::Integer(value) => writer.write(&value),
            Self::Float(bits) => writer.write(&bits),
            Self::Long(value) => writer.write(&value),
            Self::Double(bits) => writer.write(&bits),
            Self::Class(index)
            | Self::String(index)
            | Self::MethodType(index)
            | Self::Module(index)
            | Self::Package(index) => writer.write(&index),
            Self::Member { class: first, name_and_type: second, .. }
            | Self::NameAndType { name: first, descriptor: second }
            | Self::MethodInst { method: first, actuals: second } => words(&[first.0, second.0]),
            Self::MethodHandle { kind, reference } => {
                writer.write(&(kind as u8));
                writer.write(&reference);
            }
            Self::Dynamic { bootstrap, name_and_type } | Self::InvokeDynamic { bootstrap, name_and_type } => {
                words(&[bootstrap, name_and_type.0]);
            }
            Self::WhereRef { parameter, name_and_type, access } => words(&[parameter, name_and_type.0, access.0]),
        }
    }
}

#[inline]
fn read_text<'a>(reader: &mut Reader<'a>, version: Version) -> Result<Cow<'a, str>> {
    let length: u16 = reader.read()?;
    let bytes = reader.bytes(length.into())?;
    text::from_modified_utf8(bytes)
        .or_else(|| text::from_overlong_utf8(bytes).filter(|_| version.major < 48))
        .ok_or_else(|| FormatError::new("malformed modified UTF-8"))
}

/// A field or method reference, with its indices followed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MemberRef<'p> {
    pub kind: MemberKind,
    /// The `CONSTANT_Class` that names the class.
    pub class_index: PoolIndex,
    /// That constant's name: a plain name, an array or an instantiation.
    pub class: &'p str,
    pub name: &'p str,
    /// In the terms of the named class's parameters, followed by the method's own.
    pub descriptor: &'p str,
    /// The actuals, one field type after another, if the reference was reached through a `MethodInst`.
    pub method_actuals: Option<&'p str>,
}

/// A where clause, or the operand of `invokewhere`, with its indices followed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct WhereRef<'p> {
    pub parameter: u16,
    pub name: &'p str,
    /// Without the receiver.
    pub descriptor: &'p str,
    pub is_static: bool,
}

impl WhereRef<'_> {
    /// Whether this is the built-in `static <default>()#i;`.
    pub fn is_default(&self) -> bool {
        self.is_static && self.name == "<default>" && self.descriptor == format!("()#{};", self.parameter)
    }

    /// Whether this is the built-in `<box>()Ljava/lang/Object;`.
    pub fn is_box(&self) -> bool {
        !self.is_static && self.name == "<box>" && self.descriptor == "()Ljava/lang/Object;"
    }
}

/// A class's constants. Make a new one with [`crate::PoolBuilder`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ConstantPool<'a> {
    /// Indexed by pool index, so the first is unusable.
    pub(crate) entries: Vec<Constant<'a>>,
}

impl Default for ConstantPool<'_> {
    fn default() -> Self {
        Self { entries: vec![Constant::Unusable] }
    }
}

#[cold]
fn not_a(what: &str, index: PoolIndex) -> FormatError {
    FormatError::new(format_args!("constant {index} is not {what}"))
}

impl<'a> ConstantPool<'a> {
    /// `constant_pool_count`: one more than the highest index.
    pub fn count(&self) -> usize {
        self.entries.len()
    }

    /// The entry at `index`, which is [`Constant::Unusable`] if there is none.
    #[inline]
    pub fn get(&self, index: PoolIndex) -> &Constant<'a> {
        self.entries.get(usize::from(index.0)).unwrap_or(&Constant::Unusable)
    }

    /// The entry at `index`, to be changed in place. What replaces it must take as many slots.
    pub fn get_mut(&mut self, index: PoolIndex) -> Option<&mut Constant<'a>> {
        self.entries.get_mut(usize::from(index.0))
    }

    /// The usable entries, in order.
    pub fn iter(&self) -> impl Iterator<Item = (PoolIndex, &Constant<'a>)> {
        (0..=u16::MAX).map(PoolIndex).zip(&self.entries).filter(|(_, entry)| !matches!(entry, Constant::Unusable))
    }

    /// The text of a `CONSTANT_Utf8`.
    #[inline]
    pub fn utf8(&self, index: PoolIndex) -> Result<&str> {
        match self.get(index) {
            Constant::Utf8(text) => Ok(text),
            _ => Err(not_a("a Utf8", index)),
        }
    }

    /// The name in a `CONSTANT_Class`: a plain name, or the signature of an array, an instantiation or a parameter.
    #[inline]
    pub fn class_name(&self, index: PoolIndex) -> Result<&str> {
        match *self.get(index) {
            Constant::Class(name) => self.utf8(name),
            _ => Err(not_a("a Class", index)),
        }
    }

    /// The type that a `CONSTANT_Class` names.
    pub fn class_type(&self, index: PoolIndex) -> Result<FieldType> {
        FieldType::parse_class_name(self.class_name(index)?)
    }

    /// The text of a `CONSTANT_String`.
    pub fn string(&self, index: PoolIndex) -> Result<&str> {
        match *self.get(index) {
            Constant::String(text) => self.utf8(text),
            _ => Err(not_a("a String", index)),
        }
    }

    /// The name and descriptor of a `CONSTANT_NameAndType`.
    #[inline]
    pub fn name_and_type(&self, index: PoolIndex) -> Result<(&str, &str)> {
        match *self.get(index) {
            Constant::NameAndType { name, descriptor } => Ok((self.utf8(name)?, self.utf8(descriptor)?)),
            _ => Err(not_a("a NameAndType", index)),
        }
    }

    /// A member reference of any kind, or the method reference and actuals of a `CONSTANT_MethodInst`.
    pub fn member_ref(&self, index: PoolIndex) -> Result<MemberRef<'_>> {
        let (member, method_actuals) = match *self.get(index) {
            Constant::MethodInst { method, actuals } => (method, Some(self.utf8(actuals)?)),
            _ => (index, None),
        };
        let Constant::Member { kind, class, name_and_type } = *self.get(member) else {
            return Err(not_a("a field or method reference", member));
        };
        let (name, descriptor) = self.name_and_type(name_and_type)?;
        Ok(MemberRef { kind, class_index: class, class: self.class_name(class)?, name, descriptor, method_actuals })
    }

    /// A `CONSTANT_WhereRef`.
    pub fn where_ref(&self, index: PoolIndex) -> Result<WhereRef<'_>> {
        let Constant::WhereRef { parameter, name_and_type, access } = *self.get(index) else {
            return Err(not_a("a WhereRef", index));
        };
        let (name, descriptor) = self.name_and_type(name_and_type)?;
        Ok(WhereRef { parameter, name, descriptor, is_static: access.is_static() })
    }

    /// The bootstrap method's number, name and descriptor of a `CONSTANT_Dynamic` or `CONSTANT_InvokeDynamic`.
    pub fn dynamic(&self, index: PoolIndex) -> Result<(u16, &str, &str)> {
        match *self.get(index) {
            Constant::Dynamic { bootstrap, name_and_type } | Constant::InvokeDynamic { bootstrap, name_and_type } => {
                self.name_and_type(name_and_type).map(|(name, descriptor)| (bootstrap, name, descriptor))
            }
            _ => Err(not_a("a Dynamic or InvokeDynamic", index)),
        }
    }

    /// A pool that borrows nothing.
    pub fn into_owned(self) -> ConstantPool<'static> {
        use Constant::*;
        let own = |constant| match constant {
            Utf8(text) => Utf8(Cow::Owned(Cow::into_owned(text))),
            Unusable => Unusable,
            Integer(value) => Integer(value),
            Float(bits) => Float(bits),
            Long(value) => Long(value),
            Double(bits) => Double(bits),
            Class(name) => Class(name),
            String(text) => String(text),
            Member { kind, class, name_and_type } => Member { kind, class, name_and_type },
            NameAndType { name, descriptor } => NameAndType { name, descriptor },
            MethodHandle { kind, reference } => MethodHandle { kind, reference },
            MethodType(descriptor) => MethodType(descriptor),
            Dynamic { bootstrap, name_and_type } => Dynamic { bootstrap, name_and_type },
            InvokeDynamic { bootstrap, name_and_type } => InvokeDynamic { bootstrap, name_and_type },
            Module(name) => Module(name),
            Package(name) => Package(name),
            WhereRef { parameter, name_and_type, access } => WhereRef { parameter, name_and_type, access },
            MethodInst { method, actuals } => MethodInst { method, actuals },
        };
        ConstantPool { entries: self.entries.into_iter().map(own).collect() }
    }

    pub(crate) fn read(reader: &mut Reader<'a>, version: Version) -> Result<Self> {
        let count = usize::from(reader.read::<u16>()?);
        let mut entries = Vec::with_capacity(count.min(reader.remaining()));
        entries.push(Constant::Unusable);
        while entries.len() < count {
            let constant = Constant::read(reader, version)
                .map_err(|error| error.within(format_args!("constant #{}", entries.len())))?;
            let takes_two_slots = constant.takes_two_slots();
            entries.push(constant);
            if takes_two_slots {
                entries.push(Constant::Unusable);
            }
        }
        if entries.len() != count {
            return Err(FormatError::new(format_args!("the constants do not fit a pool count of {count}")));
        }
        Ok(Self { entries })
    }

    pub(crate) fn write(&self, writer: &mut Writer) {
        writer.count::<u16>(self.entries.len(), "constants");
        self.entries.iter().for_each(|entry| entry.write(writer));
    }
}
