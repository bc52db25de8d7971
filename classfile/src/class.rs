//! The class file and its members.

use std::fmt;

use crate::attribute::{BootstrapMethod, BootstrapMethods, ParameterConstraint, ParameterConstraints};
use crate::error::{FormatError, FormatErrorKind, Result};
use crate::wire::{Reader, Writer, wire_fields};
use crate::{AccessFlags, AttributeBody, Attributes, Code, ConstantPool, PoolIndex};

const MAGIC: u32 = 0xCAFE_BABE;

/// A class file's version.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Version {
    pub major: u16,
    pub minor: u16,
}

wire_fields!(Version { minor, major });

impl Version {
    /// An ordinary file of Java 17.
    pub const JAVA_17: Self = Self { major: 61, minor: 0 };
    /// An extended file of format 1.
    pub const EXTENDED: Self = Self { major: 61, minor: 0x5701 };

    /// Whether this is the version of an extended file.
    pub fn is_extended(self) -> bool {
        self == Self::EXTENDED
    }

    /// Refuses a version that this project does not read (JVMS 4.1).
    pub fn check(self) -> Result<()> {
        let [marker, format] = self.minor.to_be_bytes();
        let message = match self.major {
            45..=55 => return Ok(()),
            56..=61 if self.minor == 0 || self.is_extended() => return Ok(()),
            61 if marker == 0x57 => format!("extended class file format {format} is not supported; only format 1 is"),
            56..=61 if self.minor == u16::MAX => format!("class file version {self} needs preview features"),
            _ => format!("class file version {self} is not supported; versions 45.0 to 61.0 are"),
        };
        Err(FormatError { kind: FormatErrorKind::UnsupportedVersion, message: message.into() })
    }
}

impl fmt::Display for Version {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}.{}", self.major, self.minor)
    }
}

/// The parameters and where clauses that a class or a method declares. Empty in an ordinary file.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct ParameterInfo {
    /// One `Utf8` for each parameter.
    pub names: Vec<PoolIndex>,
    /// One `WhereRef` for each clause.
    pub where_clauses: Vec<PoolIndex>,
}

wire_fields!(ParameterInfo { names, where_clauses });

impl ParameterInfo {
    /// The number of parameters declared.
    pub fn count(&self) -> usize {
        self.names.len()
    }

    /// Whether there is neither a parameter nor a clause.
    pub fn is_empty(&self) -> bool {
        self.names.is_empty() && self.where_clauses.is_empty()
    }

    #[inline]
    fn read_in(reader: &mut Reader<'_>, version: Version) -> Result<Self> {
        if version.is_extended() { reader.read() } else { Ok(Self::default()) }
    }

    fn write_in(&self, writer: &mut Writer, version: Version) {
        if version.is_extended() {
            writer.write(self);
        } else if !self.is_empty() {
            writer.fail("parameters and where clauses need an extended class file");
        }
    }
}

/// A `field_info`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Field<'a> {
    pub access: AccessFlags,
    pub name: PoolIndex,
    pub descriptor: PoolIndex,
    pub attributes: Attributes<'a>,
}

wire_fields!(Field<'a> { access, name, descriptor, attributes });

/// A `method_info`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Method<'a> {
    pub access: AccessFlags,
    pub name: PoolIndex,
    pub descriptor: PoolIndex,
    pub parameters: ParameterInfo,
    pub attributes: Attributes<'a>,
}

