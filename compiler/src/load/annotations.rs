//! The annotations in a class file that bear on its use: meta-annotations and `@SafeVarargs`.

use byteorder::{BigEndian, ReadBytesExt};
use wherevm_classfile::{Attributes, ClassFile, PoolIndex};

use super::signature::Parser;
use crate::model::{Annotation, AnnotationValue, Method, Origin, Program, Type};
use crate::source::Name;

const MAX_DEPTH: u32 = 64;

struct Reader<'a> {
    program: &'a Program<'a>,
    file: &'a ClassFile<'a>,
    data: &'a [u8],
}

impl<'a> Program<'a> {
    /// Those annotations of a class or a member in its class file that the compiler heeds, up to any that is malformed.
    pub(crate) fn read_annotations(
        &'a self,
        file: &'a ClassFile<'a>,
        attributes: &'a Attributes<'a>,
    ) -> &'a [Annotation<'a>] {
        let Some(attribute) = attributes.find(&file.pool, "RuntimeVisibleAnnotations") else { return &[] };
        let mut reader = Reader { program: self, file, data: &attribute.data };
        self.collect((0..reader.number().unwrap_or(0)).map_while(|_| reader.annotation(0)).flatten())
    }

    /// Whether an element of an annotation interface has a default value.
    pub(crate) fn has_default(&self, element: &'a Method<'a>) -> bool {
        match (&element.origin, element.owner.file.get()) {
            (Origin::Source(source), _) => source.syntax.default_value.is_some(),
            (&Origin::File(index), Some(file)) => {
                file.methods[index].attributes.find(&file.pool, "AnnotationDefault").is_some()
            }
            _ => false,
        }
    }
}

/// Each step gives `None` for malformed data, and `Some(None)` for what is read past and not kept.
impl<'a> Reader<'a> {
    fn number(&mut self) -> Option<u16> {
        self.data.read_u16::<BigEndian>().ok()
    }

    fn text(&mut self) -> Option<&'a str> {
        self.file.pool.utf8(PoolIndex(self.number()?)).ok()
    }

    fn ty(&mut self) -> Option<Type<'a>> {
        Parser::new(self.program, Vec::new(), &self.file.pool).start(self.text()?).ty().ok()
    }

    fn annotation(&mut self, depth: u32) -> Option<Option<Annotation<'a>>> {
        let class = self.ty()?.class().filter(|class| {
            class.package.as_str() == "java/lang/annotation" || class.binary_name == "java/lang/SafeVarargs"
        });
        let mut values = Vec::new();
        for _ in 0..self.number()? {
            let (name, value) = (Name::new(self.text()?), self.value(depth + 1, class.is_some())?);
            values.extend(class.and_then(|class| class.methods_named(name).first().copied()).zip(value));
        }
        Some(class.map(|class| Annotation { class, values: self.program.list(&values) }))
    }

    fn value(&mut self, depth: u32, is_kept: bool) -> Option<Option<AnnotationValue<'a>>> {
        Some(match self.data.read_u8().ok().filter(|_| depth < MAX_DEPTH)? {
            b'e' => {
                let (class, name) = (self.ty()?.class()?, self.text()?);
                is_kept.then(|| class.field(Name::new(name))).flatten().map(AnnotationValue::Enum)
            }
            b'c' => Some(AnnotationValue::Class(self.ty()?)),
            b'@' => self.annotation(depth)?.map(AnnotationValue::Annotation),
            b'[' => {
                let values = (0..self.number()?).map(|_| self.value(depth + 1, is_kept)).collect::<Option<Vec<_>>>()?;
                Some(AnnotationValue::Array(self.program.collect(values.into_iter().flatten())))
            }
            _ => self.number().map(|_| None)?,
        })
    }
}
