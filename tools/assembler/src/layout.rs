//! One table of the layouts of attributes. It drives the assembler, the disassembler and [`references`].

use wherevm_classfile::{ConstantPool, FormatError, PoolIndex};

use crate::flags::{self, FlagWords};

/// How deep lists may nest in one attribute, as annotations within annotations do.
pub(crate) const MAX_NESTING: usize = 64;

/// What a pool index in an attribute refers to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// A `Utf8` that is a name.
    Name,
    /// A `Utf8` that is any text.
    Text,
    /// A `Utf8` that is a descriptor.
    Descriptor,
    Class,
    Module,
    Package,
    NameAndType,
    /// A constant of any kind.
    Value,
}

/// One field of an attribute.
#[derive(Clone, Copy)]
pub(crate) enum Part {
    U1,
    U2,
    Flags(FlagWords),
    Index(Role),
    /// An index that may be zero.
    Optional(Role),
    /// A bytecode offset.
    Label,
    /// A bytecode offset and a length, which the text gives as two labels.
    Range,
    /// A `u2` count and that many entries.
    List(&'static [Part]),
    /// A `u1` count and that many entries.
    ShortList(&'static [Part]),
    /// A `u1` tag that selects what follows.
    Tagged(&'static [Case]),
    /// A table of attributes.
    Attributes,
}

/// A tag, its word and the fields after it.
pub(crate) struct Case(pub u8, pub &'static str, pub &'static [Part]);

use Part::*;

const NAME: Part = Index(Role::Name);
const DESCRIPTOR: Part = Index(Role::Descriptor);
const CLASS: Part = Index(Role::Class);
const MODULE: Part = Index(Role::Module);
const PACKAGE: Part = Index(Role::Package);
const VALUE: Part = Index(Role::Value);
const VERSION: Part = Optional(Role::Text);

static ANNOTATION: [Part; 2] = [DESCRIPTOR, List(&ELEMENT)];
static ELEMENT: [Part; 2] = [NAME, Tagged(&ELEMENT_VALUES)];
static ELEMENT_VALUE: [Part; 1] = [Tagged(&ELEMENT_VALUES)];
static ELEMENT_ARRAY: [Part; 1] = [List(&ELEMENT_VALUE)];
static ELEMENT_VALUES: [Case; 13] = [
    Case(b'B', "byte", &[VALUE]),
    Case(b'C', "char", &[VALUE]),
    Case(b'D', "double", &[VALUE]),
    Case(b'F', "float", &[VALUE]),
    Case(b'I', "int", &[VALUE]),
    Case(b'J', "long", &[VALUE]),
    Case(b'S', "short", &[VALUE]),
    Case(b'Z', "boolean", &[VALUE]),
    Case(b's', "string", &[Index(Role::Text)]),
    Case(b'e', "enum", &[DESCRIPTOR, NAME]),
    Case(b'c', "class", &[DESCRIPTOR]),
    Case(b'@', "annotation", &ANNOTATION),
    Case(b'[', "array", &ELEMENT_ARRAY),
];

const TYPE_TARGETS: &[Case] = &[
    Case(0x00, "class_parameter", &[U1]),
    Case(0x01, "method_parameter", &[U1]),
    Case(0x10, "supertype", &[U2]),
    Case(0x11, "class_bound", &[U1, U1]),
    Case(0x12, "method_bound", &[U1, U1]),
    Case(0x13, "field", &[]),
    Case(0x14, "result", &[]),
    Case(0x15, "receiver", &[]),
    Case(0x16, "argument", &[U1]),
    Case(0x17, "throws", &[U2]),
    Case(0x40, "local", &[List(&[Range, U2])]),
    Case(0x41, "resource", &[List(&[Range, U2])]),
    Case(0x42, "catch", &[U2]),
    Case(0x43, "instanceof", &[Label]),
    Case(0x44, "new", &[Label]),
    Case(0x45, "constructor_reference", &[Label]),
    Case(0x46, "method_reference", &[Label]),
    Case(0x47, "cast", &[Label, U1]),
    Case(0x48, "constructor_call_argument", &[Label, U1]),
    Case(0x49, "method_call_argument", &[Label, U1]),
    Case(0x4A, "constructor_reference_argument", &[Label, U1]),
    Case(0x4B, "method_reference_argument", &[Label, U1]),
];

static TYPE_ANNOTATION: [Part; 4] = [Tagged(TYPE_TARGETS), ShortList(&[U1, U1]), DESCRIPTOR, List(&ELEMENT)];
static ANNOTATIONS: [Part; 1] = [List(&ANNOTATION)];
const EXPORTS: Part = List(&[PACKAGE, Flags(flags::EXPORTS), List(&[MODULE])]);

/// Every attribute of JVMS and of the JDK's tools, save those that the text spells by directives of their own:
/// `Code`, `StackMapTable`, `BootstrapMethods` and `ParameterConstraints`.
static LAYOUTS: &[(&str, &[Part])] = &[
    ("AnnotationDefault", &ELEMENT_VALUE),
    ("CharacterRangeTable", &[List(&[Label, Label, U2, U2, U2, U2, U2])]),
    ("CompilationID", &[Index(Role::Text)]),
    ("ConstantValue", &[VALUE]),
    ("Deprecated", &[]),
    ("EnclosingMethod", &[CLASS, Optional(Role::NameAndType)]),
    ("Exceptions", &[List(&[CLASS])]),
    ("InnerClasses", &[List(&[CLASS, Optional(Role::Class), Optional(Role::Name), Flags(flags::CLASS)])]),
    ("LineNumberTable", &[List(&[Label, U2])]),
    ("LocalVariableTable", &[List(&[Range, NAME, DESCRIPTOR, U2])]),
    ("LocalVariableTypeTable", &[List(&[Range, NAME, NAME, U2])]),
    ("MethodParameters", &[ShortList(&[Optional(Role::Name), Flags(flags::ARGUMENT)])]),
    (
        "Module",
        &[
            MODULE,
            Flags(flags::MODULE),
            VERSION,
            List(&[MODULE, Flags(flags::REQUIRES), VERSION]),
            EXPORTS,
            EXPORTS,
            List(&[CLASS]),
            List(&[CLASS, List(&[CLASS])]),
        ],
    ),
    ("ModuleHashes", &[NAME, List(&[MODULE, List(&[U1])])]),
    ("ModuleMainClass", &[CLASS]),
    ("ModulePackages", &[List(&[PACKAGE])]),
    ("ModuleResolution", &[U2]),
    ("ModuleTarget", &[Optional(Role::Name)]),
    ("NestHost", &[CLASS]),
    ("NestMembers", &[List(&[CLASS])]),
    ("PermittedSubclasses", &[List(&[CLASS])]),
    ("Record", &[List(&[NAME, DESCRIPTOR, Attributes])]),
    ("RuntimeInvisibleAnnotations", &ANNOTATIONS),
    ("RuntimeInvisibleParameterAnnotations", &[ShortList(&ANNOTATIONS)]),
    ("RuntimeInvisibleTypeAnnotations", &[List(&TYPE_ANNOTATION)]),
    ("RuntimeVisibleAnnotations", &ANNOTATIONS),
    ("RuntimeVisibleParameterAnnotations", &[ShortList(&ANNOTATIONS)]),
    ("RuntimeVisibleTypeAnnotations", &[List(&TYPE_ANNOTATION)]),
    ("Signature", &[NAME]),
    ("SourceFile", &[NAME]),
    ("SourceID", &[Index(Role::Text)]),
    ("Synthetic", &[]),
];

pub(crate) fn of(attribute: &str) -> Option<&'static [Part]> {
    LAYOUTS.iter().find(|layout| layout.0 == attribute).map(|layout| layout.1)
}

/// A pool index inside an attribute's data.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reference {
    /// Where its two bytes are.
    pub position: usize,
    /// The constant.
    pub index: PoolIndex,
    /// What the constant is used as.
    pub role: Role,
}

/// What is met on a walk through an attribute's data.
pub(crate) enum Item<'d> {
    Number(u16),
    Flags(FlagWords, u16),
    Reference(Reference),
    Absent,
    Offset(u32),
    Word(&'static str),
    /// The start of a list, and whether its entries are bare numbers.
    Open(bool),
    /// The start of a list's entry.
    Entry,
    Close,
    /// The name of a nested attribute, whose items follow.
    Attribute(Reference),
    /// The data of an attribute whose layout is unknown.
    Opaque(&'d [u8]),
}

/// Every pool index in the data of the attribute called `name`, or `None` if the table lacks its layout.
pub fn references(name: &str, data: &[u8], pool: &ConstantPool<'_>) -> Result<Option<Vec<Reference>>, FormatError> {
    let reference = |item| match item {
        Item::Reference(reference) | Item::Attribute(reference) => Some(reference),
        _ => None,
    };
    of(name).map(|_| Ok(items(name, data, pool)?.into_iter().filter_map(reference).collect())).transpose()
}

pub(crate) fn items<'d>(name: &str, data: &'d [u8], pool: &ConstantPool<'_>) -> Result<Vec<Item<'d>>, FormatError> {
    let mut walk = Walk { data, position: 0, depth: 0, pool, items: Vec::new() };
    walk.attribute(name, data.len()).map_err(|error| error.within(format_args!("attribute {name}")))?;
    Ok(walk.items)
}

struct Walk<'d, 'p> {
    data: &'d [u8],
    position: usize,
    depth: usize,
    pool: &'p ConstantPool<'p>,
    items: Vec<Item<'d>>,
}

impl<'d> Walk<'d, '_> {
    fn bytes(&mut self, count: usize) -> Result<&'d [u8], FormatError> {
        let bytes = self.data[self.position..].get(..count).ok_or_else(|| FormatError::new("it ends too soon"))?;
        self.position += count;
        Ok(bytes)
    }