impl<'a> Method<'a> {
    /// The method's `Code` attribute.
    pub fn code(&self, pool: &ConstantPool<'_>) -> Result<Option<Code<'_>>> {
        self.attributes.get(pool)
    }

    /// The bounds of each of the method's own parameters.
    pub fn constraints(&self, pool: &ConstantPool<'_>) -> Result<Vec<ParameterConstraint>> {
        constraints(&self.attributes, &self.parameters, pool)
    }

    #[inline]
    fn read(reader: &mut Reader<'a>, version: Version) -> Result<Self> {
        Ok(Self {
            access: reader.read()?,
            name: reader.read()?,
            descriptor: reader.read()?,
            parameters: ParameterInfo::read_in(reader, version)?,
            attributes: reader.read()?,
        })
    }

    fn write(&self, writer: &mut Writer, version: Version) {
        writer.write(&self.access);
        writer.write(&self.name);
        writer.write(&self.descriptor);
        self.parameters.write_in(writer, version);
        writer.write(&self.attributes);
    }
}

/// One entry for each declared parameter, whether or not there is a `ParameterConstraints` attribute.
fn constraints(
    attributes: &Attributes<'_>,
    parameters: &ParameterInfo,
    pool: &ConstantPool<'_>,
) -> Result<Vec<ParameterConstraint>> {
    match attributes.get(pool)? {
        None => Ok(vec![ParameterConstraint::default(); parameters.count()]),
        Some(ParameterConstraints(entries)) if entries.len() == parameters.count() => Ok(entries),
        Some(_) => Err(FormatError::new("ParameterConstraints does not have one entry for each parameter")),
    }
}

/// An ordinary or extended class file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ClassFile<'a> {
    pub version: Version,
    pub pool: ConstantPool<'a>,
    pub access: AccessFlags,
    pub this_class: PoolIndex,
    pub super_class: Option<PoolIndex>,
    pub interfaces: Vec<PoolIndex>,
    pub parameters: ParameterInfo,
    pub fields: Vec<Field<'a>>,
    pub methods: Vec<Method<'a>>,
    pub attributes: Attributes<'a>,
}

impl<'a> ClassFile<'a> {
    /// Reads the structure of a class file of a supported version. Of the pool indices, only `this_class` is checked.
    pub fn parse(bytes: &'a [u8]) -> Result<Self> {
        let mut reader = Reader::new(bytes);
        let magic: u32 = reader.read()?;
        if magic != MAGIC {
            return Err(FormatError::new(format_args!("not a class file: it starts with {magic:#010x}")));
        }
        let version: Version = reader.read()?;
        version.check()?;
        let class = Self {
            version,
            pool: ConstantPool::read(&mut reader, version)?,
            access: reader.read()?,
            this_class: reader.read()?,
            super_class: reader.read()?,
            interfaces: reader.read()?,
            parameters: ParameterInfo::read_in(&mut reader, version)?,
            fields: reader.read()?,
            methods: {
                let count: u16 = reader.read()?;
                reader.repeat(count.into(), |reader| Method::read(reader, version))?
            },
            attributes: reader.read()?,
        };
        reader.finish()?;
        class.pool.class_name(class.this_class).map_err(|error| error.within("this_class"))?;
        Ok(class)
    }

