//! Signatures as trees. Each displays as its descriptor; `source` gives the spelling that people read.

use std::fmt;

use crate::error::{FormatError, Result};
use crate::signature::{self, Shape};

/// One of Java's eight primitive types, numbered as `newarray` numbers them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Primitive {
    Boolean = 4,
    Char,
    Float,
    Double,
    Byte,
    Short,
    Int,
    Long,
}

impl Primitive {
    /// All eight, in numeric order.
    pub const ALL: [Self; 8] =
        [Self::Boolean, Self::Char, Self::Float, Self::Double, Self::Byte, Self::Short, Self::Int, Self::Long];

    /// The position in [`Primitive::ALL`].
    pub const fn index(self) -> usize {
        self as usize - Self::Boolean as usize
    }

    /// The primitive with this descriptor letter.
    #[inline]
    pub const fn from_descriptor(letter: u8) -> Option<Self> {
        Some(match letter {
            b'Z' => Self::Boolean,
            b'C' => Self::Char,
            b'F' => Self::Float,
            b'D' => Self::Double,
            b'B' => Self::Byte,
            b'S' => Self::Short,
            b'I' => Self::Int,
            b'J' => Self::Long,
            _ => return None,
        })
    }

    /// The primitive that this operand of `newarray` stands for.
    pub fn from_array_code(code: u8) -> Option<Self> {
        Self::ALL.into_iter().find(|&primitive| primitive as u8 == code)
    }

    /// The primitive with this keyword.
    pub fn from_keyword(keyword: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|primitive| primitive.keyword() == keyword)
    }

    /// The descriptor, such as `J`.
    pub const fn descriptor(self) -> &'static str {
        ["Z", "C", "F", "D", "B", "S", "I", "J"][self.index()]
    }

    /// The keyword, such as `long`.
    pub const fn keyword(self) -> &'static str {
        ["boolean", "char", "float", "double", "byte", "short", "int", "long"][self.index()]
    }

    /// The internal name of the wrapper class.
    pub const fn wrapper(self) -> &'static str {
        match self {
            Self::Boolean => "java/lang/Boolean",
            Self::Char => "java/lang/Character",
            Self::Float => "java/lang/Float",
            Self::Double => "java/lang/Double",
            Self::Byte => "java/lang/Byte",
            Self::Short => "java/lang/Short",
            Self::Int => "java/lang/Integer",
            Self::Long => "java/lang/Long",
        }
    }

    /// The size of an array element, in bytes.
    pub const fn size(self) -> usize {
        [1, 2, 4, 8, 1, 2, 4, 8][self.index()]
    }

    /// Whether a value takes two stack or local slots.
    pub const fn is_wide(self) -> bool {
        matches!(self, Self::Long | Self::Double)
    }

    /// Whether this is `byte`, `short`, `char`, `int` or `long`.
    pub const fn is_integral(self) -> bool {
        !matches!(self, Self::Boolean | Self::Float | Self::Double)
    }
}

/// A plain class, with no actuals, or an instantiation.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ClassType {
    /// The plain internal name.
    pub name: String,
    pub actuals: Vec<FieldType>,
}

/// The type of a field, an argument or an actual.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum FieldType {
    Primitive(Primitive),
    Class(ClassType),
    Array(Box<FieldType>),
    Parameter(u8),
}

impl FieldType {
    /// The plain class with this internal name.
    pub fn class(name: impl Into<String>) -> Self {
        Self::instantiation(name, Vec::new())
    }

    /// The class with this internal name and these actuals.
    pub fn instantiation(name: impl Into<String>, actuals: Vec<Self>) -> Self {
        Self::Class(ClassType { name: name.into(), actuals })
    }

    /// The array of this type.
    #[must_use]
    pub fn array(self) -> Self {
        Self::Array(Box::new(self))
    }

    /// Parses a field descriptor.
    pub fn parse(signature: &str) -> Result<Self> {
        signature::check_field_type(signature)?;
        Self::from_shape(Shape::of(signature))
    }

    /// Parses the name in a `CONSTANT_Class`.
    pub fn parse_class_name(name: &str) -> Result<Self> {
        signature::check_class_name(name)?;
        Self::from_shape(Shape::of_class_name(name))
    }

    /// Parses field types written one after another, such as the actuals of a `MethodInst`.
    pub fn parse_list(list: &str) -> Result<Vec<Self>> {
        signature::check_types(list)?;
        Self::from_checked(signature::types(list))
    }

    fn from_checked(types: signature::Types<'_>) -> Result<Vec<Self>> {
        types.map(|item| Self::from_shape(Shape::of(item))).collect()
    }

    fn from_shape(shape: Option<Shape<'_>>) -> Result<Self> {
        Ok(match shape.ok_or_else(|| FormatError::new("malformed signature"))? {
            Shape::Primitive(primitive) => Self::Primitive(primitive),
            Shape::Class { name, actuals } => Self::instantiation(name, Self::from_checked(actuals)?),
            Shape::Array(component) => Self::from_shape(Shape::of(component))?.array(),
            Shape::Parameter(index) => Self::Parameter(index),
        })
    }

    /// The field descriptor.
    pub fn descriptor(&self) -> String {
        self.to_string()
    }