    fn number(&mut self, size: usize) -> Result<u16, FormatError> {
        Ok(self.bytes(size)?.iter().fold(0, |number, &byte| number << 8 | u16::from(byte)))
    }

    fn reference(&mut self, role: Role) -> Result<Reference, FormatError> {
        Ok(Reference { position: self.position, index: PoolIndex(self.number(2)?), role })
    }

    fn attribute(&mut self, name: &str, length: usize) -> Result<(), FormatError> {
        let end = self.position + length;
        match of(name) {
            Some(parts) => self.parts(parts)?,
            None => self.bytes(length).map(|data| self.items.push(Item::Opaque(data)))?,
        }
        if self.position == end { Ok(()) } else { Err(FormatError::new("its length is wrong")) }
    }

    fn nested_attribute(&mut self) -> Result<(), FormatError> {
        let name = self.reference(Role::Name)?;
        let length = usize::from(self.number(2)?) << 16 | usize::from(self.number(2)?);
        self.items.push(Item::Attribute(name));
        self.attribute(self.pool.utf8(name.index)?, length)
    }

    fn parts(&mut self, parts: &[Part]) -> Result<(), FormatError> {
        for &part in parts {
            let item = match part {
                U1 => Item::Number(self.number(1)?),
                U2 => Item::Number(self.number(2)?),
                Flags(words) => Item::Flags(words, self.number(2)?),
                Index(role) => Item::Reference(self.reference(role)?),
                Optional(role) => match self.reference(role)? {
                    Reference { index: PoolIndex(0), .. } => Item::Absent,
                    reference => Item::Reference(reference),
                },
                Label => Item::Offset(self.number(2)?.into()),
                Range => {
                    let start = u32::from(self.number(2)?);
                    self.items.push(Item::Offset(start));
                    Item::Offset(start + u32::from(self.number(2)?))
                }
                List(entry) => self.list(2, matches!(entry, [U1]), |walk| walk.parts(entry))?,
                ShortList(entry) => self.list(1, matches!(entry, [U1, U1]), |walk| walk.parts(entry))?,
                Attributes => self.list(2, false, Self::nested_attribute)?,
                Tagged(cases) => {
                    self.tagged(cases)?;
                    continue;
                }
            };
            self.items.push(item);
        }
        Ok(())
    }

    fn tagged(&mut self, cases: &[Case]) -> Result<(), FormatError> {
        let tag = self.number(1)?;
        let case = cases.iter().find(|case| u16::from(case.0) == tag);
        let Case(_, word, parts) = case.ok_or_else(|| FormatError::new(format_args!("unknown tag {tag}")))?;
        self.items.push(Item::Word(word));
        self.parts(parts)
    }

    /// Walks a list, and gives the item that closes it.
    fn list(
        &mut self,
        count_size: usize,
        is_numbers: bool,
        entry: impl Fn(&mut Self) -> Result<(), FormatError>,
    ) -> Result<Item<'d>, FormatError> {
        if self.depth == MAX_NESTING {
            return Err(FormatError::new(format_args!("it nests more than {MAX_NESTING} deep")));
        }
        self.depth += 1;
        self.items.push(Item::Open(is_numbers));
        for _ in 0..self.number(count_size)? {
            self.items.push(Item::Entry);
            entry(self)?;
        }
        self.depth -= 1;
        Ok(Item::Close)
    }
}