    /// The file's bytes, or an error if something exceeds the format's sizes.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        let mut writer = Writer::default();
        writer.write(&MAGIC);
        writer.write(&self.version);
        self.pool.write(&mut writer);
        writer.write(&self.access);
        writer.write(&self.this_class);
        writer.write(&self.super_class);
        writer.write(&self.interfaces);
        self.parameters.write_in(&mut writer, self.version);
        writer.write(&self.fields);
        writer.count::<u16>(self.methods.len(), "methods");
        self.methods.iter().for_each(|method| method.write(&mut writer, self.version));
        writer.write(&self.attributes);
        writer.finish()
    }

    /// A class file that borrows nothing.
    pub fn into_owned(self) -> ClassFile<'static> {
        let own_field = |field: Field<'_>| Field {
            access: field.access,
            name: field.name,
            descriptor: field.descriptor,
            attributes: field.attributes.into_owned(),
        };
        let own_method = |method: Method<'_>| Method {
            access: method.access,
            name: method.name,
            descriptor: method.descriptor,
            parameters: method.parameters,
            attributes: method.attributes.into_owned(),
        };
        ClassFile {
            version: self.version,
            pool: self.pool.into_owned(),
            access: self.access,
            this_class: self.this_class,
            super_class: self.super_class,
            interfaces: self.interfaces,
            parameters: self.parameters,
            fields: self.fields.into_iter().map(own_field).collect(),
            methods: self.methods.into_iter().map(own_method).collect(),
            attributes: self.attributes.into_owned(),
        }
    }

    /// Whether this is an extended file.
    pub fn is_extended(&self) -> bool {
        self.version.is_extended()
    }

    /// Whether this is an interface.
    pub fn is_interface(&self) -> bool {
        self.access.is_interface()
    }

    /// Whether the class declares parameters.
    pub fn is_parameterized(&self) -> bool {
        self.parameters.count() > 0
    }

    /// The class's plain internal name, which [`ClassFile::parse`] guarantees to be there.
    pub fn name(&self) -> &str {
        self.pool.class_name(self.this_class).unwrap_or_default()
    }

    /// The superclass as a `CONSTANT_Class` names it, so perhaps an instantiation.
    pub fn super_name(&self) -> Result<Option<&str>> {
        self.super_class.map(|index| self.pool.class_name(index)).transpose()
    }

    /// The direct superinterfaces, as `CONSTANT_Class` names them.
    pub fn interface_names(&self) -> impl Iterator<Item = Result<&str>> {
        self.interfaces.iter().map(|&index| self.pool.class_name(index))
    }

    /// The class's attribute of type `T`.
    pub fn attribute<'s, T: AttributeBody<'s>>(&'s self) -> Result<Option<T>> {
        self.attributes.get(&self.pool)
    }

    /// One entry of the `BootstrapMethods` attribute. The others are passed over, as a class may have thousands.
    pub fn bootstrap_method(&self, position: u16) -> Result<BootstrapMethod> {
        let table = self.attributes.find(&self.pool, BootstrapMethods::NAME);
        let mut reader = Reader::new(table.map_or(&[0, 0], |table| &table.data));
        if position >= reader.read::<u16>()? {
            return Err(FormatError::new(format_args!("there is no bootstrap method {position}")));
        }
        for _ in 0..position {
            let (_method, arguments): (u16, u16) = (reader.read()?, reader.read()?);
            reader.bytes(2 * usize::from(arguments))?;
        }
        reader.read()
    }

    /// The variance and bounds of each of the class's parameters.
    pub fn constraints(&self) -> Result<Vec<ParameterConstraint>> {
        constraints(&self.attributes, &self.parameters, &self.pool)
    }

    /// A method's flags as they count: those of `<clinit>` are ignored, save that from version 51 it must be static.
    pub fn effective_access(&self, method: &Method<'_>) -> AccessFlags {
        let is_initializer =
            self.spells(method.name, "<clinit>") && (self.version.major < 51 || method.access.is_static());
        if is_initializer { AccessFlags::STATIC } else { method.access }
    }

    /// The names of the parameters in scope in `method`, or in the class alone.
    pub fn parameter_names(&self, method: Option<&Method<'_>>) -> Vec<&str> {
        let own = method.map_or(&[][..], |method| &method.parameters.names);
        self.parameters.names.iter().chain(own).map(|&name| self.pool.utf8(name).unwrap_or("?")).collect()
    }

    /// The position of the field declared with this name and descriptor.
    pub fn find_field(&self, name: &str, descriptor: &str) -> Option<usize> {
        self.fields.iter().position(|field| self.spells(field.name, name) && self.spells(field.descriptor, descriptor))
    }

    /// The position of the first method declared with this name and descriptor.
    pub fn find_method(&self, name: &str, descriptor: &str) -> Option<usize> {
        let matches =
            |method: &Method<'_>| self.spells(method.name, name) && self.spells(method.descriptor, descriptor);
        self.methods.iter().position(matches)
    }

    /// Whether the constant at `index` is a `Utf8` holding `text`.
    #[inline]
    pub fn spells(&self, index: PoolIndex, text: &str) -> bool {
        self.pool.utf8(index).is_ok_and(|found| found == text)
    }
}