    /// The name that a `CONSTANT_Class` gives this type.
    pub fn class_name(&self) -> String {
        match self {
            Self::Class(class) if class.actuals.is_empty() => class.name.clone(),
            other => other.descriptor(),
        }
    }

    /// The spelling in source, such as `p.Map[Key,int[]]`. A parameter beyond `parameter_names` is shown as `#i`.
    pub fn source(&self, parameter_names: &[&str]) -> String {
        match self {
            Self::Primitive(primitive) => primitive.keyword().to_owned(),
            Self::Class(ClassType { name, actuals }) if actuals.is_empty() => name.replace('/', "."),
            Self::Class(ClassType { name, actuals }) => {
                format!("{}[{}]", name.replace('/', "."), source_list(actuals, parameter_names, ","))
            }
            Self::Array(component) => component.source(parameter_names) + "[]",
            Self::Parameter(index) => {
                parameter_names.get(usize::from(*index)).map_or_else(|| format!("#{index}"), |&name| name.to_owned())
            }
        }
    }

    /// How many stack or local slots a value takes.
    pub fn slots(&self) -> usize {
        1 + usize::from(matches!(self, Self::Primitive(primitive) if primitive.is_wide()))
    }

    /// Whether the type mentions a parameter.
    pub fn is_open(&self) -> bool {
        match self {
            Self::Primitive(_) => false,
            Self::Class(class) => class.actuals.iter().any(Self::is_open),
            Self::Array(component) => component.is_open(),
            Self::Parameter(_) => true,
        }
    }

    /// Replaces each parameter `#i;` by `actuals[i]`, all at once. Parameters beyond the actuals stay.
    #[must_use]
    pub fn substitute(&self, actuals: &[Self]) -> Self {
        self.map_parameters(&|index| actuals.get(usize::from(index)).cloned().unwrap_or(Self::Parameter(index)))
    }

    /// Replaces each parameter by what `replace` gives for its index.
    #[must_use]
    pub fn map_parameters(&self, replace: &impl Fn(u8) -> Self) -> Self {
        match self {
            Self::Primitive(_) => self.clone(),
            Self::Class(ClassType { name, actuals }) => {
                Self::instantiation(name, actuals.iter().map(|actual| actual.map_parameters(replace)).collect())
            }
            Self::Array(component) => component.map_parameters(replace).array(),
            Self::Parameter(index) => replace(*index),
        }
    }
}

fn source_list(types: &[FieldType], parameter_names: &[&str], separator: &str) -> String {
    types.iter().map(|item| item.source(parameter_names)).collect::<Vec<_>>().join(separator)
}

impl From<Primitive> for FieldType {
    fn from(primitive: Primitive) -> Self {
        Self::Primitive(primitive)
    }
}

impl fmt::Display for FieldType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Primitive(primitive) => f.write_str(primitive.descriptor()),
            Self::Class(ClassType { name, actuals }) if actuals.is_empty() => write!(f, "L{name};"),
            Self::Class(ClassType { name, actuals }) => {
                write!(f, "M{name}[")?;
                actuals.iter().try_for_each(|actual| actual.fmt(f))?;
                f.write_str("]")
            }
            Self::Array(component) => write!(f, "[{component}"),
            Self::Parameter(index) => write!(f, "#{index};"),
        }
    }
}

/// A method descriptor.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct MethodType {
    pub arguments: Vec<FieldType>,
    /// `None` for `void`.
    pub result: Option<FieldType>,
}

impl MethodType {
    /// Parses a method descriptor.
    pub fn parse(descriptor: &str) -> Result<Self> {
        signature::check_method_type(descriptor)?;
        let result = match signature::result(descriptor) {
            "V" => None,
            result => Some(FieldType::from_shape(Shape::of(result))?),
        };
        Ok(Self { arguments: FieldType::from_checked(signature::arguments(descriptor))?, result })
    }

    /// The method descriptor.
    pub fn descriptor(&self) -> String {
        self.to_string()
    }

    /// The spelling in source of a method called `name`, such as `void put(Key, int)`.
    pub fn source(&self, name: &str, parameter_names: &[&str]) -> String {
        let result = self.result.as_ref().map_or_else(|| "void".to_owned(), |result| result.source(parameter_names));
        format!("{result} {name}({})", source_list(&self.arguments, parameter_names, ", "))
    }

    /// How many slots the arguments take, without a receiver.
    pub fn argument_slots(&self) -> usize {
        self.arguments.iter().map(FieldType::slots).sum()
    }

    /// See [`FieldType::substitute`].
    #[must_use]
    pub fn substitute(&self, actuals: &[FieldType]) -> Self {
        self.map_types(|item| item.substitute(actuals))
    }

    /// Applies `map` to each argument and to the result.
    #[must_use]
    pub fn map_types(&self, mut map: impl FnMut(&FieldType) -> FieldType) -> Self {
        Self { arguments: self.arguments.iter().map(&mut map).collect(), result: self.result.as_ref().map(map) }
    }
}

impl fmt::Display for MethodType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("(")?;
        self.arguments.iter().try_for_each(|argument| argument.fmt(f))?;
        match &self.result {
            Some(result) => write!(f, "){result}"),
            None => f.write_str(")V"),
        }
    }
}
